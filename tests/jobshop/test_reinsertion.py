"""The search that takes jobs out and puts them back, against the plain formulas."""

import random
from types import SimpleNamespace

import numpy as np
import pytest
from general_reference import evaluate
from general_samples import all_plans, all_values, deadlocks, feasible_plan, random_general_shop

import fsim
from fsim.jobshop import reinsertion
from fsim.jobshop.guide import guide_of
from fsim.kinds import model_of
from fsim.search.budget import Limits, Search
from fsim.search.problem import Evaluator, Task
from fsim.shops.scenario import MAXIMIZED


def random_shop(seed, tiny):
    """With no slots at all, before some machines, or nowhere."""
    rng = random.Random(seed)
    options = [option for option in ("choice", "releases", "now", "zeros") if rng.random() < 0.5]
    shop = random_general_shop(seed, tiny, only=options)
    some = dict.fromkeys(rng.sample(shop["machines"], 2), 0)
    return shop | [{}, {"buffers": 0}, {"buffers": some}][seed % 3]


def check_optimum(shop, values, **settings):
    best = max(values) if shop["objective"] in MAXIMIZED else min(values)
    solution = fsim.solve(fsim.load(shop), iterations=5000, target=best, seed=1, **settings)
    assert solution.value == pytest.approx(best)
    return solution.plan


def reinserter_for(scenario, **extras):
    model = model_of(scenario, **extras)
    task = Task(model, Evaluator(model, "compiled"), has_start=False)
    assert reinsertion.suits(task)
    return task, reinsertion.new_reinserter(task, Search(Limits(), 1, 1, 0).workers[0], guide_of(model))


@pytest.mark.parametrize("seed", range(45))
def test_it_reaches_the_optimum_of_tiny_shops(seed):
    shop = random_shop(seed, tiny=True)
    check_optimum(shop, all_values(shop))


@pytest.mark.parametrize("seed", range(30))
def test_it_reaches_the_optimum_behind_a_prefix(seed):
    shop = random_shop(seed, tiny=True)
    plan = feasible_plan(shop, seed)
    first = fsim.simulate(fsim.load(shop), plan).plan
    job = first.sequence[0]
    machine = first.assignment[job][0] if first.assignment else None

    def begins_alike(other):
        used = other["assignment"][job][0]
        turns = {name: iter(each) for name, each in other["assignment"].items()}
        leader = next(name for name in other["sequence"] if next(turns[name]) == used)
        return leader == job and machine in (None, used) and not deadlocks(shop, other)

    values = [
        evaluate(shop, each).objectives[shop["objective"]] for each in filter(begins_alike, all_plans(shop))
    ]
    prefix = {"sequence": [job]} | ({"assignment": {job: [machine]}} if machine else {})
    assert check_optimum(shop, values, prefix=prefix).sequence[0] == job


@pytest.mark.parametrize("seed", range(45))
def test_its_own_losses_are_those_of_the_kernel(seed):
    scenario = fsim.load(shop := random_shop(seed, tiny=False))
    sequence = fsim.simulate(scenario, feasible_plan(shop, seed)).plan.sequence
    prefix = [] if seed % 2 else sequence[: 1 if "buffers" in shop else 3]
    task, reinserter = reinserter_for(scenario, prefix=prefix)
    genome = task.model.encoding.default_genome()
    for _ in range(10):
        reinserter.load(genome)
        assert reinserter.best_loss == pytest.approx(task.evaluator.loss(genome))
        reinserter.anneal(8, 0.3, 0.1, 0, 4)
        genome = np.array(reinserter.best_genome())
        assert not task.model.encoding.strays(genome)


@pytest.mark.parametrize("seed", range(30))
def test_every_plan_that_it_tries_runs_and_keeps_the_prefix(seed):
    scenario, tried = fsim.load(shop := random_shop(seed, tiny=False)), []
    prefix = fsim.simulate(scenario, feasible_plan(shop, seed)).plan.sequence[:1]
    model = model_of(scenario, prefix=prefix)
    evaluator = Evaluator(model, "compiled")

    def loss(genome):
        tried.append(genome)
        return evaluator.loss(np.array(genome))

    task = Task(model, SimpleNamespace(callback=loss), has_start=False)
    reinserter = reinsertion.new_reinserter(task, Search(Limits(), seed, 1, 0).workers[0], guide_of(model))
    reinserter.load(model.encoding.default_genome())
    reinserter.anneal(400, 0.9, 0.1, 1, 4)
    assert len(tried) > 20
    assert not model.encoding.strays(np.array(tried)).any()


@pytest.mark.parametrize("buffers", ["unlimited", 0])
def test_a_shop_with_more_jobs_than_lanes_and_slots_in_a_window(buffers):
    shop = fsim.generate("jobshop", jobs=70, machines=5, tightness=0.3, seed=1)
    shop = shop.replace(objective="tardiness", buffers=buffers)
    solution = fsim.solve(shop, iterations=4000, seed=1)
    assert solution.history[-1].value == pytest.approx(solution.value)
    assert solution.value < 0.9 * fsim.solve(shop, "gt", iterations=1, seed=1).value


def test_a_large_shop_that_blocks_starts_from_a_tight_plan():
    shop = fsim.generate("jobshop", jobs=100, machines=10, seed=1).replace(objective="makespan", buffers=0)
    assert (
        fsim.solve(shop, iterations=1, seed=1).value
        < 0.7 * fsim.solve(shop, "gt", iterations=1, seed=1).value
    )


def test_two_jobs_that_would_swap_machines_go_one_after_the_other():
    shop = fsim.JobShop.from_routes([[(0, 3), (1, 2)], [(1, 3), (0, 2)]], buffers=0, objective="makespan")
    assert fsim.solve(shop, iterations=200, seed=1).value == 10


def test_a_shop_with_slots_is_left_to_the_general_search():
    model = model_of(fsim.JobShop.from_routes([[(0, 3), (1, 2)], [(1, 3), (0, 2)]], buffers=1))
    assert not reinsertion.suits(Task(model, Evaluator(model, "compiled"), has_start=False))


@pytest.mark.parametrize("genome", [[0, 0, 1], [0, 0, 0, 1], [0, 2, 1, 1], [-1, 0, 1, 1], [0, 1, 0, 1]])
def test_the_kernel_refuses_what_is_no_plan_or_deadlocks(genome):
    _, reinserter = reinserter_for(fsim.JobShop.from_routes([[(0, 3), (1, 2)], [(1, 3), (0, 2)]], buffers=0))
    with pytest.raises(ValueError, match=r"no plan|deadlocks|expected an array"):
        reinserter.load(np.array(genome))
    with pytest.raises(ValueError, match="no plan is loaded"):
        reinserter.anneal(1, 0.1, 0.1, 1, 1)


def test_for_satisfaction_a_job_is_due_where_its_deadline_or_the_makespan_reaches_the_level():
    goals = {"agreement_min": (0, 1), "makespan": (50, 10)}
    shop = fsim.JobShop.from_routes(
        [[(0, 3)], [(0, 2)]], deadline=[(10, 20), (40, 80)], objective="satisfaction", goals=goals
    )
    assert guide_of(model_of(shop), level=0.25).dates.tolist() == [17.5, 40]
