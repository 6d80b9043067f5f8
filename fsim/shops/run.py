"""The result of running one plan through a shop."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fsim.fuzzy import Fuzzy
from fsim.records import FORMAT, FrozenMap, notes_entry
from fsim.shops.plan import Plan
from fsim.shops.precedence import Node, critical_rows, precedence_graph
from fsim.shops.scenario import ShopScenario
from fsim.shops.schedule import SETUP, Schedule
from fsim.sim import Operation, TraceEvent

if TYPE_CHECKING:
    from networkx import DiGraph


class MachineUse(NamedTuple):
    """Expected time in each state. The four add up to the expected makespan."""

    busy: float
    setup: float
    blocked: float
    idle: float


@dataclass(frozen=True, eq=False)
class Run:
    """`objectives` has every objective that applies, and `parts` the terms of the cost objectives.

    Only the SimPy engine leaves a `trace`.
    """

    scenario: ShopScenario
    plan: Plan
    engine: str
    objectives: Mapping[str, float]
    parts: Mapping[str, Mapping[str, float]]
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
        return FrozenMap(
            {
                self.scenario.jobs[job].name: Fuzzy(time)
                for job, time in zip(jobs, times.tolist(), strict=True)
            }
        )

    @cached_property
    def deliveries(self) -> Mapping[str, Fuzzy]:
        """When each job's batch leaves. Without delivery, that is its completion."""
        ledger, times = self._schedule.ledger, list(self.completions.values())
        if ledger is None:
            return self.completions
        return FrozenMap(
            {name: times[last] for name, last in zip(self.completions, ledger.leaves_with, strict=True)}
        )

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
        _, start, finish, departure, setups = schedule.times.mean(axis=2).T
        setup, busy, blocked = (
            np.bincount(schedule.machines, lengths, minlength=len(names))
            for lengths in (setups, finish - start, departure - finish)
        )
        makespan = self.objectives["makespan"]
        idle = makespan - busy - setup - blocked
        idle[abs(idle) < 1e-12 * makespan] = 0
        uses = np.column_stack([busy, setup, blocked, idle]).tolist()
        return FrozenMap({name: MachineUse(*use) for name, use in zip(names, uses, strict=True)})

    def graph(self) -> "DiGraph[Node]":
        """The precedence graph, as a new NetworkX DiGraph.

        A node is `(job, step)`, with steps from 0, and has the attribute `operation`; the node "start"
        precedes all. An arc has a `kind` (release, job, machine or blocking), and as `best`, `likely`
        and `worst` the least time from one departure to the next in that case.
        """
        return precedence_graph(self.scenario, self._schedule, self.operations)

    def critical_path(self, case: str = "likely") -> tuple[Operation, ...]:
        """The operations whose work makes up the makespan in the "best", "likely" or "worst" case."""
        return tuple(self.operations[row] for row in critical_rows(self.scenario, self._schedule, case))

    def to_dict(self) -> dict[str, Any]:
        """The run as `--json` prints it. Every time is a list of four numbers."""
        jobs = [{"name": name, "completion": list(time)} for name, time in self.completions.items()]
        if self.plan.batch_sizes:
            for job, time in zip(jobs, self.deliveries.values(), strict=True):
                job["delivered"] = list(time)
        return {
            "format": FORMAT,
            **notes_entry(self.scenario.notes),
            "plan": self.plan.to_dict(),
            "objectives": dict(self.objectives),
            **({"parts": {name: dict(parts) for name, parts in self.parts.items()}} if self.parts else {}),
            "jobs": jobs,
            "operations": [
                dict(zip(Operation._fields, (job, machine, *times[:SETUP]), strict=False))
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
