"""The arguments that every search takes."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from fsim import FsimError, LotSizing
from fsim.cli.inputs import names_in
from fsim.kinds import Scenario


class Engine(StrEnum):
    simpy = "simpy"
    compiled = "compiled"


TimeLimit = Annotated[float | None, typer.Option(metavar="S", help="Stop after so many seconds.")]
Iterations = Annotated[int | None, typer.Option(metavar="N", help="Stop after so many iterations.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Without one, a seed is drawn and shown.")]
Workers = Annotated[int, typer.Option(metavar="N", help="Threads to search with.")]
Start = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A plan to improve on, or an earlier result or work list.")
]
Prefix = Annotated[
    str | None, typer.Option(metavar="A,B", help="Jobs that have started: every plan begins with them.")
]
Options = Annotated[
    list[str] | None, typer.Option(metavar="NAME=VALUE", help="A parameter of the method; may be repeated.")
]
Scorer = Annotated[Engine, typer.Option(help="What scores the plans.")]
Objectives = Annotated[str | None, typer.Option(metavar="A,B", help="The objectives of a front.")]
Samples = Annotated[
    int | None, typer.Option(metavar="N", help="Take the objective's mean over so many runs on random times.")
]
Target = Annotated[float | None, typer.Option(metavar="V", help="Stop at this value or a better one.")]


def words_in(text: str | None) -> list[str] | None:
    return None if text is None else [word.strip() for word in text.split(",")]


def prefix_in(text: str | None, scenario: Scenario) -> list[str] | None:
    if text is not None and isinstance(scenario, LotSizing):
        raise FsimError("--prefix is for shops; lot sizing has no sequence of jobs that could be held")
    return None if text is None else names_in(text, scenario)
