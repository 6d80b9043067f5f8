"""Machines that fail while they work, for the samples that run on the SimPy engine."""

from collections.abc import Callable
from typing import Any

from fsim.fuzzy import Fuzzy
from fsim.shops.deterioration import OwnRuleMachine
from fsim.sim import Machine, Part

# For a part at its current step, and the time worked on it, how long the repairs take.
Repairs = Callable[[Part, float], float]


class FailingMachine(Machine):
    """For crisp times."""

    def __init__(self, *wiring: Any, repairs: Repairs, **options: Any) -> None:
        super().__init__(*wiring, **options)
        self.repairs = repairs

    def finish_time(self, part: Part, start: Fuzzy, time: Fuzzy) -> Fuzzy:
        finish = super().finish_time(part, start, time)
        if not self._hours:
            return finish + self.repairs(part, finish[0] - start[0])
        first, last = self._hours.open_time([start[0], finish[0]]).tolist()
        return self._hours.work(finish, Fuzzy(self.repairs(part, last - first)))


class FailingOwnRuleMachine(FailingMachine, OwnRuleMachine):
    pass
