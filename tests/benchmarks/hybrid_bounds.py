"""Proves that no schedule of a hybrid line has a listed makespan, with nothing of fsim's.

Give each instant of each stage a price. A schedule uses at most all machines all of the time, so it pays
at most what those cost. If the jobs' cheapest ways through the line add up to more, there is no schedule.
"""

import numpy as np
from figures import Figure
from records import table

FOLDER = "flowshop/hybrid"
DOUBTFUL = ("301.txt", "181.txt")
STEPS = np.geomspace(0.05, 0.001, 8000)


def cheapest_ways(times, prices):
    """What they cost together, and how many jobs they put on each stage at each instant."""
    (jobs, stages), horizon = times.shape, prices.shape[1]
    sums = np.pad(prices.cumsum(axis=1), [(0, 0), (1, 0)])
    instants = np.arange(horizon + 1)
    by_finish, ready = [], np.zeros((jobs, horizon + 1))
    for stage in range(stages):
        starts = instants - times[:, stage, None]
        costs = np.take_along_axis(ready, starts.clip(0), axis=1) + sums[stage] - sums[stage][starts.clip(0)]
        by_finish.append(np.where(starts >= 0, costs, np.inf))
        ready = np.minimum.accumulate(by_finish[-1], axis=1)
    changes, latest = np.zeros((stages, horizon + 1)), np.full(jobs, horizon)
    for stage in reversed(range(stages)):
        finishes = np.where(instants <= latest[:, None], by_finish[stage], np.inf).argmin(axis=1)
        latest = finishes - times[:, stage]
        np.add.at(changes[stage], latest, 1)
        np.add.at(changes[stage], finishes, -1)
    return ready[:, -1].sum(), changes.cumsum(axis=1)[:, :-1]


def demand_over_supply(times, machines, horizon):
    """Prices rise where too many jobs want a stage. Those that count are whole, so no sum is rounded."""
    prices, most = np.ones((len(machines), horizon)), 0
    for step in STEPS:
        whole = np.ceil(1e6 * prices / prices.max())
        demand, loads = cheapest_ways(times, whole)
        if (most := max(most, demand / (machines @ whole.sum(axis=1)))) > 1:
            break
        prices *= np.exp(step * np.minimum(loads / machines[:, None] - 1, 3))
        prices = prices.clip(1e-6)
    return most


def refute(data):
    listed = {row["instance"]: int(row["value"]) for row in table(data, FOLDER)}
    for name in DOUBTFUL:
        jobs, stages, *numbers = map(int, (data / f"{FOLDER}/{name}").read_text().split())
        machines, times = np.array(numbers[:stages]), np.reshape(numbers[stages:], (jobs, stages))
        ratio = demand_over_supply(times, machines, listed[name])
        note = "no schedule is that short" if ratio > 1 else "undecided"
        yield Figure(f"{name} in {listed[name]}: demand over supply, less 1", ratio - 1, note=note)
