"""A crisp shop that is like the average sample, for a quick search to propose a plan."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from fsim.fuzzy import Fuzzy
from fsim.records import Record
from fsim.shops.draws import mean_draw
from fsim.shops.scenario import ShopScenario, groups_of

Changed = TypeVar("Changed")


def with_times(value: Changed, change: Callable[[Fuzzy], Fuzzy]) -> Changed:
    """A scenario, or a part of one, with each duration and release changed. Dates are wishes, and stay."""

    def changed(value: Any) -> Any:
        if isinstance(value, Fuzzy):
            return change(value)
        if isinstance(value, Record):
            is_running = getattr(getattr(value, "progress", None), "on", None)  # then its release is past
            kept = ("due", "release") if is_running else ("due",)
            return value.replace(**{key: changed(field) for key, field in value if key not in kept})
        if isinstance(value, Mapping):
            return {key: changed(entry) for key, entry in value.items()}
        return tuple(map(changed, value)) if isinstance(value, tuple) else value

    result: Changed = changed(value)
    return result


def at_mean_times(shop: ShopScenario) -> ShopScenario:
    """Each time is the mean of its draws, and work takes as much longer as its machine's repairs make it."""
    shop, groups = with_times(shop, lambda time: Fuzzy(mean_draw(time))), groups_of(shop)
    if not shop.breakdowns:
        return shop
    breakdowns = groups.by_machine(shop.breakdowns)

    def slowed(work: Any, machine: str) -> Any:
        slowdown = breakdowns[machine].slowdown if machine in breakdowns else 1
        return with_times(work, lambda time: time * slowdown)

    def slowed_step(step: Any) -> Any:
        times = groups.by_machine(step.times or {step.machine: step.time})
        return step.replace(
            machine=None, time=None, times={name: slowed(times[name], name) for name in times}
        )

    def slowed_job(job: Any) -> Any:
        if hasattr(job, "route"):
            return job.replace(route=list(map(slowed_step, job.route)))
        key = "modes" if job.modes else "times"
        return job.replace(**{key: list(map(slowed, getattr(job, key), shop.machines))})

    return shop.replace(jobs=list(map(slowed_job, shop.jobs)))
