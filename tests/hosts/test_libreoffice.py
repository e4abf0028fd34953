"""The extension and the desk workbook in a real, headless LibreOffice Calc."""

import os
from pathlib import Path

import numpy as np
import pytest

from gasvol_xl import build_model, save_model
from gasvol_xl.hosts import libreoffice
from gasvol_xl.sample import sample
from gasvol_xl.sheets.desk_workbook import write_desk_workbook
from gasvol_xl.udfs import CRACK_H, GASOIL_BOOK, GASOIL_PRICE, GASOIL_SCENARIOS, GASVOL_GRID
from tests.support import calc, markets

pytestmark = pytest.mark.skipif(
    not (calc.available() or os.environ.get("CI")), reason="needs libreoffice-calc and python3-uno"
)
NO_HANDLE = "Pricer!B20:B22"


@pytest.fixture(scope="module", autouse=True)
def extension(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in calc.private_profile(tmp_path_factory.mktemp("profile")).items():
            patch.setenv(name, value)
        assert "not installed" in next(libreoffice.problems())
        libreoffice.install()
        assert not list(libreoffice.problems())
        yield
        assert "Removed" in libreoffice.remove()
        assert "not installed" in next(libreoffice.problems())


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    path = tmp_path_factory.mktemp("workbook") / "desk.xlsx"
    write_desk_workbook(path)
    return path


@pytest.fixture
def office():
    with calc.office() as remote:
        yield remote


def without_handle(model):
    return [[GASOIL_PRICE(700, "Jun26", None, model)], [GASOIL_PRICE(700, 0.25, None, model)], [CRACK_H(20, 3, model)]]


def small_model(office, document, rho):
    """A flat market in A1:G3, built in A10, with its correlation in A11 by a formula that has no handle."""
    rows = [
        ["contract", "atm", "contract", "Brent", "Gasoil", "crack", "h"],
        ["Jul26", 30, "Jul26", 80, "", 20, 5],
        ["", "", "Jun26", "", 745, "", ""],
    ]
    office.put(document, "A1:G3", rows)
    office.put(document, "A5:B8", [["valuation_date", "2026-02-02"], ["rho", rho], ["paths", 1024], ["refinements", 0]])
    office.put(document, "A11", "=CRACK_RHO(1)")
    office.put(document, "A10", "=GASVOL_MODEL(A1:B2;C1:E3;;A5:B8;;F1:G2)")


def test_the_workbook_gives_pythons_numbers_and_follows_its_inputs(office, workbook, model):
    data, document = sample(), office.open(workbook)
    office.recalculate(document)
    assert office.errors(document) == []
    assert office.get(document, "Start!B13:B16") == [[""], [0], [0], ["PASS"]]
    np.testing.assert_allclose(
        office.get(document, "Surface!C6:L18"), [row[2:] for row in GASVOL_GRID(model)[1:]], rtol=1e-12
    )
    assert office.get(document, "Book!H5:P13") == GASOIL_BOOK(data.trades, model)
    assert office.get(document, "Scenarios!A8:H15") == GASOIL_SCENARIOS(
        data.trades, range(-15, 16, 5), [-8, -4, -2, 0, 2, 4, 8], model
    )
    assert office.get(document, NO_HANDLE) == without_handle(model)

    office.put(document, "Brent!E8", 31.5)
    moved = build_model(markets.changed(data.brent_ivs, 4, 4, 31.5), data.futures, data.history)
    assert office.get(document, NO_HANDLE) == without_handle(moved) != without_handle(model)
    assert office.get(document, "Book!H5:P13") == GASOIL_BOOK(data.trades, moved)

    office.put(document, "Frozen h!A5:C5", [[1, 20, 4]])
    office.put(document, "Quotes!A5:C5", [["Jun26", 700, 35]])
    assert office.errors(document) == []
    assert (office.get(document, "Pricer!B14"), office.get(document, "Pricer!B22")) == pytest.approx((0.35, 4))

    office.put(document, "Brent!E8", "oops")
    assert office.get(document, NO_HANDLE) == [[None]] * 3
    assert "brent_ivs, row 5" in office.get(document, "Start!B13")


def test_the_start_pages_checks_can_fail(office, workbook):
    document = office.open(workbook)
    office.put(document, "Self-test!I15", 5.5)
    office.put(document, "Futures!A501", "past the range")
    office.put(document, "Book!G6", "sell")
    assert office.get(document, "Start!B15:B16") == [[2], ["FAIL"]]


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parents[1].glob("fixtures/workbook-v*.xlsx")), ids=lambda path: path.stem
)
def test_every_released_workbook_still_works(office, path):
    document = office.open(path)
    assert office.errors(document) == []
    assert office.get(document, "Start!B16") == "PASS"


def test_two_workbooks_keep_their_own_models(office):
    first, second, empty = office.open(), office.open(), office.open()
    small_model(office, first, 0.5)
    small_model(office, second, 0.6)
    office.put(empty, "A11", "=CRACK_RHO(1)")
    office.recalculate(first)
    assert [office.get(document, "A11") for document in (first, second, empty)] == [0.5, 0.6, None]

    office.put(first, "B10", '=GASVOL_MODEL(A1:B2;C1:E3;;"valuation_date=2026-02-02; rho=0.7";;F1:G2)')
    office.put(first, "A12", "=GASVOL_ERROR(A11)")
    assert "2 models" in office.get(first, "A12")
    office.put(first, "A10", "")
    assert office.get(first, "A11") == 0.7


def test_a_failure_is_a_cell_error_that_a_sum_cannot_skip(office):
    document = office.open()
    small_model(office, document, 0.5)
    formulas = [
        '=GASOIL_PRICE(745;"Jun26";Z1;Z1;Z1;Z1)',
        '=GASOIL_PRICE(94;"Jun26")',
        "=SUM(A20:A21)",
        "=GASVOL_ERROR(A22)",
        "=1/0",
        '=GASOIL_PRICE(A24;"Jun26")',
        "=GASVOL_ERROR(A25)",
    ]
    for row, formula in enumerate(formulas, 20):
        office.put(document, f"A{row}", formula)
    price, failed, total, reason, _, fed, why = (row[0] for row in office.get(document, "A20:A26"))
    assert price > 0
    assert failed is total is fed is None
    assert "wrong unit" in reason
    assert "A24" in why


@pytest.mark.parametrize(("suffix", "kind"), [("ods", "calc8"), ("xlsx", "Calc MS Excel 2007 XML")])
def test_saved_handles_and_models_work_after_a_restart(suffix, kind, tmp_path):
    save_model(markets.build("rho=0.9"), tmp_path / "official.json")
    with calc.office() as office:
        document = office.open()
        small_model(office, document, 0.41)
        office.put(document, "A13", office.get(document, "A10"))
        office.put(document, "A14", "=CRACK_RHO(1;A13)")
        office.put(document, "A15", '=CRACK_RHO(1;"official.json")')
        office.put(document, "B6", 0.42)
        office.save(document, tmp_path / f"saved.{suffix}", kind)
    with calc.office() as office:
        document = office.open(tmp_path / f"saved.{suffix}")
        office.put(document, "B6", 0.43)
        assert [office.get(document, cell) for cell in ("A11", "A14", "A15")] == [0.43, 0.41, 0.9]
