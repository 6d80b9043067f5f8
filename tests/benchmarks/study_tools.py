"""The cost of samples, and how well slots are placed."""

import itertools
import time
from functools import partial

import numpy as np
from figures import Figure, alone, best_seconds

import fsim

SAMPLES = 100_000


def numpy_makespans(line, samples):
    """The same model for one slot in each gap, with NumPy across the samples."""
    rng, machines = np.random.default_rng(1), len(line.machines)
    last, second_last = np.zeros((2, machines + 1, samples))
    for position, job in enumerate(line.jobs):
        departures, arrival = np.zeros_like(last), 0
        for machine, duration in enumerate(job.times):
            rate = job.deterioration_rate if position and machine else 0
            finish = np.maximum(arrival, last[machine]) * (1 + rate) + rng.triangular(
                *duration.shortest(), samples
            )
            arrival = departures[machine] = np.maximum(finish, second_last[machine + 1])
        last, second_last = departures, last
    return last[machines - 1]


def sampled(line):
    started = time.perf_counter()
    result = fsim.risk(line, samples=SAMPLES, seed=1)
    seconds = time.perf_counter() - started
    for job in result.jobs.values():
        assert job.fuzzy[0] <= job.sampled.min <= job.sampled.max <= job.fuzzy[3]
    return seconds, result.makespan.mean


def risk(data):
    line = fsim.generate(jobs=50, machines=20, seed=1)
    (seconds, mean), megabytes = alone(sampled, line)
    started = time.perf_counter()
    np.testing.assert_allclose(numpy_makespans(line, SAMPLES).mean(), mean, rtol=1e-3)
    note = f"{(time.perf_counter() - started) / seconds:.1f} times as fast as NumPy"
    yield Figure(f"{SAMPLES:,} samples of 50 × 20, inside the support", seconds, "s", at_most=5, note=note)
    yield Figure("the peak of that process", megabytes, "MB", at_most=500)


def sampled_oracle(data):
    """Both oracles score the same plans, given as genomes, so that decoding is no part of either time."""
    line = fsim.generate(jobs=50, machines=20, seed=1)
    bare = line.replace(buffers="unlimited", jobs=[job.replace(deterioration_rate=0) for job in line.jobs])
    failing = {machine: {"mean_between": 100, "repair": (2, 5, 12)} for machine in line.machines[::10]}
    shops = {
        "line of 50 × 20": line,
        "bare line, makespan": bare.replace(objective="makespan"),
        "line, two machines fail": line.replace(breakdowns=failing),
        "job shop of 10 × 10": fsim.generate("jobshop", jobs=10, machines=10, seed=1),
        "factory of 200 orders": fsim.generate("factory", seed=1),
    }
    for (name, shop), samples in itertools.product(shops.items(), (100, 1000)):
        fuzzy, sampled = fsim.Oracle(shop), fsim.Oracle(shop, samples=samples, seed=1)
        keys = np.random.default_rng(1).random((120 if shop.calendar else 2400, fuzzy.dimension))
        plans = fuzzy._encoding.genomes_of(keys)
        few = plans[: len(plans) // 100 + 1]
        risk = fsim.risk(shop, fuzzy.decode(keys[0]), samples=samples, seed=1)
        np.testing.assert_allclose(sampled._values(few)[0], risk.sampled[shop.objective].mean)
        contestants = {"fuzzy": partial(fuzzy._values, plans), "sampled": partial(sampled._values, few)}
        seconds = best_seconds(contestants, 30)
        one_run, one_sample = seconds["fuzzy"] / len(plans), seconds["sampled"] / len(few) / samples
        note = f"{1e6 * one_sample:.2f} beside {1e6 * one_run:.2f} µs"
        target = None if shop.breakdowns else 0.5  # a fuzzy run has no failures to work out
        yield Figure(f"{name}: one of {samples:,} samples", one_sample / one_run, "×", None, target, note)


def placement(data):
    for name in ("ta011", "ta012", "ta013", "ta014", "ta015"):
        line = fsim.example(name)
        (found,) = fsim.study(line, {"total_slots": [3]}, time_limit=5, seed=1).rows
        ways = [
            np.bincount(gaps, minlength=9) for gaps in itertools.combinations_with_replacement(range(9), 3)
        ]
        every = fsim.study(line, {"buffers": ways}, time_limit=0.25, seed=1, workers=1).values.ravel()
        gap, usual = 100 * (np.array([found.objectives["makespan"], np.median(every)]) / every.min() - 1)
        note = f"the median one is {usual:.2f}% above"
        yield Figure(f"{name}, 3 slots in 5 s, above the best of {len(ways)} placements", gap, "%", note=note)
