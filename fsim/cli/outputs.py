"""The arguments that say where a result goes, and the writing of it."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fsim
from fsim.errors import FsimError
from fsim.files.disk import check_writable, write_whole
from fsim.files.documents import to_json
from fsim.kinds import AnyRun, Scenario
from fsim.report import views
from fsim.report.figures import picture_format
from fsim.report.spreadsheet import front_csv

if TYPE_CHECKING:
    from rich.console import RenderableType

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document, and nothing else.")]
Out = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Save the result as JSON; it can be read as a plan.")
]
Csv = Annotated[Path | None, typer.Option(metavar="FILE", help="Save the operations, lots or front, as CSV.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Save a chart as .png, .svg or .pdf.")]


Result = AnyRun | fsim.Solution | fsim.Front


class Case(StrEnum):
    best = "best"
    likely = "likely"
    worst = "worst"


Critical = Annotated[
    Case | None, typer.Option(help="List this case's critical path, and mark it on the chart.")
]


@dataclass(frozen=True)
class Outputs:
    as_json: bool
    out: Path | None
    csv: Path | None
    plot: Path | None
    critical: Case | None = None
    with_trace: bool = False

    def check(self, source: str, scenario: Scenario, plan: Path | None = None) -> None:
        """Refuse a path that cannot be written, or that holds an input, before any time is spent."""
        if self.critical and isinstance(scenario, fsim.LotSizing):
            raise FsimError(f"--critical: {views.NO_CRITICAL_PATH}")
        if self.plot:
            picture_format(self.plot)
        if self.out and self.out.suffix.lower() in (".toml", ".csv", ".png", ".svg", ".pdf"):
            raise FsimError(f"{self.out}: --out writes JSON; give it a name that ends in .json")
        taken = {Path(source).resolve(): "the scenario"} if Path(source).is_file() else {}
        if plan:
            taken.setdefault(plan.resolve(), "the plan")
        for flag, path in {"--out": self.out, "--csv": self.csv, "--plot": self.plot}.items():
            if path:
                check_writable(path)
                if taken.setdefault(path.resolve(), flag) != flag:
                    raise FsimError(f"{path}: {flag} would overwrite {taken[path.resolve()]}")

    def deliver(self, result: Result, description: Iterable["RenderableType"]) -> None:
        """Print first, so that a full disk loses no result; save even if the reader has gone away."""
        try:
            if self.as_json:
                print_json(self._document(result))
            else:
                show(description)
                if self.critical:
                    from fsim.report.tables import describe_critical_path

                    show(describe_critical_path(_shop_run_of(result), self.critical.value))
        finally:
            self._save(result)

    def _document(self, result: Result) -> dict[str, Any]:
        document = result.to_dict()
        if self.with_trace and isinstance(result, AnyRun):
            document["trace"] = [event._asdict() | {"time": list(event.time)} for event in result.trace]
        if self.critical:
            path = _shop_run_of(result).critical_path(self.critical.value)
            document["critical_path"] = [
                {
                    "job": step.job,
                    "machine": step.machine,
                    "start": list(step.start),
                    "finish": list(step.finish),
                }
                for step in path
            ]
        return document

    def _save(self, result: Result) -> None:
        if self.out:
            write_whole(self.out, to_json(self._document(result)))
        if self.csv:
            write_whole(
                self.csv,
                front_csv(result)
                if isinstance(result, fsim.Front)
                else views.spreadsheet(views.run_of(result)),
            )
        if self.plot:
            fsim.plot(result, self.plot, critical=self.critical and self.critical.value)
        if not self.as_json:
            announce(filter(None, (self.out, self.csv, self.plot)))


def _shop_run_of(result: Result) -> fsim.Run:
    run = result.run if isinstance(result, fsim.Solution) else result
    assert isinstance(run, fsim.Run)
    return run


def announce(paths: Iterable[Path], as_json: bool = False) -> None:
    if as_json:
        print_json({"written": list(map(str, paths))})
        return
    for path in paths:
        typer.echo(f"Wrote {path}", err=True)


def print_json(document: Any) -> None:
    typer.echo(json.dumps(document, allow_nan=False))


def show(parts: Iterable["RenderableType"]) -> None:
    from rich.console import Console
    from rich.text import Text

    # In a pipe or a file nothing needs to be folded to a terminal's width.
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 1000)
    for part in parts:
        console.print(part, soft_wrap=isinstance(part, Text))


@contextmanager
def progress_bar(seconds: float | None) -> Iterator[Callable[..., None]]:
    """A function that shows the seconds spent and the best value, if a person is watching."""
    if not sys.stderr.isatty():
        yield lambda *progress: None
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    from fsim.report.tables import number

    columns = BarColumn(), TextColumn("{task.completed:.1f} s"), TextColumn("{task.description}")
    with Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as progress:
        task = progress.add_task("", total=seconds)

        def update(spent: float, best: float | None = None) -> None:
            text = "Ctrl-C stops and keeps " + ("the best" if best is None else number(best))
            progress.update(task, completed=spent, description=text, refresh=True)

        yield update
