"""One run of a study or a comparison. Its outcome is a JSON document, wherever it ran."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from fsim.errors import FsimError, PlanError, ScenarioError
from fsim.flowshop.scenario import FlowShop
from fsim.fronts.finding import FRONT_METHODS, checked_objectives, pareto
from fsim.kinds import KINDS, AnyPlan, AnyRun, Scenario, methods_of, model_of
from fsim.search.method import Method, choose
from fsim.shops.run import Run
from fsim.simulation import simulate
from fsim.solving import Solution, solve
from fsim.studies.allocation import as_line, place_and_plan, place_for_plan
from fsim.studies.factors import TOTAL_SLOTS, at_levels

Outcome = dict[str, Any]

_PLACEMENT_SECONDS = 5.0
_BRIEF_SECONDS = 0.05
_WARMED_UP: set[tuple[str, str]] = set()


@dataclass(frozen=True)
class Trial:
    """It holds a `plan` fixed, finds a front of `objectives`, or optimizes. Errors carry its `label`."""

    label: str
    repeat: int
    scenario: Scenario
    method: str
    options: Mapping[str, Any]
    time_limit: float | None
    iterations: int | None
    target: float | None = None
    objectives: tuple[str, ...] | None = None
    plan: AnyPlan | None = None
    levels: Mapping[str, Any] = field(default_factory=dict)

    def run(self, first_seed: int) -> Outcome:
        """Every point gets the same seeds, so that differences between points are not luck of the draw."""
        try:
            if self.plan is None and (kind := (self.scenario.kind, self.method)) not in _WARMED_UP:
                # A method's first run in a process loads its libraries, which is no time to charge it with.
                with suppress(FsimError):
                    self.try_briefly()
                _WARMED_UP.add(kind)
            return self._outcome(first_seed + self.repeat)
        except FsimError as error:
            if self.levels and isinstance(error, ScenarioError | PlanError):
                return {"error": str(error)}  # where a plan breaks down is a finding of a sweep
            raise type(error)(f"{self.label}: {error}") from None

    def try_briefly(self) -> None:
        """Raise whatever the method has against this scenario."""
        replace(self, time_limit=_BRIEF_SECONDS, iterations=None, target=None)._outcome(0)

    def _outcome(self, seed: int) -> Outcome:
        scenario = at_levels(self.scenario, self.levels)
        if self.plan is not None:
            if TOTAL_SLOTS in self.levels:
                scenario = place_for_plan(as_line(scenario), self.levels[TOTAL_SLOTS], self.plan)
            return _of_run(simulate(scenario, self.plan, engine="compiled"))
        if self.objectives:
            return self._front(scenario, seed)
        if TOTAL_SLOTS in self.levels:
            return self._placement(as_line(scenario), seed)
        return _of_solution(self._solve(scenario, seed, self.time_limit))

    def _solve(self, scenario: Scenario, seed: int, seconds: float | None, start: Any = None) -> Solution:
        solution = solve(
            scenario,
            self.method,
            time_limit=seconds,
            iterations=self.iterations,
            target=self.target,
            seed=seed,
            start=start,
            options=self.options,
        )
        _refuse_cut_short(solution.stopped_by)
        return solution

    def _placement(self, line: FlowShop, seed: int) -> Outcome:
        seconds = self.time_limit or (_PLACEMENT_SECONDS if self.iterations is None else None)
        solution, proved, evaluations = place_and_plan(
            line,
            self.levels[TOTAL_SLOTS],
            lambda placed, start, share: self._solve(placed, seed, seconds and share * seconds, start),
            seconds or math.inf,
        )
        return _of_run(solution.run) | {
            "status": "optimal" if proved else "feasible",
            "evaluations": evaluations,
        }

    def _front(self, scenario: Scenario, seed: int) -> Outcome:
        front = pareto(
            scenario,
            self.method,
            objectives=self.objectives,
            time_limit=self.time_limit,
            iterations=self.iterations,
            seed=seed,
            options=self.options,
        )
        _refuse_cut_short(front.stopped_by)
        return _of_run(simulate(scenario, front.compromise, engine="compiled")) | {
            "status": front.status,
            "evaluations": front.evaluations,
            "seconds": front.seconds,
            "front": front.values.tolist(),
        }


def front_objectives(
    scenario: Scenario, methods: Sequence[str], objectives: Sequence[str] | None
) -> tuple[str, ...] | None:
    """The objectives of a front, if they or the methods call for one."""
    if objectives is None and not any(name in FRONT_METHODS and name != "auto" for name in methods):
        return None
    return tuple(checked_objectives(scenario, objectives))


def method_for(scenario: Scenario, name: str, objectives: Sequence[str] | None) -> Method:
    """The method of that name, once it is clear that the objectives can be optimized."""
    models = [model_of(scenario, objective) for objective in objectives or [scenario.objective]]
    for model in models:
        model.check_objective()
    if objectives:
        return choose(FRONT_METHODS, name, models, "method for fronts")
    return choose(methods_of(models[0]), name, models)


def _refuse_cut_short(stopped_by: str) -> None:
    """A search keeps its best plan on Ctrl-C, but that is no outcome to save."""
    if stopped_by == "interrupt":
        raise KeyboardInterrupt


def _of_solution(solution: Solution) -> Outcome:
    return _of_run(solution.run) | {
        "status": solution.status,
        "evaluations": solution.evaluations,
        "seconds": solution.seconds,
        "history": [list(improvement) for improvement in solution.history],
    }


def _of_run(run: AnyRun) -> Outcome:
    outcome: Outcome = {"objectives": dict(run.objectives), "plan": run.plan.to_dict()}
    if isinstance(run, Run):
        outcome["machines"] = [[*use, use.deterioration] for use in run.machines.values()]
        if run.safe_makespan is not None:
            outcome["safe_makespan"] = run.safe_makespan
        outcome["machine_names"] = list(run.machines)
        if run.scenario.calendar:
            outcome["closed"] = [use.closed for use in run.machines.values()]
    if gap_slots := KINDS[run.scenario.kind].factors.gap_slots:
        outcome["buffers"] = gap_slots(run.scenario)
    return outcome
