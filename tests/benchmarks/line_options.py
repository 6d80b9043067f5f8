"""The methods for cells and delivery, on generated lines.

python tests/benchmarks/line_options.py [cells] [fronts] [epsilon]
"""

import sys
from statistics import mean

import numpy as np

import fsim

SEEDS = range(1, 4)
EQUAL_SECONDS = 3


def cells():
    paint_shop = fsim.example("paint_shop")
    for rule in ("published", "attached", "anticipatory"):
        solution = fsim.solve(
            paint_shop.replace(setups=paint_shop.setups.replace(rule=rule)), "exact", seed=1
        )
        print(f"paint shop, {rule}: {solution.value:g}, {solution.status}, {solution.seconds:.2f} s")
    for seed in SEEDS:
        solution = fsim.solve(fsim.generate("cells", jobs=8, machines=8, cells=3, seed=seed), "exact", seed=1)
        print(f"8 × 8 × 3, line {seed}: {solution.status} in {solution.seconds:.2f} s")
    shop = fsim.generate("cells", jobs=40, machines=15, cells=6, seed=1)
    for method in ("auto", "sa", "ga"):
        values = [fsim.solve(shop, method, time_limit=EQUAL_SECONDS, seed=seed).value for seed in SEEDS]
        print(f"40 × 15 × 6, {method}, {EQUAL_SECONDS} s: {values}")


def fronts():
    for jobs in (9, 50):
        shop = fsim.generate("delivery", jobs=jobs, seed=1)
        found = {
            method: [fsim.pareto(shop, method, time_limit=EQUAL_SECONDS, seed=seed) for seed in SEEDS]
            for method in ("auto", "nsga2")
        }
        reference = np.max([front.reference for each in found.values() for front in each], axis=0)
        volumes = {method: [front.hypervolume(reference) for front in each] for method, each in found.items()}
        for method, each in volumes.items():
            shares = ", ".join(f"{volume / max(volumes['auto']):.3f}" for volume in each)
            print(f"{jobs} jobs, {method}: hypervolume {shares}; {mean(map(len, found[method])):.0f} points")


def epsilon():
    for jobs, machines in ((4, 3), (5, 2)):
        for seed in SEEDS:
            front = fsim.pareto(fsim.generate("delivery", jobs=jobs, machines=machines, seed=seed), "epsilon")
            print(
                f"{jobs} × {machines}, line {seed}: {len(front)} points, {front.status}, "
                f"{front.seconds:.1f} s"
            )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (cells, fronts, epsilon)}
    for name in sys.argv[1:] or parts:
        parts[name]()
