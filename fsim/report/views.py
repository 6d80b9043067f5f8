"""The one place that picks a view by kind of result. Charts are imported on demand, with Matplotlib."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from fsim.errors import FsimError
from fsim.fronts.front import Front
from fsim.kinds import AnyRun
from fsim.lotsizing.run import LotRun
from fsim.report.approximation import approximation_note, describe_approximation
from fsim.report.blocks import Block
from fsim.report.comparison_tables import comparison_csv, describe_comparison
from fsim.report.figures import add_note, finished
from fsim.report.lot_spreadsheet import lots_csv
from fsim.report.lot_tables import describe_lot_run
from fsim.report.risk_tables import describe_paired_risk, describe_risk, paired_risk_csv, risk_csv
from fsim.report.spreadsheet import front_csv, operations_csv
from fsim.report.study_tables import describe_study, study_csv
from fsim.report.tables import describe_front, describe_run, describe_search
from fsim.shops.run import Run
from fsim.solving import Solution
from fsim.studies.comparison import Comparison
from fsim.studies.paired import PairedRisk, first_risk
from fsim.studies.risk import Risk
from fsim.studies.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Result = AnyRun | Solution | Front | Study | Risk | PairedRisk | Comparison

NO_CRITICAL_PATH = "lot sizing has no critical path; only flow shops and job shops do"

_WORDS_AND_CSV: dict[type, tuple[Any, Any]] = {
    Run: (describe_run, operations_csv),
    LotRun: (describe_lot_run, lots_csv),
    Front: (describe_front, front_csv),
    Study: (describe_study, study_csv),
    Risk: (describe_risk, risk_csv),
    PairedRisk: (describe_paired_risk, paired_risk_csv),
    Comparison: (describe_comparison, comparison_csv),
}


def subject_of(result: Result) -> Result:
    """A solution is shown by its run."""
    if not isinstance(result, Result):
        raise FsimError(f"expected a result, such as a run or a solution, got {result!r:.60}")
    return result.run if isinstance(result, Solution) else result


def describe(result: Result, in_full: bool = False) -> Iterator[Block]:
    """A page has room to show a run `in_full`."""
    subject = subject_of(result)
    if isinstance(subject, Run):
        yield from describe_run(subject, getattr(result, "moved", None), in_full)
    else:
        yield from _WORDS_AND_CSV[type(subject)][0](subject)
    yield from describe_approximation(subject)
    if isinstance(result, Solution):
        yield from describe_search(result)


def notes_of(result: Result) -> tuple[str, ...]:
    """How the result's scenario was read from its file."""
    if isinstance(result, Comparison):
        return result.notes
    if isinstance(result, PairedRisk):
        result = first_risk(result)
    return (result.run if isinstance(result, Solution | Risk) else result).scenario.notes


def spreadsheet(result: Result) -> bytes:
    subject = subject_of(result)
    rows: bytes = _WORDS_AND_CSV[type(subject)][1](subject)
    return rows


def chart(result: Result, critical: str | None = None) -> "Figure":
    figure = _drawn(result, critical)
    legend_below = figure.legends[0] if figure.legends and not isinstance(result, Comparison) else None
    add_note(figure, approximation_note(subject_of(result)), legend_below)
    return finished(figure)


def _drawn(result: Result, critical: str | None) -> "Figure":
    from fsim.report.comparison_chart import comparison_chart
    from fsim.report.front_plot import front_plot
    from fsim.report.gantt import gantt
    from fsim.report.lot_chart import lot_chart
    from fsim.report.paired_chart import paired_chart
    from fsim.report.risk_chart import risk_chart
    from fsim.report.study_chart import study_chart

    subject = subject_of(result)
    if isinstance(subject, Run):
        return gantt(subject, critical)
    if critical is not None:
        only_runs = f"only a run or a solution has a critical path, got {result!r:.60}"
        raise FsimError(NO_CRITICAL_PATH if isinstance(subject, LotRun) else only_runs)
    charts: dict[type, Any] = {
        LotRun: lot_chart,
        Front: front_plot,
        Study: study_chart,
        Risk: risk_chart,
        PairedRisk: paired_chart,
        Comparison: comparison_chart,
    }
    figure: Figure = charts[type(subject)](subject)
    return figure
