"""BrainFlow's boards: OpenBCI, Muse and many more."""

import secrets
import sys
import time
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.channels import Channel
from ...core.errors import HibalisError
from .. import clock
from ..driver import Chunk, Driver, Misconfigured, import_extra

_POLL_S = 0.04
_COUNTING_BOARDS = ("CYTON_BOARD", "CYTON_WIFI_BOARD", "SYNTHETIC_BOARD")
"""Boards whose first row counts samples modulo 256. Other boards count packets, each in its own way."""
_PPG_COMMANDS = {"MUSE_2": "p50", "MUSE_S": "p61"}


class BrainFlow(Driver):
    """Reads EEG, and optionally PPG and acceleration, from a board that BrainFlow supports."""

    def __init__(
        self,
        board: str,
        *,
        settings: Mapping[str, Any] | None = None,
        ppg: bool = False,
        motion: bool = False,
    ) -> None:
        """Configure the board.

        `settings` are fields of BrainFlowInputParams, such as serial_port, mac_address, file or master_board.
        """
        self._library = import_extra("brainflow", "brainflow")
        self._board, self._wants_ppg = self._board_named(board), ppg
        self._wants_motion = motion
        self._inputs = self._library.BrainFlowInputParams()
        if self._board.name == "SYNTHETIC_BOARD":  # BrainFlow refuses to open two boards with equal settings.
            self._inputs.other_info = secrets.token_hex(4)
        for name, value in (settings or {}).items():
            self._set(name, value)
        self._model = self._library.BoardIds(self._inputs.master_board)
        if self._model == self._library.BoardIds.NO_BOARD:
            self._model = self._board
        if self._model.name in ("PLAYBACK_FILE_BOARD", "STREAMING_BOARD"):
            raise Misconfigured("this board needs the board that it stands for: --set master_board=NAME")
        self._shim: Any = None

    @property
    def identity(self) -> str:
        """A string that is equal for any two drivers that would open the same board."""
        return f"{self._board.name} {self._inputs.to_json()}"

    def connect(self) -> tuple[Channel, ...]:
        shims = self._library.BoardShim
        try:
            with warnings.catch_warnings():
                # BrainFlow warns about the way it locates its own native library.
                warnings.simplefilter("ignore")
                shims.disable_board_logger()
            channels = self._describe()
            self._shim = shims(self._board, self._inputs)
            self._shim.prepare_session()
            for family, command in _PPG_COMMANDS.items():
                if (
                    self._wants_ppg
                    and self._board.name.startswith(family)
                    and "ATHENA" not in self._board.name
                ):
                    self._shim.config_board(command)
            self._shim.start_stream()
        except self._library.BrainFlowError as error:
            raise HibalisError(f"BrainFlow cannot open {self._board.name.lower()}: {error}") from None
        self._last_count: float | None = None
        return channels

    def read(self) -> list[Chunk]:
        time.sleep(_POLL_S)
        chunks = []
        for preset, rows in self._rows.items():
            data = self._shim.get_board_data(preset=preset)
            if data.size:
                chunks += self._split(int(preset), data, rows)
        return chunks

    def close(self) -> None:
        shim, self._shim = self._shim, None
        if shim and shim.is_prepared():
            shim.release_session()

    def _split(self, group: int, data: np.ndarray, rows: list[int]) -> list[Chunk]:
        """Split the board's data into chunks wherever its sample counter shows a loss."""
        now = clock.now()
        if group or self._model.name not in _COUNTING_BOARDS:
            return [Chunk(group, data[rows], now)]
        before = self._last_count
        if before is None:
            before = data[0, 0] - 1
        lost = (np.diff(data[0], prepend=before) - 1) % 256
        self._last_count = data[0, -1]
        lost[lost == 255] = 0  # A repeated count is not a loss.
        firsts = sorted({0, *np.flatnonzero(lost).tolist()})
        parts = np.split(data[rows], firsts[1:], axis=1)
        return [Chunk(0, part, now, int(lost[first])) for first, part in zip(firsts, parts, strict=True)]

    def _describe(self) -> tuple[Channel, ...]:
        """Return the board's channels, and record which rows of each BrainFlow preset hold them."""
        shims = self._library.BoardShim
        channels: list[Channel] = []
        self._rows: dict[Any, list[int]] = {}
        for preset in map(self._library.BrainFlowPresets, sorted(shims.get_board_presets(self._model))):
            about = shims.get_board_descr(self._model, preset)
            eeg, ppg, axes = [], [], []
            if not channels:  # Later presets may repeat the EEG.
                eeg = about.get("eeg_channels", [])
            if self._wants_ppg and not any(channel.kind == "ppg" for channel in channels):
                # Sources disagree on which of a Muse Athena's optical channels are lit. All are passed on,
                # and the analysis picks the one with a pulse.
                ppg = about.get("ppg_channels") or about.get("optical_channels", [])
            if self._wants_motion and not any(channel.kind == "other" for channel in channels):
                axes = about.get("accel_channels", [])[:3]
            rate_hz, group = about["sampling_rate"], int(preset)
            channels += (Channel(name, "eeg", "uV", rate_hz, group) for name in _eeg_names(about, len(eeg)))
            channels += (Channel(f"PPG{n + 1}", "ppg", "", rate_hz, group) for n in range(len(ppg)))
            channels += (Channel(f"ACC {axis}", "other", "g", rate_hz, group) for axis in "XYZ"[: len(axes)])
            if rows := eeg + ppg + axes:
                self._rows[preset] = rows
        if all(channel.kind == "other" for channel in channels):
            raise Misconfigured(f"{self._model.name.lower()} has no EEG; if it has a pulse sensor, add --ppg")
        if self._wants_motion and not any(channel.kind == "other" for channel in channels):
            raise Misconfigured(f"{self._model.name.lower()} has no accelerometer; leave out --motion")
        return tuple(channels)

    def _board_named(self, name: str | int) -> Any:
        text = str(name).strip().upper()
        for board in self._library.BoardIds:
            names = (board.name, board.name.removesuffix("_BOARD"))
            if text.replace("-", "_") in names or text == str(board.value):
                return board
        raise Misconfigured(
            f"BrainFlow has no board {name!r}; give its id or a name such as cyton, cyton-daisy, ganglion or muse-2"
        )

    def _set(self, name: str, value: Any) -> None:
        known = vars(self._inputs)
        if name not in known:
            raise Misconfigured(f"BrainFlow has no setting {name!r}; it has: {', '.join(known)}")
        if name == "master_board":
            value = self._board_named(value).value
        if name == "mac_address" and self._board.name.startswith("MUSE"):
            # BrainFlow compares the address as text, so it must be in the letter case that the system uses.
            value = str(value).lower() if sys.platform == "win32" else str(value).upper()
        try:
            known[name] = type(known[name])(value)
        except ValueError:
            raise Misconfigured(f"BrainFlow's {name} must be a whole number, not {value!r}") from None


def _eeg_names(about: Mapping[str, Any], count: int) -> list[str]:
    named = [name for name in about.get("eeg_names", "").split(",") if name]
    numbered = [f"ExG {number + 1}" for number in range(len(named), count)]
    return named[:count] + numbered
