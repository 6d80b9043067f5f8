"""Jobs that have started stay where they are, and the rest is planned as well as it can be."""

import json
import pickle
import random
import re
from itertools import accumulate, permutations

import numpy as np
import pytest
import reference
from samples import (
    CASES,
    CLOCKS,
    OBJECTIVES,
    all_plans,
    mentions,
    random_job_shop,
    random_line,
    random_line_with_options,
    shuffled,
)

import fsim
from fsim._native.search import Meter
from fsim.cli import main
from fsim.flowshop.methods import greedy_search
from fsim.kinds import model_of

PAPER = fsim.example("just_in_time")


def best(fields, values):
    return pytest.approx((max if fields["objective"] in OBJECTIVES[4:] else min)(values), abs=1e-9)


def names(jobs):
    return tuple(f"J{job}" for job in jobs)


@pytest.mark.parametrize("seed", range(80))
def test_lines_agree_with_enumeration(seed, monkeypatch):
    fields, order = random_line(seed, jobs=7), shuffled(seed, range(7))
    prefix, shop = order[: 3 + seed % 5], fsim.load(fields)
    plans = [[*prefix, *rest] for rest in permutations(order[len(prefix) :])]
    optimum = best(fields, fsim.Oracle(shop)(plans))
    for method, iterations in [("auto", 60), ("ga", 10), ("sa", 600)]:
        solution = fsim.solve(shop, method, prefix=prefix, iterations=iterations, seed=seed)
        assert solution.plan.sequence[: len(prefix)] == names(prefix)
        assert solution.value == optimum or method == "sa"
    monkeypatch.setattr("fsim.flowshop.methods._iterated_greedy", lambda *arguments: None)
    proved = fsim.solve(shop, "exact", prefix=prefix)
    assert (proved.plan.sequence[: len(prefix)], proved.status) == (names(prefix), "optimal")
    assert proved.value == optimum


@pytest.mark.parametrize("objective", ["makespan", "flow_time", "tardiness", "agreement_mean"])
@pytest.mark.parametrize("seed", range(25))
def test_accelerated_insertion_finds_the_best_position_behind_the_prefix(seed, objective, vector_path):
    shop = fsim.load(random_line(seed, jobs=12, objective=objective, clock=CLOCKS[0]))
    order, held = shuffled(seed, range(12)), 1 + seed % 9
    model, meter = model_of(shop, prefix=order[:held]), Meter()
    found = greedy_search(model, meter, seed).construct(np.array(order), 11)
    values = fsim.Oracle(shop)([[*order[:at], order[11], *order[at:11]] for at in range(held, 12)])
    assert found[:held] == order[:held]
    assert model.value_of(meter.best_loss) == best({"objective": objective}, values)


@pytest.mark.parametrize("buffers", ["unlimited", 0])
def test_a_longer_line_keeps_its_prefix_and_its_books(buffers):
    shop, prefix = fsim.example("ta011").replace(buffers=buffers), ["7", "3", "12", "1", "20", "9", "15", "2"]
    solution = fsim.solve(shop, prefix=prefix, iterations=300, seed=1)
    assert solution.plan.sequence[:8] == tuple(prefix)
    assert solution.bound <= solution.value == solution.history[-1].value


def test_the_beginning_of_an_optimal_plan_is_completed_to_the_known_optimum():
    shop = fsim.example("ta001")
    first = fsim.solve(shop, target=1278, seed=1).plan.sequence[:5]
    assert fsim.solve(shop, prefix=first, target=1278, seed=2).value == 1278


def begins_with(plan, prefix):
    return (
        tuple(plan["sequence"][: len(prefix["sequence"])]) == tuple(prefix["sequence"])
        and all(plan["cells"][job] == cell for job, cell in prefix.get("cells", {}).items())
        and all(tuple(plan["modes"][job]) == modes for job, modes in prefix.get("modes", {}).items())
        and all(map(int.__eq__, plan.get("batch_sizes", ()), prefix.get("batch_sizes", ())))
    )


