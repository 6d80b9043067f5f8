"""A factory with groups, changeovers and shifts: the oracle beside Python, how runs scale, and `auto`."""

import json
import tempfile
from functools import partial
from itertools import product
from pathlib import Path
from statistics import mean
from typing import get_args

import numpy as np
from engines import peak_bytes
from figures import Data, Figure, MissingDataError, alone, best_seconds, listed, median_ratio, timed_by_turns
from python_factory import PlainFactory, TunedFactory

import fsim
from fsim.jobshop.dispatching import Rule

FACTORY = "plants/factory_200.json"
POPULATION, PYTHON_PLANS, ROUNDS = 256, 8, 40


def factory_file(data):
    """Under the data folder, or beside it."""
    try:
        return data / FACTORY
    except MissingDataError:
        return Data(data.folder and data.folder.resolve().parent) / FACTORY


def oracle(data):
    path = factory_file(data)
    shop, fields = fsim.load(path), json.loads(path.read_text(encoding="utf-8"))
    plain, tuned = PlainFactory(fields), TunedFactory(fields)
    score = fsim.Oracle(shop)
    keys = np.random.default_rng(1).random((POPULATION, score.dimension))
    numbers = {job.name: index for index, job in enumerate(shop.jobs)}
    sequences = [[numbers[name] for name in plan.sequence] for plan in score.decode(keys)]
    population, some = np.array(sequences), sequences[:PYTHON_PLANS]
    for python in (plain, tuned):
        assert np.allclose(score(population)[:100], list(map(python, sequences[:100])), rtol=1e-9)

    contestants = {
        "sequences": lambda: score(population),
        "random keys": lambda: score.from_keys(keys),
        "plain": lambda: list(map(plain, some)),
        "tuned": lambda: list(map(tuned, some)),
    }
    seconds = best_seconds(contestants, ROUNDS)
    # Python neither sorts keys nor mends their order, so only sequences have a target.
    for form, python, target in [
        ("sequences", "plain", 100),
        ("sequences", "tuned", None),
        ("random keys", "plain", None),
    ]:
        ours, theirs = seconds[form] / POPULATION, seconds[python] / PYTHON_PLANS
        note = f"{1e6 * ours:.0f} µs a plan, beside {1e6 * theirs:.0f} µs"
        yield Figure(f"200 orders as {form}, beside {python} Python", theirs / ours, "×", target, note=note)


def load_and_run(path, engine, times=1):
    for _ in range(times):
        assert fsim.simulate(fsim.load(path), engine=engine).objectives


def scaling(data, rounds=5):
    """From the file to the objectives. The small factory runs ten times in a row, as in `engines.scaling`."""
    with tempfile.TemporaryDirectory() as folder:
        small, large = paths = [Path(folder, f"{orders}.json") for orders in (200, 2000)]
        for path in paths:
            fsim.save(fsim.generate("factory", jobs=int(path.stem), seed=1), path)
        for engine in ("simpy", "compiled"):
            once, run_large = partial(load_and_run, small, engine), partial(load_and_run, large, engine)
            seconds = timed_by_turns({"small": partial(once, 10), "large": run_large}, rounds)
            time = 10 * median_ratio(seconds, "large", "small")
            memory = peak_bytes(run_large)
            what = f"{engine}: {{}} of 2,000 orders, over 200"
            yield Figure(what.format("time"), time, "×", at_most=12, note=f"{min(seconds['large']):.2f} s")
            ratio = memory / peak_bytes(once)
            yield Figure(what.format("memory"), ratio, "×", at_most=12, note=f"{memory / 1e6:.0f} MB")


def solved(shop, seconds, seed, workers=1):
    solution = fsim.solve(shop, time_limit=seconds, seed=seed, workers=workers)
    assert fsim.simulate(shop, solution).value == solution.value
    return solution.value


def search(data):
    """PyJobShop has no model of fuzzy tardiness."""
    shop = fsim.load(factory_file(data))
    one, two = ([solved(shop, 10, seed, workers) for seed in data.seeds] for workers in (1, 2))
    yield Figure("200 orders in 10 s, the worst seed", max(one), at_most=43_800, note=listed(one))
    yield Figure("two workers over one, on average", mean(two) / mean(one), "×", at_most=1, note=listed(two))


def large_factory():
    return fsim.generate("factory", jobs=1000, seed=1)


def solve_large(seed, workers):
    return solved(large_factory(), 30, seed, workers)


def large_search(data):
    shop = large_factory()
    rules = {
        rule: fsim.solve(shop, "gt", iterations=1, seed=1, options={"rule": rule}).value
        for rule in get_args(Rule)
    }
    tuned = min(
        fsim.solve(shop, "gt", seed=1, options={"rule": "atc", "k1": k1, "k2": k2, "delay": delay}).value
        for k1, k2, delay in product((2, 5, 10, 20, 40), (0.1, 0.2, 0.5), (0.25, 1))
    )
    one, megabytes = zip(*(alone(solve_large, seed, 1) for seed in data.seeds), strict=True)
    best = min(rules, key=rules.get)
    note = f"{listed(one)} beside {best}'s {rules[best]:.0f}"
    yield Figure(
        "1,000 orders in 30 s, over the best rule", max(one) / rules[best], "×", at_most=0.5, note=note
    )
    yield Figure("over the best of 30 settings of atc", max(one) / tuned, "×", note=f"beside {tuned:.0f}")
    yield Figure("peak memory", max(megabytes), "MB", at_most=1000)
    two = [solve_large(seed, 2) for seed in data.seeds]
    yield Figure("two workers over one, on average", mean(two) / mean(one), "×", at_most=1, note=listed(two))
