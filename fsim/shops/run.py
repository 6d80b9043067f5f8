"""The result of running one plan through a shop."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsim.fuzzy import Fuzzy, vertices_of
from fsim.records import FORMAT
from fsim.shops.plan import Plan
from fsim.shops.scenario import ShopScenario
from fsim.sim import Operation, TraceEvent

SETUP_START, START, FINISH, DEPARTURE = range(4)


@dataclass(frozen=True)
class Schedule:
    """A run as arrays, with a row for each operation in the order of the plan."""

    jobs: NDArray[np.int64]
    machines: NDArray[np.int64]
    times: NDArray[np.float64]  # [operation, SETUP_START to DEPARTURE, vertex]

    @staticmethod
    def times_of(operations: Iterable[Operation]) -> NDArray[np.float64]:
        return vertices_of(time for operation in operations for time in operation[2:]).reshape(-1, 4, 4)

    def completions(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """The jobs in the order in which the plan completes them, and their completions."""
        from_the_end = np.unique(self.jobs[::-1], return_index=True)[1]
        last_rows = np.sort(len(self.jobs) - 1 - from_the_end)
        return self.jobs[last_rows], self.times[last_rows, DEPARTURE]


class MachineUse(NamedTuple):
    """Expected time in each state. The four add up to the expected makespan."""

    busy: float
    setup: float
    blocked: float
    idle: float


@dataclass(frozen=True, eq=False)
class Run:
    """`objectives` has every objective that applies. Only the SimPy engine leaves a `trace`."""

    scenario: ShopScenario
    plan: Plan
    engine: str
    objectives: Mapping[str, float]
    _schedule: Schedule
    trace: tuple[TraceEvent, ...] = field(default=())

    @property
    def value(self) -> float:
        """The value of the scenario's own objective."""
        return self.objectives[self.scenario.objective]

    @cached_property
    def completions(self) -> Mapping[str, Fuzzy]:
        """Each job's completion, in the order of the plan."""
        jobs, times = self._schedule.completions()
        return {
            self.scenario.jobs[job].name: Fuzzy(time) for job, time in zip(jobs, times.tolist(), strict=True)
        }

    @cached_property
    def makespan(self) -> Fuzzy:
        """The time by which all jobs are complete. Its expected value is the objective of that name."""
        latest = Fuzzy(0)
        for completion in self.completions.values():
            latest = self.scenario.clock.later(latest, completion)
        return latest

    @cached_property
    def operations(self) -> tuple[Operation, ...]:
        return tuple(Operation(job, machine, *map(Fuzzy, times)) for job, machine, times in self._rows())

    @cached_property
    def machines(self) -> Mapping[str, MachineUse]:
        schedule, names = self._schedule, self.scenario.machines
        setup, busy, blocked = (
            np.bincount(schedule.machines, lengths, minlength=len(names))
            for lengths in np.diff(schedule.times.mean(axis=2)).T
        )
        makespan = self.objectives["makespan"]
        idle = makespan - busy - setup - blocked
        idle[abs(idle) < 1e-12 * makespan] = 0
        uses = np.column_stack([busy, setup, blocked, idle]).tolist()
        return {name: MachineUse(*use) for name, use in zip(names, uses, strict=True)}

    def to_dict(self) -> dict[str, Any]:
        """The run as `--json` prints it. Every time is a list of four numbers."""
        return {
            "format": FORMAT,
            "plan": self.plan.to_dict(),
            "objectives": dict(self.objectives),
            "jobs": [{"name": name, "completion": list(time)} for name, time in self.completions.items()],
            "operations": [
                dict(zip(Operation._fields, (job, machine, *times), strict=True))
                for job, machine, times in self._rows()
            ],
            "machines": [{"name": name, **use._asdict()} for name, use in self.machines.items()],
        }

    def __repr__(self) -> str:
        return f"<Run of {self.scenario!r}: {self.value:.10g}>"

    def _rows(self) -> Iterable[tuple[str, str, list[list[float]]]]:
        schedule, scenario = self._schedule, self.scenario
        jobs = (scenario.jobs[job].name for job in schedule.jobs.tolist())
        machines = (scenario.machines[machine] for machine in schedule.machines.tolist())
        return zip(jobs, machines, schedule.times.tolist(), strict=True)
