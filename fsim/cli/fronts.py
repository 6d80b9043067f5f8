"""The command that finds a front."""

from typing import Annotated

import typer

import fsim
from fsim.cli import inputs, outputs, searching
from fsim.files.disk import blaming
from fsim.search.problem import checked_engine


def pareto(
    source: inputs.Source,
    method: Annotated[str, typer.Option(metavar="NAME", help="auto, nsga2 or epsilon.")] = "auto",
    objectives: Annotated[str | None, typer.Option(metavar="A,B", help="Two or more objectives.")] = None,
    time_limit: searching.TimeLimit = None,
    iterations: searching.Iterations = None,
    seed: searching.Seed = None,
    workers: searching.Workers = 1,
    start: searching.Start = None,
    option: searching.Options = None,
    engine: searching.Scorer = searching.Engine.compiled,
    *,
    reading: inputs.Reading,
    as_json: outputs.Json = False,
    out: outputs.Out = None,
    csv: outputs.Csv = None,
    plot: outputs.Plot = None,
) -> None:
    """Find the trade-off between objectives.

    Save it with --out, and `fsim simulate SCENARIO --plan FILE --point N` runs one of its points.
    """
    from fsim.report import tables

    scenario = reading.scenario(source)
    first = inputs.read_plan(start, scenario)
    destination = outputs.Outputs(as_json, out, csv, plot)
    destination.check(source, scenario, start)
    with blaming(source, only=fsim.ScenarioError), outputs.progress_bar(time_limit) as show_progress:
        front = fsim.pareto(
            scenario,
            method,
            objectives=None if objectives is None else [name.strip() for name in objectives.split(",")],
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            workers=workers,
            start=first,
            engine=checked_engine(engine),
            options=inputs.settings_in(option, "--option"),
            on_progress=show_progress,
        )
    destination.deliver(front, tables.describe_front(front))
