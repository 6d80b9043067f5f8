"""The beams and the annealing for sums of job costs, judged by the plain formulas."""

import random
from itertools import permutations

import numpy as np
import pytest
import reference
from samples import random_line, shuffled

import fsim
from fsim._native import available_paths, sums_kernels
from fsim._native.search import Meter
from fsim.flowshop.sums.guide import Forecast, Guide, Style
from fsim.flowshop.sums.line import CostLine
from fsim.kinds import model_of

WEIGHTS = {"makespan": 4, "flow_time": 1, "tardiness": 2, "earliness_tardiness": 1}
SUMS = ["flow_time", "tardiness", "earliness_tardiness", "weighted"]
BUFFERS = [["unlimited"], [0], [0, 1, 3, "unlimited"]]


def crisp_fields(seed, jobs):
    """Whole times, some of them 0. Costs are powers of two, so floats hold every sum exactly."""
    rng = random.Random(seed)
    machines, objective = rng.randint(1, 6), SUMS[seed % 4]
    rows = [
        {
            "name": f"J{index}",
            "times": [rng.randint(1, 99) * (rng.random() > 0.1 or not at) for at in range(machines)],
            "release": 7 + rng.randint(0, 30 * jobs) * (seed % 5 < 2),
        }
        for index in range(jobs)
    ]
    for row in rows[:2] + [row for row in rows[2:] if rng.random() < 0.8]:
        row |= {
            "due": rng.randint(0, 50 * jobs),
            "earliness_cost": 1,
            "tardiness_cost": rng.choice((1, 2, 4)),
        }
    return {
        "machines": [f"M{number}" for number in range(machines)],
        "buffers": [rng.choice(BUFFERS[seed % 3]) for _ in range(machines - 1)],
        "objective": objective,
        "jobs": rows,
        **({"weights": WEIGHTS} if objective == "weighted" else {}),
    }


def value(fields, order):
    values = reference.flow_objectives(fields, list(order))
    weights = fields.get("weights", {fields["objective"]: 1})
    return sum(weight * values[name] for name, weight in weights.items())


def line_of(shop, prefix=None):
    return CostLine.of(model_of(shop, prefix=prefix))


def cost(line, order):
    assert sorted(order) == list(range(line.jobs))
    return line.run(np.array(order))[0]


def annealer_of(line, meter, seed=1):
    return sums_kernels(line.vector_path).CostAnnealer(line.rounded.kernel, meter, seed)


def beam_of(line, meter, width, choices=99):
    order = np.arange(line.jobs)
    guide = Guide.of(line, Forecast.of(line, order), Style(), order)
    return sums_kernels(line.vector_path).CostBeam(line.kernel, meter, guide, width, choices)


def assert_alike(costs, values):
    """Equal but for a constant and a positive factor."""
    costs, values = (np.array(each) - min(each) for each in (costs, values))
    assert costs / costs.max() == pytest.approx(values / values.max(), abs=1e-4)


