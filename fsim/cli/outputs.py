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
from fsim.report.figures import picture_format
from fsim.report.spreadsheet import operations_csv
from fsim.solving import Improvement

if TYPE_CHECKING:
    from rich.console import RenderableType

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document, and nothing else.")]
Out = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Save the result as JSON; it can be read as a plan.")
]
Csv = Annotated[Path | None, typer.Option(metavar="FILE", help="Save the operations as CSV.")]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Save the Gantt chart as .png, .svg or .pdf.")
]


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
    critical: Case | None
    with_trace: bool = False

    def check(self, source: str) -> None:
        """Refuse a path that cannot be written, before any time is spent."""
        if self.plot:
            picture_format(self.plot)
        taken = {Path(source).resolve(): "the scenario"} if Path(source).is_file() else {}
        for flag, path in {"--out": self.out, "--csv": self.csv, "--plot": self.plot}.items():
            if path:
                check_writable(path)
                if taken.setdefault(path.resolve(), flag) != flag:
                    raise FsimError(f"{path}: {flag} would overwrite {taken[path.resolve()]}")

    def deliver(self, result: fsim.Run | fsim.Solution, description: Iterable["RenderableType"]) -> None:
        """Print first, so that a full disk loses no result; save even if the reader has gone away."""
        try:
            if self.as_json:
                print_json(self._document(result))
            else:
                show(description)
                if self.critical:
                    from fsim.report.tables import describe_critical_path

                    show(describe_critical_path(_run_of(result), self.critical.value))
        finally:
            self._save(result)

    def _document(self, result: fsim.Run | fsim.Solution) -> dict[str, Any]:
        document = result.to_dict()
        if self.with_trace and isinstance(result, fsim.Run):
            document["trace"] = [event._asdict() | {"time": list(event.time)} for event in result.trace]
        if self.critical:
            path = _run_of(result).critical_path(self.critical.value)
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

    def _save(self, result: fsim.Run | fsim.Solution) -> None:
        if self.out:
            write_whole(self.out, to_json(self._document(result)))
        if self.csv:
            write_whole(self.csv, operations_csv(_run_of(result)))
        if self.plot:
            fsim.plot(result, self.plot, critical=self.critical and self.critical.value)
        for path in filter(None, (self.out, self.csv, self.plot)):
            announce(path, self.as_json)


def _run_of(result: fsim.Run | fsim.Solution) -> fsim.Run:
    return result.run if isinstance(result, fsim.Solution) else result


def announce(path: Path, quiet: bool = False) -> None:
    if not quiet:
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
def progress_bar(seconds: float | None) -> Iterator[Callable[[Improvement], None] | None]:
    """A function that shows a search's progress, if a person is watching."""
    if not sys.stderr.isatty():
        yield None
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    from fsim.report.tables import number

    columns = BarColumn(), TextColumn("{task.completed:.1f} s"), TextColumn("{task.description}")
    with Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as progress:
        task = progress.add_task("", total=seconds)

        def update(best: Improvement) -> None:
            text = f"best {number(best.value)}; Ctrl-C stops and keeps it"
            progress.update(task, completed=best.seconds, description=text, refresh=True)

        yield update
