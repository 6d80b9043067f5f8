"""Objectives and deterioration that the user writes."""

import json
import math
import os
import pickle
import signal
import time
from functools import partial
from itertools import permutations

import numpy as np
import pytest
import reference
from samples import CLOCKS, mentions, random_job_shop, random_line, random_line_with_options, shuffled

import fsim
from fsim.report.page import _shown_run

PAPER = fsim.example("just_in_time")
HEURISTICS = [
    *(("just_in_time", method) for method in ("auto", "ga", "sa")),
    *(("print_shop", method) for method in ("auto", "ga", "sa")),
    *(("repair_shop", method) for method in ("auto", "ga", "sa", "eo", "gt")),
    *(("bottling_line", method) for method in ("auto", "sa")),
]


def effort(method):
    return {"iterations": 2, "options": {"population": 10}} if method == "ga" else {"iterations": 25}


def against_the_grain(run):
    """The opposite of what the scenario asks for, which no built-in bound or estimate may steer."""
    return run.value if run.scenario.objective in ("profit", "satisfaction") else -run.value


def squares(run):
    return sum(time.expected**2 for time in run.completions.values())


@pytest.mark.parametrize(("name", "method"), HEURISTICS)
def test_every_heuristic_lowers_an_own_objective(name, method):
    shop, seen = fsim.example(name), []

    def objective(run):
        seen.append(against_the_grain(fsim.simulate(shop, run.plan, engine="compiled")))  # a whole plan
        return against_the_grain(run)

    solution = fsim.solve(shop, method, objective=objective, seed=1, **effort(method))
    assert (solution.objective, solution.status, solution.bound) == ("objective", "feasible", None)
    assert solution.value == against_the_grain(fsim.simulate(shop, solution)) == solution.history[-1].value
    assert solution.value < max(seen)
    assert solution.to_dict()["value"] == solution.value


@pytest.mark.parametrize("seed", range(8))
def test_auto_finds_the_optimum_of_an_own_objective(seed):
    def pushed_back(completions):
        return sum((-1) ** job * (job + 1) * time for job, time in completions.items())

    def objective(run):
        return pushed_back({int(name[1:]): time.expected for name, time in run.completions.items()})

    line, shop = random_line(seed, jobs=5), random_job_shop(seed, [2, 2, 2])
    last = len(line["machines"]) - 1
    on_line = [
        {job: reference.mean(times[2]) for (job, at), times in operations.items() if at == last}
        for operations in (reference.flow_operations(line, order) for order in permutations(range(5)))
    ]
    in_shop = [
        {job: reference.mean(finish) for job, _, _, finish in reference.job_operations(shop, order)}
        for order in set(permutations(mentions(shop)))
    ]
    for fields, outcomes, iterations in [(line, on_line, 40), (shop, in_shop, 300)]:
        solution = fsim.solve(fsim.load(fields), objective=objective, iterations=iterations, seed=seed)
        assert solution.value == pytest.approx(min(map(pushed_back, outcomes)))


@pytest.mark.parametrize("method", ["auto", "sa"])
@pytest.mark.parametrize("offset", [-1e7, 1e7])
def test_lot_sizing_follows_an_own_objective_of_any_size(offset, method):
    plant = fsim.LotSizing(
        capacity=[100, 100],
        products=[{"name": "P", "unit_time": 1, "price": [5, 5], "min_demand": [1, 1], "max_demand": [9, 9]}],
    )

    def four_and_seven(run):
        made = {lot.period: lot.quantity for lot in run.lots}
        return (
            offset + 1000 * (abs(made.get(1, 0) - 4) + abs(made.get(2, 0) - 7)) if made[1] > 1 else math.inf
        )

    assert fsim.solve(plant, method, objective=four_and_seven, iterations=2500, seed=1).value == offset


def test_auto_on_a_longer_line_starts_from_a_good_guess_and_improves_it():
    line = fsim.example("ta001")
    solution = fsim.solve(line, objective=squares, prefix=["4"], iterations=400, seed=1, workers=2)
    shortest_first = sorted(line.jobs, key=lambda job: (job.name != "4", sum(job.times)))
    assert solution.plan.sequence[0] == "4"
    assert solution.value < squares(fsim.simulate(line, [job.name for job in shortest_first]))


def test_a_target_a_start_a_prefix_and_a_fuzzy_value():
    def last_of_four(run):
        return run.completions["4"]

    least = fsim.simulate(PAPER, list("24135")).completions["4"].expected
    solution = fsim.solve(PAPER, objective=last_of_four, prefix=["2"], start=list("21354"), target=least)
    assert (solution.plan.sequence[:2], solution.value, solution.stopped_by) == (("2", "4"), least, "target")


@pytest.mark.parametrize("method", ["auto", "ga", "sa"])
def test_infinity_rules_a_plan_out(method):
    def five_first(run):
        return run.value if run.plan.sequence[0] == "5" else math.inf

    solution = fsim.solve(
        PAPER, method, objective=five_first, iterations=200 if method == "sa" else 5, seed=1
    )
    assert solution.plan.sequence[0] == "5"
    assert fsim.Oracle(PAPER, five_first)(list("12345")) == math.inf


