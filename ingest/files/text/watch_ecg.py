"""Reads a smartwatch's ECG: lines of keys and values above one column of samples.

The keys are in the phone's language, so the rate and the unit are recognised by their values.
"""

import re

from ....core.signals import Signals
from .sheet import Sheet
from .timing import find_timing

_RATE = re.compile(
    r"[,;\t] ?\"?(\d{2,4}(?:[.,]\d+)?)\s*(?:hertz|hz|herc\w*|hercios|герц|гц|ヘルツ|赫兹|赫茲|헤르츠)",
    re.IGNORECASE,
)
_UNIT = re.compile(r"[,;\t] ?\"?([µμum]V)[\",;\s]*$", re.IGNORECASE | re.MULTILINE)
_LEAD = re.compile(r"\bI\b|e[ck]g|sinus", re.IGNORECASE)


def recognises(sheet: Sheet) -> bool:
    title = "\n".join(sheet.layout.title)
    return sheet.layout.width_of_values == 1 and all(
        pattern.search(title) for pattern in (_RATE, _UNIT, _LEAD)
    )


def read(sheet: Sheet) -> Signals:
    title = "\n".join(sheet.layout.title)
    rate_hz = float(_RATE.findall(title)[0].replace(",", "."))
    unit = "mV" if _UNIT.findall(title)[0].lower() == "mv" else "uV"
    samples = sheet.read([0]).values
    return find_timing(sheet, samples.shape[1], None, rate_hz).signals(
        "watch_ecg", [("ECG", "ecg", unit)], samples
    )
