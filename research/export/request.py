"""The options of an export.

They are kept apart from the writers, so that the server need not import those.
"""

from typing import Literal, get_args

from ..selection import Choice

Format = Literal["csv", "parquet", "edf", "bids"]
Part = Literal["raw", "readings", "markers", "ratings", "covariates", "responses"]
FORMATS: tuple[Format, ...] = get_args(Format)
PARTS: tuple[Part, ...] = get_args(Part)


class ExportRequest(Choice, frozen=True, kw_only=True):
    format: Format
    parts: tuple[Part, ...] = PARTS

    def summary(self, subjects: int) -> str:
        span = ""
        if self.start_s is not None or self.end_s is not None:
            span = f", from {self.start_s or 0:g} s to {self.end_s or 'the end'}"
        return f"{', '.join(self.parts)} of {subjects} students as {self.format}{span}, for the study {self.study}"
