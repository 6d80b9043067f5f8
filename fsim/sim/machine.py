"""A machine that works on one part at a time."""

from fsim.errors import FsimError, ScenarioError
from fsim.fuzzy import ZERO, Fuzzy
from fsim.sim.buffer import Buffer
from fsim.sim.environment import Activity, FuzzyEnvironment
from fsim.sim.part import Part
from fsim.sim.trace import Operation


class Machine:
    """Takes parts from its buffer, and holds each one until the next buffer on its route admits it."""

    def __init__(self, env: FuzzyEnvironment, name: str, buffer: Buffer) -> None:
        self.env = env
        self.name = name
        self.buffer = buffer
        self.free_at = ZERO
        self.operations: list[Operation] = []
        self.process = env.process(self._run())

    def finish_time(self, part: Part, start: Fuzzy, time: Fuzzy) -> Fuzzy:
        """When work of the nominal length `time` ends. `part.ready` is still the part's arrival."""
        return start + time

    def _run(self) -> Activity[None]:
        while True:
            self.buffer.make_room(self.free_at)
            part = yield from self.buffer.take()
            start = yield from self._start(part)
            finish = yield from self._work_on(part, start)
            self.free_at = yield from self._pass_on(part)
            self.operations.append(Operation(part.name, self.name, start, start, finish, self.free_at))

    def _start(self, part: Part) -> Activity[Fuzzy]:
        start = self.env.later(part.ready, self.free_at)
        yield self.env.at(start)
        self.env.log(start, "start", part.name, self.name)
        return start

    def _work_on(self, part: Part, start: Fuzzy) -> Activity[Fuzzy]:
        try:
            finish = self.finish_time(part, start, part.route[part.steps_done].time)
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
