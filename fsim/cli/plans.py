"""The options that name the plan to run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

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


@dataclass(frozen=True)
class Choices:
    sequence: Annotated[
        list[str] | None, typer.Option(metavar="A,B,C", help="The jobs' names in order; may be repeated.")
    ] = None
    plan: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A plan, or a saved result; may be repeated.")
    ] = None
    point: Annotated[
        list[int] | None,
        typer.Option(metavar="N", help="Which point, if --plan is a saved front; may be repeated."),
    ] = None

    def plans_for(self, scenario: Scenario) -> Any:
        """One plan, or a dict of several, named after their files."""
        files, sequences = self.plan or [], self.sequence or []
        if self.point and not files:
            raise FsimError("--point picks from the saved front that --plan names")
        named = [
            (path.stem if point is None else f"{path.stem} {point}", Choice(plan=path, point=point))
            for path in files
            for point in self.point or (None,)
        ]
        named += [(f"sequence {number}", Choice(text)) for number, text in enumerate(sequences, 1)]
        if len(named) < 2:
            return (named[0][1] if named else Choice()).plan_for(scenario)
        names = [name for name, _ in named]
        return {
            name if names.count(name) == 1 else f"{name} ({number})": choice.plan_for(scenario)
            for number, (name, choice) in enumerate(named, 1)
        }