def line_with_options(seed):
    """A line, the beginning of one of its plans, and all plans that begin like that."""
    rng, fields = random.Random(seed), random_line_with_options(seed, jobs=4, most_modes=2)
    for job in fields["jobs"][1:]:
        job["times"] = job.get("times") or [modes[0]["time"] for modes in job.pop("modes")]
    for modes in fields["jobs"][0].get("modes", [])[2:]:
        del modes[1:]
    plans = list(all_plans(fields))
    whole, count = rng.choice(plans), rng.randint(1, 4)
    started, sizes = whole["sequence"][:count], whole.get("batch_sizes", ())
    prefix = {
        "sequence": started,
        "cells": {job: cell for job, cell in whole.get("cells", {}).items() if job in started},
        "modes": {job: row for job, row in whole.get("modes", {}).items() if job in started and seed % 3},
        "batch_sizes": sizes[: sum(end <= count for end in accumulate(sizes)) * (seed % 2)],
    }
    prefix = {key: value for key, value in prefix.items() if value}
    return fields, prefix, [plan for plan in plans if begins_with(plan, prefix)]


@pytest.mark.parametrize("seed", range(80))
def test_lines_with_options_agree_with_enumeration(seed, monkeypatch):
    fields, prefix, plans = line_with_options(seed)
    shop = fsim.load(fields)
    optimum = best(fields, fsim.Oracle(shop)(plans))
    for method, iterations in [("auto", 8000), ("ga", 3), ("sa", 50)]:
        solution = fsim.solve(shop, method, prefix=prefix, iterations=iterations, seed=seed)
        assert begins_with(solution.plan.to_dict(), prefix)
        assert solution.value == optimum or method != "auto"
    oracle = fsim.Oracle(shop, prefix=prefix)
    decoded = oracle.decode(np.random.default_rng(seed).random((20, oracle.dimension)))
    assert all(begins_with(plan.to_dict(), prefix) for plan in decoded)
    assert oracle(decoded).tolist() == fsim.Oracle(shop)(decoded).tolist()
    monkeypatch.setattr("fsim.flowshop.option_methods._anneal", lambda *arguments: None)
    proved = fsim.solve(shop, "exact", prefix=prefix)
    assert begins_with(proved.plan.to_dict(), prefix)
    assert (proved.value, proved.status) == (optimum, "optimal")


def job_shop(seed, **fixed):
    fields = random_job_shop(seed, [3, 2, 3], **fixed)
    order = shuffled(seed, mentions(fields))
    prefix = order[: 2 + seed % 7]
    plans = [[*prefix, *rest] for rest in set(permutations(order[len(prefix) :]))]
    values = [reference.job_objectives(fields, plan)[fields["objective"]] for plan in plans]
    return fsim.load(fields), prefix, best(fields, values)


@pytest.mark.parametrize("seed", range(60))
def test_job_shops_agree_with_enumeration(seed):
    shop, prefix, optimum = job_shop(seed)
    for method, iterations in [("auto", 3000), ("ga", 2), ("sa", 100), ("eo", 10), ("gt", 5)]:
        solution = fsim.solve(shop, method, prefix=prefix, iterations=iterations, seed=seed)
        assert solution.plan.sequence[: len(prefix)] == names(prefix)
        assert solution.value == optimum or method != "auto"


@pytest.mark.parametrize("seed", range(28))
def test_cp_sat_alone_agrees_with_enumeration(seed, monkeypatch):
    monkeypatch.setattr("fsim.jobshop.makespan.search", lambda *arguments, **limits: None)
    shop, prefix, optimum = job_shop(seed, objective="makespan", clock=CLOCKS[0])
    solution = fsim.solve(shop, "exact", prefix=prefix)
    assert solution.plan.sequence[: len(prefix)] == names(prefix)
    assert (solution.value, solution.status) == (optimum, "optimal")


@pytest.mark.parametrize("objective", ["makespan", "flow_time"])
def test_a_long_tabu_search_keeps_the_prefix(objective):
    shop, prefix = fsim.generate("jobshop", jobs=6, machines=6, seed=1), shuffled(1, [*range(6)] * 6)[:12]
    solution = fsim.solve(shop, objective=objective, prefix=prefix, iterations=60_000, seed=1)
    assert solution.plan.sequence[:12] == tuple(shop.jobs[job].name for job in prefix)
    assert solution.history[-1].value == pytest.approx(solution.value)


