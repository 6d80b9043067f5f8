"""What is refused, and in which words."""

import copy
import re

import pytest
from samples import CASES

import fsim

CASE = CASES["paper_lot_sizing"]
PAPER = fsim.load(CASE["scenario"])


def changed(document, path, value):
    document = inner = copy.deepcopy(document)
    for step in path[:-1]:
        inner = inner[step]
    inner[path[-1]] = value
    return document


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["capacity"], [], "capacity: needs at least one entry"),
        (["capacity", 1], -1, "capacity in period 2: must be greater than or equal to 0"),
        (["objective"], "makespan", 'unknown objective "makespan"'),
        (["products", 1, "name"], "P1", 'repeated: "P1"'),
        (["products", 1, "price"], [1, 2], 'product "P2", price: 2 values for the 3 periods'),
        (["products", 1, "price"], 5, 'product "P2", price: expected a list'),
        (["products", 1, "max_lot", 2], 2.5, 'product "P2", max_lot in period 3: expected a whole number'),
        (["products", 1, "due", 0], [3, 2], 'product "P2", due in period 1: '),
        (["products", 2, "min_demand", 1], 19, '"P3": period 2: min_demand (19) is above max_demand (18)'),
        (["products", 0, "setup_costs"], 1, 'did you mean "setup_cost"?'),
    ],
)
def test_a_bad_scenario_is_refused(path, value, message):
    with pytest.raises(fsim.ScenarioError, match=re.escape(message)):
        fsim.load(changed(CASE["scenario"], path, value))


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ([1, "lots", 1, "quantity"], 27, 'period 2, product "P3": the lot of 27 is above max_lot, 26'),
        ([1, "lots", 1, "quantity"], 0, 'period 2, product "P3": a lot needs at least one unit'),
        ([1, "lots", 1, "quantity"], 25, 'period 2, product "P1": the capacity of 210 runs out in this lot'),
        ([1, "lots", 1, "quantity"], 22, 'period 3, product "P3": sales of 30 run 2 short'),
        ([1, "lots", 1, "quantity"], 1.5, 'period 2, lot "P3", quantity: expected a whole number'),
        ([1, "lots", 1, "not_before"], -1, 'period 2, lot "P3", not_before: must be greater'),
        ([1, "lots", 1, "product"], "P2", 'period 2, product "P2": a product can have only one lot'),
        ([1, "lots", 1, "product"], "Q", 'period 2: unknown product "Q"'),
        ([0, "sales", "P2"], 9, 'period 1, product "P2": sales of 9 are below min_demand, 10'),
        ([0, "sales", "P2"], 20, 'period 1, product "P2": sales of 20 are above max_demand, 19'),
        ([0, "sales", "Q"], 0, 'period 1: unknown product "Q"'),
        ([slice(2, 3)], [], "the plan has 2 periods, and the scenario 3"),
    ],
)
def test_a_bad_plan_is_refused(path, value, message, engine):
    with pytest.raises(fsim.PlanError, match=re.escape(message)):
        fsim.simulate(PAPER, changed(CASE["plan"], ["periods", *path], value), engine=engine)


def test_a_plan_of_another_kind_is_refused():
    for plan in (["P1", "P2"], [0, 1], fsim.Plan(sequence=["P1"])):
        with pytest.raises(fsim.PlanError, match="lot sizing needs a plan with periods"):
            fsim.Oracle(PAPER)(plan)
    with pytest.raises(fsim.PlanError, match="expected a plan, or a list of job names"):
        fsim.simulate(fsim.example("workshop"), fsim.LotPlan(**CASE["plan"]))


@pytest.mark.parametrize(
    ("capacity", "max_lot", "period", "short", "reason"),
    [
        ([3, 99, 99], 9, 1, '1 unit short (1 of "A")', "it takes 6 of time, 3 more than the capacity"),
        ([9, 3, 0], 9, 3, '5 units short (5 of "A")', "it takes 27 of time, 15 more than the capacity"),
        ([99, 99, 99], 2, 3, '3 units short (3 of "A")', '"A" needs 9 units and max_lot allows 6'),
        ([8, 5, 99], 9, 2, '1 unit short (1 of "A")', "not in whole units"),
    ],
)
def test_an_impossible_least_demand_says_where_and_by_how_much(capacity, max_lot, period, short, reason):
    item = {"name": "A", "unit_time": 3, "price": [1] * 3, "min_demand": [2, 2, 5], "max_demand": [5] * 3}
    plant = fsim.LotSizing(capacity=capacity, products=[item | {"max_lot": [max_lot] * 3}])
    for attempt in (fsim.simulate, fsim.solve):
        with pytest.raises(fsim.ScenarioError) as refusal:
            attempt(plant)
        assert f"in period {period}: at best it falls {short}" in str(refusal.value)
        assert reason in str(refusal.value)


def test_rounding_does_not_cost_the_last_unit_of_a_capacity():
    item = {"unit_time": 0.1, "price": [1], "min_demand": [3], "max_demand": [9]}
    assert fsim.solve(fsim.LotSizing(capacity=[0.3], products=[item]), "exact").value == 3
