"""Results as rows under a header: what worksheet functions return and what commands print and write."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from gasvol_xl import limits
from gasvol_xl.arrays import Floats, Rows
from gasvol_xl.desk import comparison, grid
from gasvol_xl.desk.book import Book
from gasvol_xl.desk.explain import explain
from gasvol_xl.desk.options import vols
from gasvol_xl.errors import GasvolError
from gasvol_xl.model import black
from gasvol_xl.model.surface import SPECS, Model
from gasvol_xl.tables.read_settings import setting_cell


def grid_rows(
    model: Model,
    axis: str = "moneyness",
    points: Sequence[grid.Point] = (),
    vol_type: str = "black",
    spec: str = "full",
) -> Rows:
    points = points or grid.default_points(model, axis)
    if len(points) * len(model.tenors) > limits.RESULT_CELLS // (100 if axis == "delta" else 1):
        raise GasvolError(f"{len(points):,} points are past the limit on a result's size. Give fewer.")
    labels = [
        "ATM" if p is None else f"{abs(100 * p):g}{'C' if p > 0 else 'P'}" if axis == "delta" else p for p in points
    ]
    rows: Rows = [["contract", "expiry", "future", *labels]]
    for tenor in model.tenors:
        own, strikes = tenor.refined, grid.strikes_at(model, tenor, spec, axis, points)
        smile, values = tenor.smiles[spec], np.full(len(strikes), "", object)
        # Far down the z axis a strike nears zero, where no Black vol exists.
        exists = (vol_type == "normal") | (
            np.exp(smile.log_time_value(strikes / own.future - 1)) < np.minimum(strikes / own.future, 1)
        )
        values[exists] = vols(smile, own.time, own.future, strikes[exists], vol_type).tolist()
        rows.append([str(own.contract), own.expiry, own.future, *values])
    return rows


def surface_rows(model: Model) -> Rows:
    rows = grid_rows(model)
    rows[0][0] = model.handle
    return rows


def _tenors(model: Model) -> Iterator[list[Any]]:
    yield [
        "tenor", "contract", "expiry", "years", "future", "brent_contract", "brent_expiry", "brent_future",
        "crack", "h", "rho", "atm_vol", "brent_atm_vol", "history_tenor", "simulation_error",
    ]  # fmt: skip
    for number, tenor in enumerate(model.tenors, 1):
        own, crude = tenor.refined, tenor.crude
        levels = (vols(tenor.smiles[spec], own.time, 1.0, np.ones(1), "black").item() for spec in ("full", "proxy"))
        yield [
            number, str(own.contract), own.expiry, own.time, own.future,
            str(crude.contract), crude.expiry, crude.future,
            tenor.crack, float(tenor.h(tenor.crack)), tenor.rho, *levels,
            tenor.history_tenor or "", tenor.simulation_error,
        ]  # fmt: skip


def _mixture(model: Model) -> Iterator[list[Any]]:
    yield ["contract", "expiry", "component", "weight", "mean", "normal_vol", "variance"]
    mixture = model.mixture
    for quotes, means, variances in zip(model.market.crude_quotes, mixture.means, mixture.variances, strict=True):
        parts = np.column_stack([mixture.weights, quotes.future + means, np.sqrt(variances / quotes.time), variances])
        for number, part in enumerate(parts.tolist(), 1):
            yield [str(quotes.contract), quotes.expiry, number, *part]


def _fit(model: Model) -> Iterator[list[Any]]:
    yield ["contract", "expiry", "strike", "z", "black_vol", "market_normal_vol", "fitted_normal_vol", "relative_error"]
    for quotes in model.market.crude_quotes:
        market, fitted = quotes.normal_vols, model.mixture.fitted(quotes)
        quoted = black.from_normal(market, quotes.future, quotes.strikes, quotes.time)
        for row in np.column_stack([quotes.strikes, quotes.z, quoted, market, fitted, fitted / market - 1]).tolist():
            yield [str(quotes.contract), quotes.expiry, *row]


def _features(model: Model) -> Iterator[list[Any]]:
    yield ["history_tenor", "date", "crack", "vol_spread", "cluster"]
    if (sample := model.clusters) is None:
        return
    for tenor, columns in enumerate(zip(sample.cracks.T, sample.vol_spreads.T, strict=True), 1):
        for row in zip(*(column.tolist() for column in (sample.days, *columns, sample.labels + 1)), strict=True):
            yield [tenor, *row]


def _centroids(model: Model) -> Iterator[list[Any]]:
    yield ["history_tenor", "cluster", "crack", "vol_spread", "days"]
    if (sample := model.clusters) is None:
        return
    for tenor, cluster in np.ndindex(sample.centre_cracks.T.shape):
        centre = float(sample.centre_cracks[cluster, tenor]), float(sample.centre_spreads[cluster, tenor])
        yield [tenor + 1, cluster + 1, *centre, int((sample.labels == cluster).sum())]


def _h_nodes(model: Model) -> Iterator[list[Any]]:
    yield ["tenor", "crack", "h"]
    for number, tenor in enumerate(model.tenors, 1):
        yield from ([number, *node] for node in zip(tenor.h.cracks.tolist(), tenor.h.values.tolist(), strict=True))


def _settings(model: Model) -> Iterator[list[Any]]:
    yield ["setting", "value"]
    values = {field.name: getattr(model.settings, field.name) for field in fields(model.settings)}
    yield from ([name, setting_cell(value)] for name, value in (values | {"valuation_date": model.market.day}).items())


def _checks(model: Model) -> Iterator[list[Any]]:
    yield ["level", "check", "detail"]
    yield from map(list, model.checks)


TABLES: dict[str, Callable[[Model], Iterator[list[Any]]]] = {
    "tenors": _tenors,
    "mixture": _mixture,
    "fit": _fit,
    "features": _features,
    "centroids": _centroids,
    "h_nodes": _h_nodes,
    "settings": _settings,
    "checks": _checks,
}


def table_rows(model: Model, name: str) -> Rows:
    return list(TABLES[name](model))


def comparison_rows(expiries: Sequence[comparison.Compared], by: str) -> Rows:
    measures = [*comparison.Errors._fields, "quotes"]
    if by == "tenor":
        body = [
            [spec, own.number, str(own.quotes.contract), *comparison.errors([own], spec), len(own.quotes.strikes)]
            for spec in SPECS
            for own in expiries
        ]
        return [["spec", "tenor", "contract", *measures], *body]
    count = sum(len(own.quotes.strikes) for own in expiries)
    return [["spec", *measures], *([spec, *comparison.errors(expiries, spec), count] for spec in SPECS)]


def book_rows(book: Book) -> Rows:
    return _trade_rows(book, {name: _with_total(column) for name, column in book.risks().items()}, book.problems)


def mark_rows(book: Book, previous: Book | None) -> tuple[Rows, int]:
    """The book's rows with the range across specs and any explained change, and the number of trades that failed."""
    columns = {name: _with_total(column) for name, column in book.risks().items()}
    columns["value_low"], columns["value_high"] = book.value_range()
    problems = book.problems
    if previous:
        columns |= {name: _with_total(column) for name, column in explain(previous, book).items()}
        problems = [
            now or (then and f"No previous mark: {then}") for now, then in zip(problems, previous.problems, strict=True)
        ]
    return _trade_rows(book, columns, problems), sum(map(bool, problems))


