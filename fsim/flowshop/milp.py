"""Jabbarzadeh et al.'s crisp line with modes and delivery as a mixed-integer program, for HiGHS."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from fsim.errors import ScenarioError
from fsim.flowshop.genes import OPEN, Coding
from fsim.flowshop.option_model import OptionModel
from fsim.flowshop.options import LineOptions
from fsim.flowshop.scenario import FlowShop
from fsim.search.budget import Genome
from fsim.shops.objectives import date_for_tardiness
from fsim.shops.sequence_model import SequenceModel

OBJECTIVES = ("makespan", "flow_time", "tardiness", "service_cost", "logistics_cost")
_MOST_ASSIGNMENTS = 20_000
# Beyond these, the solver's tolerances times the program's large constants would pass for real differences.
_SMALLEST, _LARGEST = 1e-3, 1e4
_LONGEST_HORIZON = 1e5


def refuse_unmodelled(shop: FlowShop, objectives: tuple[str, ...]) -> None:
    if lacking := list(dict.fromkeys(_unmodelled(shop, objectives))):
        raise ScenarioError(f'"epsilon" has no model of {", ".join(lacking)}; "auto" handles them')


def _unmodelled(shop: FlowShop, objectives: tuple[str, ...]) -> Iterator[str]:
    yield from (f'"{name}"' for name in objectives if name not in OBJECTIVES)
    modes = max(len(choice) for job in shop.jobs for choice in job.modes or [[job]])
    if len(shop.jobs) ** 2 * len(shop.machines) * modes > _MOST_ASSIGNMENTS:
        yield "lines of this size"
    if shop.cells:
        yield "cells"
    if any(slots is not None for slots in shop.slots):
        yield "limited buffers"
    for job in shop.jobs:
        times = [job.release, *job.times, *(mode.time for choice in job.modes for mode in choice)]
        if not all(time.is_crisp for time in times):
            yield "fuzzy times"
        if (job.due is not None and not job.due.is_crisp) or (
            job.deadline and job.deadline[0] < job.deadline[1]
        ):
            yield "fuzzy dates"
        if job.deterioration_rate:
            yield "deterioration"


class LineProgram:
    """Times belong to positions. Costs belong to jobs, so each time that costs is shared out among them."""

    def __init__(self, shop: FlowShop, highs: Any) -> None:
        self.shop, self.highs, self.options = shop, highs, LineOptions(shop)
        self.jobs, self.machines = range(len(shop.jobs)), range(len(shop.machines))
        self.times = self.options.times[..., 0]
        self.releases = [job.release.expected for job in shop.jobs]
        longest = self.times.max(axis=2)
        self.horizon = max(self.releases) + longest.max(axis=0).sum() + longest.max(axis=1).sum()
        self._check_range()
        self._assign()
        self._time_operations()
        self._cut_batches()
        self.objectives = self._objectives()

    def _check_range(self) -> None:
        shop, options = self.shop, self.options
        dates = [date_for_tardiness(job).expected for job in shop.jobs]
        times = np.array([*self.times.ravel(), *self.releases, *np.minimum(dates, self.horizon)])
        costs = np.array(
            [
                *options.mode_costs.ravel(),
                *(cost for job in shop.jobs for cost in (job.tardiness_cost, job.wip_cost, job.holding_cost)),
                options.batch_cost,
                shop.delivery.makespan_cost if shop.delivery else 0,
            ]
        )
        shortest, cheapest = (values.min(where=values > 0, initial=1) for values in (times, costs))
        if shortest < _SMALLEST or self.horizon > _LONGEST_HORIZON * shortest:
            raise ScenarioError(
                f'"epsilon" cannot be exact with times from {shortest:g} in a run of up to {self.horizon:g}; '
                'change the unit, count time from the first release, or use "auto"'
            )
        if cheapest < _SMALLEST or costs.max() > _LARGEST:
            raise ScenarioError(
                f'"epsilon" can be exact only with costs from {_SMALLEST:g} to {_LARGEST:g}; '
                'change the unit, or use "auto"'
            )

    def _assign(self) -> None:
        highs, total = self.highs, self.highs.qsum
        self.placed = {(job, k): highs.addBinary() for job, k in product(self.jobs, repeat=2)}
        for one in self.jobs:
            highs.addConstr(total(self.placed[one, k] for k in self.jobs) == 1)
            highs.addConstr(total(self.placed[job, one] for job in self.jobs) == 1)
        self.in_mode: dict[tuple[int, int, int, int], Any] = {}
        for job, k, machine in product(self.jobs, self.jobs, self.machines):
            modes = {
                (job, k, machine, mode): highs.addBinary()
                for mode in range(self.options.mode_counts[job, machine])
            }
            highs.addConstr(total(modes.values()) == self.placed[job, k])
            self.in_mode |= modes

    def _time_operations(self) -> None:
        """Each start is pinned to the later of its two causes, or idle time would save holding costs."""
        highs, total = self.highs, self.highs.qsum
        self.start: dict[tuple[int, int], Any] = {}
        self.finish: dict[tuple[int, int], Any] = {}
        longest = self.times.max(axis=(0, 2))
        for k, machine in product(self.jobs, self.machines):
            release = total(self.releases[job] * self.placed[job, k] for job in self.jobs)
            arrival = self.finish[k, machine - 1] if machine else release
            start = self.start[k, machine] = highs.addVariable(0, self.horizon)
            if k == 0 or not (machine or any(self.releases)):
                highs.addConstr(start == (self.finish[k - 1, machine] if k else arrival))
            else:
                waits, free = highs.addBinary(), self.finish[k - 1, machine]
                longest_idle = max(self.releases) + longest[:machine].sum()
                highs.addConstrs(start >= arrival, start >= free)
                highs.addConstr(start <= arrival + self._longest_wait(k, machine) * waits)
                highs.addConstr(start <= free + longest_idle * (1 - waits))
            self.finish[k, machine] = start + total(
                self.times[job, machine, mode] * self.in_mode[job, k, machine, mode]
                for job in self.jobs
                for mode in range(self.options.mode_counts[job, machine])
            )

    def _longest_wait(self, k: int, machine: int) -> float:
        work_in_front = np.sort(self.times[:, machine].max(axis=1))[::-1][:k].sum()
        return float(work_in_front + (0 if machine else max(self.releases)))

    def _cut_batches(self) -> None:
        highs, last, capacity = self.highs, len(self.jobs) - 1, self.options.capacity
        self.completion = [self.finish[k, self.machines[-1]] for k in self.jobs]
        self.closes = [*(highs.addBinary() for _ in range(last)), highs.addIntegral(1, 1)]
        self.held = [highs.addVariable(0, self.horizon if k < last else 0) for k in self.jobs]
        for k in range(last):
            until_next = self.held[k + 1] + self.completion[k + 1] - self.completion[k]
            highs.addConstr(self.held[k] >= until_next - self._longest_hold(k) * self.closes[k])
        for k in range(len(self.jobs) - capacity + 1):
            highs.addConstr(highs.qsum(self.closes[k : k + capacity]) >= 1)

    def _longest_hold(self, k: int) -> float:
        work = np.sort(self.times.max(axis=2).sum(axis=1))[::-1]
        return float(min(self.horizon, max(self.releases) + work[: len(self.jobs) - 1 - k].sum()))

    def _shares(self, time: Any, k: int, most: float) -> list[Any]:
        """A variable for each job, which equals `time` for the job at position k and 0 for the others."""
        shares = [self.highs.addVariable(0, most) for _ in self.jobs]
        self.highs.addConstr(self.highs.qsum(shares) == time)
        self.highs.addConstrs(share <= most * self.placed[job, k] for job, share in enumerate(shares))
        return shares

    def _objectives(self) -> dict[str, Any]:
        highs, total, jobs = self.highs, self.highs.qsum, self.shop.jobs
        dates = [
            job.deadline[0] if job.deadline else None if job.due is None else job.due.expected for job in jobs
        ]
        tardiness, logistics = [], []
        for k in self.jobs:
            date = total(
                min(self.horizon if due is None else due, self.horizon) * self.placed[job, k]
                for job, due in enumerate(dates)
            )
            late = highs.addVariable(0, self.horizon)
            highs.addConstr(late >= self.completion[k] + self.held[k] - date)
            waiting = total(
                self.start[k, machine] - self.finish[k, machine - 1] for machine in self.machines[1:]
            )
            longest_wait = sum(self._longest_wait(k, machine) for machine in self.machines[1:])
            for job, lateness, wait, hold in zip(
                jobs,
                self._shares(late, k, self.horizon),
                self._shares(waiting, k, longest_wait),
                self._shares(self.held[k], k, self._longest_hold(k)),
                strict=True,
            ):
                tardiness.append(job.tardiness_cost * lateness)
                logistics.append(job.wip_cost * wait + job.holding_cost * hold)
        logistics += [self.options.batch_cost * closes for closes in self.closes]
        logistics += [
            self.options.mode_costs[job, machine, mode] * chosen
            for (job, _, machine, mode), chosen in self.in_mode.items()
        ]
        makespan_cost = self.shop.delivery.makespan_cost if self.shop.delivery else 0
        return {
            "makespan": self.completion[-1],
            "flow_time": total(self.completion) - sum(self.releases),
            "tardiness": total(tardiness),
            "service_cost": total(tardiness) + makespan_cost * self.completion[-1],
            "logistics_cost": total(logistics),
        }

    def hold(self, model: SequenceModel) -> None:
        """Settle the model's prefix, with the modes and batches that it gives."""
        coding = model.coding if isinstance(model, OptionModel) else Coding(self.shop, self.options)
        genes, machines = coding.genes(coding.held), len(self.machines)
        for k, job in enumerate(model.prefix.tolist()):
            self.highs.addConstr(self.placed[job, k] == 1)
            for machine, mode in enumerate(genes.mode_of[job * machines : (job + 1) * machines].tolist()):
                if mode != OPEN:
                    self.highs.addConstr(self.in_mode[job, k, machine, mode] == 1)
        for k, closes in enumerate(genes.closes[genes.closes != OPEN].tolist()):
            self.highs.addConstr(self.closes[k] == closes)

    def genome(self) -> Genome:
        """The last solution, with all parts that `Coding` describes."""
        coding, values = Coding(self.shop, self.options), self.highs.getSolution().col_value
        genome = np.zeros(coding.width, dtype=np.int64)
        genes = coding.genes(genome)
        for (job, k, machine, mode), chosen in self.in_mode.items():
            if values[chosen.index] > 0.5:
                genes.order[k], genes.mode_of[job * len(self.machines) + machine] = job, mode
        genes.closes[:] = [round(values[closes.index]) for closes in self.closes]
        return genome
