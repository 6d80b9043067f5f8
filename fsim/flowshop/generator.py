"""Random lines as Jannatipour et al., Tavakkoli-Moghaddam and Nasri, and Jabbarzadeh et al. drew them."""

from typing import Any, Literal

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from fsim.flowshop.scenario import FlowShop
from fsim.shops.scenario import numbered_machines

_DIGITS = 4

Membership = Literal["even", "random"]


def just_in_time(rng: Generator, jobs: int = 10, machines: int = 5) -> FlowShop:
    """Triangular times, trapezoidal due dates, deterioration, and one slot in each gap."""
    likely = rng.uniform(1, 10, (jobs, machines)).round(2)
    dates = ((1 + rng.random(jobs) * (machines - 1)) * likely.sum(axis=1)).round(2)
    return FlowShop.from_times(
        (likely[:, :, None] * [0.8, 1, 1.2]).round(_DIGITS),
        due=(dates[:, None] * [0.6, 0.8, 1, 1.2]).round(_DIGITS),
        earliness_cost=rng.integers(1, 11, jobs),
        tardiness_cost=rng.integers(1, 11, jobs),
        deterioration_rate=rng.uniform(0, 0.1, jobs).round(_DIGITS),
        buffers=1,
    )


def with_cells(
    rng: Generator,
    jobs: int = 8,
    machines: int = 8,
    cells: int = 3,
    move_cost: float = 5,
    membership: Membership = "even",
) -> FlowShop:
    """Each part needs about half of the machines."""
    needs = rng.random((jobs, machines)) < 0.5
    needs[np.arange(jobs), rng.integers(machines, size=jobs)] = True
    members = _members(rng, machines, cells, membership)
    names = [f"C{number}" for number in range(1, cells + 1)]
    machine_names = np.array(numbered_machines(machines))
    setups = {before: {after: rng.integers(1, 21, machines).tolist() for after in names} for before in names}
    return FlowShop.from_times(
        needs * rng.integers(1, 11, (jobs, machines)),
        cells=[
            {"name": name, "machines": machine_names[members[cell]].tolist()}
            for cell, name in enumerate(names)
        ],
        setups={"times": setups},
        move_cost=move_cost,
    )


def _members(rng: Generator, machines: int, cells: int, membership: Membership) -> NDArray[np.bool_]:
    """By cell and machine. Every cell has a machine, since one without would cause no moves at all."""
    if membership == "random":
        members = rng.random((cells, machines)) < 0.5
    else:
        members = rng.permutation(np.arange(machines) % cells) == np.arange(cells)[:, None]
    for cell in np.flatnonzero(~members.any(axis=1)):
        members[cell, rng.integers(machines)] = True
    return members


def with_delivery(rng: Generator, jobs: int = 5, machines: int = 2, modes: int = 2) -> FlowShop:
    """Whole crisp times and costs, and batches of any size."""

    def job() -> dict[str, object]:
        times, costs = rng.integers(1, 51, (machines, modes)), rng.integers(10, 21, (machines, modes))
        return {
            "modes": [
                [{"time": time, "cost": cost} for time, cost in zip(*machine, strict=True)]
                for machine in zip(times.tolist(), costs.tolist(), strict=True)
            ],
            "due": int(rng.integers(10, 31)),
            "tardiness_cost": int(rng.integers(1, 11)),
            "wip_cost": int(rng.integers(5, 11)),
            "holding_cost": int(rng.integers(5, 11)),
        }

    fields: dict[str, Any] = {
        "jobs": [job() for _ in range(jobs)],
        "delivery": {"batch_cost": int(rng.integers(45, 51)), "makespan_cost": 5},
    }
    return FlowShop(machines=numbered_machines(machines), **fields)
