"""A job on its way through a shop."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Self

from simpy.events import Event

from fsim._native.number import record
from fsim.errors import FsimError
from fsim.fuzzy import ZERO, Fuzzy, TimeLike, as_time
from fsim.fuzzy.times import crisp_time
from fsim.sim.drawing import drawn, is_sampling
from fsim.sim.scheduler import Scheduler
from fsim.sim.wiring import checked_list


class Entrance:
    """What a part knows of a buffer."""

    env: Scheduler
    name: str

    def put(self, part: "Part") -> Event:
        raise NotImplementedError


class _BufferAndTime(NamedTuple):
    buffer: Entrance
    time: Fuzzy


class Step(_BufferAndTime):
    """Queue in `buffer`, then take `time` on a machine that serves it. It unpacks into these two.

    The machine first spends the `setup`, and any changeover to the `family`, by default the part's name.
    The step does not begin before `not_before`, and takes `deterioration_rate` times its age longer.
    The part then needs the `lag` to reach its next step. A `running` step is under way when the part is
    released: `time` is what remains of it.
    """

    setup: Fuzzy = ZERO
    lag: Fuzzy = ZERO
    family: str | None = None
    not_before: Fuzzy = ZERO
    deterioration_rate: float = 0
    running: bool = False

    def __new__(
        cls,
        buffer: Entrance,
        time: TimeLike,
        *,
        setup: TimeLike = ZERO,
        lag: TimeLike = ZERO,
        family: str | None = None,
        not_before: TimeLike = ZERO,
        deterioration_rate: float = 0,
        running: bool = False,
    ) -> Self:
        step = record(cls, buffer, as_time(time))
        step.setup, step.lag, step.not_before = as_time(setup), as_time(lag), as_time(not_before)
        step.family, step.running = family, running
        step.deterioration_rate = deterioration_rate and crisp_time(deterioration_rate)
        return step

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**{**self._asdict(), **vars(self), **changes})


class Part:
    """Carries its own time: `ready` is when it was released, or last departed from a machine.

    A part that is assembled from `components` is released only once they are all complete.
    """

    def __init__(
        self,
        name: str,
        route: Iterable[tuple[Entrance, TimeLike]],
        release: TimeLike = 0,
        components: Iterable["Part"] = (),
    ) -> None:
        self.name = name
        self.components = checked_list(components, f'part "{name}"', "components")
        try:
            self.route = [step if type(step) is Step else _bare_step(*step) for step in route]
            self.ready = as_time(release)
        except FsimError as error:
            raise FsimError(f'part "{name}": {error}') from None
        except (TypeError, ValueError):
            raise FsimError(f'part "{name}": a route is a list of (buffer, time) pairs') from None
        if not self.route:
            raise FsimError(f'part "{name}" has an empty route')
        env = getattr(self.route[0].buffer, "env", None)
        for buffer, _ in self.route:
            if not isinstance(buffer, Entrance) or buffer.env is not env:
                raise FsimError(f'part "{name}": a route has buffers of one environment, got {buffer!r:.60}')
        for component in self.components:
            if not isinstance(component, Part):
                raise FsimError(f'part "{name}": a component is a Part, got {component!r:.60}')
        if is_sampling():
            self.ready = drawn(self.ready, "release", name)
            self.route = [
                step._replace(
                    time=drawn(step.time, "work", name, place), lag=drawn(step.lag, "lag", name, place)
                )
                for place, step in enumerate(self.route)
            ]
        self.steps_done = 0
        self._offer: Any = None  # its last offer to a buffer
        self.on_work: list[Callable[[Part, str, Fuzzy], None]] = []  # called with the machine and the start
        self.completed = Event(self.route[0].buffer.env)

    @property
    def step(self) -> Step | None:
        """The step that is under way or comes next; None once the route is done."""
        return self.route[self.steps_done] if self.steps_done < len(self.route) else None


def _bare_step(buffer: Entrance, time: TimeLike) -> Step:
    return record(Step, buffer, as_time(time))


def checked_parts(parts: Iterable[Part], env: Scheduler, owner: str) -> list[Part]:
    given = checked_list(parts, owner, "parts")
    for part in given:
        if not isinstance(part, Part):
            raise FsimError(f"{owner}: expected a Part, got {part!r:.60}")
        if part.completed.env is not env:
            raise FsimError(f'{owner}: the route of "{part.name}" is in another environment')
    return given
