from itertools import permutations

import numpy as np
import pytest
from samples import CLOCKS, mentions, random_job_shop

import fsim
from fsim.jobshop.extremal import unfitness
from fsim.jobshop.methods import RouteBreeder, least_loss
from fsim.kinds import model_of
from fsim.search.budget import Limits, Search

LENGTHS = [3, 2, 3]
ALL_PLANS = np.array(sorted(set(permutations([0, 0, 0, 1, 1, 2, 2, 2]))))


def optimum(shop):
    oracle = fsim.Oracle(shop)
    return oracle(ALL_PLANS).max() if oracle.maximize else oracle(ALL_PLANS).min()


@pytest.mark.parametrize("seed", range(120))
def test_auto_reaches_the_optimum_of_tiny_shops_and_its_bound_holds(seed):
    shop = fsim.load(random_job_shop(seed, LENGTHS))
    solution = fsim.solve(shop, iterations=3000, seed=seed)
    assert solution.value == pytest.approx(optimum(shop))
    model = model_of(shop)
    assert least_loss(model) <= model.loss_of(optimum(shop)) + 1e-9


@pytest.mark.parametrize("seed", range(60))
def test_tabu_search_keeps_its_books_with_zero_times_and_repeated_visits(seed, vector_path):
    fixed = {"objective": "makespan", "clock": CLOCKS[0]} if seed % 2 else {}
    solution = fsim.solve(fsim.load(random_job_shop(seed, [6] * 6, **fixed)), iterations=1500, seed=seed)
    assert solution.history[-1].value == pytest.approx(solution.value)


@pytest.mark.parametrize("grain", [1, 4, 10, 7])
@pytest.mark.parametrize("seed", range(12))
def test_cp_sat_alone_agrees_with_enumeration(seed, grain, monkeypatch):
    monkeypatch.setattr("fsim.jobshop.makespan.search", lambda *arguments, **limits: None)
    shop = fsim.load(random_job_shop(seed, LENGTHS, grain, objective="makespan", clock=CLOCKS[0]))
    solution = fsim.solve(shop, "exact", start=ALL_PLANS[0])
    assert (solution.value, solution.status) == (pytest.approx(optimum(shop)), "optimal")


def test_cp_sat_gives_a_true_bound_for_times_that_no_scale_makes_whole(monkeypatch):
    monkeypatch.setattr("fsim.jobshop.makespan.search", lambda *arguments, **limits: None)
    rng = np.random.default_rng(1)
    shop = fsim.JobShop.from_routes(
        [[(step % 2, np.sort(rng.random(3))) for step in range(n)] for n in LENGTHS]
    )
    solution = fsim.solve(shop, "exact")
    assert solution.bound <= optimum(shop) == pytest.approx(solution.value) == pytest.approx(solution.bound)


def test_exact_names_what_it_lacks(monkeypatch):
    shop = fsim.example("repair_shop")
    with pytest.raises(fsim.ScenarioError, match='no model of "satisfaction"'):
        fsim.solve(shop, "exact")
    with pytest.raises(fsim.ScenarioError, match='no model of the "ranked" maximum'):
        fsim.solve(shop.replace(clock={"max": "ranked"}), "exact", objective="makespan")
    monkeypatch.setattr("fsim.jobshop.exact.find_spec", lambda name: None)
    with pytest.raises(fsim.FsimError, match=r'pip install "\.\[cp\]"'):
        fsim.solve(shop, "exact", objective="makespan")


@pytest.mark.parametrize(
    ("rule", "first"),
    {
        "spt": "A",
        "lpt": "B",
        "mwkr": "C",
        "lwkr": "D",
        "mopnr": "E",
        "edd": "F",
        "slack": "C",
        "fifo": "G",
    }.items(),
)
def test_dispatching_rules(rule, first):
    routes = {
        "A": [(0, 2), (1, 9)],
        "B": [(0, 9), (1, 9)],
        "C": [(0, 5), (1, 50)],
        "D": [(0, 4)],
        "E": [(0, 5), (1, 1), (1, 1)],
        "F": [(0, 5), (1, 9)],
        "G": [(0, 5), (1, 9)],
    }
    shop = fsim.JobShop.from_routes(
        routes.values(), names=list(routes), release=[1] * 6 + [0], due=[60] * 5 + [40, 60]
    )
    solution = fsim.solve(shop, "gt", options={"rule": rule})
    assert (solution.plan.sequence[0], solution.evaluations) == (first, 1)


@pytest.mark.parametrize(("release", "first"), [((2.9, 9, 9), "2"), ((3, 9, 9), "1")])
def test_an_operation_competes_only_if_it_could_overlap_the_earliest(release, first):
    shop = fsim.JobShop.from_routes(
        [[(0, (1, 2, 3))], [(0, 20)]], release=[0, release], objective="flow_time"
    )
    assert fsim.solve(shop, "gt", options={"rule": "lpt"}).plan.sequence[0] == first


def test_local_fitness_by_hand():
    # The second job waits 4 for the first machine, and then 1 for the second.
    model = model_of(fsim.JobShop.from_routes([[(0, 4), (1, 3)], [(0, 2), (1, 1)]]))
    assert unfitness(model, model.schedule(np.array([0, 1, 0, 1]), "compiled")).tolist() == [0, 9, 0, 6]


@pytest.mark.parametrize("seed", range(20))
def test_operators_keep_plans_valid(seed):
    fields = random_job_shop(seed)
    worker = Search(Limits(), seed, 1, 0).workers[0]
    breeder, rng = RouteBreeder(model_of(fsim.load(fields)), worker), worker.rng
    children = breeder.mutate(rng, breeder.cross(rng, breeder.random(rng, 30), breeder.random(rng, 30)))
    assert (np.sort(children) == mentions(fields)).all()


@pytest.mark.parametrize("method", ["eo", "ga", "sa"])
def test_methods_beat_as_many_random_schedules(method):
    shop = fsim.generate("jobshop", jobs=10, machines=6, tightness=0.3, seed=1)
    solution = fsim.solve(shop, method, iterations={"eo": 200, "ga": 100, "sa": 5000}[method], seed=1)
    at_random = fsim.solve(shop, "gt", iterations=solution.evaluations, options={"rule": "random"}, seed=1)
    assert solution.value > at_random.value


@pytest.mark.parametrize(("method", "iterations"), [("eo", 2), ("ga", 1), ("sa", 30), ("gt", 5), ("auto", 5)])
def test_heuristics_take_the_same_steps_on_both_engines(method, iterations):
    shop = fsim.example("repair_shop")
    slow, fast = (
        fsim.solve(shop, method, iterations=iterations, seed=1, engine=e) for e in ("simpy", "compiled")
    )
    assert (slow.plan, slow.evaluations) == (fast.plan, fast.evaluations)


def test_tabu_search_does_not_circle_on_a_promise_that_fails():
    # With many jobs on few machines the heaviest machine sets the optimum, and its long block has many ties.
    shop = fsim.generate("jobshop", jobs=60, machines=10, seed=1).replace(objective="makespan")
    solution = fsim.solve(shop, iterations=5000, seed=1)
    assert solution.value <= 1.005 * solution.bound


def test_annealing_does_not_freeze_where_moves_around_the_first_plan_are_small():
    shop = fsim.generate("jobshop", jobs=6, machines=6, seed=2)
    # So many moves from 0.1 to 0.01 give 0.557 on average. A search that freezes ends near 0.46.
    values = [fsim.solve(shop, "sa", iterations=10_000, seed=seed).value for seed in (1, 2, 3)]
    assert min(values) > 0.55
