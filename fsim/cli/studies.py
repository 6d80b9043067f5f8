"""The commands that sweep factors, weigh a plan's risk, and compare methods."""

import inspect
import re
from pathlib import Path
from typing import Annotated, Any, cast

import typer

import fsim
from fsim.cli import inputs, outputs, plans, searching
from fsim.cli.campaigns import Campaign
from fsim.errors import FsimError, unknown
from fsim.files.disk import blaming
from fsim.kinds import GENERATORS, Scenario

_DIMENSIONS = ("jobs", "machines", "cells", "modes", "products", "periods")


def study(
    source: inputs.Source,
    vary: Annotated[
        list[str], typer.Option(metavar="NAME=V1,V2", help="A factor and its levels; may be repeated.")
    ],
    method: Annotated[str | None, typer.Option(metavar="NAME", help="As for solve or pareto.")] = None,
    option: searching.Options = None,
    runs: Annotated[int, typer.Option(metavar="N", help="Runs at each point.")] = 1,
    response: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="What to chart, if not the objective: blocked_time, tardiness.p90…"
        ),
    ] = None,
    objective: inputs.Objective = None,
    objectives: searching.Objectives = None,
    prefix: searching.Prefix = None,
    samples: searching.Samples = None,
    *,
    choice: plans.Choice,
    campaign: Campaign,
    reading: inputs.Reading,
    destination: outputs.Outputs,
) -> None:
    """Sweep factors: optimize at each combination of their levels, or hold a given plan fixed.

    \b
    buffers=0,1,unlimited           slots in every gap, or before every machine
    buffers.MACHINE=0,1,2           after it on a line, before it in a job shop
    total_slots=0,2,4               so many on a line, placed where they help
    groups.GROUP=1,2,3              machines in a job shop's group
    deterioration_scale=0,1,2       times each job's rate
    deterioration_rate=0,0.01       one rate for all jobs
    deterioration=start,waiting     the rule
    uncertainty_scale=0,1,2         times the spread of each time
    clock.max=componentwise,ranked  and clock.ranking
    wear.Mill.service_every=5,10    any number of the scenario, by its path
    population=50,100               any parameter of --method
    """
    scenario = reading.scenario(source, objective)
    plan = choice.plan_for(scenario)
    destination.check([source], {"the plan": choice.plan, "the checkpoint": campaign.checkpoint})
    with blaming(source, only=fsim.ScenarioError), campaign.arguments() as arguments:
        result = fsim.study(
            scenario,
            _factors_in(vary),
            plan=plan,
            method=method,
            objectives=searching.words_in(objectives),
            prefix=searching.prefix_in(prefix, scenario),
            samples=samples,
            response=response,
            runs=runs,
            options=inputs.settings_in(option, "--option"),
            **arguments,
        )
    campaign.deliver(result, destination)


def risk(
    source: inputs.Source,
    samples: Annotated[int, typer.Option(metavar="N", help="How many runs on random times.")] = 10_000,
    seed: searching.Seed = None,
    alpha: Annotated[
        float, typer.Option(metavar="A", help="Promise dates from the worst case (0) to the likely one (1).")
    ] = 0.5,
    confidence: Annotated[
        float, typer.Option(metavar="C", help="The level of the intervals for differences between plans.")
    ] = 0.95,
    objective: inputs.Objective = None,
    *,
    choices: plans.Choices,
    reading: inputs.Reading,
    destination: outputs.Outputs,
) -> None:
    """Find how sure a plan's dates are, and which can be promised; or how several plans differ."""
    scenario = reading.scenario(source, objective)
    plan = choices.plans_for(scenario)
    for path in choices.plan or (None,):
        destination.check([source], {"the plan": path})
    with blaming(source, only=fsim.ScenarioError):
        result = fsim.risk(scenario, plan, samples=samples, seed=seed, alpha=alpha, confidence=confidence)
    destination.deliver(result)


