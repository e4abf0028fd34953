"""Rebuild gasvol_desk.xlsx. Its layout is in gasvol_xl/sheets, so that an installed package can write it too."""

from pathlib import Path

from gasvol_xl.sheets.desk_workbook import write_desk_workbook

if __name__ == "__main__":
    write_desk_workbook(Path(__file__).with_name("gasvol_desk.xlsx"))
