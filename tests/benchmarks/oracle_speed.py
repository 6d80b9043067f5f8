"""The oracle beside evaluators in NumPy and in plain Python, which must give the same values.

python tests/benchmarks/oracle_speed.py
"""

import os
import time

import numpy as np

import fsim
from fsim._native import available_paths

JOBS, MACHINES, POPULATION, ROUNDS = 50, 20, 4096, 15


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


def race(title, shop, population, operations, peers):
    contestants = dict(peers)
    for path in reversed(available_paths()):
        os.environ["FSIM_VECTOR_PATH"] = path
        contestants[f"oracle, {path}"] = fsim.Oracle(shop, "makespan")
    contestants[f"oracle, {path}, two threads"] = fsim.Oracle(shop, "makespan", workers=2)

    expected = fsim.Oracle(shop, "makespan")(population)
    seconds = dict.fromkeys(contestants, np.inf)
    for _ in range(ROUNDS):
        for name, evaluate in contestants.items():
            started = time.perf_counter()
            values = evaluate(population)
            seconds[name] = min(seconds[name], time.perf_counter() - started)
            np.testing.assert_allclose(values, expected, rtol=1e-12)

    print(f"{title}: makespan of {len(population)} plans, the best of {ROUNDS} rounds")
    for name, best in seconds.items():
        ratios = " ".join(f"{seconds[peer] / best:6.1f} × {peer}" for peer in peers)
        print(f"  {name:28} {1e9 * best / (len(population) * operations):7.2f} ns an operation {ratios}")


def main():
    rng = np.random.default_rng(1)
    line = fsim.generate(jobs=JOBS, machines=MACHINES, seed=1)
    sequences = rng.permuted(np.tile(np.arange(JOBS), (POPULATION, 1)), axis=1)
    peers = {"NumPy": PlainNumpy(line), "tuned NumPy": TunedNumpy(line)}
    race(f"Flow shop, {JOBS} × {MACHINES}", line, sequences, JOBS * MACHINES, peers)

    shop = fsim.generate("jobshop", jobs=10, machines=10, seed=1)
    sequences = rng.permuted(np.tile(np.arange(10), (POPULATION, 10)), axis=1)
    race("Job shop, 10 × 10", shop, sequences, 100, {"Python": PythonDecoder(shop)})


if __name__ == "__main__":
    main()
