"""A job shop wired from SimPy processes."""

from collections.abc import Sequence
from functools import partial

from fsim.jobshop.scenario import JobShop
from fsim.shops.deterioration import Deterioration, OwnRuleMachine
from fsim.sim import Buffer, FuzzyEnvironment, Machine, Operation, Part, Shop


def run_shop(
    env: FuzzyEnvironment,
    shop: JobShop,
    visits: Sequence[tuple[str, str]],
    deterioration: Deterioration | None,
) -> list[Operation]:
    """Let each machine serve its jobs in the order of `visits`, (job, machine). Return those operations."""
    orders: dict[str, list[str]] = {machine: [] for machine in shop.machines}
    for job, machine in visits:
        orders[machine].append(job)
    queues = {name: Buffer(env, f"before {name}", order=order) for name, order in orders.items()}
    kind = partial(OwnRuleMachine, extra_time=deterioration) if deterioration else Machine
    machines = [kind(env, name, queue) for name, queue in queues.items()]

    parts = [
        Part(job.name, [(queues[visit.machine], visit.time) for visit in job.route], job.release)
        for job in shop.jobs
    ]
    Shop(env, parts).run()
    done = {machine.name: iter(machine.operations) for machine in machines}
    return [next(done[machine]) for _, machine in visits]
