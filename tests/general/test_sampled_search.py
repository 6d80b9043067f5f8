"""Search on a sampled objective."""

import itertools
import pickle

import pytest
from general_samples import feasible_plan
from judging import SAMPLES, close_to, mixed

import fsim

BREAKDOWN = {"mean_between": 1, "repair": (1, 2, 3)}


def mean_of(shop, solution):
    risk = fsim.risk(shop, solution, samples=solution.samples, seed=solution.seed)
    return risk.sampled[solution.objective].mean


@pytest.mark.parametrize("objective", ["makespan", "flow_time", "earliness_tardiness", "agreement_mean"])
def test_auto_finds_the_best_sequence_for_the_samples(objective):
    line = fsim.generate(jobs=6, machines=3, seed=2)
    line = line.replace(objective=objective, breakdowns={line.machines[1]: BREAKDOWN | {"mean_between": 20}})
    oracle = fsim.Oracle(line, samples=50, seed=1)
    values = oracle(list(itertools.permutations(range(6))))
    found = fsim.solve(line, samples=50, seed=1, iterations=200)
    assert found.value == (values.max() if oracle.maximize else values.min()) == oracle(found)
    assert (found.status, found.bound, found.samples) == ("feasible", None, 50)


def test_a_sampled_search_avoids_the_machine_that_fails():
    jobs = [{"name": name, "route": [{"times": {"Old": 4, "New": 5}}]} for name in "AB"]
    fields = {"machines": ["Old", "New"], "jobs": jobs, "breakdowns": {"Old": BREAKDOWN}}
    assert fsim.solve(fsim.load(fields), iterations=50, seed=1).value == 5
    found = fsim.solve(fsim.load(fields), samples=200, iterations=50, seed=1)
    assert (found.value, dict(found.plan.assignment)) == (10, {"A": ("New",), "B": ("New",)})


@pytest.mark.filterwarnings("ignore::fsim.FsimWarning")
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", SAMPLES)
def test_any_shop_is_searched_from_its_start_and_repeats(kind, seed):
    fields = mixed(kind, seed, objective="flow_time")
    shop, start = (
        fsim.load(fields | {"breakdowns": {"M0": BREAKDOWN | {"repair": 0.1}}}),
        feasible_plan(fields, seed),
    )
    found, again = (fsim.solve(shop, samples=9, seed=seed, iterations=60, start=start) for _ in range(2))
    assert found.plan == again.plan
    assert found.value == close_to(mean_of(shop, found))
    assert found.value <= fsim.Oracle(shop, samples=9, seed=seed)(start)


@pytest.mark.parametrize(
    ("example", "method"),
    [
        *itertools.product(["workshop", "print_shop"], ["auto", "ga", "sa"]),
        *itertools.product(["repair_shop"], ["auto", "ga", "sa", "eo", "gt"]),
        *itertools.product(["bottling_line"], ["auto", "sa"]),
    ],
)
def test_each_heuristic_reports_the_mean_of_its_plan(example, method):
    shop = fsim.example(example)
    found = fsim.solve(shop, method, samples=12, seed=1, iterations=3)
    assert found.value == close_to(mean_of(shop, found))
    assert pickle.loads(pickle.dumps(found)).to_dict()["samples"] == 12


@pytest.mark.parametrize("example", ["workshop", "print_shop", "repair_shop", "bottling_line"])
def test_no_exact_method_takes_samples(example):
    with pytest.raises(fsim.ScenarioError, match=r'"exact" has no model of .*a sampled objective'):
        fsim.solve(fsim.example(example), "exact", samples=10)


def test_a_prefix_holds():
    found = fsim.solve(fsim.example("workshop"), samples=10, prefix=["Shaft", "Cover"], iterations=20)
    assert found.plan.sequence[:2] == ("Shaft", "Cover")


def test_an_oracle_keeps_the_seed_that_it_drew():
    oracle = fsim.Oracle(fsim.example("workshop"), samples=10)
    assert fsim.Oracle(oracle.scenario, samples=10, seed=oracle.seed)(range(5)) == oracle(range(5))
    assert pickle.loads(pickle.dumps(oracle))(range(5)) == oracle(range(5))
    assert fsim.Oracle(oracle.scenario, samples=10, seed=oracle.seed + 1)(range(5)) != oracle(range(5))


@pytest.mark.parametrize("samples", [0, -1, 2.5, True, "9", 10**8])
def test_bad_counts(samples):
    for call in (fsim.Oracle, fsim.solve):
        with pytest.raises(fsim.FsimError, match="samples: "):
            call(fsim.example("workshop"), samples=samples)


def test_a_bad_row_is_named():
    with pytest.raises(fsim.PlanError, match="row 1: the sequence repeats"):
        fsim.Oracle(fsim.example("workshop"), samples=4)([[0, 1, 2, 3, 4], [0, 0, 2, 3, 4]])


def test_the_flag(command):
    found = command("solve workshop --samples 20 --seed 1 --iterations 5 --json --out best.json")
    risk = command("risk workshop --samples 20 --seed 1 --plan best.json --json")
    assert found["value"] == pytest.approx(risk["sampled"][found["objective"]]["mean"])
    assert "the mean of 20 samples" in command("solve workshop --samples 20 --iterations 5")
