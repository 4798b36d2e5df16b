"""Writes what to run beside a registered device: a command for one, or a room.toml for many."""

import json
import shlex
from collections.abc import Mapping
from typing import Literal, NamedTuple

Driver = Literal["serial", "mindwave", "osc", "lsl", "brainflow", "simulated"]


class _Recipe(NamedTuple):
    arguments: str
    """For the command."""
    keys: str
    """For room.toml. {index} counts a room's sensors from 0, and {port} from 5000."""


_RECIPES: dict[Driver, _Recipe] = {
    "serial": _Recipe(
        "/dev/ttyACM0 --rate 200 --map 1=Fp1:eeg:uV",
        'source = "/dev/ttyACM{index}"  # Better its path in /dev/serial/by-id, which never changes.\n'
        'rate = 200\nchannels = [{{ input = 1, name = "Fp1", unit = "uV" }}]',
    ),
    "mindwave": _Recipe("/dev/rfcomm0", 'source = "/dev/rfcomm{index}"'),
    "osc": _Recipe("5000 --listen 0.0.0.0", 'source = {port}\nlisten = "0.0.0.0"'),
    "lsl": _Recipe("type=EEG", 'source = "type=EEG,source_id=its-id-{index}"'),
    "brainflow": _Recipe(
        "cyton --set serial_port=/dev/ttyUSB0",
        'source = "cyton"\nsettings = {{ serial_port = "/dev/ttyUSB{index}" }}',
    ),
    "simulated": _Recipe("chair", ""),
}
_OPENING = """# Run it with: hibalis ingest --config room.toml
# Check that each source is the sensor that bears that name. The tokens are secret, and are not shown again.
"""


def commands_for(server: str, token: str) -> dict[str, str]:
    ending = f"--server {shlex.quote(server)} --token {token}"
    return {
        driver: f"hibalis ingest {driver} {recipe.arguments} {ending}" for driver, recipe in _RECIPES.items()
    }


def room_toml(server: str, driver: Driver, tokens: Mapping[str, str]) -> str:
    """Returns the text of a room.toml. `tokens` has each device's token, by its name."""
    sections = [f"{_OPENING}server = {_quoted(server)}"]
    for index, (name, token) in enumerate(tokens.items()):
        keys = _RECIPES[driver].keys.format(index=index, port=5000 + index)
        sections.append(
            f'[[sensor]]\nname = {_quoted(name)}\ntoken = "{token}"\ndriver = "{driver}"\n{keys}'.rstrip()
        )
    return "\n\n".join(sections) + "\n"


def _quoted(text: str) -> str:
    """Returns the text as a TOML string. JSON's escapes are valid in TOML too."""
    return json.dumps(text, ensure_ascii=False)
