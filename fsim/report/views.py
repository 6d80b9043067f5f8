"""The one place that picks a report by kind of run. Rich and Matplotlib are imported on demand."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fsim.errors import FsimError
from fsim.kinds import AnyRun
from fsim.lotsizing.run import LotRun
from fsim.report.lot_spreadsheet import lots_csv
from fsim.report.spreadsheet import operations_csv
from fsim.solving import Solution

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from rich.console import RenderableType

NO_CRITICAL_PATH = "lot sizing has no critical path; only flow shops and job shops do"


def run_of(result: AnyRun | Solution) -> AnyRun:
    return result.run if isinstance(result, Solution) else result


def describe(result: AnyRun | Solution, with_trace: bool = False) -> Iterator["RenderableType"]:
    from fsim.report.lot_tables import describe_lot_run
    from fsim.report.tables import describe_run, describe_search

    run = run_of(result)
    yield from describe_lot_run(run, with_trace) if isinstance(run, LotRun) else describe_run(run, with_trace)
    if isinstance(result, Solution):
        yield from describe_search(result)


def spreadsheet(run: AnyRun) -> bytes:
    return lots_csv(run) if isinstance(run, LotRun) else operations_csv(run)


def chart(run: AnyRun, critical: str | None) -> "Figure":
    from fsim.report.gantt import gantt
    from fsim.report.lot_chart import lot_chart

    if not isinstance(run, LotRun):
        return gantt(run, critical)
    if critical is not None:
        raise FsimError(NO_CRITICAL_PATH)
    return lot_chart(run)
