"""Scenarios whose results were worked out by an independent evaluator."""

import pytest
from samples import CASES

import fsim

SUPPORTED = [name for name, case in CASES.items() if case["scenario"]["kind"] != "lotsizing"]


@pytest.mark.parametrize("name", SUPPORTED)
def test_run_gives_the_recorded_values(name, engine, vector_path):
    case = CASES[name]
    expected = case["expected"]
    run = fsim.simulate(fsim.load(case["scenario"]), case["plan"], engine=engine)
    for objective, value in expected["objectives"].items():
        assert run.objectives[objective] == pytest.approx(value, abs=1e-6), objective
    for job, completion in expected["completion"].items():
        assert list(run.completions[job]) == pytest.approx(completion, abs=1e-6), job
    for state in {"busy", "setup", "blocked"} & expected.keys():
        assert [getattr(use, state) for use in run.machines.values()] == pytest.approx(
            expected[state], abs=1e-6
        )


@pytest.mark.parametrize("name", [name for name in SUPPORTED if "optimum" in CASES[name]])
def test_exact_proves_the_recorded_optimum(name):
    solution = fsim.solve(fsim.load(CASES[name]["scenario"]), "exact")
    assert solution.value == pytest.approx(CASES[name]["optimum"], abs=1e-6)
    assert (solution.status, solution.bound, solution.stopped_by) == ("optimal", solution.value, "proof")
