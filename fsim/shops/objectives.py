"""A shop's objectives, handed to the compiled tally that both engines use."""

import warnings
from collections.abc import Mapping
from copy import copy
from typing import Any, Self

import numpy as np

from fsim._native.shops import Criteria
from fsim.errors import FsimWarning, ScenarioError, listed
from fsim.fuzzy import vertices_of
from fsim.records import derived
from fsim.rounding import ROUNDING
from fsim.shops.description import Floats, describe
from fsim.shops.resolution import check_resolution, least_price, time_blur
from fsim.shops.scenario import MAXIMIZED, OBJECTIVES, ShopScenario, dates_of
from fsim.shops.schedule import Schedule


def value_of(loss: Any, maximize: bool) -> Any:
    # Adding 0 turns a negative zero into zero.
    return np.maximum(-loss, 0) + 0 if maximize else loss


def loss_of(value: float, maximize: bool) -> float:
    """The loss at or below which a plan is worth `value` or better."""
    if not maximize:
        return value
    return -value if value > 0 else float(np.finfo(float).max)


@derived
def objectives_of(scenario: ShopScenario) -> "Objectives":
    return Objectives(scenario)


class Objectives:
    """A job that is finished is left out of the run, and so has no date here."""

    def __init__(self, scenario: ShopScenario) -> None:
        shop, dates = describe(scenario), dates_of(scenario)
        check_resolution(shop)
        self._time_blur = time_blur(shop)
        self._wip_costs = [getattr(job, "wip_cost", 0) for job in scenario.jobs]
        self._prices, self._work_bound, self._maximum = shop.prices, shop.work_bound, shop.policy.maximum
        self._goals, self._objective_weights = scenario.goals, scenario.weights or {}
        self._criteria: dict[str, Criteria] = {}
        is_in_the_run = np.diff(shop.first_operations) > 0
        self.dated = np.array([each.has_date for each in dates], dtype=np.int64) * is_in_the_run
        self.dues = vertices_of(each.for_tardiness for each in dates)
        self._windows = vertices_of(each.for_agreement for each in dates)
        self._weights = np.array(
            [
                (each.release.expected, 0 if job.deadline else job.earliness_cost, job.tardiness_cost, 0)
                for job, each in zip(scenario.jobs, dates, strict=True)
            ],
            dtype=np.float64,
        )
        self._weights[:, 3] = shop.prices.holding
        self.earliness_costs, self.tardiness_costs = self._weights[:, 1:3].T * self.dated
        self._crisply_due = [
            name
            for name, each, counts in zip(shop.job_names, dates, self.dated, strict=True)
            if counts and each.due is not None and each.due.is_crisp
        ]

    def released_at(self, releases: Floats) -> Self:
        """With flow times that count from these crisp releases, as they do in a sample."""
        if (releases == self._weights[:, 0]).all():
            return self
        changed = copy(self)
        changed._weights, changed._criteria = np.column_stack([releases, self._weights[:, 1:]]), {}
        return changed

    def goals(self, objective: str) -> Mapping[str, tuple[float, float]]:
        """The (worst, best) of each part of an objective that is best when high."""
        if objective != "satisfaction":
            return {objective: (0, 1)} if objective in MAXIMIZED else {}
        if self._goals:
            return self._goals
        makespan = {"makespan": (2 * self._work_bound, self._work_bound)} if self._work_bound else {}
        return {"agreement_mean": (0, 1), "agreement_min": (0, 1), **makespan}

    def blur(self, objective: str) -> float:
        """What the rounding of one job's times is worth in an objective that takes differences of them."""
        if objective == "weighted":
            return sum(weight * self.blur(name) for name, weight in self._objective_weights.items())
        if objective == "satisfaction":
            goals = self.goals(objective).items()
            return max(self.blur(name) / abs(best - worst) for name, (worst, best) in goals)
        at_dates = min(self._time_blur, ROUNDING * float(abs(self.dues).max()))
        if objective in MAXIMIZED:
            return at_dates / (self._work_bound or 1)
        if objective == "max_tardiness":
            return at_dates
        if objective in ("tardiness", "earliness_tardiness", "service_cost"):
            return at_dates * least_price(self.tardiness_costs, self.earliness_costs)
        if objective == "logistics_cost":
            return self._time_blur * least_price(self._prices.holding, self._wip_costs)
        return 0 if objective in ("late_jobs", "setup_time") else self._time_blur

    def criteria(self, objective: str) -> Criteria:
        if objective not in self._criteria:
            self._criteria[objective] = self._compiled(objective)
        return self._criteria[objective]

    def _compiled(self, objective: str) -> Criteria:
        return Criteria(
            OBJECTIVES.index(objective),
            self._maximum,
            len(self.dated),
            self.dated,
            self.dues,
            self._windows,
            self._weights,
            [(OBJECTIVES.index(name), *ends) for name, ends in self.goals(objective).items()],
            self._work_bound or 1.0,
            self._prices.move,
            self._prices.makespan,
            [(OBJECTIVES.index(name), weight) for name, weight in self._objective_weights.items()],
        )

    def parts(self, schedule: Schedule, values: Mapping[str, float]) -> dict[str, dict[str, float]]:
        """The terms of each objective that is a sum of different costs."""
        weighted = {name: weight * values[name] for name, weight in self._objective_weights.items()}
        return self._cost_parts(schedule, values) | ({"weighted": weighted} if weighted else {})

    def _cost_parts(self, schedule: Schedule, values: Mapping[str, float]) -> dict[str, dict[str, float]]:
        if (ledger := schedule.ledger) is None:
            return {}
        jobs, completions = schedule.completions()
        held = completions[ledger.leaves_with].mean(axis=1) - completions.mean(axis=1)
        makespan = values["makespan"]
        parts = {
            "cell_cost": {"makespan": makespan, "moves": self._prices.move * ledger.moves.sum()},
            "service_cost": {
                "tardiness": values.get("tardiness", 0),
                "makespan": self._prices.makespan * makespan,
            },
            "logistics_cost": {
                "holding": self._weights[jobs, 3] @ held,
                "work_in_process": ledger.work_in_process.sum(),
                "batches": ledger.batches.sum(),
                "modes": ledger.modes.sum(),
            },
        }
        return {
            name: {part: float(cost) for part, cost in parts[name].items()}
            for name in parts
            if name in values
        }

    def check(self, objective: str) -> None:
        """Refuse an objective that cannot be optimized, and warn of one that is probably not meant."""
        if reason := self.why_not_to_optimize(objective):
            raise ScenarioError(reason)
        self.warn_if_pointless(objective, stacklevel=5)

    def why_not_to_optimize(self, objective: str) -> str | None:
        if (crisp := self._crisply_due) and any(name in MAXIMIZED for name in self.goals(objective)):
            return (
                f'"{objective}" cannot be optimized against a crisp due date (job {listed(crisp, 3)}): an '
                "uncertain completion has no agreement with it, however early. Use a deadline = [d1, d2]"
            )
        return None

    def warn_if_pointless(self, objective: str, stacklevel: int = 4) -> None:
        if objective == "earliness_tardiness" and not self.earliness_costs.any():
            message = (
                'no job with a due date has an earliness_cost, so "earliness_tardiness" is just tardiness'
            )
            warnings.warn(message, FsimWarning, stacklevel=stacklevel)
