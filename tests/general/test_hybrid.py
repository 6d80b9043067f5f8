"""Hybrid lines: stages of like machines. Enumeration gives the optima."""

import random
from itertools import permutations, product

import pytest
from judging import close_to, value_of

import fsim
from fsim.jobshop import hybrid
from fsim.kinds import model_of
from fsim.search.problem import Evaluator, Task


def line(times, machines, releases=None, **more):
    groups = {
        f"S{stage}": [f"M{stage}.{each}" for each in range(count)] for stage, count in enumerate(machines)
    }
    jobs = [
        {
            "name": f"J{index}",
            "release": releases[index] if releases else 0,
            "route": [{"machine": group, "time": time} for group, time in zip(groups, row, strict=True)],
        }
        for index, row in enumerate(times)
    ]
    names = [name for group in groups.values() for name in group]
    return {
        "kind": "jobshop",
        "objective": "makespan",
        "machines": names,
        "groups": groups,
        "jobs": jobs,
        **more,
    }


def stages_of(fields):
    model = model_of(fsim.load(fields))
    return hybrid.stages_of(Task(model, Evaluator(model, "compiled"), False))


def least_makespan(times, machines, releases):
    """Some order at each stage, with each job on the machine that is free first, is optimal."""

    def makespan(orders):
        ready = list(releases)
        for stage, order in enumerate(orders):
            free = [0] * machines[stage]
            for job in order:
                ready[job] = free[0] = max(free[0], ready[job]) + times[job][stage]
                free.sort()
        return max(ready)

    return min(map(makespan, product(permutations(range(len(times))), repeat=len(machines))))


@pytest.mark.parametrize("seed", range(25))
def test_auto_finds_the_optimum_and_its_bound_holds(seed):
    rng = random.Random(seed)
    jobs, stages = rng.choice([(2, 3), (3, 3), (4, 2), (6, 1)])
    machines = [rng.choice([1, 2, 3, 7]) for _ in range(stages - 1)] + [rng.choice([2, 3])]
    unit = rng.choice([1, 1, 0.37, 1000])
    times = [[unit * rng.choice([0, 1, 2, 5, 9, 14]) for _ in machines] for _ in range(jobs - 1)]
    times.append([3 * unit] * stages)
    releases = [unit * (100 + rng.randrange(9)) * (seed % 2) for _ in times]
    fields, least = line(times, machines, releases), least_makespan(times, machines, releases)
    assert stages_of(fields).is_exact == (unit == 1)
    solution = fsim.solve(fsim.load(fields), iterations=3000, seed=1)
    assert solution.value == close_to(least)
    assert solution.bound <= least * (1 + 1e-12)


@pytest.mark.parametrize("spread", [0, 0.3])
def test_a_longer_line_beats_the_rules_and_repeats(spread):
    rng = random.Random(1)
    likely = [[rng.randint(1, 99) for _ in range(5)] for _ in range(30)]
    fields = line([[[time, time, time * (1 + spread)] for time in row] for row in likely], [3, 2, 6, 3, 3])
    first, second = (fsim.solve(fsim.load(fields), iterations=5000, seed=1) for _ in range(2))
    assert first.plan == second.plan
    assert first.value == close_to(value_of(fields, first.plan))
    assert first.value < fsim.solve(fsim.load(fields), "gt", iterations=20, seed=1).value


@pytest.mark.parametrize(
    "step", [{"machine": "S0", "time": 1}, {"times": {"M1.0": 1, "M1.1": 2}}, {"machine": "M1.0", "time": 1}]
)
def test_other_routes_and_unlike_machines_make_no_hybrid_line(step):
    fields = line([[1, 2], [3, 4]], [2, 2])
    assert stages_of(fields)
    fields["jobs"][1]["route"][1] = step
    assert stages_of(fields) is None
