"""Cells, modes and delivery."""

import copy
import re
from collections import Counter

import numpy as np
import pytest
import reference
from samples import CASES, all_plans, random_line_with_options

import fsim
from fsim._native import available_paths, flowshop_kernels
from fsim._native.search import Meter
from fsim.cli import main
from fsim.flowshop.cuts import CutBreeder
from fsim.flowshop.matrix import MatrixBreeder
from fsim.kinds import model_of
from fsim.search.budget import Limits, Search

EVERYTHING = CASES["everything"]


def shop_and_plan(seed, **options):
    fields = random_line_with_options(seed, **options)
    oracle = fsim.Oracle(fsim.load(fields))
    return fields, oracle.scenario, oracle.decode(np.random.default_rng(seed).random(oracle.dimension))


def tiny_line(seed):
    fields = random_line_with_options(seed, jobs=3, most_modes=2)
    for job in fields["jobs"]:  # a choice on two machines is enough
        job |= (
            {"modes": job["modes"][:2] + [modes[:1] for modes in job["modes"][2:]]} if "modes" in job else {}
        )
    oracle = fsim.Oracle(fsim.load(fields))
    values = oracle(list(all_plans(fields)))
    return oracle.scenario, values.max() if oracle.maximize else values.min()


@pytest.mark.parametrize("seed", range(200))
def test_run_follows_the_formulas(seed):
    fields, shop, plan = shop_and_plan(seed)
    run, order = fsim.simulate(shop, plan), [int(name[1:]) for name in plan.sequence]
    expected = reference.flow_operations(fields, order, plan.to_dict())
    assert [tuple(map(tuple, operation[3:6])) for operation in run.operations] == list(expected.values())
    values = reference.flow_objectives(fields, order, plan.to_dict())
    assert run.objectives == pytest.approx({name: values[name] for name in run.objectives}, abs=1e-9)
    assert {name: sum(parts.values()) for name, parts in run.parts.items()} == pytest.approx(
        {name: values[name] for name in run.objectives if name.endswith("_cost")}, abs=1e-9
    )


@pytest.mark.parametrize("seed", range(150))
def test_engines_and_paths_agree_to_the_last_bit(seed, monkeypatch):
    _, shop, plan = shop_and_plan(seed, grain=10)
    on_simpy = fsim.simulate(shop, plan)
    for path in available_paths():
        monkeypatch.setenv("FSIM_VECTOR_PATH", path)
        assert fsim.simulate(shop, plan, engine="compiled").to_dict() == on_simpy.to_dict()
        assert {name: fsim.Oracle(shop, name)(plan) for name in shop.objectives} == on_simpy.objectives


@pytest.mark.parametrize("seed", range(40))
def test_the_trace_has_setups_moves_and_deliveries(seed):
    _, shop, plan = shop_and_plan(seed, move_cost=1)
    run = fsim.simulate(shop, plan)
    kinds = Counter(event.kind for event in run.trace)
    assert kinds["setup"] == sum(bool(operation.setup) for operation in run.operations)
    assert kinds["move"] == run.parts.get("cell_cost", {}).get("moves", 0)
    assert kinds["close"] == len(set((plan.cells or {}).values()))
    delivered = {event.job: event.time for event in run.trace if event.kind == "deliver"}
    assert delivered == (run.deliveries if shop.delivery else {})


def test_defaults_of_a_plan():
    shop = fsim.example("paint_shop")
    assert fsim.simulate(shop, ["4", "3", "1", "2"]).plan.cells == {
        "1": "C1",
        "2": "C1",
        "3": "C2",
        "4": "C2",
    }
    assert fsim.Oracle(shop)(np.array([[3, 2, 0, 1]])).tolist() == [101]
    mixed = shop.replace(jobs=[shop.jobs[index] for index in (2, 0, 3, 1)])
    assert fsim.simulate(mixed).plan.sequence == ("3", "4", "1", "2")
    plan = fsim.simulate(fsim.example("print_shop")).plan
    assert (plan.batch_sizes, plan.modes["Flyers"]) == ((1,) * 5, (1, 1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"sequence": ["J2", "J1", "J5", "J4", "J6", "J3"]},
            'splits cell "B": job "J5" stands between "J1" and "J4"',
        ),
        ({"batch_sizes": [2, 4]}, "batch 2 holds 4 jobs, but the capacity is 3"),
        ({"batch_sizes": [2, 3]}, "batch_sizes add up to 5, not to the 6 jobs"),
        ({"batch_sizes": [0, 3, 3]}, "must be greater than or equal to 1"),
        ({"modes": {"J1": [1, 3, 1, 1]}}, 'job "J1": there is no mode 3 on machine "M2", which has 2'),
        ({"modes": {"J1": [0, 1, 1, 1]}}, "there is no mode 0"),
        ({"modes": {"J1": [1]}}, "1 mode for 4 machines"),
        ({"modes": {"J9": [1]}}, 'modes: unknown job "J9"'),
        ({"cells": {"J1": "D"}}, 'job "J1": unknown cell "D"'),
    ],
)
def test_bad_plans_are_refused(change, message):
    with pytest.raises(fsim.PlanError, match=re.escape(message)):
        fsim.simulate(fsim.load(EVERYTHING["scenario"]), EVERYTHING["plan"] | change)


