"""A machine that works on one part at a time."""

from collections.abc import Iterable, Mapping

from fsim.errors import FsimError, ScenarioError
from fsim.fuzzy import ZERO, Fuzzy, TimeLike, as_time
from fsim.sim.buffer import Buffer
from fsim.sim.environment import Activity, FuzzyEnvironment
from fsim.sim.part import Part
from fsim.sim.trace import Operation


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
        self.env = env
        self.name = name
        self.buffer = buffer
        self.free_at = ZERO
        self._setups = {part: as_time(time) for part, time in (setups or {}).items()}
        self._upcoming = iter(anticipates or ())
        self.operations: list[Operation] = []
        self.process = env.process(self._run())

    def finish_time(self, part: Part, start: Fuzzy, time: Fuzzy) -> Fuzzy:
        """When work of the nominal length `time` ends. `part.ready` is still the part's arrival."""
        return start + time

    def _run(self) -> Activity[None]:
        while True:
            self.buffer.make_room(self.free_at)
            setup_start = self.free_at
            setup = yield from self._set_up(next(self._upcoming, ""), setup_start)
            part = yield from self.buffer.take()
            start = self.env.later(part.ready, setup_start + setup)
            if not setup:
                setup_start = start
                setup = yield from self._set_up(part.name, setup_start)
                start += setup
            finish = yield from self._work_on(part, start)
            self.free_at = yield from self._pass_on(part)
            self.operations.append(
                Operation(part.name, self.name, setup_start, start, finish, self.free_at, setup)
            )

    def _set_up(self, part_name: str, time: Fuzzy) -> Activity[Fuzzy]:
        setup = self._setups.get(part_name, ZERO)
        if setup:
            yield self.env.at(time)
            self.env.log(time, "setup", part_name, self.name)
            yield self.env.at(time + setup)
        return setup

    def _work_on(self, part: Part, start: Fuzzy) -> Activity[Fuzzy]:
        time = part.route[part.steps_done].time
        yield self.env.at(start)
        self.env.log(start, "start", part.name, self.name)
        for tell in part.on_work if time else ():
            tell(part, self.name, start)
        try:
            finish = self.finish_time(part, start, time)
        except FsimError as error:
            raise ScenarioError(f'job "{part.name}" on machine "{self.name}": {error}') from None
        yield self.env.at(finish)
        self.env.log(finish, "finish", part.name, self.name)
        part.ready = finish
        part.steps_done += 1
        return finish

    def _pass_on(self, part: Part) -> Activity[Fuzzy]:
        if step := part.step:
            yield step.buffer.put(part)  # blocked until there is room
        else:
            part.completed.succeed()
        self.env.log(part.ready, "depart", part.name, self.name)
        return part.ready
