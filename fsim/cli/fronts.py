"""The command that finds a front."""

from typing import Annotated

import typer

import fsim
from fsim.cli import inputs, outputs, progress, searching
from fsim.files.disk import blaming
from fsim.search.problem import checked_engine


def pareto(
    source: inputs.Source,
    method: Annotated[str, typer.Option(metavar="NAME", help="auto, nsga2 or epsilon.")] = "auto",
    objectives: searching.Objectives = None,
    time_limit: searching.TimeLimit = None,
    iterations: searching.Iterations = None,
    seed: searching.Seed = None,
    workers: searching.Workers = 1,
    start: searching.Start = None,
    prefix: searching.Prefix = None,
    samples: searching.Samples = None,
    option: searching.Options = None,
    engine: searching.Scorer = searching.Engine.compiled,
    *,
    reading: inputs.Reading,
    destination: outputs.Outputs,
) -> None:
    """Find the trade-off between objectives.

    Save it with --out, and `fsim simulate SCENARIO --plan FILE --point N` runs one of its points.
    """
    scenario = reading.scenario(source)
    first = inputs.read_plan(start, scenario)
    destination.check([source], {"the plan": start})
    with blaming(source, only=fsim.ScenarioError), progress.of_search(time_limit) as show_progress:
        front = fsim.pareto(
            scenario,
            method,
            objectives=searching.words_in(objectives),
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            workers=workers,
            start=first,
            prefix=searching.prefix_in(prefix, scenario),
            samples=samples,
            engine=checked_engine(engine),
            options=inputs.settings_in(option, "--option"),
            on_progress=show_progress,
        )
    destination.deliver(front)
