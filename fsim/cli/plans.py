"""The options that name the plan to run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from fsim.cli import inputs
from fsim.errors import FsimError
from fsim.kinds import AnyPlan, Scenario


@dataclass(frozen=True)
class Choice:
    sequence: Annotated[str | None, typer.Option(metavar="A,B,C", help="The jobs' names in order.")] = None
    plan: Annotated[Path | None, typer.Option(metavar="FILE", help="A plan, or a saved result.")] = None
    point: Annotated[
        int | None, typer.Option(metavar="N", help="Which point, if --plan is a saved front.")
    ] = None

    def __post_init__(self) -> None:
        if self.sequence is not None and self.plan is not None:
            raise FsimError("give either --sequence or --plan, not both")
        if self.point is not None and self.plan is None:
            raise FsimError("--point picks from the saved front that --plan names")

    def plan_for(self, scenario: Scenario) -> AnyPlan | list[str] | None:
        if self.sequence is None:
            return inputs.read_plan(self.plan, scenario, self.point)
        return inputs.names_in(self.sequence, scenario)
