"""A job on its way through a shop."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple

from simpy.events import Event

from fsim.errors import FsimError
from fsim.fuzzy import Fuzzy, TimeLike, as_time

if TYPE_CHECKING:
    from fsim.sim.buffer import Buffer


class Step(NamedTuple):
    """Queue in `buffer`, then take `time` on a machine that serves it."""

    buffer: "Buffer"
    time: Fuzzy


class Part:
    """Carries its own time: `ready` is when it was released, or last departed from a machine."""

    def __init__(self, name: str, route: Iterable[tuple["Buffer", TimeLike]], release: TimeLike = 0) -> None:
        self.name = name
        try:
            self.route = [Step(buffer, as_time(time)) for buffer, time in route]
            self.ready = as_time(release)
        except FsimError as error:
            raise FsimError(f'part "{name}": {error}') from None
        if not self.route:
            raise FsimError(f'part "{name}" has an empty route')
        self.steps_done = 0
        self.on_work: list[Callable[[Part, str, Fuzzy], None]] = []  # called with the machine and the start
        self.completed = Event(self.route[0].buffer.env)

    @property
    def step(self) -> Step | None:
        """The step that is under way or comes next; None once the route is done."""
        return self.route[self.steps_done] if self.steps_done < len(self.route) else None
