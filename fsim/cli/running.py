"""The commands that run and optimize a scenario."""

from typing import Annotated

import typer

import fsim
from fsim.cli import inputs, outputs, plans, progress, searching
from fsim.cli.searching import Engine
from fsim.errors import FsimError
from fsim.files.disk import blaming
from fsim.search.problem import checked_engine


def simulate(
    source: inputs.Source,
    engine: Annotated[Engine, typer.Option(help="Both give the same numbers.")] = Engine.simpy,
    trace: Annotated[bool, typer.Option("--trace", help="Also list every event.")] = False,
    objective: inputs.Objective = None,
    *,
    choice: plans.Choice,
    reading: inputs.Reading,
    destination: outputs.ShopOutputs,
    critical: outputs.Critical = None,
) -> None:
    """Run one plan; by default, the jobs in file order, or the least demand of lot sizing."""
    if trace and engine != Engine.simpy:
        raise FsimError("only the simpy engine leaves a --trace")
    scenario = reading.scenario(source, objective)
    chosen = choice.plan_for(scenario)
    outputs.check_critical(critical, scenario)
    files = destination.of(scenario)
    files.check([source, *map(str, reading.tables or ())], {"the plan": choice.plan})
    with blaming(source):
        run = fsim.simulate(scenario, chosen, engine=checked_engine(engine))
    files.deliver(run, critical, trace)


def solve(
    source: inputs.Source,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="auto, sa or exact; for shops ga; for job shops eo and gt.")
    ] = "auto",
    time_limit: searching.TimeLimit = None,
    iterations: searching.Iterations = None,
    target: searching.Target = None,
    seed: searching.Seed = None,
    workers: searching.Workers = 1,
    start: searching.Start = None,
    prefix: searching.Prefix = None,
    samples: searching.Samples = None,
    option: searching.Options = None,
    engine: searching.Scorer = Engine.compiled,
    objective: inputs.Objective = None,
    *,
    reading: inputs.Reading,
    destination: outputs.ShopOutputs,
    critical: outputs.Critical = None,
) -> None:
    """Find a good plan. With no limit given, a short one is picked."""
    scenario = reading.scenario(source, objective)
    first = inputs.read_start(start, scenario)
    outputs.check_critical(critical, scenario)
    files = destination.of(scenario)
    # A solution may replace its own start.
    files.check(
        [source, *map(str, reading.tables or ())],
        {"the plan": None if start in (destination.out, destination.work_list) else start},
    )
    with blaming(source, only=fsim.ScenarioError), progress.of_search(time_limit) as show_progress:
        solution = fsim.solve(
            scenario,
            method,
            time_limit=time_limit,
            iterations=iterations,
            target=target,
            seed=seed,
            workers=workers,
            start=first,
            prefix=searching.prefix_in(prefix, scenario),
            samples=samples,
            engine=checked_engine(engine),
            options=inputs.settings_in(option, "--option"),
            on_progress=lambda best: show_progress(best.seconds, best.value),
        )
    files.deliver(solution, critical)