@pytest.mark.parametrize("seed", range(24))
def test_a_cost_line_ranks_sequences_as_the_scenario_does(seed, vector_path):
    fields, held = crisp_fields(seed, 9), [4, 1][: seed // 8]
    line, free = line_of(fsim.load(fields), held), [job for job in range(9) if job not in held]
    orders = [shuffled(draw, range(len(free))) for draw in range(6)]
    values = [value(fields, held + [free[job] for job in order]) for order in orders]
    assert line.likeness == "exact"
    assert_alike([cost(line, order) for order in orders], values)


def fuzzy_fields(seed, jobs):
    """Intervals, whose α-cuts are all the same, so that two layers are the whole truth."""
    fields, rng = crisp_fields(seed, jobs), random.Random(seed)
    for job in fields["jobs"]:
        job["times"] = [[time, time + rng.randint(1, 40)] for time in job["times"]]
        if "due" in job:
            job["due"] = [job["due"], job["due"] + rng.randint(1, 40)]
    return fields


@pytest.mark.parametrize("seed", range(8))
def test_two_layers_hold_the_ends_of_fuzzy_times_and_dates(seed, vector_path):
    fields, orders = fuzzy_fields(seed, 9), [shuffled(draw, range(9)) for draw in range(6)]
    line = line_of(fsim.load(fields))
    assert_alike([cost(line, order) for order in orders], [value(fields, order) for order in orders])


@pytest.mark.parametrize("jobs", [2, 3, 16, 17, 18, 40])
@pytest.mark.parametrize("seed", range(6))
def test_annealing_knows_its_costs(seed, jobs, vector_path):
    fields = (fuzzy_fields if seed % 2 else crisp_fields)(seed + jobs, jobs + 1)
    line = line_of(fsim.load(fields), [1])
    annealer, start = annealer_of(line, Meter(), seed), shuffled(seed, range(jobs))
    annealer.start_from(np.array(start))
    assert annealer.cost == pytest.approx(cost(line, start))
    for temperature in (300, 30, 0):
        annealer.walk(60, temperature, 0.4, jobs, 0.6)
        assert annealer.best_cost == pytest.approx(cost(line, annealer.best))


@pytest.mark.parametrize("seed", range(12))
def test_cold_annealing_ends_where_no_shift_or_swap_gains(seed, vector_path):
    shop = fsim.load(crisp_fields(seed, 19))
    annealer = annealer_of(line_of(shop), Meter(), seed)
    annealer.walk(30_000, 0, 0.4, 19, 0.2)
    best, neighbours = annealer.best, []
    for a, b in permutations(range(19), 2):
        rest = best[:a] + best[a + 1 :]
        neighbours.append([*rest[:b], best[a], *rest[b:]])
        neighbours.append([best[{a: b, b: a}.get(at, at)] for at in range(19)])
    losses = fsim.Oracle(shop)(np.array([best, *neighbours]))
    assert losses.min() == losses[0]


def test_the_latest_completion_fits_the_lanes(vector_path):
    times = [[1000.1 - (job + machine) % 3 / 7 for machine in range(3)] for job in range(20)]
    line = line_of(fsim.FlowShop.from_times(times, objective="flow_time", release=[0] + [333.3] * 19))
    annealer = annealer_of(line, Meter())
    annealer.walk(500, 1e9, 0.5, 20, 0.5)
    assert 64_000 < line.rounded.run(np.arange(20)[::-1].copy())[1].max() < 2**16
    assert annealer.best_cost == cost(line.rounded, annealer.best)


@pytest.mark.parametrize("seed", range(24))
def test_a_beam_that_drops_nothing_finds_the_optimum(seed, vector_path):
    # With three jobs, two partial sequences count as alike only once they are whole.
    fields = (fuzzy_fields if seed > 11 else crisp_fields)(seed, 3)
    order = beam_of(line_of(fsim.load(fields)), Meter(), 6).search()
    assert value(fields, order) == min(value(fields, each) for each in permutations(range(3)))


@pytest.mark.parametrize(("jobs", "width", "choices"), [(16, 1, 1), (17, 50, 2), (70, 9, 16), (800, 2, 5)])
def test_a_beam_with_few_choices_places_every_job(jobs, width, choices, vector_path):
    line = line_of(fsim.load(crisp_fields(jobs, jobs)))
    assert cost(line, beam_of(line, Meter(), width, choices).search()) < cost(line, range(jobs))


def test_kernels_count_their_evaluations_and_stop_when_halted(vector_path):
    line, meter = line_of(fsim.example("ta001").replace(objective="flow_time")), Meter()
    beam_of(line, meter, 1).search()
    assert meter.evaluations == sum(range(1, 21))
    annealer_of(line, meter).walk(10, 1, 1, 1, 0)  # ten scans of 16 swaps of neighbours
    assert meter.evaluations == 210 + 160
    meter.halt()
    annealer_of(line, meter).walk(10**15, 1, 0.5, 20, 0.5)
    assert beam_of(line, meter, 100).search() == []
    assert meter.evaluations == 370


@pytest.mark.parametrize(
    ("time", "fields", "likeness"),
    [
        (0.1, {}, "exact"),
        (1, {"now": 1.7e9, "due": 1.7e9 + 9}, "exact"),
        (1, {"due": [1e30] + [5] * 11}, "exact"),
        (2**0.5, {}, "close"),
        (1e-300, {}, "close"),
        ((1, 2, 3), {}, "close"),
        ((1, 2, 3), {"clock": {"max": "ranked"}}, "close"),
        (1, {"buffers": 9}, "close"),
        (50_000, {}, "rough"),
        (1e100, {}, "rough"),
        (1, {"release": [1e8] + [0] * 11}, "rough"),
        (1, {"tardiness_cost": [1e12] + [1] * 11}, "rough"),
        (1, {"tardiness_cost": 0}, None),
        (1, {"deterioration_rate": 0.1}, None),
        (1, {"objective": "late_jobs"}, None),
        (1, {"objective": "weighted", "weights": {"tardiness": 1, "max_tardiness": 1}}, None),
    ],
)
def test_what_counts_as_a_cost_line(time, fields, likeness):
    times = [[time, 2], *[[job % 5, 3] for job in range(11)]]
    shop = fsim.FlowShop.from_times(times, **{"objective": "tardiness", "due": 9, **fields})
    assert getattr(line_of(shop), "likeness", None) == likeness
    solution = fsim.solve(shop, iterations=20, seed=1)
    assert solution.history[-1].value == pytest.approx(fsim.simulate(shop, solution).value)


@pytest.mark.parametrize("times", [[0, 0], [3, 3], [1], [0, 2, 0]])
@pytest.mark.parametrize("buffers", ["unlimited", 0])
def test_lines_on_which_all_sequences_tie(times, buffers):
    shop = fsim.FlowShop.from_times([times] * 12, buffers=buffers, objective="flow_time")
    assert fsim.solve(shop, iterations=30, seed=1).value == 12 * sum(times) + 66 * max(times)


@pytest.mark.parametrize("seed", range(16))
def test_auto_reaches_the_optimum_behind_a_prefix(seed):
    fields = crisp_fields(seed, 5)
    if seed > 7:
        fields = random_line(seed, 5, objective=SUMS[seed % 3])
        fields["jobs"] = [job | {"deterioration_rate": 0} for job in fields["jobs"]]
    optimum = min(value(fields, [2, *order]) for order in permutations([0, 1, 3, 4]))
    solution = fsim.solve(fsim.load(fields), prefix=[2], iterations=12, seed=seed)
    assert solution.value == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(3))
def test_auto_takes_the_same_steps_on_every_run_and_path(seed, monkeypatch):
    shop, results = fsim.load((fuzzy_fields if seed == 1 else crisp_fields)(seed, 30)), set()
    for path in available_paths() * 2:
        monkeypatch.setenv("FSIM_VECTOR_PATH", path)
        solution = fsim.solve(shop, iterations=40, seed=3, workers=2)
        results.add((solution.plan, solution.evaluations, solution.iterations, solution.stopped_by))
    assert len(results) == 1
    assert (solution.iterations, solution.stopped_by) == (40, "iterations")
    assert fsim.solve(shop, start=solution, iterations=2, seed=4).value <= solution.value


@pytest.mark.parametrize(("name", "best_known"), [("ta042", 82_820), ("ta102", 1_224_536)])
def test_auto_comes_within_one_percent_of_the_best_known_flow_time(name, best_known):
    shop = fsim.example(name).replace(objective="flow_time")
    assert fsim.solve(shop, iterations=300, target=1.01 * best_known, seed=1).stopped_by == "target"


def test_the_time_limit_stops_auto():
    shop = fsim.example("ta111").replace(objective="flow_time")
    assert fsim.solve(shop, time_limit=0.1).stopped_by == "time_limit"
