"""A machine that works on one part at a time."""

from collections.abc import Iterable, Mapping

from fsim._native.number import record
from fsim.errors import FsimError, ScenarioError
from fsim.fuzzy import ZERO, Fuzzy, TimeLike, as_time
from fsim.sim.buffer import Buffer
from fsim.sim.environment import Activity, FuzzyEnvironment
from fsim.sim.part import Part
from fsim.sim.trace import Operation
from fsim.sim.wiring import checked_environment, checked_names


class Machine:
    """Takes parts from its buffer, and holds each one until the next buffer on its route admits it.

    `setups` has the setup time that some parts need, by name. It is spent once the part is there,
    or as soon as the machine is free if it `anticipates` the order in which the parts will come.
    """

    def __init__(
        self,
        env: FuzzyEnvironment,
        name: str,
        buffer: Buffer,
        setups: Mapping[str, TimeLike] | None = None,
        anticipates: Iterable[str] | None = None,
    ) -> None:
        owner = f'machine "{name}"'
        self.env = checked_environment(env, owner)
        if not isinstance(buffer, Buffer) or buffer.env is not env:
            raise FsimError(f"{owner}: expected a Buffer of the same environment, got {buffer!r:.60}")
        self.name = name
        self.buffer = buffer
        self.free_at = ZERO
        self._setups = _checked_setups(setups, owner) if setups else {}
        self._upcoming = iter(checked_names(anticipates, owner, "anticipates") if anticipates else ())
        self.operations: list[Operation] = []
        self._part: Part | None = None
        self._worked: tuple[Fuzzy, Fuzzy] | None = None
        self._keeps_time = type(self).work_on is Machine.work_on  # an override may wait on plain SimPy
        env._machines.append(self)
        self.process = env.process(self._run())

    def finish_time(self, part: Part, start: Fuzzy, time: Fuzzy) -> Fuzzy:
        """When work of the nominal length `time` ends. `part.ready` is still the part's arrival."""
        return start + time

    def work_on(self, part: Part, start: Fuzzy) -> Activity[None]:
        """Work on a part from `start` on. A subclass may wait for something first, or pass a later start."""
        env, time = self.env, part.route[part.steps_done].time
        if not self._keeps_time:
            start = env._caught_up(start)
        yield env.at(start)
        env.log(start, "start", part.name, self.name)
        for tell in part.on_work if time else ():
            tell(part, self.name, start)
        try:
            finish = self.finish_time(part, start, time)
            finished = env.at(finish)
            if type(finish) is not Fuzzy:
                finish = as_time(finish)
        except FsimError as error:
            family = type(error) if isinstance(error, ScenarioError) else ScenarioError
            raise family(f'job "{part.name}" on machine "{self.name}": {error}') from None
        yield finished
        env.log(finish, "finish", part.name, self.name)
        self._worked = start, finish
        part.ready = finish

    def _run(self) -> Activity[None]:
        while True:
            self.buffer.make_room(self.free_at)
            setup_start, setup = self.free_at, ZERO
            if (expected := next(self._upcoming, None)) in self._setups:
                setup = yield from self._set_up(expected, setup_start)
            part = self._part = yield from self.buffer.take()
            start = self.env.later(part.ready, setup_start + setup if setup else setup_start)
            if not setup:
                setup_start = start
                if part.name in self._setups:
                    setup = yield from self._set_up(part.name, setup_start)
                    start += setup
            elif part.name != expected:
                raise FsimError(
                    f'machine "{self.name}" has set up for "{expected}", but "{part.name}" came; '
                    "give its buffer the order that it anticipates"
                )
            yield from self.work_on(part, start) if self._keeps_time else self._work_own_way(part, start)
            self.free_at = yield from self._pass_on(part)
            self._record(part, setup_start, setup)

    def _work_own_way(self, part: Part, start: Fuzzy) -> Activity[None]:
        yield from self.work_on(part, start) or ()
        if self._worked is None:
            raise FsimError(f'machine "{self.name}": work_on must `yield from super().work_on(part, start)`')
        part.ready = self.env._caught_up(part.ready)

    def _set_up(self, part_name: str, time: Fuzzy) -> Activity[Fuzzy]:
        setup = self._setups[part_name]
        yield self.env.at(time)
        self.env.log(time, "setup", part_name, self.name)
        yield self.env.at(time + setup)
        return setup

    def _pass_on(self, part: Part) -> Activity[Fuzzy]:
        part.steps_done += 1
        if step := part.step:
            yield step.buffer.put(part)  # blocked until there is room
        else:
            part.completed.succeed()
        self.env.log(part.ready, "depart", part.name, self.name)
        return part.ready

    def _record(self, part: Part, setup_start: Fuzzy, setup: Fuzzy) -> None:
        assert self._worked
        start, finish = self._worked
        begun = setup_start if setup else start
        self.operations.append(
            record(Operation, part.name, self.name, begun, start, finish, self.free_at, setup)
        )
        self._part = self._worked = None


def _checked_setups(setups: Mapping[str, TimeLike], owner: str) -> dict[str, Fuzzy]:
    if not isinstance(setups, Mapping):
        raise FsimError(f"{owner}: setups maps the names of parts to times, got {setups!r:.60}")
    names = checked_names(setups, owner, "the keys of setups")
    try:
        return {name: setup for name in names if (setup := as_time(setups[name]))}
    except FsimError as error:
        raise FsimError(f"{owner}, setups: {error}") from None
