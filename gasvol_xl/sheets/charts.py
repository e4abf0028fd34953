"""Scatter charts in the house style."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from gasvol_xl.sheets.page import NAVY, Page

COLOURS = (NAVY, "#E07B00", "#2E8B57", "#B22222", "#7B5EA7", "#6B6B6B")


class Series(NamedTuple):
    """`x` and `y` are references, and `name` is text or a reference after an equals sign."""

    name: str
    x: str
    y: str
    marker: str = ""
    """Empty for a line. Otherwise the points' shape."""


class Axis(NamedTuple):
    title: str
    format: str = "General"
    low: float | None = None
    high: float | None = None


def chart(
    page: Page, row: int, column: int, title: str, x: Axis, y: Axis, series: Sequence[Series], offset: int = 0
) -> None:
    """A chart with its corner `offset` pixels to the right of a cell's."""
    figure = page.workbook.book.add_chart({"type": "scatter", "subtype": "straight"})
    for at, own in enumerate(series):
        colour = COLOURS[at % len(COLOURS)]
        look: dict[str, Any] = {"line": {"color": colour, "width": 2}}
        if own.marker:
            marker = {"type": own.marker, "size": 12 if own.marker == "diamond" else 4}
            look = {"line": {"none": True}, "marker": marker | {"fill": {"color": colour}, "border": {"color": colour}}}
        figure.add_series({"name": own.name, "categories": f"={own.x}", "values": f"={own.y}"} | look)
    for axis, setter in ((x, figure.set_x_axis), (y, figure.set_y_axis)):
        setter(
            {
                "name": axis.title,
                "name_font": {"bold": False},
                "num_format": axis.format,
                "label_position": "low",
                "min": axis.low,
                "max": axis.high,
                "line": {"color": "#BFBFBF"},
                "major_gridlines": {"visible": True, "line": {"color": "#EBEBEB"}},
            }
        )
    figure.set_title({"name": title, "name_font": {"size": 12, "color": NAVY}})
    figure.set_legend({"position": "bottom"} if len(series) > 1 else {"none": True})
    figure.set_size({"width": 560, "height": 320})
    page.sheet.insert_chart(row, column, figure, {"x_offset": offset, "object_position": 2})
