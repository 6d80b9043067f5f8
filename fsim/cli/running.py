"""The commands that run and optimize a scenario."""

from pathlib import Path
from typing import Annotated

import typer

import fsim
from fsim.cli import inputs, outputs, searching
from fsim.cli.searching import Engine
from fsim.errors import FsimError
from fsim.files.disk import blaming
from fsim.report import views
from fsim.search.problem import checked_engine


def simulate(
    source: inputs.Source,
    sequence: Annotated[str | None, typer.Option(metavar="A,B,C", help="The jobs' names in order.")] = None,
    plan: Annotated[Path | None, typer.Option(metavar="FILE", help="A plan, or a saved result.")] = None,
    point: Annotated[
        int | None, typer.Option(metavar="N", help="Which point, if --plan is a saved front.")
    ] = None,
    engine: Annotated[Engine, typer.Option(help="Both give the same numbers.")] = Engine.simpy,
    trace: Annotated[bool, typer.Option("--trace", help="Also list every event.")] = False,
    objective: inputs.Objective = None,
    *,
    reading: inputs.Reading,
    as_json: outputs.Json = False,
    out: outputs.Out = None,
    csv: outputs.Csv = None,
    plot: outputs.Plot = None,
    critical: outputs.Critical = None,
) -> None:
    """Run one plan; by default, the jobs in file order, or the least demand of lot sizing."""
    if sequence is not None and plan is not None:
        raise FsimError("give either --sequence or --plan, not both")
    if point is not None and plan is None:
        raise FsimError("--point picks from the saved front that --plan names")
    if trace and engine != Engine.simpy:
        raise FsimError("only the simpy engine leaves a --trace")
    scenario = reading.scenario(source, objective)
    chosen = (
        inputs.read_plan(plan, scenario, point) if sequence is None else inputs.names_in(sequence, scenario)
    )
    destination = outputs.Outputs(as_json, out, csv, plot, critical, trace)
    destination.check(source, scenario, plan)
    with blaming(source):
        run = fsim.simulate(scenario, chosen, engine=checked_engine(engine))
    destination.deliver(run, views.describe(run, trace))


def solve(
    source: inputs.Source,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="auto, sa or exact; for shops ga; for job shops eo and gt.")
    ] = "auto",
    time_limit: searching.TimeLimit = None,
    iterations: searching.Iterations = None,
    target: Annotated[
        float | None, typer.Option(metavar="V", help="Stop at this value or a better one.")
    ] = None,
    seed: searching.Seed = None,
    workers: searching.Workers = 1,
    start: searching.Start = None,
    option: searching.Options = None,
    engine: searching.Scorer = Engine.compiled,
    objective: inputs.Objective = None,
    *,
    reading: inputs.Reading,
    as_json: outputs.Json = False,
    out: outputs.Out = None,
    csv: outputs.Csv = None,
    plot: outputs.Plot = None,
    critical: outputs.Critical = None,
) -> None:
    """Find a good plan. With no limit given, a short one is picked."""
    scenario = reading.scenario(source, objective)
    first = inputs.read_plan(start, scenario)
    destination = outputs.Outputs(as_json, out, csv, plot, critical)
    destination.check(
        source, scenario, None if start == out else start
    )  # a solution may replace its own start
    with blaming(source, only=fsim.ScenarioError), outputs.progress_bar(time_limit) as show_progress:
        solution = fsim.solve(
            scenario,
            method,
            time_limit=time_limit,
            iterations=iterations,
            target=target,
            seed=seed,
            workers=workers,
            start=first,
            engine=checked_engine(engine),
            options=inputs.settings_in(option, "--option"),
            on_progress=lambda best: show_progress(best.seconds, best.value),
        )
    destination.deliver(solution, views.describe(solution))
