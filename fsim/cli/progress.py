"""Progress bars, shown only if a person is watching."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fsim.report.blocks import number

Update = Callable[[float, float | None, str], None]


@contextmanager
def of_search(seconds: float | None) -> Iterator[Callable[..., None]]:
    """A function that takes the seconds spent and the best value."""
    with _bar() as update:

        def show(spent: float, best: float | None = None) -> None:
            kept = "the best" if best is None else number(best)
            update(spent, seconds, f"{spent:.1f} s Ctrl-C stops and keeps {kept}")

        yield show


@contextmanager
def of_runs() -> Iterator[Callable[[int, int], None]]:
    """A function that takes the number of finished runs and of all runs."""
    with _bar() as update:
        yield lambda done, total: update(done, total, f"{done:,} of {total:,} runs")


@contextmanager
def _bar() -> Iterator[Update]:
    if not sys.stderr.isatty():
        yield lambda *progress: None
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = BarColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as progress:
        task = progress.add_task("", total=None)
        yield lambda done, total, text: progress.update(
            task, completed=done, total=total, description=text, refresh=True
        )
