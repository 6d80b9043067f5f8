"""An objective that the user wrote, as a function of a run."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from numbers import Real
from typing import Any

from fsim.errors import FsimError, FsimWarning, listed
from fsim.fuzzy import Fuzzy
from fsim.records import plain


def objective_name(objective: str | Callable[[Any], Any]) -> str:
    if isinstance(objective, str):
        return objective
    name = getattr(objective, "__name__", "")
    return name if name.isidentifier() else "own"


class OwnObjective:
    """Lower is better. Once the function has read a run's trace, `reads_trace` is true."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function, self.name = function, objective_name(function)
        self.reads_trace = False

    def value(self, run: Any, on_simpy: Callable[[], Any]) -> float:
        """`on_simpy` runs the same plan again, in case the function wants a trace which `run` lacks."""
        if run.engine != "simpy":
            run = replace(run, trace=LateTrace(partial(self._switch_to, on_simpy)))
        try:
            value = self.function(run)
        except Exception as error:
            error.add_note(f"raised in {self._place(run)}")
            raise
        if isinstance(value, Fuzzy):
            return value.expected
        if not as_float(value) > -math.inf:
            raise FsimError(f"{self._place(run)}: expected a number in return, got {value!r:.60}")
        return as_float(value)

    def _switch_to(self, on_simpy: Callable[[], Any]) -> Any:
        if not self.reads_trace:
            self.reads_trace = True
            warn_of_switch(f'the objective "{self.name}" reads the trace', stacklevel=6)
        return on_simpy()

    def _place(self, run: Any) -> str:
        sequence = getattr(run.plan, "sequence", None)
        return f'the objective "{self.name}"' + (
            f", for the sequence {listed(sequence, 12)}" if sequence else ""
        )


class LateTrace(Sequence[Any]):
    """Stands in for the trace that the compiled engine does not leave, and gets it when it is read."""

    def __init__(self, on_simpy: Callable[[], Any]) -> None:
        self._on_simpy = on_simpy

    @cached_property
    def _events(self) -> tuple[Any, ...]:
        return tuple(self._on_simpy().trace)

    def __getitem__(self, index: Any) -> Any:
        return self._events[index]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._events)

    def __len__(self) -> int:
        return len(self._events)

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (self._events,)


def as_float(value: Any) -> float:
    """What a user's function has returned, or NaN if that is no number."""
    if type(value) is float:
        return value
    value = plain(value)
    if isinstance(value, bool) or not isinstance(value, Real):
        return math.nan
    try:
        return float(value)
    except OverflowError:
        return -math.inf if value < 0 else math.inf


def warn_of_switch(reason: str, stacklevel: int) -> None:
    message = f'{reason}, so plans run on the slower "simpy" engine; pass engine="simpy" to silence this'
    warnings.warn(message, FsimWarning, stacklevel=stacklevel)
