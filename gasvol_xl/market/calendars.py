"""Business days of ICE and NYMEX, as their expiry rules count them."""

import datetime as dt
from dataclasses import dataclass
from functools import cache

import numpy as np

from gasvol_xl.arrays import Days, Ints

# The stock market closed for these, but NYMEX settled as usual.
_NYMEX_OPEN = {
    dt.date(2007, 1, 2),
    dt.date(2012, 10, 29),
    dt.date(2012, 10, 30),
    dt.date(2018, 12, 5),
    dt.date(2025, 1, 9),
}


@cache
def _holidays(exchange: str, year: int) -> frozenset[dt.date]:
    import holidays

    if exchange == "ICE":
        return frozenset(holidays.country_holidays("GB", subdiv="ENG", years=year))
    return frozenset(holidays.financial_holidays("NYSE", years=year)) - _NYMEX_OPEN


@dataclass(frozen=True)
class Calendar:
    exchange: str
    extra_holidays: tuple[dt.date, ...] = ()

    def is_open(self, day: dt.date) -> bool:
        return day.weekday() < 5 and day not in _holidays(self.exchange, day.year) and day not in self.extra_holidays

    def on_or_before(self, day: dt.date) -> dt.date:
        while not self.is_open(day):
            day -= dt.timedelta(1)
        return day

    def before(self, day: dt.date, count: int = 1) -> dt.date:
        """The business day that lies `count` business days before `day`."""
        for _ in range(count):
            day = self.on_or_before(day - dt.timedelta(1))
        return day

    def steps(self, days: Days) -> Ints:
        """Business days from each of the sorted days to the next, at least 1: ICE trades on most bank holidays."""
        years = range(days[0].item().year, days[-1].item().year + 1)
        closed = [*self.extra_holidays, *(day for year in years for day in _holidays(self.exchange, year))]
        return np.maximum(np.busday_count(days[:-1], days[1:], holidays=closed), 1)
