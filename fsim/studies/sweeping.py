"""Run a scenario at every combination of some factors' levels."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from itertools import product
from typing import Any

from fsim.errors import FsimError, FsimWarning, ScenarioError, unknown
from fsim.files.disk import StrPath
from fsim.fuzzy import Fuzzy
from fsim.kinds import Scenario, with_objective
from fsim.records import FrozenMap, plain
from fsim.search.method import Method
from fsim.studies.allocation import as_line, check_total
from fsim.studies.execution import Campaign, carry_out
from fsim.studies.factors import (
    TOTAL_SLOTS,
    at_levels,
    changes_scenario,
    check_factors_differ,
    factors_near,
)
from fsim.studies.held_plan import held_plan
from fsim.studies.outcomes import FRONT_METRICS, front_metrics, plan_in
from fsim.studies.study import MachineTimes, Row, Study, times_reported
from fsim.studies.trial import Outcome, Trial, front_objectives, method_for

Factors = Mapping[str, tuple[Any, ...]]


def study(
    scenario: Scenario,
    vary: Mapping[str, Iterable[Any]],
    *,
    plan: Any = None,
    method: str | None = None,
    objective: str | None = None,
    objectives: Sequence[str] | None = None,
    response: str | None = None,
    runs: int = 1,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    options: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: StrPath | None = None,
    on_progress: Callable[[int, int], object] | None = None,
) -> Study:
    """A full factorial sweep, such as `study(line, {"buffers": [0, 1, 2], "deterioration_scale": [0, 1]})`.

    Each point is optimized `runs` times by `method`, within the limits of `solve`; or a `plan` is held
    fixed. With `objectives`, or a method of `pareto`, each run finds a front. `response` is the number
    that charts and effects are about. Runs share `workers` processes, by default one for each core, or a
    Dask `scheduler`. Each is saved to the `checkpoint` as it ends, and a repeated call goes on from there.
    `on_progress` gets the number of finished runs and of all runs.
    """
    campaign = Campaign(
        runs=runs,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        options=options,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
        on_progress=on_progress,
    )
    scenario = with_objective(scenario, objective)
    factors = _levels_by_factor(vary)
    campaign.check_size(math.prod(map(len, factors.values())))
    name, chosen = "auto" if method is None else str(method), None
    if plan is not None:
        _refuse_search_settings(campaign, method=method, objectives=objectives)
    else:
        objectives = front_objectives(scenario, [name], objectives)
        chosen = method_for(scenario, name, objectives)
    fixed_options = {key: plain(value) for key, value in (campaign.options or {}).items()}
    _check_factors(scenario, factors, name, chosen, fixed_options, bool(objectives))
    response = _checked_response(scenario, response, bool(objectives))
    plan = None if plan is None else held_plan(scenario, plan, factors)

    trials = []
    for levels in product(*factors.values()):
        point = dict(zip(factors, levels, strict=True))
        settings = fixed_options | {key: level for key, level in point.items() if _is_option(key, chosen)}
        label = "at " + ", ".join(f"{key}={level}" for key, level in point.items())
        limits = campaign.time_limit, campaign.iterations, None, tuple(objectives) if objectives else None
        trials += [
            Trial(label, run, scenario, name, settings, *limits, plan, point) for run in range(campaign.runs)
        ]
    inputs = {
        "scenario": scenario,
        "factors": list(factors.items()),
        "plan": plan,
        "method": name,
        "objectives": objectives,
        "options": fixed_options or None,
    }
    results = carry_out(trials, campaign, inputs)

    _report_failures(trials, results.outcomes)
    first_seed = None if chosen is None else results.seed
    metrics = front_metrics(results.outcomes, objectives)
    rows = tuple(_row(*parts, first_seed) for parts in zip(trials, results.outcomes, metrics, strict=True))
    return Study(
        scenario,
        FrozenMap(factors),
        response,
        None if chosen is None else name,
        campaign.runs,
        first_seed,
        rows,
        results.resumed,
        results.checkpoint,
    )


def _levels_by_factor(vary: Any) -> Factors:
    if not isinstance(vary, Mapping) or not vary:
        raise FsimError(
            f'vary: expected factors and their levels, such as {{"buffers": [0, 1]}}, got {vary!r:.60}'
        )
    factors = {}
    for factor, levels in vary.items():
        if isinstance(levels, str | Mapping | set) or not isinstance(plain(levels), Iterable):
            raise FsimError(f'factor "{factor}": expected a list of levels, got {levels!r:.60}')
        factors[str(factor)] = levels = tuple(map(_frozen, plain(levels)))
        if not levels:
            raise FsimError(f'factor "{factor}": give at least one level')
        if len({level if isinstance(level, int | float) else repr(level) for level in levels}) < len(levels):
            raise FsimError(f'factor "{factor}": a level stands twice; to repeat each point, set runs')
    return factors


def _frozen(level: Any) -> Any:
    """A level in a form that JSON can hold."""
    level = plain(level)
    if isinstance(level, date):
        return level.isoformat()
    if isinstance(level, Mapping):
        return {str(key): _frozen(entry) for key, entry in level.items()}
    return tuple(map(_frozen, level)) if isinstance(level, list | tuple | Fuzzy) else level


def _refuse_search_settings(campaign: Campaign, **settings: Any) -> None:
    settings |= {key: getattr(campaign, key) for key in ("time_limit", "iterations", "seed")}
    settings |= {"options": campaign.options or None, "runs": campaign.runs if campaign.runs > 1 else None}
    if given := [name for name, value in settings.items() if value is not None]:
        raise FsimError(f"a fixed plan is not searched for, so it takes no {' or '.join(given)}")


def _is_option(factor: str, method: Method | None) -> bool:
    return method is not None and factor in method.options.model_fields


def _check_factors(
    scenario: Scenario,
    factors: Factors,
    name: str,
    method: Method | None,
    options: Mapping[str, Any],
    finds_fronts: bool,
) -> None:
    """Try each level alone, so that a bad one is refused before any time is spent."""
    if method:
        method.checked(name, "compiled", 1, options)
    for factor, levels in factors.items():
        if not (changes_scenario(scenario, factor) or factor == TOTAL_SLOTS or _is_option(factor, method)):
            known = [*factors_near(scenario, factor), *(method.options.model_fields if method else ())]
            hint = "" if "." in factor else " (a method's parameters need that method)"
            raise ScenarioError(unknown("factor", factor, known) + hint)
        try:
            for level in levels:
                if factor == TOTAL_SLOTS:
                    check_total(as_line(scenario), level)
                elif method and _is_option(factor, method):
                    method.checked(name, "compiled", 1, {**options, factor: level})
                else:
                    at_levels(scenario, {factor: level})
        except FsimError as error:
            raise type(error)(f'factor "{factor}": {error}') from None
    if TOTAL_SLOTS in factors and (finds_fronts or any(factor.startswith("buffers") for factor in factors)):
        rival = "a front" if finds_fronts else "a factor that sets buffers"
        raise FsimError(f'factor "{TOTAL_SLOTS}": it places all slots for one objective, so not with {rival}')
    check_factors_differ(scenario, factors)
    _warn_of_idle_factors(scenario, factors)


def _warn_of_idle_factors(scenario: Scenario, factors: Factors) -> None:
    reasons = {}
    has_rates = any(job.deterioration_rate for job in getattr(scenario, "jobs", ()))
    if not (has_rates or any(factor.endswith("deterioration_rate") for factor in factors)):
        why = 'no job has a deterioration_rate; the factor "deterioration_rate" gives all jobs one'
        reasons = dict.fromkeys(["deterioration", "deterioration_scale", "deterioration_power"], why)
    if "uncertainty_scale" in factors and at_levels(scenario, {"uncertainty_scale": 0}) == scenario:
        reasons["uncertainty_scale"] = "all times are crisp"
    if scenario.clock.max == "componentwise" and "clock.max" not in factors:
        reasons["clock.ranking"] = "under the componentwise maximum, the ranking changes no result"
    for factor in factors:
        if factor in reasons:
            warnings.warn(f'factor "{factor}" has no effect: {reasons[factor]}', FsimWarning, stacklevel=4)


def _checked_response(scenario: Scenario, response: Any, finds_fronts: bool) -> str:
    if response is None:
        return "hypervolume" if finds_fronts else scenario.objective
    has_machines, has_calendar = (bool(getattr(scenario, key, None)) for key in ("machines", "calendar"))
    known = [*scenario.objectives, *(times_reported(has_calendar) if has_machines else ())]
    known += FRONT_METRICS if finds_fronts else ()
    if not isinstance(response, str) or response not in known:
        raise FsimError(unknown("response", response, known))
    return response


def _report_failures(trials: Sequence[Trial], outcomes: Sequence[Outcome]) -> None:
    failures = [
        f"{trial.label}: {outcome['error']}"
        for trial, outcome in zip(trials, outcomes, strict=True)
        if "error" in outcome
    ]
    if len(failures) == len(trials):
        raise ScenarioError(failures[0])
    if failures:
        message = f"{len(failures)} of {len(trials)} runs failed, the first {failures[0]}"
        warnings.warn(message, FsimWarning, stacklevel=3)


def _machine_times(trial: Trial, outcome: Outcome) -> dict[str, MachineTimes]:
    """A checkpoint may lack the names, which are then the scenario's."""
    names = outcome.get("machine_names", getattr(trial.scenario, "machines", ()))
    machines = [MachineTimes(*times) for times in outcome.get("machines", ())]
    for times, closed in zip(machines, outcome.get("closed", ()), strict=False):
        times.closed = closed
    return dict(zip(names, machines, strict=False))


def _row(trial: Trial, outcome: Outcome, metrics: Mapping[str, float], first_seed: int | None) -> Row:
    return Row(
        factors=FrozenMap(trial.levels),
        objectives=FrozenMap(outcome.get("objectives", {})),
        plan=None if "error" in outcome else plan_in(outcome),
        buffers=tuple(outcome["buffers"]) if "buffers" in outcome else None,
        machines=FrozenMap(_machine_times(trial, outcome)),
        metrics=FrozenMap(metrics),
        seed=None if first_seed is None else first_seed + trial.repeat,
        status="failed" if "error" in outcome else outcome.get("status"),
        evaluations=outcome.get("evaluations"),
        error=outcome.get("error"),
        has_calendar="closed" in outcome,
        safe_makespan=outcome.get("safe_makespan"),
    )
