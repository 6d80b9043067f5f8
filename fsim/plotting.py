"""Draw a result."""

from typing import TYPE_CHECKING

from fsim.errors import FsimError
from fsim.files.disk import StrPath
from fsim.fronts.front import Front
from fsim.kinds import AnyRun
from fsim.report.figures import picture_format, save_figure
from fsim.report.views import chart
from fsim.solving import Solution

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(
    result: AnyRun | Solution | Front, path: StrPath | None = None, *, critical: str | None = None
) -> "Figure":
    """The Gantt chart of a run or a solution, or the points of a front.

    A `path` also saves it, as .png, .svg or .pdf.
    `critical` marks the critical path of the "best", "likely" or "worst" case. Lot sizing has none,
    and its chart also shows the stock.
    """
    subject = result.run if isinstance(result, Solution) else result
    if path is not None:
        picture_format(path)

    from fsim.report.front_plot import front_plot

    if isinstance(subject, AnyRun):
        figure = chart(subject, critical)
    elif isinstance(subject, Front) and critical is None:
        figure = front_plot(subject)
    else:
        raise FsimError(
            f"expected a run or a solution{'' if critical else ', or a front'}, got {result!r:.60}"
        )
    if path is not None:
        save_figure(figure, path)
    return figure
