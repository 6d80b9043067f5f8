"""Results as tables for a terminal. Names are wrapped in Text, so that none is read as markup."""

from collections.abc import Iterable, Iterator, Sequence

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from fsim.errors import counted
from fsim.fronts.front import Front
from fsim.fuzzy import Fuzzy
from fsim.shops.objectives import date_for_tardiness
from fsim.shops.precedence import vertex_of
from fsim.shops.run import MachineUse, Run
from fsim.shops.scenario import ShopJob, ShopScenario
from fsim.sim import TraceEvent
from fsim.solving import Solution

_MOST_JOBS_LISTED = 500
_MOST_POINTS_LISTED = 40
_STOPPED_BY = {
    "time_limit": "stopped at the time limit",
    "iterations": "stopped at the iteration limit",
    "target": "reached the target",
    "proof": "finished",
    "finished": "finished",
    "interrupt": "was interrupted",
}


def number(value: float, decimals: int = 2) -> str:
    """A value to a few decimals, but with at least three digits that mean something."""
    if value and not 10.0 ** (2 - decimals) <= abs(value) < 1e12:
        return f"{value:.3g}"
    return f"{value + 0:.{decimals}f}".rstrip("0").rstrip(".")


def fuzzy(time: Fuzzy) -> str:
    text = ", ".join(map(number, time.shortest()))
    return text if time.is_crisp else f"({text})"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> Table:
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(headings):
        grid.add_column(Text(heading), justify="left" if index < text_columns else "right", overflow="fold")
    for row in rows:
        grid.add_row(*map(Text, row))
    return grid


def title(scenario: ShopScenario) -> str:
    size = f"{counted(len(scenario.jobs), 'job')} on {counted(len(scenario.machines), 'machine')}"
    return f"{scenario.name}: {size}" if scenario.name else size


def describe_run(run: Run, with_trace: bool = False) -> Iterator[RenderableType]:
    yield Text(title(run.scenario), style="bold")
    yield Text(f"Sequence: {', '.join(run.plan.sequence)}")
    yield ""
    if with_trace:
        yield trace_table(run.trace)
        yield ""
    yield _jobs(run)
    yield ""
    has_setups = any(use.setup for use in run.machines.values())
    states = [state for state in MachineUse._fields if state != "setup" or has_setups]
    uses = [[name, *(number(getattr(use, state)) for state in states)] for name, use in run.machines.items()]
    yield table(["Machine", *map(str.capitalize, states)], uses)
    yield ""
    objectives = table(["Objective", "Value"], [])
    for name, value in run.objectives.items():
        objectives.add_row(name, number(value), style="bold" if name == run.scenario.objective else None)
        for part, cost in run.parts.get(name, {}).items():
            objectives.add_row(f"  {part}", number(cost), style="dim")
    yield objectives


def describe_search(solution: Solution) -> Iterator[RenderableType]:
    yield ""
    if solution.status == "optimal":
        quality = "optimal"
    elif solution.bound is None:
        quality = "best found"
    else:
        quality = f"best found; no plan can beat {number(solution.bound)}, a gap of {solution.gap:.2%}"
    yield Text.assemble((f"{solution.objective} = {number(solution.value)}", "bold"), f" ({quality})")
    yield Text(f"{_effort(solution)} (seed {solution.seed}, {solution.vector_path} path)")


def describe_front(front: Front) -> Iterator[RenderableType]:
    chosen = front.points.index(front.compromise)
    step = -(-len(front) // _MOST_POINTS_LISTED)
    shown = sorted({*range(0, len(front), step), chosen, len(front) - 1})
    rows = [
        [f"{index + 1}{' *' * (index == chosen)}", *map(number, front[index].objectives.values())]
        for index in shown
    ]
    yield Text(title(front.scenario), style="bold")
    yield ""
    yield table(["Point", *front.objectives], rows)
    yield Text("* the compromise" + ("; --json, --out and --csv have all points" if step > 1 else ""))
    yield ""
    metrics = front.metrics
    measures = ", ".join(f"{name} {number(metrics[name.lower()])}" for name in ("MID", "SM", "hypervolume"))
    quality = "the whole front" if front.status == "optimal" else "best found"
    yield Text.assemble((counted(len(front), "point"), "bold"), f" ({quality}): {measures}")
    yield Text(f"{_effort(front)} (seed {front.seed})")


def _effort(search: Solution | Front) -> str:
    stop = _STOPPED_BY[search.stopped_by]
    return (
        f"{search.method} {stop} after {search.seconds:.2f} s and {counted(search.evaluations, 'evaluation')}"
    )


def describe_critical_path(run: Run, case: str) -> Iterator[RenderableType]:
    vertex = vertex_of(case)
    yield ""
    yield Text(f"Critical path in the {case} case", style="bold")
    rows = (
        [step.job, step.machine, number(step.start[vertex]), number(step.finish[vertex])]
        for step in run.critical_path(case)
    )
    yield table(["Job", "Machine", "Start", "Finish"], rows, text_columns=2)


def trace_table(trace: Iterable[TraceEvent]) -> Table:
    rows = ([event.kind, event.job, event.place, fuzzy(event.time)] for event in trace)
    return table(["Event", "Job", "Place", "Time"], rows, text_columns=3)


def _jobs(run: Run) -> Table:
    jobs = {job.name: job for job in run.scenario.jobs}
    plan, names = run.plan, list(run.completions)
    columns = {"Job": names}
    if plan.cells:
        columns["Cell"] = [plan.cells[name] for name in names]
    if plan.modes:
        columns["Modes"] = [" ".join(map(str, plan.modes.get(name, ()))) for name in names]
    columns["Completion"] = [fuzzy(time) for time in run.completions.values()]
    if plan.batch_sizes:
        columns["Batch"] = [str(batch) for batch, size in enumerate(plan.batch_sizes, 1) for _ in range(size)]
        columns["Delivered"] = [fuzzy(time) for time in run.deliveries.values()]
    if any(job.has_date for job in jobs.values()):
        dates = [_date_cells(jobs[name], time) for name, time in run.deliveries.items()]
        columns |= dict(
            zip(["Due", "Earliness", "Tardiness"], map(list, zip(*dates, strict=True)), strict=True)
        )
    columns = {heading: cells for heading, cells in columns.items() if any(cells)}
    rows: list[Sequence[str]] = list(zip(*columns.values(), strict=True))
    if len(rows) > _MOST_JOBS_LISTED:
        rows[_MOST_JOBS_LISTED - 10 : -10] = [[f"… {len(rows) - _MOST_JOBS_LISTED} more in --json or --csv"]]
    return table(list(columns), rows)


def _date_cells(job: ShopJob, completion: Fuzzy) -> tuple[str, str, str]:
    late = number(completion.excess(date_for_tardiness(job)))
    if job.deadline:
        return "by " + " to ".join(dict.fromkeys(map(number, job.deadline))), "", late
    if job.due is not None:
        return fuzzy(job.due), number(job.due.excess(completion)), late
    return "", "", ""
