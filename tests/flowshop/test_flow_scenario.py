import pickle
import re

import numpy as np
import pytest

import fsim


def line(job=(), **fields):
    jobs = [{"name": "Bracket", "times": [1, 2], **dict(job)}, {"name": "Frame", "times": [3, 4]}]
    return {"machines": ["Saw", "Mill"], "jobs": jobs, **fields}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (
            line({"times": [1, -2]}),
            'job "Bracket", time on machine "Mill": a time cannot be negative, got -2',
        ),
        (line({"times": [[3, 2, 5], 1]}), 'machine "Saw": values must be in ascending order, got 3, 2, 5'),
        (line({"times": [float("nan"), 1]}), 'machine "Saw": expected a number, got NaN'),
        (line({"times": ["4", 1]}), 'machine "Saw": expected a number, or a list'),
        (line({"times": [1e101, 1]}), "a time cannot be above 1e+100"),
        (line({"times": [1]}), 'job "Bracket", times: 1 time for 2 machines'),
        (line({"times": 3}), 'job "Bracket", times: expected a list, got 3'),
        (line({"dues": 3}), 'job "Bracket": unknown key "dues"; did you mean "due"?'),
        (line({"due": 3, "deadline": [1, 2]}), 'job "Bracket": give either due or deadline'),
        (line({"deadline": [2, 1]}), 'job "Bracket": deadline: values must be in ascending order'),
        (line({"deadline": 2}), 'job "Bracket", deadline: expected two numbers'),
        (
            line({"deterioration_rate": -1}),
            'job "Bracket", deterioration_rate: must be greater than or equal to 0',
        ),
        (line({"tardiness_cost": float("inf")}), "tardiness_cost: expected a finite number"),
        (line({"tardiness_cost": True}), "tardiness_cost: expected a number, got True"),
        (line({"name": "Frame"}), 'each job needs a name of its own; repeated: "Frame"'),
        (line({"name": "a\x1b[2J"}), "job 1, name: a name cannot hold control characters"),
        (line(machines=["Saw", "Saw"]), 'each machine needs a name of its own; repeated: "Saw"'),
        (line(jobs=[]), "jobs: needs at least one entry"),
        (line(jobs=[{"name": "A"}]), 'job "A": give times or modes for each machine'),
        (line(bufers=1), 'unknown key "bufers"; did you mean "buffers"?'),
        (line(buffers=-1), "buffers: expected a whole number of slots from 0"),
        (line(buffers=[1, 1]), "buffers: 2 values for the 1 gap between 2 machines"),
        (line(clock={"rank": "expected"}), 'clock: unknown key "rank"; did you mean "ranking"?'),
        (line(deterioration="fast"), "deterioration: must be 'start_except_first', 'start' or 'waiting'"),
        (line(objective="makspan"), 'unknown objective "makspan"; did you mean "makespan"?'),
        (line(objective="tardiness"), "needs a job with a due date or a deadline"),
        (
            line(goals={"makespan": [5, 9]}),
            "goals, makespan: expected [worst, best] with the best below the worst",
        ),
        (line(goals={"speed": [5, 9]}), 'goals: unknown objective "speed"'),
        (line({"buffers": 0}), "in TOML it goes above the first [[jobs]]"),
        (line(format=2), "format 2 is newer than this fsim"),
        (line(kind="flowshops"), 'unknown kind "flowshops"; did you mean "flowshop"?'),
    ],
)
def test_errors_name_the_place_and_the_cause(fields, message):
    with pytest.raises(fsim.ScenarioError, match=re.escape(message)):
        fsim.load(fields)


@pytest.mark.parametrize(
    ("job", "objective"),
    [
        ({}, "makespan"),
        ({"earliness_cost": 1}, "makespan"),
        ({"due": 0}, "tardiness"),
        ({"due": 3, "earliness_cost": 1}, "earliness_tardiness"),
        ({"deadline": [3, 4], "earliness_cost": 1}, "satisfaction"),
    ],
)
def test_default_objective(job, objective):
    assert fsim.load(line(job)).objective == objective


def test_from_times_takes_arrays_and_columns():
    shop = fsim.FlowShop.from_times(
        np.array([[[1, 2, 3], [4, 4, 4]], [[2, 2, 2], [0, 0, 0]]]),
        names=["A", "B"],
        due=np.array([9, 12]),
        tardiness_cost=np.int64(2),
        buffers=np.int64(0),
    )
    assert shop == fsim.FlowShop(
        machines=["M1", "M2"],
        buffers=0,
        jobs=[
            fsim.FlowJob(name="A", times=[(1, 2, 3), 4], due=9, tardiness_cost=2),
            fsim.FlowJob(name="B", times=[2, 0], due=12, tardiness_cost=2),
        ],
    )
    with pytest.raises(fsim.ScenarioError, match='job "2", times: 1 time for 2 machines'):
        fsim.FlowShop.from_times([[1, 2], [3]])
    with pytest.raises(fsim.ScenarioError, match="due: 1 value for 2 jobs"):
        fsim.FlowShop.from_times([[1], [3]], due=[4])


def test_scenarios_are_immutable_values():
    shop = fsim.load(line(goals={"makespan": [9, 5]}))
    with pytest.raises(fsim.FsimError, match="replace"):
        shop.buffers = 0
    with pytest.raises(TypeError):
        shop.goals["makespan"] = (1, 0)
    assert len({shop, pickle.loads(pickle.dumps(shop)), shop.replace()}) == 1
    assert shop.replace(buffers=0).slots == (0,)


def test_generator_follows_the_paper():
    shop = fsim.generate(jobs=200, machines=5, seed=3)
    assert shop == fsim.generate(jobs=200, machines=5, seed=3) != fsim.generate(jobs=200, machines=5, seed=4)
    assert (shop.slots, shop.objective) == ((1, 1, 1, 1), "earliness_tardiness")
    for job in shop.jobs:
        likely = np.array([time[1] for time in job.times])
        assert np.all((likely >= 1) & (likely <= 10))
        assert np.array(job.times) == pytest.approx(np.outer(likely, [0.8, 1, 1, 1.2]))
        assert list(job.due) == pytest.approx(job.due[2] * np.array([0.6, 0.8, 1, 1.2]))
        assert 1 <= job.due[2] / likely.sum() + 1e-3 <= 5.01
        assert 0 <= job.deterioration_rate <= 0.1
    assert (
        {job.earliness_cost for job in shop.jobs}
        == {job.tardiness_cost for job in shop.jobs}
        == set(range(1, 11))
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"jobs": 0}, "jobs: must be greater"),
        ({"job": 3}, 'did you mean "jobs"'),
        ({"jobs": 10**9}, "at most"),
    ],
)
def test_generator_refuses_bad_sizes(arguments, message):
    with pytest.raises(fsim.FsimError, match=message):
        fsim.generate(**arguments)