@pytest.mark.parametrize("name", ["just_in_time", "bottling_line"])
def test_reading_the_trace_switches_the_engine_and_says_so(name):
    def events(run):
        return -len([event for event in run.trace if event.kind == "start"])

    shop = fsim.example(name)
    with pytest.warns(fsim.FsimWarning, match='"events" reads the trace.*"simpy" engine') as caught:
        solution = fsim.solve(shop, "sa", objective=events, iterations=5, seed=1)
    assert (len(caught), solution.run.engine) == (1, "simpy")
    assert solution.history[0].value < 0
    assert (
        fsim.solve(shop, "sa", objective=events, iterations=5, seed=1, engine="simpy").value == solution.value
    )


@pytest.mark.parametrize("value", [math.nan, -math.inf, "12", None, True, [1.0], 1j])
@pytest.mark.parametrize("method", ["auto", "ga"])
def test_a_result_that_is_no_number_is_refused(method, value):
    with pytest.raises(fsim.FsimError, match=r'the objective "own", for the sequence ".*: expected a number'):
        fsim.solve(PAPER, method, objective=lambda run: value)


@pytest.mark.parametrize(("name", "method"), HEURISTICS)
def test_an_exception_in_the_middle_of_a_search_reaches_the_caller(name, method):
    calls = iter(range(130))

    def fragile(run):
        if next(calls, None) is None:
            raise fsim.ScenarioError("mine")
        return run.value

    with pytest.raises(fsim.ScenarioError, match="mine") as error:
        fsim.solve(fsim.example(name), method, objective=fragile, time_limit=60, seed=1)
    assert error.value.__notes__[0].startswith('raised in the objective "fragile"')


@pytest.mark.parametrize(("name", "method"), HEURISTICS)
def test_ctrl_c_ends_a_search_with_an_own_objective(name, method):
    calls = []

    def interrupted(run):
        calls.append(run)
        if len(calls) == 30:
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(0.01)
        return run.value

    solution = fsim.solve(fsim.example(name), method, objective=interrupted, time_limit=60, seed=1)
    assert (solution.stopped_by, solution.value) == ("interrupt", solution.run.value)


def test_workers_that_cannot_share_a_population_are_pointed_out():
    for call in (partial(fsim.Oracle, PAPER), partial(fsim.solve, PAPER, "ga", iterations=0)):
        with pytest.warns(fsim.FsimWarning, match="with an objective of your own.*workers has no effect"):
            call(objective=squares, workers=2)


def test_fronts_take_functions():
    front = fsim.pareto(PAPER, objectives=[squares, "earliness_tardiness"], iterations=2, seed=1)
    runs = [fsim.simulate(PAPER, order, engine="compiled") for order in permutations(range(5))]
    assert front.objectives == ("squares", "earliness_tardiness")
    assert front.values.min(axis=0) == pytest.approx([min(map(squares, runs)), 339.52171586])
    with pytest.raises(fsim.FsimError, match='the name "own" is taken'):
        fsim.pareto(PAPER, objectives=[lambda run: 1, lambda run: 2])


def quadratic(work):
    return 0.01 * work.start**2


def test_deterioration_by_hand():
    line = fsim.FlowShop.from_times([[(5, 10, 20), 0], [2, 1]], deterioration_rate=9)
    run = fsim.simulate(line, deterioration=quadratic)
    # Job 2 starts at (5, 10, 20), so it leaves the first machine at (7.25, 13, 26).
    assert run.completions["1"] == fsim.Fuzzy(5, 10, 20)
    assert list(run.completions["2"]) == pytest.approx([8.775625, 15.69, 15.69, 33.76])

    shop = fsim.JobShop.from_routes([[(0, 10), (1, 1)], [(1, 4)]])
    learned = fsim.simulate(shop, [0, 0, 1], deterioration=lambda work: -work.time * min(work.wait / 22, 1))
    assert learned.completions == {"1": 11, "2": 13}


@pytest.mark.parametrize("rule", ["start", "waiting"])
@pytest.mark.parametrize("seed", range(30))
def test_a_linear_function_agrees_with_the_plain_formulas(seed, rule):
    fields = (random_line if seed % 2 else random_line_with_options)(seed, deterioration=rule)
    rates = {job["name"]: job["deterioration_rate"] for job in fields["jobs"]}

    def linear(work):
        return rates[work.job] * (work.start if rule == "start" else work.wait * (work.machine != "M0"))

    run = fsim.simulate(fsim.load(fields).replace(deterioration="start_except_first"), deterioration=linear)
    order = [int(name[1:]) for name in run.plan.sequence]
    expected = reference.flow_objectives(fields, order, run.plan.to_dict())
    assert dict(run.objectives) == pytest.approx({name: expected[name] for name in run.objectives})


