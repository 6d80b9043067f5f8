"""The process that releases parts and sees them out."""

from collections import Counter
from collections.abc import Iterable

from fsim.errors import FsimError, listed
from fsim.fuzzy import ZERO, Fuzzy
from fsim.sim.environment import Activity, FuzzyEnvironment
from fsim.sim.part import Part

_MOST_NAMED = 8


class DeadlockError(FsimError):
    """A run ended with parts that could not move."""


class Shop:
    """Sends each part down its route at its release. The process ends, with the makespan, after the last."""

    def __init__(self, env: FuzzyEnvironment, parts: Iterable[Part], name: str = "shop") -> None:
        self.env = env
        self.name = name
        self.parts = list(parts)
        self.completions: dict[str, Fuzzy] = {}
        repeated = [name for name, count in Counter(part.name for part in self.parts).items() if count > 1]
        if repeated:
            raise FsimError(f"each part needs a name of its own; repeated: {listed(repeated)}")
        self.process = env.process(self._run())

    def run(self) -> Fuzzy:
        """Run the environment to its end, and return the makespan."""
        self.env.run()
        stuck = [step.buffer._why_stuck(part) for part in self.parts if (step := part.step)]
        if stuck:
            more = f"; and {len(stuck) - _MOST_NAMED} more" if len(stuck) > _MOST_NAMED else ""
            raise DeadlockError(f"deadlock at {self.env.now}: {'; '.join(stuck[:_MOST_NAMED])}{more}")
        return Fuzzy(self.process.value or ZERO)

    def _run(self) -> Activity[Fuzzy]:
        makespan = ZERO
        for journey in [self.env.process(self._follow(part)) for part in self.parts]:
            makespan = self.env.later(makespan, (yield journey))
        return makespan

    def _follow(self, part: Part) -> Activity[Fuzzy]:
        yield self.env.at(part.ready)
        self.env.log(part.ready, "release", part.name, self.name)
        yield part.route[0].buffer.put(part)
        yield part.completed
        self.env.log(part.ready, "complete", part.name, self.name)
        self.completions[part.name] = part.ready
        return part.ready