def test_a_plan_cannot_choose_what_the_scenario_fixes_or_lacks():
    with pytest.raises(fsim.PlanError, match='job "1" belongs to "white", not to "red"'):
        fsim.simulate(
            fsim.load(CASES["fixed_families"]["scenario"]), {"sequence": list("2134"), "cells": {"1": "red"}}
        )
    with pytest.raises(fsim.PlanError, match="batch_sizes: the scenario has no delivery"):
        fsim.simulate(fsim.example("just_in_time"), {"sequence": list("12345"), "batch_sizes": [5]})


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda line: line["setups"]["times"]["B"].pop("C"), 'the pair from "B" to "C" is missing'),
        (lambda line: line["setups"]["times"]["B"]["C"].pop(), 'from "B" to "C": 3 times for 4 machines'),
        (
            lambda line: line["setups"]["times"]["B"].update(C=[1, -1, 1, 1]),
            'B, C, time on machine "M2": a time cannot',
        ),
        (lambda line: line["cells"][0].update(machines=["M7"]), 'cell "A": unknown machine "M7"'),
        (lambda line: line.pop("cells"), "the scenario has no cells"),
        (lambda line: line["jobs"][0].update(cell="Z"), 'job "J1": unknown cell "Z"'),
        (lambda line: line["jobs"][0].update(times=[1, 1, 1, 1]), "not both"),
        (
            lambda line: line["jobs"][0]["modes"][1][0].update(time=-1),
            'job "J1", machine 2, mode 1, time: a time',
        ),
        (lambda line: line["delivery"].update(capacity=0), "delivery, capacity: must be greater"),
        (lambda line: line.pop("delivery"), 'the objective "service_cost" needs a flow shop with delivery'),
    ],
)
def test_bad_scenarios_are_refused(spoil, message):
    line = copy.deepcopy(EVERYTHING["scenario"])
    spoil(line)
    with pytest.raises(fsim.ScenarioError, match=re.escape(message)):
        fsim.load(line)


@pytest.mark.parametrize("seed", range(60))
def test_branch_and_bound_alone_and_auto_agree_with_enumeration(seed):
    shop, optimum = tiny_line(seed)
    model, meter = model_of(shop), Meter()
    tree = flowshop_kernels(model.vector_path).OptionBranchAndBound(
        model.encoding.kernel, meter, model.encoding.items
    )
    assert tree.root_bound() <= model.loss_of(optimum) + 1e-9
    assert tree.search()
    assert model.value_of(meter.best_loss) == pytest.approx(optimum)
    solution = fsim.solve(shop, iterations=60_000, seed=seed)
    assert solution.value == solution.history[-1].value == pytest.approx(optimum)


def test_the_bundled_paint_shop_is_the_recorded_one():
    assert fsim.example("paint_shop").replace(name=None) == fsim.load(
        CASES["paper_paint_shop_attached"]["scenario"]
    )


@pytest.mark.parametrize("seed", range(30))
def test_every_operator_keeps_plans_feasible(seed):
    model = model_of(fsim.load(random_line_with_options(seed)))
    worker = Search(Limits(), seed, 1, 0).workers[0]
    rng = worker.rng
    for breeder in (CutBreeder(model.encoding.coding), MatrixBreeder(model.encoding.coding)):
        children = breeder.mutate(rng, breeder.cross(rng, breeder.random(rng, 20), breeder.random(rng, 20)))
        for genome in [*breeder.decode(children), *model.encoding.mutation(worker)(breeder.decode(children))]:
            assert (model.encoding.encode(model.encoding.plan_of(genome)) == genome).all()
    assert all(
        len(set(places)) == len(places) for places in children[:, : len(model.encoding.items)].tolist()
    )
    assert (breeder.decode(breeder.encode(genome)[None]) == genome).all()


def test_generators_follow_the_papers():
    cells = fsim.generate("cells", jobs=40, machines=15, cells=6, seed=1)
    assert {time.expected for job in cells.jobs for time in job.times} == set(range(11))
    setups = {
        time.expected for row in cells.setups.times.values() for times in row.values() for time in times
    }
    assert setups == set(range(1, 21))
    assert sorted(machine for cell in cells.cells for machine in cell.machines) == sorted(cells.machines)
    line = fsim.generate("delivery", jobs=200, machines=2, modes=3, seed=1)
    modes = [mode for job in line.jobs for choice in job.modes for mode in choice]
    assert (len(modes), {mode.cost for mode in modes}) == (1200, set(range(10, 21)))
    assert {mode.time.expected for mode in modes} == set(range(1, 51))
    assert {job.due.expected for job in line.jobs} == set(range(10, 31))


@pytest.mark.parametrize("membership", ["even", "random"])
@pytest.mark.parametrize(("machines", "cells"), [(1, 2), (2, 5), (8, 3)])
def test_every_generated_cell_has_a_machine(membership, machines, cells):
    for seed in range(10):
        line = fsim.generate(
            "cells", jobs=2, machines=machines, cells=cells, membership=membership, seed=seed
        )
        assert all(cell.machines for cell in line.cells)
        if membership == "even":
            assert {name for cell in line.cells for name in cell.machines} == set(line.machines)


def test_the_cells_generator_takes_a_move_cost_and_a_membership(tmp_path):
    path, flags = (
        tmp_path / "cells.toml",
        "--machines 200 --cells 4 --move-cost 50 --membership random --seed 1",
    )
    with pytest.raises(SystemExit):
        main(["generate", "cells", *flags.split(), "--out", str(path)])
    line = fsim.load(path)
    assert line.move_cost == 50
    assert all(75 < len(cell.machines) < 125 for cell in line.cells)  # dealt evenly, each would have 50
    for wrong in {"move_cost": -1}, {"membership": "some"}:
        with pytest.raises(fsim.FsimError, match=next(iter(wrong))):
            fsim.generate("cells", **wrong)