def compare(
    methods: Annotated[str, typer.Option(metavar="A,B", help="Methods of solve, or of pareto.")],
    sources: Annotated[
        list[str] | None, typer.Argument(metavar="SCENARIO...", help="Files, or bundled examples.")
    ] = None,
    runs: Annotated[int, typer.Option(metavar="N", help="Runs of each method on each scenario.")] = 10,
    generate: Annotated[
        str | None, typer.Option(metavar="GENERATOR", help="Also draw a scenario of each of --sizes.")
    ] = None,
    sizes: Annotated[
        str | None,
        typer.Option(
            metavar="10x5,30x5",
            help="Jobs x machines [x cells or modes], products x periods, or a factory's orders.",
        ),
    ] = None,
    option: Annotated[
        list[str] | None, typer.Option(metavar="METHOD.NAME=VALUE", help="A parameter; may be repeated.")
    ] = None,
    mean: Annotated[
        str | None, typer.Option(metavar="V1,V2", help="Test against this mean, or one for each scenario.")
    ] = None,
    alternative: Annotated[
        str, typer.Option(metavar="less|greater", help="Make the test against --mean one-sided.")
    ] = "two-sided",
    target: searching.Target = None,
    objective: inputs.Objective = None,
    objectives: searching.Objectives = None,
    prefix: searching.Prefix = None,
    samples: searching.Samples = None,
    *,
    campaign: Campaign,
    reading: inputs.Reading,
    destination: outputs.Outputs,
) -> None:
    """Run methods many times on scenarios, and test whether they differ."""
    if (generate is None) != (sizes is None) or not (sources or generate):
        raise FsimError("name scenarios, or give both --generate and --sizes")
    scenarios = [_named(reading.scenario(source, objective), Path(source).stem) for source in sources or []]
    if generate and sizes:
        scenarios += [
            reading.adjusted(_generated(generate, size, seed), objective)
            for seed, size in enumerate(sizes.split(","), 1)
        ]
    means = [inputs.value_of(word) for word in searching.words_in(mean) or []]
    destination.check(sources or [], {"the checkpoint": campaign.checkpoint})
    with campaign.arguments() as arguments:
        result = fsim.compare(
            scenarios,
            searching.words_in(methods) or [],
            runs=runs,
            objectives=searching.words_in(objectives),
            prefix=searching.prefix_in(prefix, scenarios[0]),
            samples=samples,
            target=target,
            options=inputs.settings_in(option, "--option"),
            mean=means * len(scenarios) if len(means) == 1 else means or None,
            alternative=cast(Any, alternative),
            **arguments,
        )
    campaign.deliver(result, destination)


def _factors_in(settings: list[str]) -> dict[str, list[Any]]:
    factors = {}
    for setting in settings:
        name, _, levels = (part.strip() for part in setting.rpartition("="))
        if not name or not levels:
            raise FsimError(f'--vary: expected NAME=V1,V2, got "{setting}"')
        if name in factors:
            raise FsimError(f'--vary: "{name}" stands twice; give all its levels at once')
        factors[name] = [inputs.value_of(word) for word in levels.split(",")]
    return factors


def _named(scenario: Scenario, name: str) -> Scenario:
    """A file's name stands in for a missing one, if it is a valid name."""
    try:
        return scenario if scenario.name else scenario.replace(name=name)
    except fsim.ScenarioError:
        return scenario


def _generated(family: str, size: str, seed: int) -> Scenario:
    if family not in GENERATORS:
        raise FsimError(unknown("generator", family, GENERATORS))
    dimensions = [name for name in inspect.signature(GENERATORS[family]).parameters if name in _DIMENSIONS]
    counts = re.split("[xX×]", size.strip())
    if len(counts) != len(dimensions) or not all(re.fullmatch(r"\d{1,9}", count) for count in counts):
        raise FsimError(f'--sizes: expected {" x ".join(dimensions)}, got "{size}"')
    scenario = fsim.generate(family, seed=seed, **dict(zip(dimensions, map(int, counts), strict=True)))
    return scenario.replace(name=f"{'x'.join(counts)}, seed {seed}")
