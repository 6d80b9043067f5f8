import copy
import itertools
import pickle
import random

import numpy as np
import pytest
import reference
from samples import mentions, random_job_shop, random_line, random_line_with_options, shuffled

import fsim


def with_crisp_times(fields, pick):
    """The scenario with each duration and release replaced by what `pick` makes of it."""
    fields = copy.deepcopy(fields)

    def crisp(time):
        return pick(reference.quad(time))

    for job in fields["jobs"]:
        job["release"] = crisp(job.get("release", 0))
        if "times" in job:
            job["times"] = [crisp(time) for time in job["times"]]
        for entry in [*job.get("route", []), *itertools.chain(*job.get("modes", []))]:
            entry["time"] = crisp(entry["time"])
    for row in fields.get("setups", {}).get("times", {}).values():
        row.update({cell: [crisp(time) for time in times] for cell, times in row.items()})
    return fields


def line_and_plan(seed, **fixed):
    fields = (random_line_with_options if seed % 2 else random_line)(seed // 2, **fixed)
    line = fsim.load(fields)
    oracle = fsim.Oracle(line, "makespan")
    return fields, line, oracle.decode(np.random.default_rng(seed).random(oracle.dimension))


def crisp_deliveries(fields, plan):
    order = [int(name[1:]) for name in plan.sequence]
    operations = reference.flow_operations(fields, order, plan.to_dict())
    sizes = plan.batch_sizes or [1] * len(order)
    last = np.repeat(np.cumsum(sizes) - 1, sizes)
    return [operations[order[position], len(fields["machines"]) - 1][2][0] for position in last]


@pytest.mark.parametrize("seed", range(60))
def test_cuts_are_runs_on_the_ends_of_the_cuts(seed):
    fields, line, plan = line_and_plan(seed, deterioration=("start", "start_except_first")[seed % 3 > 0])
    risk, alpha = fsim.risk(line, plan, samples=1), (0, 0.3, 0.75, 1)[seed % 4]
    assert risk.exact
    for side in (0, 1):
        ends = with_crisp_times(fields, lambda time, side=side: reference.cut(time, alpha)[side])
        expected = crisp_deliveries(ends, plan)
        assert [risk.cut(alpha, job)[side] for job in plan.sequence] == pytest.approx(expected)
        assert risk.cut(alpha)[side] == pytest.approx(max(expected))


@pytest.mark.parametrize("seed", range(20))
def test_cuts_of_a_job_shop(seed):
    fields = random_job_shop(seed)
    sequence = shuffled(seed, mentions(fields))
    risk = fsim.risk(fsim.load(fields), sequence, samples=1, alpha=0.4)
    latest = with_crisp_times(fields, lambda time: reference.cut(time, 0.4)[1])
    expected = {f"J{job}": finish[0] for job, _, _, finish in reference.job_operations(latest, sequence)}
    assert {name: job.promise for name, job in risk.jobs.items()} == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(40))
def test_cuts_enclose_every_run_of_jobs_that_age_by_waiting(seed):
    fields, line, plan = line_and_plan(seed, deterioration="waiting")
    risk, rng = fsim.risk(line, plan, samples=300, seed=1), random.Random(seed)
    cuts = np.array([risk.cut(0.5, job) for job in plan.sequence])
    for _ in range(10):
        ends = crisp_deliveries(
            with_crisp_times(fields, lambda time: rng.choice(reference.cut(time, 0.5))), plan
        )
        assert (cuts[:, 0] - 1e-9 <= ends).all()
        assert (ends <= cuts[:, 1] + 1e-9).all()
    assert risk.cut(0)[0] - 1e-9 <= risk.makespan.min <= risk.makespan.max <= risk.cut(0)[1] + 1e-9


def test_a_job_that_has_no_slot_to_wait_in_does_not_age():
    line = fsim.example("rolling_mill").replace(buffers=0)
    without_rates = line.replace(jobs=[job.replace(deterioration_rate=0) for job in line.jobs])
    assert fsim.risk(line).cut(0.5) == pytest.approx(fsim.risk(without_rates).cut(0.5))


@pytest.mark.parametrize("seed", range(40))
def test_samples_of_crisp_times_are_the_run(seed):
    fields, _, plan = line_and_plan(seed)
    crisp = with_crisp_times(fields, lambda time: time[2])
    risk = fsim.risk(fsim.load(crisp), plan, samples=3)
    for job, expected in zip(risk.jobs.values(), crisp_deliveries(crisp, plan), strict=True):
        assert [*job.sampled, job.promise] == pytest.approx([expected] * 6)


@pytest.mark.parametrize("seed", range(30))
def test_samples_lie_inside_the_fuzzy_support(seed):
    _, line, plan = line_and_plan(seed, deterioration="start", clock={}, grain=10)
    for job in fsim.risk(line, plan, samples=500, seed=seed).jobs.values():
        assert job.fuzzy[0] <= job.sampled.min <= job.sampled.p50 <= job.sampled.p90 <= job.sampled.max
        assert job.sampled.max <= job.fuzzy[3]


