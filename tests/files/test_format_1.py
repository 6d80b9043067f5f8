"""Files that every later version must open, so they are never written again."""

import json
from pathlib import Path

import pytest
from samples import CASES

import fsim

FOLDER = Path(__file__).parent / "format_1"
CASE_OF = {"flowshop": "everything", "jobshop": "jobshop_satisfaction", "lotsizing": "lot_sizing_fuzzy"}


@pytest.mark.parametrize("ending", [".toml", ".json"])
@pytest.mark.parametrize("kind", CASE_OF)
def test_scenarios(kind, ending):
    assert fsim.load(FOLDER / f"{kind}{ending}") == fsim.load(CASES[CASE_OF[kind]]["scenario"])


@pytest.mark.parametrize("what", ["plan", "run"])
@pytest.mark.parametrize("kind", CASE_OF)
def test_plans_and_saved_runs(kind, what):
    run = fsim.simulate(fsim.load(FOLDER / f"{kind}.toml"), fsim.load_plan(FOLDER / f"{kind}_{what}.json"))
    expected = CASES[CASE_OF[kind]]["expected"]["objectives"]
    assert {name: run.objectives[name] for name in expected} == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("kind", CASE_OF)
def test_results_keep_their_keys(kind):
    saved = json.loads((FOLDER / f"{kind}_run.json").read_text(encoding="utf-8"))
    assert saved.keys() <= fsim.simulate(fsim.load(FOLDER / f"{kind}.toml")).to_dict().keys()


def test_a_saved_solution_and_front():
    line, front = fsim.load(FOLDER / "delivery.toml"), CASES["delivery_front"]["front"]
    assert fsim.simulate(line, fsim.load_plan(FOLDER / "delivery_solution.json")).value == front[0][0]
    for number, point in enumerate(front, 1):
        run = fsim.simulate(line, fsim.load_plan(FOLDER / "delivery_front.json", point=number))
        assert [run.objectives["service_cost"], run.objectives["logistics_cost"]] == point


def test_a_workbook():
    hinge = fsim.load(FOLDER / "table.xlsx").jobs[2]
    assert hinge == fsim.FlowJob(name="Hinge", times=[(1, 1.5, 2), 2, 0], due=6)
