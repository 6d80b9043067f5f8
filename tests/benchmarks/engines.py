"""The engines beside plain Python and bare SimPy, and at two sizes."""

import gc
import math
import tracemalloc

import numpy as np
import simpy
from figures import Figure, best_seconds, median_ratio, timed_by_turns

import fsim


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


def one_call(data, calls=500, rounds=30):
    line = fuzzy_line(20, 5)
    oracle, times = fsim.Oracle(line), [[(t[0], t[1], t[3]) for t in job.times] for job in line.jobs]
    array = np.random.default_rng(1).permutation(20)
    order = array.tolist()
    forms = {"a list": order, "an array": array, "names": [line.jobs[job].name for job in order]}
    assert all(math.isclose(oracle(plan), python_makespan(times, order)) for plan in forms.values())

    contestants = {
        form: lambda plan=plan: [oracle(plan) for _ in range(calls)] for form, plan in forms.items()
    }
    contestants["Python"] = lambda: [python_makespan(times, order) for _ in range(calls // 10)]
    seconds = best_seconds(contestants, rounds)
    for form in forms:
        share, note = seconds[form] / (10 * seconds["Python"]), f"{1e6 * seconds[form] / calls:.2f} µs"
        yield Figure(f"a fuzzy 20 × 5 plan as {form}, over plain Python", share, "×", at_most=0.1, note=note)


def simpy_engine(data, rounds=60):
    line = fuzzy_line(50, 20)
    likely = [[time[1] for time in job.times] for job in line.jobs]
    assert fsim.simulate(line).makespan[1] == bare_simpy_makespan(likely)
    contestants = {"fsim": lambda: fsim.simulate(line), "bare": lambda: bare_simpy_makespan(likely)}
    seconds = best_seconds(contestants, rounds)
    ratio, note = seconds["fsim"] / seconds["bare"], f"{1000 * seconds['fsim']:.1f} ms"
    yield Figure("fuzzy 50 × 20 with its trace, over bare SimPy", ratio, "×", at_most=3, note=note)


def peak_bytes(function):
    gc.collect()
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def scaling(data, rounds=7):
    """The time and the memory of `simulate` on 5,000 × 20 over those on 500 × 20.

    The small line runs ten times in a row, so that both spans are as likely to be disturbed.
    Memory is the peak of what Python and NumPy allocate.
    """
    small, large = fuzzy_line(500, 20), fuzzy_line(5000, 20)
    for engine in ("simpy", "compiled"):

        def run(line, times=1, engine=engine):
            for _ in range(times):
                fsim.simulate(line, engine=engine)

        seconds = timed_by_turns({"small": lambda: run(small, 10), "large": lambda: run(large)}, rounds)
        time = 10 * median_ratio(seconds, "large", "small")
        memory = peak_bytes(lambda: run(large)) / peak_bytes(lambda: run(small))
        for name, ratio in (("time", time), ("memory", memory)):
            yield Figure(f"{engine}: {name} at 5,000 × 20, over 500 × 20", ratio, "×", at_most=12)
