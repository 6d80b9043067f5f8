"""The block annealing for lines with setups, judged by the plain formulas."""

import random
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from general_reference import evaluate
from general_samples import random_general_line

import fsim
from fsim._native import available_paths, changeover_kernels
from fsim._native.search import Meter
from fsim.flowshop.changeovers.line import ChangeoverLine
from fsim.kinds import model_of

OPTIONS = ["setups", "changeovers", "anticipatory", "now", "quantity", "releases"]


def with_families(seed, jobs, machines=3, families=None, unit=1, **more):
    rng = random.Random(seed)
    names = [f"F{number}" for number in range(families or jobs)]

    def table():
        return {one: {other: unit * rng.randint(1, 60) for other in names if other != one} for one in names}

    return {
        "machines": [f"M{number}" for number in range(machines)],
        "jobs": [
            {
                "name": f"J{index}",
                "family": names[index % len(names)],
                "times": [unit * rng.randint(1, 99) for _ in range(machines)],
            }
            for index in range(jobs)
        ],
        "changeovers": [{"machines": [f"M{number}"], "times": table()} for number in range(machines)],
        "setup_rule": ["anticipatory", "attached"][seed % 2],
        "objective": "makespan",
    } | more


def value_of(fields, order):
    plan = {"sequence": [fields["jobs"][job]["name"] for job in order]}
    return evaluate(fields, plan).objectives[fields["objective"]]


def check_walks(fields, seed):
    model = model_of(fsim.load(fields))
    line = ChangeoverLine.of(model)
    annealer = changeover_kernels(model.vector_path).BlockAnnealer(line, 0, Meter(), seed)
    since = model.shop.now * (fields["objective"] == "makespan")
    for temperature in (1e9, line.setup_spread, 1):
        annealer.walk(30, temperature, 9, 3, 4)
        expected = value_of(fields, annealer.best) - since
        assert annealer.best_makespan / line.scale == pytest.approx(expected, abs=40 / line.scale)
        annealer.start_from(np.array(annealer.best[::-1]))


@pytest.mark.parametrize("seed", range(36))
def test_it_knows_the_values_of_general_lines(seed):
    objective = ["makespan", "makespan", "setup_time"][seed % 3]
    # A job's own setups add the same time to every order, so that objective's line leaves them out.
    options = OPTIONS[objective == "setup_time" :]
    fields = random_general_line(seed, only=options, on=["changeovers"], objective=objective, clock={})
    fields["jobs"].append(fields["jobs"][0] | {"name": "twin", "family": "twin"})
    for table in fields["changeovers"]:
        table.setdefault("default", 1.5)
    check_walks(fields, seed)


@pytest.mark.parametrize(("machines", "families"), [(1, None), (7, 4), (8, None), (17, 3)])
@pytest.mark.parametrize("seed", range(2))
def test_it_knows_the_makespans_of_longer_lines(seed, machines, families, vector_path):
    check_walks(with_families(seed, 24, machines, families), seed)


@pytest.mark.parametrize(("seed", "unit"), list(enumerate([1, 1, 1e-6, 0.1, 1e9, 1 / 3])))
def test_it_finds_the_best_of_all_orders(seed, unit):
    objective = "makespan" if seed % 3 else "setup_time"
    fields = with_families(seed, 5, 2, unit=unit, objective=objective)
    least = min(value_of(fields, order) for order in permutations(range(5)))
    assert fsim.solve(fsim.load(fields), iterations=500, seed=seed).value == pytest.approx(least, rel=1e-12)


def test_it_gathers_families():
    """Eight families need seven changeovers, and the work is 80 × 10."""
    shop = fsim.FlowShop.from_times([[10]] * 80, family=list("abcdefgh") * 10, changeovers=[{"default": 50}])
    assert fsim.solve(shop, iterations=20_000, seed=1).value == 800 + 7 * 50


def test_a_job_that_skips_a_machine_leaves_part_of_the_budget_to_the_true_loss():
    fields = with_families(1, 12)
    assert ChangeoverLine.of(model_of(fsim.load(fields))).is_exact
    fields["jobs"][3]["times"][1] = 0
    assert not ChangeoverLine.of(model_of(fsim.load(fields))).is_exact


def test_it_keeps_a_prefix_and_repeats_on_every_path(monkeypatch):
    shop, plans = fsim.load(with_families(2, 30)), set()
    for path in available_paths() * 2:
        monkeypatch.setenv("FSIM_VECTOR_PATH", path)
        solution = fsim.solve(shop, iterations=1500, seed=1, prefix=["J7", "J2"], workers=2)
        assert solution.iterations == 1500
        plans.add(solution.plan.sequence)
    assert [plan[:2] for plan in plans] == [("J7", "J2")]


def test_bad_lines_are_refused(vector_path):
    line = ChangeoverLine.of(model_of(fsim.load(with_families(1, 4))))
    annealer = changeover_kernels(vector_path).BlockAnnealer
    changes = [{"machines": 8}, {"family_of": line.family_of + 1}, {"occupancies": line.occupancies[1:]}]
    for bad, held in [*((replace(line, **change), 0) for change in changes), (line, 4), (line, -1)]:
        with pytest.raises(ValueError, match=r"no line|outside|expected an array"):
            annealer(bad, held, Meter(), 1)
    with pytest.raises(ValueError, match="repeats"):
        annealer(line, 0, Meter(), 1).start_from(np.array([0, 1, 2, 2]))
