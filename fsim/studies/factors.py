"""What a study can vary in a scenario, and how each factor changes it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from fsim.errors import ScenarioError, unknown
from fsim.flowshop.scenario import FlowJob, FlowShop
from fsim.fuzzy import Fuzzy
from fsim.jobshop.scenario import JobShop
from fsim.kinds import Scenario
from fsim.records import Amount, Record

TOTAL_SLOTS = "total_slots"

_ONE_GAP = "buffers."


class _Scale(Record):
    level: Amount


def _gap_of(line: FlowShop, factor: str) -> int:
    """A gap is named by the machine before it, or by its number from 1."""
    name, machines = factor.removeprefix(_ONE_GAP), line.machines[:-1]
    gaps = {str(gap + 1): gap for gap in range(len(machines))} | {
        each: gap for gap, each in enumerate(machines)
    }
    if name not in gaps:
        raise ScenarioError(f"name the gap by the machine before it: {unknown('machine', name, machines)}")
    return gaps[name]


def _with_gap(line: FlowShop, factor: str, slots: Any) -> FlowShop:
    buffers: list[Any] = ["unlimited" if each is None else each for each in line.slots]
    buffers[_gap_of(line, factor)] = slots
    return line.replace(buffers=buffers)


def _with_rates(line: FlowShop, rate_of: Callable[[FlowJob], float]) -> FlowShop:
    return line.replace(jobs=[job.replace(deterioration_rate=rate_of(job)) for job in line.jobs])


def _with_one_rate(line: FlowShop, level: Any) -> FlowShop:
    rate = _Scale(level=level).level
    return _with_rates(line, lambda job: rate)


def _with_scaled_rates(line: FlowShop, level: Any) -> FlowShop:
    scale = _Scale(level=level).level
    return _with_rates(line, lambda job: scale * job.deterioration_rate)


def _with_scaled_uncertainty(scenario: Scenario, level: Any) -> Scenario:
    """Durations and releases spread about the middle of their core. Dates are wishes, and stay."""
    scale = _Scale(level=level).level

    def spread(value: Any) -> Any:
        if isinstance(value, Fuzzy):
            middle = sum(value.core) / 2
            return Fuzzy([max(0, middle + scale * (vertex - middle)) for vertex in value])
        if isinstance(value, Record):
            return value.replace(**{key: spread(field) for key, field in value if key != "due"})
        if isinstance(value, Mapping):
            return {key: spread(entry) for key, entry in value.items()}
        return tuple(map(spread, value)) if isinstance(value, tuple) else value

    spread_out: Scenario = scenario if scale == 1 else spread(scenario)
    return spread_out


def _with_clock(key: str) -> Callable[[Scenario, Any], Scenario]:
    return lambda scenario, level: scenario.replace(clock=scenario.clock.replace(**{key: level}))


# Factors are applied in this order, so one gap overrides all gaps, and a scale acts on a set rate.
_OF_LINES: dict[str, Callable[[FlowShop, Any], FlowShop]] = {
    "buffers": lambda line, level: line.replace(buffers=level),
    "deterioration": lambda line, level: line.replace(deterioration=level),
    "deterioration_rate": _with_one_rate,
    "deterioration_scale": _with_scaled_rates,
}
_OF_ALL: dict[str, Callable[[Scenario, Any], Scenario]] = {
    "uncertainty_scale": _with_scaled_uncertainty,
    "clock.max": _with_clock("max"),
    "clock.ranking": _with_clock("ranking"),
}


def changes_scenario(factor: str) -> bool:
    return factor in _OF_LINES or factor in _OF_ALL or factor.startswith(_ONE_GAP)


def factor_names(scenario: Scenario) -> Iterable[str]:
    if isinstance(scenario, FlowShop):
        yield from (*_OF_LINES, TOTAL_SLOTS, *(_ONE_GAP + name for name in scenario.machines[:-1][:1]))
    yield from _OF_ALL


def check_gaps_differ(scenario: Scenario, factors: Iterable[str]) -> None:
    named: dict[int, str] = {}
    for factor in filter(lambda name: name.startswith(_ONE_GAP), factors):
        if (first := named.setdefault(_gap_of(as_line(scenario), factor), factor)) != factor:
            raise ScenarioError(f'the factors "{first}" and "{factor}" name the same gap')


def as_line(scenario: Scenario) -> FlowShop:
    if not isinstance(scenario, FlowShop):
        kind = "a job shop" if isinstance(scenario, JobShop) else "lot sizing"
        raise ScenarioError(f"only a flow shop has buffers and deterioration, and this is {kind}")
    return scenario


def at_levels(scenario: Scenario, levels: Mapping[str, Any]) -> Scenario:
    """The scenario with each factor that acts on it at its level."""
    for factor, change in _OF_LINES.items():
        if factor in levels:
            scenario = change(as_line(scenario), levels[factor])
    for factor, level in levels.items():
        if factor.startswith(_ONE_GAP):
            scenario = _with_gap(as_line(scenario), factor, level)
        elif factor in _OF_ALL:
            scenario = _OF_ALL[factor](scenario, level)
    return scenario
