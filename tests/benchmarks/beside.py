"""Measures this fsim beside another installation, by turns, and checks that both give the same bits.

Each installation runs the same workloads in a process of its own, through public names only.
"""

import argparse
import hashlib
import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import cache, partial
from statistics import mean

import numpy as np
from figures import Figure, median_ratio

import fsim

POPULATION = 4096
TAILLARD = [f"ta{number:03}" for number in range(1, 120, 10)]
# Buffers, instances, and milliseconds for each operation: a third of what the rows of bench.py allow.
LINES = {"makespan": ("unlimited", TAILLARD, 5), "blocking": (0, TAILLARD[:9], 10)}


def oracle(shop, operations_per_job=1):
    jobs = np.tile(np.arange(len(shop.jobs)), (POPULATION, operations_per_job))
    return partial(fsim.Oracle(shop, "makespan"), np.random.default_rng(1).permuted(jobs, axis=1))


def simulation(shop):
    return lambda: fsim.simulate(shop).makespan.vertices


def search(scenario, iterations, method="auto"):
    return lambda: fsim.solve(scenario, method, iterations=iterations, seed=1).value


def risk(shop):
    return lambda: fsim.risk(shop, samples=100_000, seed=1).makespan


def line(jobs=50, machines=20):
    return fsim.generate(jobs=jobs, machines=machines, seed=1)


def job_shop(objective="makespan"):
    return fsim.generate("jobshop", jobs=10, machines=10, seed=1).replace(objective=objective)


def plant(spread):
    return fsim.generate("lotsizing", products=10, periods=7, spread=spread, seed=1)


# Each sets up a function that takes some hundredths of a second (risk: a second), and returns numbers.
WORKLOADS = {
    "oracle": lambda: oracle(line()),
    "crisp-oracle": lambda: oracle(fsim.example("ta051")),
    "job-oracle": lambda: oracle(job_shop(), 10),
    "simpy": lambda: simulation(line()),
    "risk": lambda: risk(line()),
    "greedy": lambda: search(line(30, 10), 10),
    "crisp-search": lambda: search(fsim.example("ta051"), 60),
    "options": lambda: search(fsim.generate("delivery", jobs=15, machines=5, seed=1), 30_000),
    "tabu": lambda: search(job_shop(), 10_000),
    "reinsertion": lambda: search(job_shop("tardiness"), 3000),
    "lots": lambda: search(plant(0), 60),
    "fuzzy-lots": lambda: search(plant(0.2), 40),
    "lot-sa": lambda: search(plant(0.2), 200_000, "sa"),
}


@cache
def prepared(name):
    return WORKLOADS[name]()


def timed(name):
    """The seconds of one run, and a digest of its result."""
    function, started = prepared(name), time.perf_counter()
    result = function()
    return time.perf_counter() - started, hashlib.sha256(np.asarray(result, float).tobytes()).hexdigest()


def makespan(name, buffers, milliseconds, seed):
    shop = fsim.example(name).replace(buffers=buffers)
    seconds = milliseconds * len(shop.jobs) * len(shop.machines) / 1000
    return fsim.solve(shop, time_limit=seconds, seed=seed).value


def identity():
    return f"{fsim.__path__[0]}, on the {fsim.vector_path()} path"


def serve():
    functions = {function.__name__: function for function in (timed, makespan, identity)}
    for request in sys.stdin:
        name, *arguments = json.loads(request)
        print(json.dumps(functions[name](*arguments)), flush=True)


def start(stack, python, path=""):
    """A function that calls one of `serve`'s under this Python. No path means the fastest."""
    command, environment = [python, __file__, "--serve"], os.environ | {"FSIM_VECTOR_PATH": path}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    process = stack.enter_context(subprocess.Popen(command, env=environment, **pipes))

    def call(function, *arguments):
        print(json.dumps([function.__name__, *arguments]), file=process.stdin, flush=True)
        if not (answer := process.stdout.readline()):
            sys.exit(f"{python} ended without an answer")
        return json.loads(answer)

    return call


def speed(contestants, name, rounds):
    seconds, digests = {who: [] for who in contestants}, {}
    for _ in range(rounds):
        for who, call in contestants.items():
            taken, digests[who] = call(timed, name)
            seconds[who].append(taken)
    for one, other, target in [
        ("this", "other", 1 if name == "risk" else None),
        ("portable", "this", 2 if name == "oracle" else None),
    ]:
        best, rival = min(seconds[one]), min(seconds[other])
        results = "the same bits" if digests[one] == digests[other] else "OTHER RESULTS"
        note = (
            f"{1000 * best:.1f} beside {1000 * rival:.1f} ms, median {median_ratio(seconds, one, other):.2f}"
        )
        yield Figure(
            f"{name}: time of {one} over {other}", best / rival, "×", None, target, f"{note}; {results}"
        )


def quality(contestants, name, seeds):
    buffers, instances, milliseconds = LINES[name]
    excesses = []
    for instance in instances:
        found = {"this": [], "other": []}
        for seed in range(1, seeds + 1):
            for who, values in found.items():
                values.append(contestants[who](makespan, instance, buffers, milliseconds, seed))
        this, other = map(mean, found.values())
        excesses.append(100 * (this / other - 1))
        yield Figure(
            f"{name}: {instance}, this above other", excesses[-1], "%", note=f"{this:.1f} beside {other:.1f}"
        )
    yield Figure(f"{name}: this above other, on average", mean(excesses), "%")


def main():
    parser, rows = argparse.ArgumentParser(description=__doc__), [*WORKLOADS, *LINES]
    parser.add_argument("python", help="the Python of the other installation")
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"{', '.join(rows)}; all by default")
    parser.add_argument("--rounds", type=int, default=40, help="turns at each workload")
    parser.add_argument("--seeds", type=int, default=1, help="searches of each of Taillard's instances")
    arguments = parser.parse_args()
    if unknown := [row for row in arguments.rows if row not in rows]:
        parser.error(f'no row is named "{unknown[0]}"; choose from {", ".join(rows)}')
    if min(arguments.rounds, arguments.seeds) < 1:
        parser.error("--rounds and --seeds must be at least 1")
    if not shutil.which(arguments.python):
        parser.error(f"{arguments.python} is no program")

    with ExitStack() as stack:
        contestants = {
            "this": start(stack, sys.executable),
            "other": start(stack, arguments.python),
            "portable": start(stack, sys.executable, "portable"),
        }
        for who, call in contestants.items():
            print(f"{who}: {call(identity)}")
        for row in arguments.rows or rows:
            measure, count = (quality, arguments.seeds) if row in LINES else (speed, arguments.rounds)
            for figure in measure(contestants, row, count):
                print(figure, flush=True)


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main()