@pytest.mark.parametrize(("name", "method"), HEURISTICS[:-2])
def test_every_heuristic_takes_deterioration_and_says_that_it_switches(name, method):
    def slow(work):
        return np.where(work.start > 1, 0.1 * math.sqrt(work.start), 0)

    shop = fsim.example(name)
    with pytest.warns(fsim.FsimWarning, match='cannot run a deterioration function.*"simpy"') as caught:
        solution = fsim.solve(
            shop, method, objective="flow_time", deterioration=slow, seed=1, **effort(method)
        )
    assert (caught[0].filename, solution.run.engine, solution.bound) == (__file__, "simpy", None)
    assert solution.value == solution.history[-1].value
    assert solution.value == fsim.simulate(shop, solution, deterioration=slow).objectives["flow_time"]
    assert solution.value != fsim.simulate(shop, solution).objectives["flow_time"]


def test_auto_finds_the_optimum_under_deterioration():
    line = fsim.load(random_line(3, jobs=5, objective="makespan", clock=CLOCKS[0]))
    values = [fsim.simulate(line, order, deterioration=quadratic).value for order in permutations(range(5))]
    solution = fsim.solve(line, deterioration=quadratic, engine="simpy", iterations=10, seed=1)
    assert solution.value == min(values)


def test_the_other_entry_points_switch_too():
    order = shuffled(1, range(5))
    expected = fsim.simulate(PAPER, order, deterioration=quadratic)
    with pytest.warns(fsim.FsimWarning, match="simpy"):
        assert fsim.simulate(PAPER, order, engine="compiled", deterioration=quadratic).trace == expected.trace
    with pytest.warns(fsim.FsimWarning, match="simpy"):
        oracle = fsim.Oracle(PAPER, ["makespan", squares], deterioration=quadratic)
    assert pickle.loads(pickle.dumps(oracle))(order).tolist() == [
        expected.makespan.expected,
        squares(expected),
    ]
    with pytest.warns(fsim.FsimWarning, match="simpy"):
        point = fsim.pareto(PAPER, "nsga2", iterations=0, deterioration=quadratic, seed=1)[0]
    assert point.objectives.items() <= fsim.simulate(PAPER, point, deterioration=quadratic).objectives.items()


def test_the_report_of_a_front_shows_the_deteriorated_run():
    front = fsim.pareto(PAPER, "nsga2", iterations=0, deterioration=lambda work: 100, engine="simpy", seed=1)
    shown = _shown_run(pickle.loads(pickle.dumps(front))).run
    assert front.compromise.objectives.items() <= shown.objectives.items()
    assert json.loads(json.dumps(front.to_dict()))["front"]


def test_a_search_passes_over_plans_that_overflow():
    def explosive(work):
        return math.exp(1000 * work.start) - 1 if (work.job, work.machine) == ("3", PAPER.machines[0]) else 0

    with pytest.raises(fsim.ScenarioError, match=r'job "3" on machine ".*": deterioration overflows'):
        fsim.simulate(PAPER, deterioration=explosive)
    solution = fsim.solve(PAPER, deterioration=explosive, engine="simpy", iterations=3, seed=1)
    assert solution.plan.sequence[0] == "3"


@pytest.mark.parametrize("value", [math.nan, -1000, "1", None, fsim.Fuzzy(1, 2, 3)])
def test_a_bad_extra_time_ends_the_search(value):
    def faulty(work):
        return value if work.job == "1" and work.start > 20 else 0

    with pytest.raises(fsim.FsimError, match=r'job "1" on machine ".*": deterioration: expected the extra'):
        fsim.solve(PAPER, "ga", deterioration=faulty, engine="simpy", seed=1)


def test_an_exception_in_the_deterioration_reaches_the_caller():
    with pytest.raises(json.JSONDecodeError) as error:  # which cannot be made again from its `args`
        fsim.solve(PAPER, deterioration=lambda work: json.loads("?"), engine="simpy")
    assert error.value.__notes__[0].startswith("raised in the deterioration function, for Work(job='1'")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fsim.solve(PAPER, "exact", objective=squares), '"exact" has no model of an objective of'),
        (lambda: fsim.solve(PAPER, "exact", deterioration=quadratic), '"exact" has no model of a deterior'),
        (lambda: fsim.pareto(PAPER, "epsilon", objectives=["makespan", squares]), '"epsilon" has no model'),
        (lambda: fsim.solve(fsim.example("bottling_line"), deterioration=quadratic), "deterioration: only"),
        (lambda: fsim.simulate(PAPER, deterioration="waiting"), "deterioration: expected a function"),
        (lambda: fsim.solve(PAPER, objective=lambda run: math.inf, iterations=1), "ruled out every plan"),
        (lambda: fsim.solve(PAPER, objective=3), "objective: expected a name, or a function"),
    ],
)
def test_what_cannot_honour_a_function_refuses_it(call, message):
    with pytest.raises(fsim.FsimError, match=message):
        call()
