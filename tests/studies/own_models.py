"""What a user might write, in a module of their own."""

import fsim
from fsim.sim import Buffer, FuzzyEnvironment, Machine, Part, Shop

TIMES = {"A": 4, "B": 2, "C": 6}
SHORT_LINE = fsim.FlowShop.from_times([[(1, 2, 4), 3], [2, (1, 5)], [4, 1]], names=list("ABC"))


class Lathe(Machine):
    pass


def lathes(sequence, count=1, extra=0):
    env = FuzzyEnvironment()
    queue = Buffer(env, "queue")
    for number in range(count):
        Lathe(env, f"Lathe {number + 1}", queue)
    return Shop(env, [Part(job, [(queue, fsim.Fuzzy(TIMES[job]) + extra)]) for job in sequence])


def end_of_a(run):
    return run.completions["A"]


def tiring(work):
    return work.position - 1


PLANT = fsim.OwnShop(jobs=list(TIMES), build=lathes, due={"A": 6, "B": 2, "C": 11})
_BRIEFLY = {"iterations": 12, "seed": 1}
OF_PLANT = {"vary": {"count": [1, 2], "extra": [fsim.Fuzzy(0, 2)]}, "samples": 2, **_BRIEFLY}
OF_LINE = {
    "vary": {"buffers": [0, 1]},
    "objective": end_of_a,
    "deterioration": tiring,
    "prefix": ["C"],
    **_BRIEFLY,
}
