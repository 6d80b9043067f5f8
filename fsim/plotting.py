"""Draw a result."""

from typing import TYPE_CHECKING

from fsim.errors import FsimError
from fsim.files.disk import StrPath
from fsim.report.figures import picture_format, save_figure
from fsim.shops.run import Run
from fsim.solving import Solution

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(result: Run | Solution, path: StrPath | None = None, *, critical: str | None = None) -> "Figure":
    """The Gantt chart of a run or a solution. A `path` also saves it, as .png, .svg or .pdf.

    `critical` marks the critical path of the "best", "likely" or "worst" case.
    """
    run = result.run if isinstance(result, Solution) else result
    if not isinstance(run, Run):
        raise FsimError(f"expected the result of simulate or solve, got {result!r:.60}")
    if path is not None:
        picture_format(path)

    from fsim.report.gantt import gantt

    figure = gantt(run, critical)
    if path is not None:
        save_figure(figure, path)
    return figure
