"""The job shop's methods on public instances, one run at a time.

python tests/benchmarks/job_search.py DATA [optima] [large] [methods]

DATA is a folder with S6.1.txt, FT10_F.txt and the other files in the Oviedo layout.
"""

import argparse
from pathlib import Path
from statistics import mean, median

import fsim

SEEDS = range(1, 6)
SAKAWA_OPTIMA = {
    "S6.1": 79.75,
    "S6.2": 70.25,
    "S6.3": 66.25,
    "S6.4": 36.0,
    "S10.1": 128.75,
    "S10.2": 123.75,
    "S10.3": 115.0,
    "S10.4": 46.5,
}
EQUAL_SECONDS = 1


def optima(load):
    for name, optimum in SAKAWA_OPTIMA.items():
        runs = [fsim.solve(load(name), time_limit=5, target=optimum, seed=seed) for seed in SEEDS]
        slowest = max(run.seconds for run in runs)
        hits = sum(run.value <= optimum for run in runs)
        print(f"{name:6} {optimum:7}: {hits} of {len(runs)} seeds, the slowest in {slowest:.2f} s")


def large(load):
    for name in ("FT10_F", "LA40_F", "Ta01_F"):
        values = [fsim.solve(load(name), time_limit=10, seed=seed).value for seed in SEEDS]
        print(f"{name}: median {median(values)} of {sorted(values)}")
    solution = fsim.solve(load("Ta71_F"), time_limit=10, seed=1)
    confirmed = fsim.simulate(load("Ta71_F"), solution).value
    print(
        f"Ta71_F: {solution.value} (on SimPy {confirmed}, bound {solution.bound}) in {solution.seconds:.2f} s"
    )


def methods(load):
    shops = {name: load(name).replace(objective="satisfaction") for name in ("FT06_F", "LA11_F", "LA12_F")}
    shops |= {
        name: fsim.generate("jobshop", times_from=load(name), tightness=0.4, seed=1) for name in SAKAWA_OPTIMA
    }
    print(
        f"Mean satisfaction of {len(SEEDS)} seeds at {EQUAL_SECONDS} s; gt has as many evaluations as eo had"
    )
    print(f"{'':7}" + "".join(f"{name:>8}" for name in ("auto", "ga", "sa", "eo", "gt")))
    for name, shop in shops.items():
        runs = {
            method: [fsim.solve(shop, method, time_limit=EQUAL_SECONDS, seed=seed) for seed in SEEDS]
            for method in ("auto", "ga", "sa", "eo")
        }
        runs["gt"] = [
            fsim.solve(shop, "gt", iterations=run.evaluations - 1, seed=run.seed, options={"rule": "random"})
            for run in runs["eo"]
        ]
        print(
            f"{name:7}" + "".join(f"{mean(run.value for run in each):8.3f}" for each in runs.values()),
            flush=True,
        )


def main():
    parts = {part.__name__: part for part in (optima, large, methods)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", default=list(parts))
    arguments = parser.parse_args()
    for part in arguments.parts:
        parts[part](lambda name: fsim.load(arguments.data / f"{name}.txt"))


if __name__ == "__main__":
    main()
