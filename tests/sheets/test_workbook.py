import zipfile
from pathlib import Path

import openpyxl
import pytest

from gasvol_xl.sheets.desk_workbook import write_desk_workbook
from gasvol_xl.udfs import GASOIL_PRICE

COMMITTED = Path(__file__).parents[2] / "workbook" / "gasvol_desk.xlsx"


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    path = tmp_path_factory.mktemp("workbook") / "desk.xlsx"
    write_desk_workbook(path)
    return path


def formulas(path):
    cells = (cell for sheet in openpyxl.load_workbook(path) for row in sheet.rows for cell in row)
    return {(c.parent.title, c.coordinate): getattr(c.value, "text", c.value) for c in cells if c.data_type == "f"}


def test_the_committed_workbook_is_the_scripts(written, model):
    assert formulas(COMMITTED) == formulas(written), "Run python workbook/build.py"
    saved = openpyxl.load_workbook(COMMITTED, data_only=True)
    assert saved["Pricer"]["B13"].value == pytest.approx(GASOIL_PRICE(700, "Jun26", None, model), rel=2e-3)
    assert saved["Start"]["B16"].value == "PASS"


def test_it_opens_on_the_start_page_and_its_formulas_can_spill(written):
    book = openpyxl.load_workbook(written)
    assert book.active.title == "Start"
    assert [sheet.title for sheet in book if not sheet.freeze_panes] == ["Start", "Pricer"]
    with zipfile.ZipFile(written) as archive:
        assert 'fDynamic="1"' in archive.read("xl/metadata.xml").decode()
        assert ' cm="1"' in archive.read(f"xl/worksheets/sheet{book.sheetnames.index('Surface') + 1}.xml").decode()
