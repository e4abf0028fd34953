"""Contract months and their names."""

import datetime as dt
import re
from typing import NamedTuple

MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
MONTH_CODES = "fghjkmnquvxz"
MONTH_NUMBERS = {name[:size]: number for number, name in enumerate(MONTHS, 1) for size in (3, 4, 9)} | {"jly": 7}

_NAMED = re.compile(r"(?:([a-z]+)[ _])??([a-z]{3,9})[ \-/'.]*(\d\d|\d{4})")
_CODED = re.compile(rf"([a-z]{{0,4}}?) ?([{MONTH_CODES}]) ?(\d\d?|\d{{4}})(?:\^\d)?(?: comdty)?")
_NUMERIC = re.compile(r"(20\d\d)[-/]?(0[1-9]|1[0-2])")
_YEAR_FIRST = re.compile(r"(\d\d)-([a-z]{3})")


class Contract(NamedTuple):
    """A delivery month."""

    year: int
    month: int

    def __str__(self) -> str:
        return f"{MONTHS[self.month - 1][:3].title()}{self.year % 100:02d}"

    @property
    def serial(self) -> int:
        """Months since year 0, so that contracts can be subtracted."""
        return self.year * 12 + self.month - 1

    @classmethod
    def from_serial(cls, serial: int) -> "Contract":
        return cls(serial // 12, serial % 12 + 1)

    @classmethod
    def of(cls, day: dt.date) -> "Contract":
        return cls(day.year, day.month)

    def shifted(self, months: int) -> "Contract":
        return Contract.from_serial(self.serial + months)

    def day(self, number: int) -> dt.date:
        return dt.date(self.year, self.month, number)


def parse_contract(text: str, today: dt.date) -> tuple[str, Contract] | None:
    """The ticker root, which may be empty, and the month of a name such as Jun26, M26 or QSM6.

    >>> parse_contract("QSM6", dt.date(2026, 2, 2))
    ('qs', Contract(year=2026, month=6))
    """
    text = " ".join(text.lower().split())
    if (found := _NAMED.fullmatch(text)) and found[2] in MONTH_NUMBERS:
        root, month, digits = found[1] or "", MONTH_NUMBERS[found[2]], found[3]
    elif found := _CODED.fullmatch(text):
        root, month, digits = found[1], MONTH_CODES.index(found[2]) + 1, found[3]
    elif found := _NUMERIC.fullmatch(text):
        root, month, digits = "", int(found[2]), found[1]
    elif (found := _YEAR_FIRST.fullmatch(text)) and found[2] in MONTH_NUMBERS:
        # How Excel saves a typed Jun26 that it took for the 26th of June.
        root, month, digits = "", MONTH_NUMBERS[found[2]], found[1]
    else:
        return None
    year = int(digits)
    if len(digits) == 1:
        year = today.year - 1 + (year - today.year + 1) % 10
    elif len(digits) == 2:
        year += 2000 if year < 80 else 1900
    return (root, Contract(year, month)) if 1980 <= year < 2080 else None
