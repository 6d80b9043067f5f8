"""Whether plans for fuzzy times, or for samples, beat the plan for likely times. See docs/studies.md."""

from functools import partial

import numpy as np
from figures import Figure
from scipy import stats

import fsim
from fsim.shops.stand_in import with_times

INSTANCES = range(1, 21)
SAMPLES, FRESH_SAMPLES = 300, 10_000


def line(seed):
    return fsim.generate(jobs=10, machines=5, seed=seed)


def skewed_line(seed):
    """The first five jobs are steady. The others can take twice as long, but hardly less."""
    shop = line(seed)
    skewed = [
        with_times(job, lambda time: fsim.Fuzzy(0.9 * time[1], time[1], 2 * time[1])) for job in shop.jobs
    ]
    return shop.replace(jobs=[*shop.jobs[:5], *skewed[5:]])


def job_shop(seed):
    return fsim.generate("jobshop", jobs=6, machines=6, seed=seed)


FAMILIES = {
    "lines, earliness and tardiness": (line, "earliness_tardiness", 100),
    "lines, makespan": (line, "makespan", 100),
    "skewed lines, earliness and tardiness": (skewed_line, "earliness_tardiness", 100),
    "job shops, makespan": (job_shop, "makespan", 3000),
}


def means(shop, iterations):
    """Of the three plans, on samples that no search has seen."""
    solve = partial(fsim.solve, iterations=iterations, seed=1)
    likely = with_times(shop, lambda time: fsim.Fuzzy(sum(time.core) / 2))
    plans = [solve(likely).plan, solve(shop), solve(shop, samples=SAMPLES)]
    return fsim.Oracle(shop, samples=FRESH_SAMPLES, seed=2)(plans)


def gains(data):
    for name, (draw, objective, iterations) in FAMILIES.items():
        values = np.array([means(draw(seed).replace(objective=objective), iterations) for seed in INSTANCES])
        for plan, changes in zip(
            ("fuzzy", "sampled"), 100 * (values[:, 1:] / values[:, :1] - 1).T, strict=True
        ):
            reach = stats.t.ppf(0.975, len(changes) - 1) * stats.sem(changes)
            note = f"± {reach:.2f}; better on {(changes < -1e-9).sum()}, worse on {(changes > 1e-9).sum()}"
            yield Figure(f"{name}: {plan} above likely", changes.mean(), "%", note=note)
