"""One day's market, cleaned: what a model is built from. Prices and vols are in traded units."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from gasvol_xl.arrays import Days, Floats, Ints, ReadOnly
from gasvol_xl.market.contracts import Contract


@dataclass(frozen=True, eq=False)
class Quotes(ReadOnly):
    """The quotes of one option expiry, in order of strike."""

    contract: Contract
    expiry: dt.date
    time: float
    future: float
    strikes: Floats
    normal_vols: Floats
    rows: Ints
    """Where each quote stood in its table, for messages."""

    @property
    def at_the_money(self) -> float:
        """The normal vol at the future, or at the nearest quote."""
        return float(np.interp(self.future, self.strikes, self.normal_vols))

    @property
    def z(self) -> Floats:
        """Each strike's distance from the future, in at-the-money standard deviations."""
        return (self.strikes - self.future) / (self.at_the_money * np.sqrt(self.time))


@dataclass(frozen=True)
class Future:
    contract: Contract
    option_expiry: dt.date
    price: float


@dataclass(frozen=True, eq=False)
class History(ReadOnly):
    """Settlements by day and generic month (column 0 is the front month), NaN where there is none."""

    days: Days
    crude: Floats
    refined: Floats


@dataclass(frozen=True, eq=False)
class Nodes(ReadOnly):
    """Points of h for one tenor, in order of crack. Tenor 0 stands for every tenor."""

    tenor: int
    cracks: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class Market:
    day: dt.date
    crude_quotes: tuple[Quotes, ...]
    crude_curve: tuple[Future, ...]
    refined_curve: tuple[Future, ...]
    history: History | None = None
    anchors: tuple[Quotes, ...] = ()
    h_nodes: tuple[Nodes, ...] = ()
