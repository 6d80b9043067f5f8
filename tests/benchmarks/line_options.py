"""The methods for cells and delivery, on generated lines."""

from statistics import mean, median

import numpy as np
from exact_front import exact_front
from figures import Figure, listed

import fsim

SEEDS = range(1, 4)
EQUAL_SECONDS = 3


def cells(data):
    paint_shop = fsim.example("paint_shop")
    for rule in ("published", "attached", "anticipatory"):
        solution = fsim.solve(
            paint_shop.replace(setups=paint_shop.setups.replace(rule=rule)), "exact", seed=1
        )
        yield Figure(
            f"paint shop, {rule}", solution.seconds, "s", note=f"{solution.value:g}, {solution.status}"
        )
    for seed in SEEDS:
        solution = fsim.solve(fsim.generate("cells", jobs=8, machines=8, cells=3, seed=seed), "exact", seed=1)
        yield Figure(f"8 × 8 × 3, line {seed}", solution.seconds, "s", note=solution.status)
    shop = fsim.generate("cells", jobs=40, machines=15, cells=6, seed=1)
    for method in ("auto", "sa", "ga"):
        values = [fsim.solve(shop, method, time_limit=EQUAL_SECONDS, seed=seed).value for seed in SEEDS]
        yield Figure(
            f"40 × 15 × 6, {method} in {EQUAL_SECONDS} s, median", median(values), note=listed(values)
        )


def fronts(data):
    for jobs in (9, 50):
        shop = fsim.generate("delivery", jobs=jobs, seed=1)
        found = {
            method: [fsim.pareto(shop, method, time_limit=EQUAL_SECONDS, seed=seed) for seed in SEEDS]
            for method in ("auto", "nsga2")
        }
        reference = np.max([front.reference for each in found.values() for front in each], axis=0)
        volumes = {method: [front.hypervolume(reference) for front in each] for method, each in found.items()}
        for method, each in volumes.items():
            shares = [volume / max(volumes["auto"]) for volume in each]
            yield Figure(
                f"{jobs} jobs, {method}: share of the best hypervolume",
                median(shares),
                note=listed(shares, 3),
            )


def whole_fronts(data):
    """Without a limit, as a user would call it. That is 2 s at this size."""
    shares = []
    for line in range(1, 7):
        shop = fsim.generate("delivery", jobs=9, machines=2, modes=2, seed=line)
        exact = exact_front(shop)
        found = [
            {tuple(point.objectives.values()) for point in fsim.pareto(shop, seed=seed)} for seed in SEEDS
        ]
        assert all(any(a <= x and b <= y for a, b in exact) for points in found for x, y in points)
        missed = [len(exact - points) for points in found]
        shares.append(100 * mean(missed) / len(exact))
        yield Figure(
            f"9 × 2 × 2, line {line}", shares[-1], "%", note=f"{listed(missed)} of {len(exact)} points"
        )
    yield Figure("points of the exact front that auto misses, the mean", mean(shares), "%", at_most=5)


def epsilon(data):
    for jobs, machines in ((4, 3), (5, 2)):
        for seed in SEEDS:
            front = fsim.pareto(fsim.generate("delivery", jobs=jobs, machines=machines, seed=seed), "epsilon")
            note = f"{len(front)} points, {front.status}"
            yield Figure(f"{jobs} × {machines}, line {seed}", front.seconds, "s", note=note)
