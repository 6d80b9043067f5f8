import csv
import re

import numpy as np
import pytest
import reference
from samples import instances, mentions, random_job_shop, shuffled

import fsim
from fsim._native import available_paths

CROSSING = fsim.JobShop.from_routes(
    [[(0, 1), (1, 2)], [(1, 3), (0, 4)]], names=["A", "B"], machines=["Saw", "Mill"]
)


def shop_and_sequence(seed, **options):
    fields = random_job_shop(seed, **options)
    return fields, fsim.load(fields), shuffled(seed, mentions(fields))


@pytest.mark.parametrize("seed", range(150))
def test_run_follows_the_recurrence(seed):
    fields, shop, sequence = shop_and_sequence(seed)
    run = fsim.simulate(shop, sequence)
    assert [(each.job, each.machine, tuple(each.start), tuple(each.finish)) for each in run.operations] == [
        (f"J{job}", *rest) for job, *rest in reference.job_operations(fields, sequence)
    ]
    values = reference.job_objectives(fields, sequence)
    assert run.objectives == pytest.approx({name: values[name] for name in run.objectives}, abs=1e-9)


@pytest.mark.parametrize("grain", [1, 10])
@pytest.mark.parametrize("seed", range(100))
def test_engines_and_paths_agree_to_the_last_bit(seed, grain, monkeypatch):
    _, shop, sequence = shop_and_sequence(seed, grain=grain)
    on_simpy = fsim.simulate(shop, sequence)
    for path in available_paths():
        monkeypatch.setenv("FSIM_VECTOR_PATH", path)
        assert fsim.simulate(shop, sequence, engine="compiled").to_dict() == on_simpy.to_dict()
        for name, value in on_simpy.objectives.items():
            assert fsim.Oracle(shop, name)([sorted(sequence), sequence])[1] == value


@pytest.mark.parametrize("seed", range(40))
def test_machine_orders_give_the_same_run(seed):
    _, shop, sequence = shop_and_sequence(seed)
    run = fsim.simulate(shop, sequence)
    orders = {name: [each.job for each in run.operations if each.machine == name] for name in shop.machines}
    assert fsim.simulate(shop, fsim.Plan(machine_orders=orders)).completions == run.completions


def test_without_a_plan_the_jobs_take_turns():
    shop = fsim.JobShop.from_routes([[(0, 1)] * 3, [(0, 1)], [(0, 1)] * 2])
    assert "".join(fsim.simulate(shop).plan.sequence) == "123131"


def test_keys_always_decode_to_a_plan():
    oracle = fsim.Oracle(fsim.example("repair_shop"))
    keys = np.random.default_rng(1).random((20, oracle.dimension)).round(1)
    assert oracle.from_keys(keys).tolist() == [
        fsim.simulate(oracle.scenario, plan).value for plan in oracle.decode(keys)
    ]


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (
            ["A", "B", "A"],
            'lacks job "B": it names each job once per operation, and "B" has 2 operations but stands 1',
        ),
        (
            {"machine_orders": {"Saw": ["B", "A"], "Mill": ["A", "B"]}},
            'cycle: "A" on "Saw" before "A" on "Mill" before "B" on "Mill" '
            'before "B" on "Saw" before "A" on "Saw"',
        ),
        (
            {"machine_orders": {"Saw": ["B", "A"]}},
            '"Mill": job "A" stands 0 times, but has 1 operation there',
        ),
        ({"machine_orders": {"Saw": ["C"]}}, '"Saw": unknown job "C"'),
        ({"machine_orders": {"Sew": ["A"]}}, 'unknown machine "Sew"; did you mean "Saw"?'),
        (
            {"sequence": ["A"], "machine_orders": {"Saw": ["A"]}},
            "either a sequence of jobs or machine_orders",
        ),
    ],
)
def test_impossible_plans_are_refused(plan, message):
    with pytest.raises(fsim.PlanError, match=re.escape(message)):
        fsim.simulate(CROSSING, plan)


@pytest.mark.parametrize(
    ("route", "message"),
    [
        ([], 'job "A", route: needs at least one entry'),
        ([("Saw", 1), ("Sew", 1)], 'job "A", step 2: unknown machine "Sew"; did you mean "Saw"?'),
        ([("Saw", -1)], 'job "A", step 1, time: a time cannot be negative'),
        ([{"machine": "Saw", "tim": 1}], 'job "A", step 1: unknown key "tim"'),
    ],
)
def test_bad_routes_are_refused(route, message):
    with pytest.raises(fsim.ScenarioError, match=re.escape(message)):
        fsim.JobShop(machines=["Saw"], jobs=[{"name": "A", "route": route}])


def test_default_goals_by_hand():
    # The heaviest machine has 5 and the longest job 7. A ends at 5, B at 7; 7 is halfway from 6 to 8.
    shop = CROSSING.replace(jobs=[job.replace(deadline=(6, 8)) for job in CROSSING.jobs], objective=None)
    values = fsim.simulate(shop).objectives
    assert [values[name] for name in ("makespan", "agreement_mean", "satisfaction")] == [7, 0.75, 0.5]


def test_generated_deadlines_tighten():
    shops = [fsim.generate("jobshop", jobs=8, machines=4, tightness=each, seed=1) for each in (0, 0.5, 1)]
    loose, middle, tight = (np.array([job.deadline for job in shop.jobs]) for shop in shops)
    assert (loose > middle).all()
    assert (middle > tight).all()
    assert tight[:, 0].tolist() == [sum(visit.time.expected for visit in job.route) for job in shops[2].jobs]
    assert all(
        sorted(visit.machine for visit in job.route) == list(shops[0].machines) for job in shops[0].jobs
    )


def test_published_sequences(engine):
    with instances("jobshop", "fuzzy", "sequences.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        shop = fsim.load(instances("jobshop", "fuzzy", row["instance"] + ".txt"))
        assert fsim.simulate(shop, row["sequence"].split(), engine=engine).value == float(row["makespan"])
