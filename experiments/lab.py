"""What the experiments share: runs that are kept as they end, and tables."""

import hashlib
import json
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import fsim
from fsim.kinds import Scenario

MINUTE, HOUR = 60, 3600


class Result(NamedTuple):
    """`figures` has a plan's objectives and the `bound` if there is one, or a front's measures."""

    figures: dict[str, float]
    seconds: float
    is_proved: bool
    is_out_of_time: bool

    @property
    def time(self) -> str:
        return f"{self.seconds:.2f}" if self.seconds < 10 else f"{self.seconds:.0f}"

    def marked(self, figure: str, digits: int) -> str:
        """With a star if the time ran out before a proof."""
        return f"{self.figures[figure]:,.{digits}f}" + "*" * self.is_out_of_time


class Table(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]

    def __str__(self) -> str:
        headings, *rows = (f"| {' | '.join(map(str, row))} |" for row in [self.headings, *self.rows])
        return "\n".join([self.title, "", headings, "|---" + "|--:" * (len(self.headings) - 1) + "|", *rows])


class Lab:
    """Keeps each run in a file that is named after its inputs. No time limit is above `longest`."""

    def __init__(self, folder: Path, longest: float | None = None) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.longest = folder, longest or math.inf

    def limit(self, seconds: float) -> float:
        return float(min(seconds, self.longest))

    def solve(self, scenario: Scenario, method: str, *, seed: int = 1, **arguments: Any) -> Result:
        return self._kept(fsim.solve, scenario, method, arguments | {"seed": seed})

    def pareto(self, scenario: Scenario, method: str, *, seed: int = 1, **arguments: Any) -> Result:
        return self._kept(fsim.pareto, scenario, method, arguments | {"seed": seed})

    def _kept(
        self, search: Callable[..., Any], scenario: Scenario, method: str, arguments: dict[str, Any]
    ) -> Result:
        inputs = json.dumps([fsim.__version__, scenario.to_dict(), method, arguments], sort_keys=True)
        path = self.folder / f"{method}-{hashlib.sha256(inputs.encode()).hexdigest()[:16]}.json"
        if path.exists():
            return Result(**json.loads(path.read_text(encoding="utf-8")))
        found = search(scenario, method, **arguments)
        if found.stopped_by == "interrupt":
            raise KeyboardInterrupt
        if isinstance(found, fsim.Front):
            figures = found.metrics
        else:
            figures = dict(found.run.objectives) | ({} if found.bound is None else {"bound": found.bound})
        result = Result(figures, found.seconds, found.status == "optimal", found.stopped_by == "time_limit")
        unfinished = path.with_suffix(".part")
        unfinished.write_text(json.dumps(result._asdict()), encoding="utf-8")
        unfinished.replace(path)
        return result


def size_of(*counts: int) -> str:
    return " × ".join(map(str, counts))


def percent(value: float, base: float) -> str:
    """How far a value lies above another."""
    return f"{round(100 * (value - base) / abs(base), 1) + 0:+.1f}%" if base else ""
