"""A job on its way through a shop."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from simpy.events import Event

from fsim._native.number import record
from fsim.errors import FsimError
from fsim.fuzzy import Fuzzy, TimeLike, as_time
from fsim.sim.buffer import Buffer
from fsim.sim.environment import FuzzyEnvironment
from fsim.sim.wiring import checked_list


class Step(NamedTuple):
    """Queue in `buffer`, then take `time` on a machine that serves it."""

    buffer: Buffer
    time: Fuzzy


class Part:
    """Carries its own time: `ready` is when it was released, or last departed from a machine.

    A part that is assembled from `components` is released only once they are all complete.
    """

    def __init__(
        self,
        name: str,
        route: Iterable[tuple[Buffer, TimeLike]],
        release: TimeLike = 0,
        components: Iterable["Part"] = (),
    ) -> None:
        self.name = name
        self.components = checked_list(components, f'part "{name}"', "components")
        try:
            self.route = [record(Step, buffer, as_time(time)) for buffer, time in route]
            self.ready = as_time(release)
        except FsimError as error:
            raise FsimError(f'part "{name}": {error}') from None
        except (TypeError, ValueError):
            raise FsimError(f'part "{name}": a route is a list of (buffer, time) pairs') from None
        if not self.route:
            raise FsimError(f'part "{name}" has an empty route')
        for buffer, _ in self.route:
            if not isinstance(buffer, Buffer) or buffer.env is not self.route[0].buffer.env:
                raise FsimError(f'part "{name}": a route has buffers of one environment, got {buffer!r:.60}')
        for component in self.components:
            if not isinstance(component, Part):
                raise FsimError(f'part "{name}": a component is a Part, got {component!r:.60}')
        self.steps_done = 0
        self.on_work: list[Callable[[Part, str, Fuzzy], None]] = []  # called with the machine and the start
        self.completed = Event(self.route[0].buffer.env)

    @property
    def step(self) -> Step | None:
        """The step that is under way or comes next; None once the route is done."""
        return self.route[self.steps_done] if self.steps_done < len(self.route) else None


def checked_parts(parts: Iterable[Part], env: FuzzyEnvironment, owner: str) -> list[Part]:
    given = checked_list(parts, owner, "parts")
    for part in given:
        if not isinstance(part, Part):
            raise FsimError(f"{owner}: expected a Part, got {part!r:.60}")
        if part.completed.env is not env:
            raise FsimError(f'{owner}: the route of "{part.name}" is in another environment')
    return given
