"""The fuzzy clock as a SimPy environment. Only this file leans on SimPy's internals."""

from collections.abc import Generator
from functools import partial
from heapq import heappush
from typing import Any, TypeVar

import simpy
from simpy.core import Infinity
from simpy.events import NORMAL, URGENT, Event, EventPriority, Timeout

from fsim._native import number
from fsim.errors import FsimError
from fsim.fuzzy import ZERO, Clock, Fuzzy, TimeLike, as_time
from fsim.fuzzy.clock import maximum_code, ranking_code
from fsim.sim.trace import TraceEvent

Result = TypeVar("Result")
Activity = Generator[Event, Any, Result]

# The relative error up to which a time that ranks before `now` is put down to rounding.
_ROUNDING = 1e-9


class FuzzyEnvironment(simpy.Environment):
    """Handles events in the order of the clock's ranking; equal times keep the order of scheduling.

    `now` is the time of whichever event ranked last, which need not be later in every vertex than
    the events before it. So a process keeps its own time, joins times with `later`, and waits with `at`.
    """

    # SimPy's queue is ordered by the times it is given. It gets sort keys, which end in the vertices.
    _now: Any
    _queue: list[Any]

    def __init__(self, clock: Clock | None = None) -> None:
        super().__init__()
        if not isinstance(clock, Clock | None):
            raise FsimError(f"expected a Clock, got {clock!r:.60}")
        self.clock = clock or Clock()
        self.trace: list[TraceEvent] = []
        self.later = partial(number.later, maximum_code(self.clock))
        self._key = partial(number.rank_key, ranking_code(self.clock))
        self._now = self._key(ZERO)

    @property
    def now(self) -> Fuzzy:  # type: ignore[override]
        return Fuzzy(self._now[-4:])

    def peek(self) -> Fuzzy | float:  # type: ignore[override]
        return Fuzzy(self._queue[0][0][-4:]) if self._queue else Infinity

    def timeout(self, delay: TimeLike = 0, value: Any = None) -> Timeout:
        """An event at `now` plus a delay."""
        return Timeout(self, as_time(delay), value)  # type: ignore[arg-type]

    def at(self, time: TimeLike, value: Any = None) -> Event:
        """An event at an absolute time."""
        return self._succeed_at(Event(self), time, value)

    def schedule(self, event: Event, priority: EventPriority = NORMAL, delay: TimeLike = 0) -> None:
        key = self._queue_key(self.now + as_time(delay)) if delay else self._now
        heappush(self._queue, (key, priority, next(self._eid), event))

    def run(self, until: TimeLike | Event | None = None) -> Any:
        """Run until no event is left, until an event has happened, or up to a time."""
        if until is None or isinstance(until, Event):
            return super().run(until)
        if self._key(as_time(until)) <= self._now:
            raise FsimError(f"until ({until}) must rank after the current time, {self.now}")
        return super().run(self._succeed_at(Event(self), until, None, URGENT))

    def log(self, time: Fuzzy, kind: str, job: str, place: str) -> None:
        """Add an event to the trace."""
        self.trace.append(TraceEvent(time, kind, job, place))

    def _succeed_at(
        self, event: Event, time: TimeLike, value: Any, priority: EventPriority = NORMAL
    ) -> Event:
        heappush(self._queue, (self._queue_key(time), priority, next(self._eid), event))
        event._ok, event._value = True, value
        return event

    def _queue_key(self, time: TimeLike) -> tuple[float, ...]:
        key = self._key(time)
        now: tuple[float, ...] = self._now
        if key[-4] < 0 or key[0] < now[0] * (1 - _ROUNDING):
            raise FsimError(f"cannot schedule an event at {as_time(time)}: the time is already {self.now}")
        return key if key > now else now