def test_a_job_shop_s_plan_need_only_give_each_machine_the_prefix_first():
    shop = fsim.JobShop.from_routes([[(0, 1), (1, 2)], [(1, 3), (0, 4)], [(0, 2)]])
    start = {"machine_orders": {"M1": ["1", "3", "2"], "M2": ["2", "1"]}}
    solution = fsim.solve(shop, "sa", prefix=["2", "1"], start=start, iterations=0)
    assert (solution.plan.sequence[:2], solution.value) == (("2", "1"), 7)
    oracle = fsim.Oracle(shop, prefix=["2", "1"])
    assert oracle([0, 2, 1, 1, 0]) == 7
    with pytest.raises(fsim.PlanError, match="row 1: the sequence must begin with the prefix"):
        oracle(np.array([[0, 2, 1, 1, 0], [2, 0, 1, 1, 0]]))


@pytest.mark.parametrize(("method", "iterations"), [("auto", 20), ("nsga2", 20), ("epsilon", None)])
def test_fronts(method, iterations):
    fields = CASES["delivery_front"]["scenario"]
    fields = fields | {"jobs": fields["jobs"][:3]}
    shop, first = fsim.load(fields), fields["jobs"][-1]["name"]
    prefix = {"sequence": (first,), "batch_sizes": (1,)}
    plans = [plan for plan in all_plans(fields) if begins_with(plan, prefix)]
    values = fsim.Oracle(shop, ["service_cost", "logistics_cost"])(plans)
    front = fsim.pareto(shop, method, prefix=prefix, iterations=iterations, seed=1)
    assert all(begins_with(point.plan.to_dict(), prefix) for point in front)
    assert front.values.min(axis=0) == pytest.approx(values.min(axis=0)) or method == "nsga2"


@pytest.mark.parametrize("method", ["auto", "nsga2"])
@pytest.mark.parametrize("count", [2, 99])
@pytest.mark.parametrize("name", ["just_in_time", "repair_shop", "paint_shop"])
def test_fronts_of_every_kind(name, count, method):
    shop = fsim.example(name)
    start = fsim.solve(shop, "ga", iterations=0, seed=1)
    prefix = start.plan.sequence[:count]
    front = fsim.pareto(shop, method, prefix=iter(prefix), start=start, iterations=3, seed=1)
    assert {point.plan.sequence[:count] for point in front} == {prefix}


def test_a_prefix_that_leaves_no_choice_is_optimal_at_once():
    solution = fsim.solve(PAPER, "ga", prefix=["5", "4", "3", "2"], time_limit=60, workers=2)
    assert (solution.plan.sequence, solution.stopped_by) == (("5", "4", "3", "2", "1"), "proof")
    assert fsim.solve(PAPER, prefix=[]).value == pytest.approx(339.52171586)


def test_the_oracle_has_keys_only_for_the_rest(engine):
    prefix = ["1", "3"]
    oracle = fsim.Oracle(PAPER, engine=engine, prefix=prefix)
    prefix.clear()
    oracle = pickle.loads(pickle.dumps(oracle))
    assert oracle.decode([0.1, 0.9, 0.5]).sequence == ("1", "3", "2", "5", "4")
    assert oracle.loss([0.1, 0.9, 0.5]) == oracle([0, 2, 1, 4, 3]) == pytest.approx(339.52171586)
    for plans in ([0, 1, 2, 3, 4], list("12345"), np.array([[0, 2, 1, 4, 3], [0, 1, 2, 3, 4]])):
        with pytest.raises(fsim.PlanError, match='has "2" in place of "3" at position 2'):
            oracle(plans)


