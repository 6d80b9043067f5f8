"""The experiments have the papers' sizes and rules, and run in miniature."""

import importlib.util
import sys
from pathlib import Path

import numpy as np
import pytest

import fsim

# By its path, since with the project's root on sys.path a source tree could hide the installed fsim.
spec = importlib.util.spec_from_file_location(
    "experiments", Path(__file__).parents[1] / "experiments/__init__.py"
)
sys.modules["experiments"] = importlib.util.module_from_spec(spec)

from experiments import __main__ as command  # noqa: E402
from experiments import jabbarzadeh, jannatipour, nosratabadi, tavakkoli, ziari  # noqa: E402
from experiments.lab import Lab  # noqa: E402


def test_the_sizes_are_the_papers():
    assert (len(jannatipour.SIZES), jannatipour.SIZES[9], jannatipour.SIZES[-1]) == (18, (10, 2), (50, 5))
    # The last column of Tavakkoli-Moghaddam and Nasri's Table 1.
    products = [12, 16, 24, 32, 40, 56, 70, 80, 96, 168, 192, 240, 800, 1800, 3600]
    assert np.prod(tavakkoli.SIZES, axis=1).tolist() == products
    assert jabbarzadeh.SIZES == [(3, 2), (4, 2), (4, 3), (5, 2), (7, 2), (9, 2)]
    assert [each.products for each in ziari.PROBLEMS] == [3, 5, 7, 10, 12, 15, 18, 20, 23, 26, 30, 35]
    assert [each.periods for each in ziari.PROBLEMS] == [3, 5, 7, 7, 7, 10, 12, 15, 20, 20, 26, 26]


def test_the_cells_have_the_papers_move_cost_and_setups():
    line = tavakkoli.line_of(1)
    assert (line.move_cost, line.setups.rule) == (50, "published")


@pytest.mark.parametrize("problem", ziari.PROBLEMS)
def test_annealing_ends_with_the_first_chain_that_would_be_too_cold(problem):
    chains, rest = divmod(ziari.moves_until_cold(problem), problem.chain)
    assert not rest
    assert problem.start_temperature * 0.999**chains <= 1 < problem.start_temperature * 0.999 ** (chains - 1)


def test_the_tuning_picks_the_level_with_the_highest_ratio():
    means = np.tile([100.0, 10], (3, 3, 3, 1))
    means[1, :, :, 0] = 50  # a population of 60 halves MID
    first, second, *_ = jabbarzadeh.tuning_table(means).rows
    assert first == ["population", 50, "100", "10.0", f"{20 * np.log10(1.5):.2f}", ""]
    assert second == ["population", 60, "50", "10.0", f"{20 * np.log10(2):.2f}", "best"]


MINIATURES = {
    "jannatipour": ({"SIZES": [(3, 2)], "GENERATIONS": 2}, ["| P01 | 3 × 2 |", "| +0.0% |"]),
    "tavakkoli": ({"SIZES": [(3, 2, 2)], "GENERATIONS": 20}, ["| 3 × 2 × 2 |", "| +0.0% |"]),
    "nosratabadi": (
        {"SIZES": [nosratabadi.Size(3, 0.01, 0.84)], "SHOPS_OF_EACH_SIZE": 1, "RUNS": 2, "T_TEST_RUNS": 2},
        ["| 3 × 3, seed 1 | `sa` |", "| 3 × 3, seed 1 | 0.84 |"],
    ),
    "jabbarzadeh": (
        {"SIZES": [(2, 2)], "MODES": 2, "GENERATIONS": 1, "TUNING_RUNS": 1, "LEVELS": {"population": (8, 9)}},
        ["| 2 × 2 |", "| population | 9 |"],
    ),
    "ziari": ({"PROBLEMS": [ziari.Problem(2, 2, 60, 2, 10)]}, ["| 2 × 2 |", "| 2 | 1 | 10 |"]),
}


@pytest.mark.parametrize("paper", command.PAPERS)
def test_a_miniature_runs_and_is_kept(paper, tmp_path, monkeypatch, capsys):
    settings, cells = MINIATURES[paper]
    for name, value in settings.items():
        monkeypatch.setattr(sys.modules[f"experiments.{paper}"], name, value)
    monkeypatch.setattr(sys, "argv", ["experiments", paper, "--folder", str(tmp_path)])
    command.main()
    printed = capsys.readouterr().out
    assert all(cell in printed for cell in cells)
    monkeypatch.setattr(fsim, "plot", lambda *arguments: None)
    for search in "solve", "pareto":
        monkeypatch.setattr(fsim, search, None)
    command.main()
    assert capsys.readouterr().out == printed


def test_a_run_that_is_out_of_time_is_marked(tmp_path):
    lab = Lab(tmp_path, longest=0.05)
    result = lab.solve(fsim.example("ta051"), "exact", time_limit=lab.limit(3600))
    assert (result.is_proved, result.marked("makespan", 0)[-1]) == (False, "*")
