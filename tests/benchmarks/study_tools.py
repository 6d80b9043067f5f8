"""The cost of risk sampling, and how well slots are placed.

python tests/benchmarks/study_tools.py
"""

import itertools
import resource
import time

import numpy as np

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


def risk():
    line = fsim.generate(jobs=50, machines=20, seed=1)
    started = time.perf_counter()
    result = fsim.risk(line, samples=SAMPLES, seed=1)
    seconds = time.perf_counter() - started
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    inside = all(
        job.fuzzy[0] <= job.sampled.min and job.sampled.max <= job.fuzzy[3] for job in result.jobs.values()
    )
    started = time.perf_counter()
    mean = numpy_makespans(line, SAMPLES).mean()
    ratio = (time.perf_counter() - started) / seconds
    print(f"{SAMPLES:,} samples of 50 x 20: {seconds:.2f} s, {ratio:.1f} x NumPy; peak {megabytes:.0f} MB")
    print(f"inside the fuzzy support: {inside}; mean makespan {result.makespan.mean:.2f}, NumPy's {mean:.2f}")


def placement():
    for name in ("ta011", "ta012", "ta013", "ta014", "ta015"):
        line = fsim.example(name)
        (found,) = fsim.study(line, {"total_slots": [3]}, time_limit=5, seed=1).rows
        ways = [
            np.bincount(gaps, minlength=9) for gaps in itertools.combinations_with_replacement(range(9), 3)
        ]
        every = fsim.study(line, {"buffers": ways}, time_limit=0.25, seed=1, workers=1).values.ravel()
        value = found.objectives["makespan"]
        print(
            f"{name}, 3 slots: {value:.0f} in 5 s, {value / every.min() - 1:+.2%} from the best of all "
            f"{len(ways)} placements at 0.25 s each; median {np.median(every) / every.min() - 1:+.2%}"
        )


if __name__ == "__main__":
    risk()
    placement()
