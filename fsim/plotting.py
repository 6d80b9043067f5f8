"""Draw a result, or make a page of it."""

from typing import TYPE_CHECKING

from fsim.files.disk import StrPath, write_whole
from fsim.report.figures import picture_format, save_figure
from fsim.report.page import check_page_name, page
from fsim.report.views import Result, chart

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(result: Result, path: StrPath | None = None, *, critical: str | None = None) -> "Figure":
    """The chart of any result: for a run or a solution, its Gantt chart.

    A `path` also saves it, as .png, .svg or .pdf.
    `critical` marks the critical path of the "best", "likely" or "worst" case. Lot sizing has none,
    and its chart also shows the stock.
    """
    if path is not None:
        picture_format(path)
    figure = chart(result, critical)
    if path is not None:
        save_figure(figure, path)
    return figure


def save_report(result: Result, path: StrPath) -> None:
    """Write any result as one HTML page, which needs no other file and no network."""
    check_page_name(path)
    write_whole(path, page(result))
