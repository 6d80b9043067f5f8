"""Lot sizing's methods on Ziari and Kia's twelve sizes, one run at a time.

python tests/benchmarks/lot_search.py [sizes] [largest] [fuzzy]
"""

import argparse
import resource
import subprocess
import sys
import time

import fsim

PRODUCTS = 3, 5, 7, 10, 12, 15, 18, 20, 23, 26, 30, 35
PERIODS = 3, 5, 7, 7, 7, 10, 12, 15, 20, 20, 26, 26
SECONDS, MILP_SECONDS = 10, 60


def scenario(products, periods, **more):
    return fsim.generate("lotsizing", products=products, periods=periods, seed=1, **more)


def solved(plant, method, seconds=SECONDS):
    solution = fsim.solve(plant, method, time_limit=seconds, seed=1)
    assert fsim.simulate(plant, solution).value == solution.value
    return solution


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def above(one, other):
    return f"{one.value / other.value - 1:+.2%}"


def sizes():
    row("size", "auto", "its gap", "exact", "its gap", "sa", "auto over exact", "auto over sa")
    for products, periods in zip(PRODUCTS, PERIODS, strict=True):
        plant = scenario(products, periods)
        auto, exact, sa = solved(plant, "auto"), solved(plant, "exact", MILP_SECONDS), solved(plant, "sa")
        proved = f"optimal in {exact.seconds:.1f} s" if exact.status == "optimal" else f"{exact.gap:.1%}"
        values = f"{auto.value:,.0f}", f"{auto.gap:.1%}", f"{exact.value:,.0f}", proved, f"{sa.value:,.0f}"
        row(f"{products} × {periods}", *values, above(auto, exact), above(auto, sa))


def largest():
    """Each method in a process of its own, for its peak memory with that of HiGHS's process."""
    for method in ("auto", "sa", "exact"):
        subprocess.run([sys.executable, __file__, "--alone", method], check=True)


def alone(method):
    plant, started = scenario(PRODUCTS[-1], PERIODS[-1]), time.perf_counter()
    fsim.solve(plant, method, time_limit=SECONDS, seed=1)
    seconds = time.perf_counter() - started
    peak = sum(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    print(f"{method} with a limit of {SECONDS} s: {seconds:.2f} s, {peak / 1024:.0f} MiB")


def fuzzy():
    row("size", "auto", "its gap", "sa", "auto over sa")
    for products, periods in [(5, 5), (15, 10), (35, 26)]:
        plant = scenario(products, periods, spread=0.2)
        auto, sa = solved(plant, "auto"), solved(plant, "sa")
        row(
            f"{products} × {periods}",
            f"{auto.value:,.0f}",
            f"{auto.gap:.1%}",
            f"{sa.value:,.0f}",
            above(auto, sa),
        )


def main():
    parts = {part.__name__: part for part in (sizes, largest, fuzzy)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--alone", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.alone:
        alone(arguments.alone)
        return
    for part in arguments.parts:
        parts[part]()


if __name__ == "__main__":
    main()