@pytest.mark.parametrize(
    ("prefix", "message"),
    [
        (["1", "2", "1"], 'prefix: the sequence repeats job "1"'),
        (["1", "six"], 'prefix: position 2 of the sequence: unknown job "six"'),
        ([5], "prefix: position 1 of the sequence: expected a job's name as text, or its index from 0 to 4"),
        ("1,2", "prefix: expected a plan, or a list of job names or indices"),
        (3, "prefix: expected a plan, or a list"),
        ({"sequence": ["1"], "batch_sizes": [1]}, "prefix: batch_sizes: the scenario has no delivery"),
        ({"machine_orders": {"M1": ["1"]}}, "prefix: expected a sequence of jobs"),
    ],
)
def test_bad_prefixes(prefix, message):
    with pytest.raises(fsim.PlanError, match=re.escape(message)):
        fsim.solve(PAPER, prefix=prefix)


FAMILIES = fsim.FlowShop(
    machines=["M"],
    cells=[{"name": "X"}, {"name": "Y"}],
    delivery={"capacity": 2},
    jobs=[
        {"name": "A", "times": [1], "cell": "X"},
        {"name": "B", "times": [1], "cell": "X"},
        {"name": "C", "times": [1], "cell": "Y"},
        {"name": "D", "modes": [[{"time": 1}, {"time": 2}]]},
    ],
)


@pytest.mark.parametrize(
    ("prefix", "start", "message"),
    [
        (["A", "C"], None, 'prefix: the sequence splits cell "X": job "C" stands between "A" and "B"'),
        ({"sequence": ["A"], "cells": {"A": "Y"}}, None, 'prefix: cells: job "A" belongs to "X"'),
        ({"sequence": ["A"], "cells": {"D": "Y"}}, None, 'prefix: cells: job "D" is not in the prefix'),
        ({"sequence": ["D"], "modes": {"D": [3]}}, None, 'prefix: modes, job "D": there is no mode 3'),
        (
            {"sequence": ["A"], "batch_sizes": [2]},
            None,
            "prefix: batch_sizes add up to 2, more than its 1 job",
        ),
        ({"sequence": list("ABD"), "batch_sizes": [3]}, None, "3 jobs, but the capacity is 2"),
        (["A"], list("BADC"), 'must begin with the prefix, but has "B" in place of "A"'),
        (
            {"sequence": ["D"], "modes": {"D": [2]}},
            {"sequence": list("DABC"), "modes": {"D": [1]}},
            'modes, job "D": the prefix has chosen otherwise',
        ),
        (
            {"sequence": ["A"], "batch_sizes": [1]},
            {"sequence": list("ABDC"), "batch_sizes": [2, 2]},
            "batch_sizes must begin with those of the prefix",
        ),
    ],
)
def test_prefixes_that_options_rule_out(prefix, start, message):
    with pytest.raises(fsim.PlanError, match=re.escape(message)):
        fsim.solve(FAMILIES, prefix=prefix, start=start)


def test_a_started_job_stays_in_the_cell_of_the_start():
    start = {"sequence": list("DCAB"), "cells": {"D": "Y"}}
    assert fsim.solve(FAMILIES, prefix=["D"], start=start).plan.cells["D"] == "Y"
    assert fsim.solve(FAMILIES, prefix=["D"]).plan.cells["D"] == "X"


def test_lot_sizing_refuses_a_prefix():
    with pytest.raises(fsim.FsimError, match="prefix: lot sizing"):
        fsim.solve(fsim.example("bottling_line"), prefix=[])


def test_the_command_line(capsys):
    def exit_code(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([*arguments, "--iterations", "5", "--json"])
        return stop.value.code

    assert exit_code("solve", "just_in_time", "--prefix", "5,2") == 0
    assert json.loads(capsys.readouterr().out)["plan"]["sequence"][:2] == ["5", "2"]
    assert exit_code("pareto", "just_in_time", "--prefix", "4") == 0
    assert {point["plan"]["sequence"][0] for point in json.loads(capsys.readouterr().out)["front"]} == {"4"}
    assert exit_code("solve", "just_in_time", "--prefix", "5,5") == 2
    assert exit_code("solve", "bottling_line", "--prefix", "A") == 2
    assert re.search(r'(?s)repeats job "5".*--prefix is for shops', capsys.readouterr().err)