@pytest.mark.parametrize("time", [(1, 2, 4, 9), (1, 3, 4), (2, 2, 5), (2, 5, 5), (3, 7)])
def test_times_are_drawn_with_their_membership_as_density(time):
    from scipy import stats

    a, b, c, d = reference.quad(time)
    law = stats.trapezoid((b - a) / (d - a), (c - a) / (d - a), a, d - a)
    risk = fsim.risk(fsim.FlowShop.from_times([[time]]), samples=50_000, seed=1)
    assert stats.kstest(risk.makespans, law.cdf).pvalue > 0.01
    assert risk.makespan[1:4] == pytest.approx([law.mean(), *law.ppf([0.5, 0.9])], abs=0.03)
    assert risk.jobs["1"].sampled == pytest.approx(risk.makespan)


def test_times_are_drawn_independently():
    risk = fsim.risk(fsim.FlowShop.from_times([[(0, 1), (0, 1)]]), samples=50_000, seed=1)
    assert risk.makespans.var() == pytest.approx(2 / 12, rel=0.02)


@pytest.mark.parametrize(
    ("date", "expected"),
    [
        ({"due": 4}, 0.4),
        ({"due": (1, 2, 4, 8)}, 0.4 + 0.4 / 2),
        ({"deadline": (5, 15)}, 0.5 + 0.5 * 0.75),
        ({"due": (20, 30, 40)}, 1),
        ({}, None),
    ],
)
def test_on_time_is_the_mean_degree_of_not_being_late(date, expected):
    line = fsim.FlowShop(machines=["M"], jobs=[{"times": [(0, 10)], **date}])
    assert fsim.risk(line, samples=50_000, seed=1).jobs["1"].on_time == pytest.approx(expected, abs=0.006)


def test_rounding_makes_no_job_late():
    assert fsim.risk(fsim.FlowShop.from_times([[0.1, 0.2]], due=0.3)).jobs["1"].on_time == 1


def test_the_exact_side_of_a_maximum_is_bent():
    line = fsim.FlowShop.from_times([[0, (1, 2, 10)], [6, 1]])
    risk = fsim.risk(line, alpha=0.5)
    assert risk.jobs["2"].fuzzy.cut(0.5) == (7, 9)
    assert (risk.cut(0.5, "2"), risk.cut(0.25, "2"), risk.promise) == ((7, 7), (7, 9), 7)


def test_a_result_of_an_own_deterioration_warns():
    line = fsim.FlowShop.from_times([[1, 2]])
    with pytest.warns(fsim.FsimWarning, match="cannot sample"):
        assert fsim.risk(line, fsim.simulate(line, deterioration=lambda work: 1), samples=1).makespan.max == 3
    assert fsim.risk(line, fsim.simulate(line), samples=1).makespan.max == 3


def test_lots_are_jobs():
    product = {"name": "A", "unit_time": (1, 3), "price": [1, 1], "max_demand": [9, 9], "due": [9, 4]}
    periods = [{"lots": [{"product": "A", "quantity": 2, "not_before": start}]} for start in (5, 0)]
    risk = fsim.risk(fsim.LotSizing(capacity=[9, 9], products=[product]), {"periods": periods}, seed=1)
    assert risk.cut(0, "A in period 1") == (7, 11)
    assert risk.cut(0, "A in period 2") == (2, 6)
    assert [job.on_time for job in risk.jobs.values()] == pytest.approx([0.5, 0.5], abs=0.02)


def test_a_seed_repeats_and_a_risk_pickles():
    line = fsim.example("workshop")
    risk = fsim.risk(line)
    assert fsim.risk(line, seed=risk.seed).to_dict() == pickle.loads(pickle.dumps(risk)).to_dict()
    assert fsim.risk(line, seed=risk.seed + 1).makespan != risk.makespan


def test_batches_and_the_kept_samples_change_only_percentiles(monkeypatch):
    line = fsim.example("workshop")
    whole = fsim.risk(line, samples=1000, seed=1)
    monkeypatch.setattr("fsim.search.sampling._OPERATIONS_PER_BATCH", 100)
    monkeypatch.setattr("fsim.studies.spreads._MOST_KEPT_VALUES", 2500)
    parts = fsim.risk(line, samples=1000, seed=1)
    assert parts.makespan == whole.makespan
    for name, job in parts.jobs.items():
        assert (job.on_time, job.sampled.mean) == pytest.approx(
            (whole.jobs[name].on_time, whole.jobs[name].sampled.mean)
        )
        assert job.sampled.p90 == pytest.approx(whole.jobs[name].sampled.p90, rel=0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda line: fsim.risk(line, samples=0), "samples: must be greater"),
        (lambda line: fsim.risk(line, samples=10**9), "samples: must be less"),
        (lambda line: fsim.risk(line, alpha=2), "alpha: must be less"),
        (lambda line: fsim.risk(line, ["Frame"]), "the sequence lacks"),
        (lambda line: fsim.risk(line).cut(-1), "alpha must lie between"),
        (lambda line: fsim.risk(line).cut(1, "Frames"), 'did you mean "Frame"'),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(fsim.FsimError, match=message):
        call(fsim.example("workshop"))
