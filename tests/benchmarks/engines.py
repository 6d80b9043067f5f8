"""The engines beside plain Python and bare SimPy, at two sizes, and on two threads.

python tests/benchmarks/engines.py
"""

import gc
import math
import time
import tracemalloc

import numpy as np
import simpy

import fsim


def best_seconds(contestants, rounds):
    """The shortest time of each function. They take turns, so that a busy spell slows them all."""
    seconds = dict.fromkeys(contestants, math.inf)
    for _ in range(rounds):
        for name, function in contestants.items():
            started = time.perf_counter()
            function()
            seconds[name] = min(seconds[name], time.perf_counter() - started)
    return seconds


def fuzzy_line(jobs, machines):
    """Triangles and one slot in each gap."""
    likely = np.random.default_rng(1).integers(1, 100, (jobs, machines, 1))
    return fsim.FlowShop.from_times(likely * [0.9, 1, 1.2], buffers=1)


def python_makespan(times, sequence):
    """The recurrence of a line with one slot in each gap, written out for triangles."""
    machines = len(times[0])
    previous = before = [(0.0, 0.0, 0.0)] * (machines + 1)
    for job in sequence:
        low = likely = high = 0.0
        current = []
        for machine, (shortest, usual, longest) in enumerate(times[job]):
            free, slot = previous[machine], before[machine + 1]
            low = max(max(low, free[0]) + shortest, slot[0])
            likely = max(max(likely, free[1]) + usual, slot[1])
            high = max(max(high, free[2]) + longest, slot[2])
            current.append((low, likely, high))
        previous, before = [*current, (0.0, 0.0, 0.0)], previous
    return (low + likely + likely + high) / 4


def bare_simpy_makespan(times):
    """A crisp line of stores with one slot in each gap. It keeps no record."""
    env, machines = simpy.Environment(), len(times[0])
    stores = [simpy.Store(env), *(simpy.Store(env, 1) for _ in range(machines - 1)), simpy.Store(env)]

    def machine(index):
        while True:
            job = yield stores[index].get()
            yield env.timeout(job[index])
            yield stores[index + 1].put(job)

    stores[0].items += times
    for index in range(machines):
        env.process(machine(index))
    env.run()
    return env.now


def one_call(calls=500, rounds=30):
    """The time of one call of the oracle on a fuzzy 20 × 5 plan, as a share of plain Python's."""
    line = fuzzy_line(20, 5)
    oracle, times = fsim.Oracle(line), [[(t[0], t[1], t[3]) for t in job.times] for job in line.jobs]
    array = np.random.default_rng(1).permutation(20)
    order = array.tolist()
    forms = {"list": order, "array": array, "names": [line.jobs[job].name for job in order]}
    assert all(math.isclose(oracle(plan), python_makespan(times, order)) for plan in forms.values())

    contestants = {
        form: lambda plan=plan: [oracle(plan) for _ in range(calls)] for form, plan in forms.items()
    }
    contestants["Python"] = lambda: [python_makespan(times, order) for _ in range(calls // 10)]
    seconds = best_seconds(contestants, rounds)
    return {form: seconds[form] / (10 * seconds["Python"]) for form in forms}


def simpy_engine(rounds=60):
    """The time of `simulate` on a fuzzy 50 × 20 line, with its trace, over that of bare SimPy."""
    line = fuzzy_line(50, 20)
    likely = [[time[1] for time in job.times] for job in line.jobs]
    assert fsim.simulate(line).makespan[1] == bare_simpy_makespan(likely)
    contestants = {"fsim": lambda: fsim.simulate(line), "bare": lambda: bare_simpy_makespan(likely)}
    seconds = best_seconds(contestants, rounds)
    return {"time": seconds["fsim"] / seconds["bare"]}


def peak_bytes(function):
    gc.collect()
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def scaling(rounds=5):
    """The time and the memory of `simulate` on 5,000 × 20 over those on 500 × 20.

    The small line runs ten times in a row, so that both spans are as likely to be disturbed.
    Memory is the peak of what Python and NumPy allocate.
    """
    small, large, ratios = fuzzy_line(500, 20), fuzzy_line(5000, 20), {}
    for engine in ("simpy", "compiled"):

        def run(line, times=1, engine=engine):
            for _ in range(times):
                fsim.simulate(line, engine=engine)

        seconds = best_seconds({"small": lambda: run(small, 10), "large": lambda: run(large)}, rounds)
        ratios[f"{engine} time"] = 10 * seconds["large"] / seconds["small"]
        ratios[f"{engine} memory"] = peak_bytes(lambda: run(large)) / peak_bytes(lambda: run(small))
    return ratios


def two_threads(rounds=200):
    """The speed of the oracle on two threads over that on one: 4,096 plans of a fuzzy 50 × 20 line."""
    line = fsim.generate(jobs=50, machines=20, seed=1)
    population = np.random.default_rng(1).permuted(np.tile(np.arange(50), (4096, 1)), axis=1)
    one, two = fsim.Oracle(line), fsim.Oracle(line, workers=2)
    assert (one(population) == two(population)).all()
    seconds = best_seconds({"one": lambda: one(population), "two": lambda: two(population)}, rounds)
    return {"speed": seconds["one"] / seconds["two"]}


def main():
    for benchmark, target in [
        (one_call, "under 0.1"),
        (simpy_engine, "at most 3"),
        (scaling, "at most 12"),
        (two_threads, "at least 1.7"),
    ]:
        print(f"{benchmark.__doc__.splitlines()[0]} Target: {target}.")
        for name, ratio in benchmark().items():
            print(f"  {name:16} {ratio:.3g}")


if __name__ == "__main__":
    main()
