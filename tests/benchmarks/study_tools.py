"""The cost of risk sampling, and how well slots are placed."""

import itertools
import time

import numpy as np
from figures import Figure, alone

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
