"""Dynasearch, V shapes and the timing of a fixed order, judged by enumeration and the plain formulas."""

import random
from itertools import permutations

import numpy as np
import pytest
from general_reference import evaluate
from general_samples import random_general_line

import fsim
from fsim._native import one_machine_kernels
from fsim._native.search import Meter
from fsim.kinds import model_of
from fsim.search.budget import Limits, Search
from fsim.search.problem import Evaluator


def dated(seed, jobs, machines=1, fuzzy=False, due=None, **more):
    """Whole times and costs, some of them 0."""
    rng = random.Random(seed)

    def time(most):
        return sorted(rng.randint(0, most) for _ in range(3)) if fuzzy else rng.randint(0, most)

    return {
        "machines": [f"M{number}" for number in range(machines)],
        "jobs": [
            {
                "name": f"J{index}",
                "times": [time(9) for _ in range(machines)],
                "due": time(7 * jobs) if due is None else due,
                "earliness_cost": rng.randint(index == 0, 5),
                "tardiness_cost": rng.randint(0, 5),
            }
            for index in range(jobs)
        ],
        "objective": "earliness_tardiness",
    } | more


def plan_of(fields, order):
    return {"sequence": [fields["jobs"][job]["name"] for job in order]}


def value_of(fields, order):
    return evaluate(fields, plan_of(fields, order)).objectives[fields["objective"]]


def cost_with_best_waits(fields, order):
    """Try every whole completion for each job in turn."""
    soonest = evaluate(fields, plan_of(fields, order)).completions
    times, costs = np.arange(250), np.zeros(250)
    for job in (fields["jobs"][index] for index in order):
        gap = job["times"][-1] + job.get("setup_times", [0])[-1] * (job["times"][-1] > 0)
        costs = np.append(np.full(gap, np.inf), np.minimum.accumulate(costs))[: len(times)]
        costs[times < soonest[job["name"]][0]] = np.inf
        costs += np.maximum(
            (times - job["due"]) * job["tardiness_cost"], (job["due"] - times) * job["earliness_cost"]
        )
    return costs.min()


def neighbours(order):
    for one, other in permutations(range(len(order)), 2):
        swapped, shifted = list(order), list(order)
        swapped[one], swapped[other] = order[other], order[one]
        shifted.insert(other, shifted.pop(one))
        yield from (swapped, shifted)


@pytest.mark.parametrize("seed", range(8))
def test_a_descent_knows_its_costs_and_leaves_no_better_neighbour(seed, vector_path):
    fields, meter = dated(seed, 14, fuzzy=seed % 2), Meter()
    model = model_of(fsim.load(fields))
    costs = np.column_stack([model.objectives.tardiness_costs, model.objectives.earliness_costs] * 2)
    jobs = np.stack([model.shop.times, model.objectives.dues, costs], axis=1)
    meter.cap_iterations(0)
    search = one_machine_kernels(vector_path).Dynasearch(jobs, np.arange(14), seed % 2, meter, 1, 3, 6, 5)
    while search.improve():
        assert search.best_cost == pytest.approx(value_of(fields, search.best))
    losses = Evaluator(model, "compiled").losses(np.array(list(neighbours(search.best))))
    assert losses.min() > search.best_cost - 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_dynasearch_finds_the_best_order_behind_a_prefix(seed):
    objective = ["tardiness", "earliness_tardiness", "earliness_tardiness"][seed % 3]
    fields = dated(seed, 6, fuzzy=seed % 2, objective=objective, now=seed % 5)
    for job in fields["jobs"][: seed % 4]:
        job["setup_times"] = [3]
    least = min(value_of(fields, (4, 1, *order)) for order in permutations([0, 2, 3, 5]))
    solution = fsim.solve(fsim.load(fields), iterations=5, seed=seed, prefix=["J4", "J1"])
    assert solution.value == pytest.approx(least)


@pytest.mark.parametrize("seed", range(24))
def test_a_fixed_order_gets_its_best_waits(seed):
    rng, machines = random.Random(seed), 1 + seed % 3
    fields = dated(seed, 12, machines, inserted_idle=True, setup_rule=["attached", "anticipatory"][seed % 2])
    for job in fields["jobs"]:
        job |= {"release": rng.randint(0, 9), "setup_times": [rng.randint(0, 2) for _ in range(machines)]}
        job["due"] *= 2
    order = np.argsort([job["due"] + rng.randint(0, 30) for job in fields["jobs"]])
    encoding = model_of(shop := fsim.load(fields)).encoding
    genome = encoding.from_sequences(order)
    encoding.neighbourhood(Search(Limits(), 1, 1, 0).leader, timed=True).insert_idle_time(genome)
    assert fsim.simulate(shop, encoding.plan_of(genome)).value == cost_with_best_waits(fields, order)


@pytest.mark.parametrize(("seed", "due"), list(enumerate([None, None, None, 0, 4, 7, 9, 12, 14, 20, 90])))
def test_auto_finds_the_best_order_with_waits(seed, due):
    fields = dated(seed, 5, machines=1 if due is not None else 1 + seed, due=due, inserted_idle=True)
    least = min(cost_with_best_waits(fields, order) for order in permutations(range(5)))
    assert fsim.solve(fsim.load(fields), iterations=3000, seed=seed).value == least


@pytest.mark.parametrize("seed", range(20))
def test_waits_keep_a_prefix_and_are_truly_scored_on_any_line(seed):
    fields = random_general_line(seed, objective="earliness_tardiness", inserted_idle=True)
    fields["jobs"][0] = {key: value for key, value in fields["jobs"][0].items() if key != "deadline"}
    fields["jobs"][0] |= {"due": fields["jobs"][0].get("due", 60), "earliness_cost": 3}
    shop = fsim.load(fields)
    first = fsim.simulate(shop).plan.sequence[0]
    prefix = fsim.Plan(sequence=[first], not_before={first: 2}) if seed % 2 else None
    solution = fsim.solve(shop, iterations=1500, seed=seed, prefix=prefix)
    assert solution.history[-1].value == pytest.approx(solution.value)
    assert solution.value == pytest.approx(
        evaluate(fields, solution.plan.to_dict()).objectives[shop.objective]
    )
    assert not prefix or np.ravel(solution.plan.not_before[first])[0] == 2


def test_bad_arguments_are_refused(vector_path):
    kernels, ones, order = one_machine_kernels(vector_path), np.ones(3), np.arange(3)
    for jobs, start, reach in [(2, order, 1), (3, order + 1, 1), (3, order, 0), (1, order[:1], 1)]:
        with pytest.raises(ValueError, match=r"expected an array|outside|two jobs"):
            kernels.Dynasearch(np.ones((jobs, 3, 4)), start, False, Meter(), 1, reach, 6, 5)
    for costs, ranks in [(ones[:2], order), (ones, order * 0)]:
        with pytest.raises(ValueError, match=r"expected an array|repeats"):
            kernels.VShapeAnnealer(ones, ones, costs, order, ranks, 1, Meter(), 1)
