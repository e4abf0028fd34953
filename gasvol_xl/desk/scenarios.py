"""A book's change in value when crude and the crack move."""

import itertools

import numpy as np

from gasvol_xl import limits
from gasvol_xl.arrays import Floats
from gasvol_xl.desk.book import Book, Group
from gasvol_xl.errors import GasvolError
from gasvol_xl.model.surface import Model, Tenor

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(21)
_LEAST_VOL = 0.05


def scenario_changes(book: Book, crude_moves: Floats, crack_moves: Floats) -> Floats:
    """Dollars, a row per crude move and a column per crack move. Moves are in $/bbl, parallel along the curve.

    A crude move keeps the smile fixed in moneyness. A crack move then shifts the distribution, and stretches it by
    the change in h. Nothing is simulated again.
    """
    for trade, problem in zip(book.trades, book.problems, strict=True):
        if problem:
            raise GasvolError(f"Trade {trade.id} cannot be marked, so the scenarios would be incomplete. {problem}")
    if len(book.trades) * len(crude_moves) * len(crack_moves) > limits.SCENARIO_PRICES:
        raise GasvolError(f"Trades x scenarios is past the limit of {limits.SCENARIO_PRICES:,}. Use fewer moves.")
    changes = np.zeros((len(crude_moves), len(crack_moves)))
    for group in book.groups:
        today = _premiums(book.model, group, 0.0, 0.0)
        for (row, crude), (column, crack) in itertools.product(enumerate(crude_moves), enumerate(crack_moves)):
            moved = _premiums(book.model, group, crude, crack)
            changes[row, column] += ((moved - today) * group.sizes).sum()
    return changes


def _premiums(model: Model, group: Group, crude_move: float, crack_move: float) -> Floats:
    options, per_barrel = group.options, model.pair.refined.per_barrel
    level = options.at.future + crude_move / per_barrel
    futures = options.futures + (crude_move + crack_move) / per_barrel
    if min(level, futures[0]) <= 0:
        raise GasvolError(
            f"Moves of {crude_move:g} and {crack_move:g} take {group.contract} below zero. Give moves in $/bbl."
        )
    if options.at.time == 0:
        return options.premiums(futures=futures)
    tenor, smile = model.by_contract[group.contract], options.at.smiles["full"]
    added = _change_in_h(tenor, crack_move, per_barrel) / per_barrel * np.sqrt(options.at.time)
    scale = max(level + added / smile.at_the_money, _LEAST_VOL * level)
    return options.priced(futures, scale * np.exp(smile.log_time_value((options.strikes - futures) / scale)))


def _change_in_h(tenor: Tenor, crack_move: float, per_barrel: float) -> float:
    """Averaged over where the crack may be halfway to expiry, since it will not stay where the scenario puts it."""
    refined = tenor.smiles["full"].at_the_money * tenor.refined.future * per_barrel
    crude = tenor.smiles["crude"].at_the_money * tenor.crude.future
    cracks = tenor.crack + _NODES * np.sqrt(0.5 * max(refined**2 + crude**2 - 2 * tenor.rho * refined * crude, 0))
    return float(np.average(tenor.h(cracks + crack_move) - tenor.h(cracks), weights=_WEIGHTS))
