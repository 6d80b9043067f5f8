"""The oracle beside evaluators in NumPy, pymoo and plain Python, which must give the same values."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import peers
from figures import Figure, best_seconds, median_ratio, timed_by_turns

import fsim

JOBS, MACHINES, POPULATION, ROUNDS = 50, 20, 4096, 30


class PlainNumpy:
    """The recurrence as one would first write it: one array operation for all plans, step by step."""

    def __init__(self, shop):
        self.times = np.array([job.times for job in shop.jobs])
        self.rates = np.array([job.deterioration_rate for job in shop.jobs])

    def __call__(self, population):
        previous = before = np.zeros((MACHINES, len(population), 4))
        for position, jobs in enumerate(population.T):
            rates, current, clock = self.rates[jobs, None], [], 0
            for machine in range(MACHINES):
                start = np.maximum(clock, previous[machine])
                clock = start + self.times[jobs, machine]
                if machine and position:
                    clock += rates * start
                if machine < MACHINES - 1:
                    clock = np.maximum(clock, before[machine + 1])
                current.append(clock)
            previous, before = current, previous
        return previous[-1].mean(axis=1)


class TunedNumpy:
    """The same for triangles only: three vertices, contiguous rows, and no array made in the loop."""

    def __init__(self, shop):
        triangles = [[(time[0], time[1], time[3]) for time in job.times] for job in shop.jobs]
        self.times = np.ascontiguousarray(np.transpose(triangles, (1, 2, 0)))
        self.rates = np.array([job.deterioration_rate for job in shop.jobs])

    def __call__(self, population):
        current, previous, before = np.zeros((3, MACHINES, 3, len(population)))
        start, scratch = np.zeros((2, 3, len(population)))
        for position, jobs in enumerate(np.ascontiguousarray(population.T)):
            current, previous, before = before, current, previous
            rates = self.rates[jobs]
            for machine in range(MACHINES):
                finish = current[machine]
                np.maximum(current[machine - 1] if machine else 0, previous[machine], out=start)
                np.take(self.times[machine], jobs, axis=1, out=scratch, mode="wrap")
                np.add(start, scratch, out=finish)
                if machine and position:
                    finish += np.multiply(start, rates, out=scratch)
                if machine < MACHINES - 1:
                    np.maximum(finish, before[machine + 1], out=finish)
        low, likely, high = current[-1]
        return (low + likely + likely + high) / 4


class PythonDecoder:
    """A job shop's makespan in plain Python, for triangles."""

    def __init__(self, shop):
        self.machines = len(shop.machines)
        self.routes = [
            [
                (shop.machines.index(visit.machine), visit.time[0], visit.time[1], visit.time[3])
                for visit in job.route
            ]
            for job in shop.jobs
        ]

    def __call__(self, population):
        return [self.makespan(sequence) for sequence in population.tolist()]

    def makespan(self, sequence):
        ready, free = [(0.0, 0.0, 0.0)] * len(self.routes), [(0.0, 0.0, 0.0)] * self.machines
        routes = [iter(route) for route in self.routes]
        for job in sequence:
            machine, low, likely, high = next(routes[job])
            a, b = ready[job], free[machine]
            ready[job] = free[machine] = (
                max(a[0], b[0]) + low,
                max(a[1], b[1]) + likely,
                max(a[2], b[2]) + high,
            )
        low, likely, high = map(max, zip(*ready, strict=True))
        return (low + likely + likely + high) / 4


def random_plans(jobs, mentions=1):
    return np.random.default_rng(1).permuted(np.tile(np.arange(jobs), (POPULATION, mentions)), axis=1)


def race(title, shop, population, operations, name, peer, target=None, peer_plans=POPULATION):
    """How many times as fast the oracle is. A peer that scores plan by plan may get only the first few."""
    oracle, share = fsim.Oracle(shop, "makespan"), population[:peer_plans]
    np.testing.assert_allclose(np.ravel(peer(share)), oracle(share), rtol=1e-12)
    seconds = best_seconds({"ours": partial(oracle, population), "theirs": partial(peer, share)}, ROUNDS)
    ours = 1e9 * seconds["ours"] / (POPULATION * operations)
    theirs = 1e9 * seconds["theirs"] / (peer_plans * operations)
    note = f"{ours:.2f} beside {theirs:.1f} ns an operation"
    return Figure(f"{title}, over {name}", theirs / ours, "×", at_least=target, note=note)


def fuzzy_line(data):
    """With triangles, one slot in each gap, and deterioration."""
    line = fsim.generate(jobs=JOBS, machines=MACHINES, seed=1)
    against = partial(race, f"fuzzy {JOBS} × {MACHINES}", line, random_plans(JOBS), JOBS * MACHINES)
    yield against("NumPy", PlainNumpy(line), target=25)
    yield against("tuned NumPy", TunedNumpy(line))


def two_threads(data):
    line, population = fsim.generate(jobs=JOBS, machines=MACHINES, seed=1), random_plans(JOBS)
    one, two = (partial(fsim.Oracle(line, "makespan", workers=count), population) for count in (1, 2))
    assert (one() == two()).all()
    with ThreadPoolExecutor(2) as pool:
        contestants = {"one": one, "two": two, "apart": lambda: list(pool.map(lambda _: one(), range(2)))}
        seconds = timed_by_turns(contestants, 10 * ROUNDS)
    note = f"two separate calls at once: {2 * median_ratio(seconds, 'one', 'apart'):.2f}"
    yield Figure(
        "the same on two threads, over one", median_ratio(seconds, "one", "two"), "×", 1.7, note=note
    )


def crisp_line(data):
    line = fsim.example("ta051")
    peer = peers.pymoo_problem(line).evaluate
    yield race("ta051", line, random_plans(50), 50 * 20, "pymoo's problem", peer, target=1000, peer_plans=64)


def job_shop(data):
    shop = fsim.generate("jobshop", jobs=10, machines=10, seed=1)
    yield race("fuzzy 10 × 10", shop, random_plans(10, 10), 100, "plain Python", PythonDecoder(shop))
