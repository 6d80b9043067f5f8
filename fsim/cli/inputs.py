"""The arguments that name a scenario and a plan, and what becomes of them."""

import csv
import json
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import fsim
from fsim.errors import FsimError, ScenarioError, unknown
from fsim.files.disk import blaming
from fsim.files.examples import example_names
from fsim.flowshop import taillard
from fsim.kinds import AnyPlan, Scenario, model_of

Source = Annotated[
    str,
    typer.Argument(metavar="SCENARIO", help="A file, or a bundled example such as just_in_time or ta001."),
]
Instance = Annotated[
    str | None,
    typer.Option(metavar="NAME|N", help="Which instance of a file of several; numbers count from 1."),
]
Objective = Annotated[
    str | None, typer.Option(metavar="NAME", help="Use this objective, not the scenario's own.")
]
Buffers = Annotated[
    str | None,
    typer.Option(
        metavar="SLOTS", help="Slots in every gap (0, 2, unlimited), or in each gap (1,0,unlimited)."
    ),
]


@dataclass(frozen=True)
class Reading:
    """The options of every command that reads a scenario."""

    buffers: Buffers = None
    instance: Instance = None

    def scenario(self, source: str, objective: str | None = None) -> Scenario:
        scenario = _find(source, self.instance)
        with blaming(source):
            return with_overrides(scenario, objective, self.buffers)


def _find(source: str, instance: str | None) -> Scenario:
    examples = [*example_names(), *taillard.NAMES]
    if re.fullmatch(r"ta\d\d?", source) and not os.path.lexists(source):
        source = f"ta{source[2:]:0>3}"
    # Unlike pathlib's, these tests answer False for a name that the system cannot even look up.
    if source in examples and not os.path.isfile(source):  # noqa: PTH113
        if instance not in (None, "1", source):
            raise ScenarioError(f"{source}: an example is one scenario, so --instance has nothing to pick")
        scenario = fsim.example(source)
    elif os.path.lexists(source) or Path(source).suffix or os.sep in source:
        scenario = fsim.load(source, instance=instance)
    else:
        raise ScenarioError(
            f'no file is called "{source}", and it is an {unknown("example", source, examples)}'
        )
    return scenario


def with_overrides(scenario: Scenario, objective: str | None, buffers: str | None) -> Scenario:
    changes: dict[str, Any] = {} if objective is None else {"objective": objective}
    if buffers is not None:
        if not isinstance(scenario, fsim.FlowShop):
            raise ScenarioError("--buffers is for flow shops; elsewhere, any number of jobs can wait")
        gaps = [value_of(word) for word in buffers.split(",")]
        changes["buffers"] = gaps if len(gaps) > 1 else gaps[0]
    return scenario.replace(**changes) if changes else scenario


def read_plan(path: Path | None, scenario: Scenario, point: int | None = None) -> AnyPlan | None:
    if path is None:
        return None
    plan = fsim.load_plan(path, point=point)
    with blaming(path):
        model_of(scenario).encode(plan)
    return plan


def names_in(text: str, scenario: Scenario) -> list[str]:
    """Names between commas, in quotes if they hold one. Where there is no comma, spaces will do."""
    if isinstance(scenario, fsim.LotSizing):
        raise FsimError("--sequence is for shops; lot sizing takes its lots and sales from --plan FILE")
    known = {job.name for job in scenario.jobs}
    if "," not in text and text not in known:
        return text.split()
    names = next(csv.reader([text.replace("\n", " ").replace("\r", " ")], skipinitialspace=True))
    return [name if name in known else name.strip() for name in names]


def settings_in(pairs: list[str] | None, flag: str) -> dict[str, Any]:
    settings = {}
    for pair in pairs or []:
        name, equals, value = pair.partition("=")
        if not equals:
            raise FsimError(f'{flag}: expected NAME=VALUE, got "{pair}"')
        settings[name.strip()] = value_of(value)
    return settings


def value_of(word: str) -> Any:
    """A number or truth value if the word is one, else the word."""
    try:
        return json.loads(word)
    except (ValueError, RecursionError):
        return word.strip()