def _with_total(column: Floats) -> Floats:
    return np.append(column, np.nansum(column) if np.isfinite(column).any() else np.nan)


def _trade_rows(book: Book, columns: dict[str, Floats], problems: list[str]) -> Rows:
    """Each column ends with its total. If a trade failed the totals are blank, so that no formula can use them."""
    numbers = np.column_stack(list(columns.values())).tolist()
    rows: Rows = [["id", *columns, "status"]]
    for trade, problem, row in zip(book.trades, problems, numbers, strict=False):
        status = problem or (f"warning: {trade.remark}" if trade.remark else "ok")
        rows.append([trade.id, *("" if math.isnan(value) else value for value in row), status])
    if failed := sum(map(bool, problems)):
        rest = np.nan_to_num(columns["value"][-1])
        status = f"INCOMPLETE: {failed} of {len(problems)} trades failed. The marked ones are worth {rest:,.2f}."
        return [*rows, ["TOTAL (INCOMPLETE)", *[""] * len(columns), status]]
    unpriced = int(np.isnan(columns["pnl"][:-1]).sum())
    status = f"ok; pnl leaves out {unpriced} trades with no trade_price" if 0 < unpriced < len(problems) else "ok"
    return [*rows, ["TOTAL", "", *("" if math.isnan(value) else value for value in numbers[-1][1:]), status]]
