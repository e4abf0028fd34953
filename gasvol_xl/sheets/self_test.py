"""The self-test page: every function against a closed form that the spreadsheet works out by itself."""

import math
from statistics import NormalDist
from typing import Any

from gasvol_xl.sheets.expressions import Expression, call
from gasvol_xl.sheets.model_pages import TOP
from gasvol_xl.sheets.page import Page, Workbook

_FUTURE, _NORMAL_VOL, _YEARS = 745.0, 186.25, 122 / 365
"""Gasoil at $100 a barrel, Brent's vol of 20 plus h of 5 at 7.45 bbl/t, and 2 February to 4 June."""
_DEVIATION = Expression(f"({_NORMAL_VOL}*SQRT(122/365))", _NORMAL_VOL * math.sqrt(_YEARS))
_NORMAL = NormalDist()
_CLOSE, _EXACT = 0.003, 1e-9
Case = tuple[str, Expression, Any, float]


def _bachelier_call(strike: float, future: float = _FUTURE) -> Expression:
    gap, deviation = future - strike, _DEVIATION
    d, value = f"({gap:g}/{deviation.text})", gap / deviation.value
    return Expression(
        f"{gap:g}*NORMSDIST({d})+{deviation.text}*EXP(-0.5*{d}^2)/SQRT(2*PI())",
        gap * _NORMAL.cdf(value) + deviation.value * _NORMAL.pdf(value),
    )


def _cases(page: Page) -> list[Case]:
    def block(top: int, name: str, rows: list[list[Any]]) -> Expression:
        page.put(top - 1, 7, name, "section")
        for row, cells in enumerate(rows):
            for at, cell in enumerate(cells):
                page.put(top + row, 7 + at, cell, "plain" if row else "header", align="right")
        return Expression(page.reference(top, 7, top + len(rows) - 1, 6 + len(rows[0])).partition("!")[2], rows)

    quotes = block(TOP, "Flat Brent vol", [["contract", "strike", "normal_vol"], ["Jul26", 80.0, 20.0]])
    futures = block(
        TOP + 4, "Futures", [["product", "contract", "settle"], ["Brent", "Jul26", 80.0], ["Gasoil", "Jun26", _FUTURE]]
    )
    nodes = block(TOP + 9, "Constant h", [["crack", "h"], [20.0, 5.0]])
    trades = block(
        TOP + 13, "Trade", [["id", "contract", "kind", "strike", "lots"], ["A", "Jun26", "call", 800.0, 10.0]]
    )
    market = block(TOP + 17, "Gasoil quote", [["contract", "strike", "normal_vol"], ["Jun26", _FUTURE, 200.0]])
    # The model is built inside each formula. A handle in a cell of its own would be the workbook's second model.
    inputs = quotes, futures, None, "valuation_date=2026-02-02; rho=0.8", None, nodes
    model = call("GASVOL_MODEL", *inputs)
    share = f"(0.5+{_DEVIATION.text}/SQRT(8*PI())/{_FUTURE:g})"
    delta = Expression(share, 0.5 + _DEVIATION.value / math.sqrt(8 * math.pi) / _FUTURE)
    black_vol = Expression(f"2*NORMSINV({share})/SQRT(122/365)", 2 * _NORMAL.inv_cdf(delta.value) / math.sqrt(_YEARS))
    premium, moved = _bachelier_call(800), _bachelier_call(800, _FUTURE + 5 * 7.45)
    value = Expression(f"1000*({premium.text})", 1000 * premium.value)
    change = Expression(f"1000*({moved.text})-{value.text}", 1000 * moved.value - value.value)
    cell = Expression(page.reference(TOP + 1, 1).partition("!")[2], 0.0)
    return [
        ("GASVOL_MODEL: a handle", Expression(f"LEFT({model.text},17)", model.value[:17]), "gasvol:2026-02-02", 0),
        ("GASVOL_SURFACE: at-the-money Black vol", call("GASVOL_SURFACE", *inputs).item(2, 8), black_vol, _CLOSE),
        (
            "GASVOL_GRID: normal vol at z = 1",
            call("GASVOL_GRID", model, "z", 1, "normal").item(2, 4),
            _NORMAL_VOL,
            _CLOSE,
        ),
        ("GASOIL_PRICE: the 800 call", call("GASOIL_PRICE", 800, "Jun26", "call", model), premium, _CLOSE),
        ("GASOIL_VOL: normal vol at 650", call("GASOIL_VOL", 650, "Jun26", "normal", model), _NORMAL_VOL, _CLOSE),
        (
            "GASOIL_GREEKS: at-the-money delta",
            call("GASOIL_GREEKS", "ATM", "Jun26", "call", model).item(2, 2),
            delta,
            _CLOSE,
        ),
        (
            "GASOIL_IMPLIED_VOL: of that call",
            call("GASOIL_IMPLIED_VOL", premium, 800, "Jun26", "call", "normal", model),
            _NORMAL_VOL,
            _EXACT,
        ),
        ("CRACK_H", call("CRACK_H", 30, 1, model), 5.0, _EXACT),
        ("CRACK_RHO", call("CRACK_RHO", "Jun26", model), 0.8, _EXACT),
        ("GASVOL_TABLE: the crack", call("GASVOL_TABLE", "tenors", model).item(2, 9), 20.0, _EXACT),
        (
            "GASVOL_COMPARE: the proxy's RMSE",
            call("GASVOL_COMPARE", market, model).item(5, 2),
            200 - _NORMAL_VOL,
            _CLOSE,
        ),
        ("GASOIL_BOOK: value of 10 calls", call("GASOIL_BOOK", trades, model).item(3, 3), value, _CLOSE),
        ("GASOIL_SCENARIOS: crack up $5", call("GASOIL_SCENARIOS", trades, 0, 5, model).item(2, 2), change, _CLOSE),
        (
            "GASVOL_ERROR: blank for a good cell",
            Expression(f'"["&{call("GASVOL_ERROR", cell).text}&"]"', "[]"),
            "[]",
            0,
        ),
        (
            "A failed price is a cell error",
            Expression(f'IF(ISERROR(GASOIL_PRICE(800,"Jun99","call",{model.text})),"error","no error")', "error"),
            "error",
            0,
        ),
    ]


