"""Lot sizing's methods on Ziari and Kia's twelve sizes."""

import time

from figures import Figure, alone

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


def profit(plant, auto, *others):
    """`auto`'s profit and gap, and how far it is above each of the others."""
    notes = [f"gap {auto.gap:.1%}"]
    for other in others:
        gap = "" if other.gap is None else f", gap {other.gap:.1%}"
        notes.append(f"{auto.value / other.value - 1:+.2%} over {other.method} ({other.value:.0f}{gap})")
    size = f"{len(plant.products)} × {len(plant.capacity)}"
    return Figure(f"{size}: auto's profit in {SECONDS} s", auto.value, note="; ".join(notes))


def sizes(data):
    for plant in map(scenario, PRODUCTS, PERIODS):
        yield profit(plant, solved(plant, "auto"), solved(plant, "exact", MILP_SECONDS), solved(plant, "sa"))


def fuzzy(data):
    for products, periods in [(5, 5), (15, 10), (35, 26)]:
        plant = scenario(products, periods, spread=0.2)
        yield profit(plant, solved(plant, "auto"), solved(plant, "sa"))


def seconds_at_the_largest(method):
    plant, started = scenario(PRODUCTS[-1], PERIODS[-1]), time.perf_counter()
    fsim.solve(plant, method, time_limit=SECONDS, seed=1)
    return time.perf_counter() - started


def largest(data):
    for method in ("auto", "sa", "exact"):
        seconds, megabytes = alone(seconds_at_the_largest, method)
        yield Figure(
            f"35 × 26, {method} with a limit of {SECONDS} s", seconds, "s", note=f"{megabytes:.0f} MB"
        )
