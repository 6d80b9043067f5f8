"""The plan that a study holds fixed."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from fsim.errors import FsimWarning, PlanError
from fsim.kinds import AnyPlan, Scenario, model_of
from fsim.ownshop.scenario import OwnShop
from fsim.shops.plan import Plan
from fsim.shops.sequences import unwrapped
from fsim.studies.factors import GROUPS, at_levels


def held_plan(scenario: Scenario | OwnShop, given: Any, factors: Mapping[str, Sequence[Any]]) -> AnyPlan:
    """The plan in full. But where the machines vary, those that it leaves open are chosen at each point."""
    # Whether it deadlocks is for each point to show.
    encoding = model_of(at_levels(scenario, {"buffers": "unlimited"}), start=given).encoding
    plan: AnyPlan = encoding.plan_of(encoding.encode(given))
    sizes = {factor: levels for factor, levels in factors.items() if factor.startswith(GROUPS)}
    if not (sizes and isinstance(plan, Plan)):
        return plan
    stated = given if isinstance(given := unwrapped(given), Plan) else Plan(sequence=plan.sequence)
    assignment = (plan if stated.machine_orders else stated).assignment or {}
    for factor, levels in sizes.items():
        machines = {level: set(dict(at_levels(scenario, {factor: level}))["machines"]) for level in levels}
        _refuse_dropped(factor, machines, assignment)
        if assignment.keys() >= set(plan.sequence):
            message = f'factor "{factor}" has no effect: the plan assigns every step; give only its sequence'
            warnings.warn(message, FsimWarning, stacklevel=3)
    return plan.replace(assignment=assignment or None) if plan.sequence else plan


def _refuse_dropped(
    factor: str, machines: Mapping[int, set[str]], assignment: Mapping[str, Sequence[str]]
) -> None:
    for size, kept in machines.items():
        for job, used in assignment.items():
            if dropped := [machine for machine in used if machine not in kept]:
                raise PlanError(
                    f'factor "{factor}": the plan puts job "{job}" on "{dropped[0]}", which is dropped '
                    f"at {size}; give only its sequence, or let a method plan each point"
                )