def self_test_page(workbook: Workbook) -> Expression:
    """Returns a reference to the verdict."""
    note = "With a flat Brent vol and a constant h, Gasoil follows Bachelier's model. Press Ctrl+Alt+F9 first."
    page = workbook.page("Self-test", "Self-test", note)
    page.sheet.set_column(0, 0, 40)
    page.sheet.set_column(1, 2, 19)
    page.sheet.set_column(3, 11, 11)
    for at, name in enumerate(("Function", "Result", "Known value", "Tolerance", "Verdict")):
        page.put(TOP, at, name, "header", align="right" if at else "left")
    cases, passes = _cases(page), 0
    for row, (name, result, known, tolerance) in enumerate(cases, TOP + 1):
        page.put(row, 0, name)
        got, wanted = (
            page.put(row, at, cell, num_format="#,##0.0000", align="right") for at, cell in ((1, result), (2, known))
        )
        limit = page.put(row, 3, tolerance or None, num_format="0.0%" if tolerance == _CLOSE else "0E+00")
        test = f"ABS({got.text}/{wanted.text}-1)<={limit.text}" if tolerance else f"{got.text}={wanted.text}"
        passed = abs(got.value / wanted.value - 1) <= tolerance if tolerance else got.value == wanted.value
        page.put(
            row, 4, Expression(f'IFERROR(IF({test},"PASS","FAIL"),"FAIL")', "PASS" if passed else "FAIL"), align="right"
        )
        passes += passed
    verdicts = page.reference(TOP + 1, 4, TOP + len(cases), 4)
    overall = Expression(
        f'IF(COUNTIF({verdicts},"PASS")={len(cases)},"PASS","FAIL")', "PASS" if passes == len(cases) else "FAIL"
    )
    page.put(2, 3, "Overall", "section", align="right")
    page.put(2, 4, overall, bold=True, align="right")
    page.flag(2, 4, TOP + len(cases), 4, '=E3="PASS"', "good")
    page.flag(2, 4, TOP + len(cases), 4, '=E3="FAIL"')
    page.sheet.freeze_panes(TOP + 1, 0)
    return Expression(page.reference(2, 4), overall.value)
