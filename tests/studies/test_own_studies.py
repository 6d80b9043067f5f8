"""Studies, risks, comparisons and fronts with what a user adds: functions, a shop, a prefix and samples."""

import json
import pickle
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from own_models import OF_PLANT, PLANT, SHORT_LINE, end_of_a, lathes, tiring

import fsim
from fsim.report import views
from fsim.sim import Buffer, Changeovers, FuzzyEnvironment, Machine, Part, Shop, Step, drawn
from fsim.studies.users_code import fingerprint

ONE_MACHINE = fsim.FlowShop.from_times([[4], [2], [6]], names=list("ABC"))
HERE = {"iterations": 60, "seed": 1, "workers": 1}


def assert_can_be_shown(result):
    assert list(views.describe(result))
    assert views.spreadsheet(result)
    assert json.loads(json.dumps(pickle.loads(pickle.dumps(result)).to_dict())) == result.to_dict()


def test_work_has_its_position_among_the_operations_that_take_time():
    seen = []
    line = fsim.FlowShop.from_times([[1, 0], [(1, 2), 2], [3, 1]], names=list("ABC"))
    fsim.simulate(line, deterioration=lambda work: seen.append(work) or 0)
    assert {(work.job, work.machine, work.position) for work in seen} == {
        *[("A", "M1", 1), ("B", "M1", 2), ("C", "M1", 3)],
        *[("B", "M2", 1), ("C", "M2", 2)],
    }
    assert seen[0] == ("A", "M1", 1, 0, 0)


def test_the_position_counts_a_running_step_and_not_the_starts_that_are_tried():
    jobs = [{"route": [("M", 5)], "progress": {"on": "M", "remaining": 1}}, *[{"route": [("M", 2)]}] * 2]
    calendar = {"machines": {"M": {"down": [[3, 10]], "pauses": False}}}
    run = fsim.simulate(fsim.JobShop(machines=["M"], jobs=jobs, calendar=calendar), deterioration=tiring)
    assert list(run.completions.values()) == [1, 13, 17]


def test_a_study_with_an_objective_a_deterioration_and_a_prefix():
    vary = {"jobs.C.times.1": [6, 9]}
    study = fsim.study(ONE_MACHINE, vary, objective=end_of_a, deterioration=tiring, prefix=["C"], **HERE)
    assert (study.objective, study.response, study.values.ravel().tolist()) == (
        "end_of_a",
        "end_of_a",
        [11, 14],
    )
    assert {row.plan.sequence for row in study.rows} == {("C", "A", "B")}
    assert study.best.machines["M1"].deterioration == 3
    assert study.run_of(study.best).value == study.best.objectives["makespan"] == 15
    assert_can_be_shown(study)


def test_a_fixed_plan_that_a_function_rules_out_is_a_failed_row():
    def makespan(run):
        return 2 * run.value if run.value < 14 else np.inf

    with pytest.warns(fsim.FsimWarning, match='"makespan" rules this plan out'):
        study = fsim.study(ONE_MACHINE, {"jobs.C.times.1": [6, 9]}, plan=range(3), objective=makespan)
    assert (study.values[0, 0], study.rows[1].status) == (24, "failed")


@pytest.mark.parametrize("given", [{"plan": range(3)}, {"iterations": 2, "prefix": [0, 1, 2]}])
def test_slots_are_placed_for_an_objective_of_your_own(given):
    def blocked_second(run):
        return run.machines["M2"].blocked

    line = fsim.FlowShop.from_times([[1, 1, 5]] * 3)
    (row,) = fsim.study(line, {"total_slots": [2]}, objective=blocked_second, **given, workers=1).rows
    assert (row.buffers, row.objectives["blocked_second"]) == ((0, 2), 0)


def test_an_own_shop_has_due_dates():
    run = fsim.simulate(PLANT, ["C", "B", "A"])
    assert (PLANT.objective, run.value, run.objectives["makespan"]) == ("tardiness", 6 + 6, 12)
    costly = PLANT.replace(due=[6, None, 11], tardiness_cost=3, earliness_cost={"C": 2})
    assert fsim.Oracle(costly, ["earliness_tardiness", "late_jobs"])(["C", "B", "A"]).tolist() == [18 + 10, 1]
    best = fsim.solve(PLANT, iterations=60, seed=1)
    assert (best.plan.sequence, best.value) == (("B", "A", "C"), 1)


def test_an_own_shop_raises_its_agreement():
    plant = fsim.OwnShop(jobs=list("ABC"), build=lathes, deadline={"C": (4, 8)})
    best = fsim.solve(plant, iterations=60, seed=1)
    assert (best.objective, best.value, best.plan.sequence[0]) == ("agreement_mean", 0.5, "C")
    assert "satisfaction" not in best.run.objectives


def test_a_study_varies_the_arguments_of_build(tmp_path):
    plant = PLANT.replace(objective="makespan", arguments={"extra": 1})
    study = fsim.study(plant, {"count": [1, 2, 3], "due.A": [0]}, **HERE)
    assert study.values.ravel().tolist() == [15, 8, 7]
    assert list(study.run_of(study.best).machines) == ["Lathe 1", "Lathe 2", "Lathe 3"]
    assert study.best.objectives["tardiness"] == 5 + 1
    assert_can_be_shown(study)
    fsim.save_report(fsim.study(plant, {"count": [1, 2]}, plan=list("ABC")), tmp_path / "page.html")


def test_any_value_and_any_keyword_can_be_an_argument():
    def build(sequence, total_slots=0, **more):
        return lathes(more["order"](sequence), extra=total_slots)

    vary = {"arguments.order": [list, reversed], "total_slots": [0, fsim.Fuzzy(1, 3)]}
    study = fsim.study(PLANT.replace(build=build), vary, plan=list("ABC"), objective=end_of_a)
    assert study.values[..., 0].tolist() == [[4, 6], [12, 18]]
    assert study.to_dict()["factors"] == {
        "arguments.order": ["list", "reversed"],
        "total_slots": [0, [1, 1, 3, 3]],
    }


@pytest.mark.parametrize("method", ["auto", "nsga2"])
def test_the_front_of_an_own_shop(method):
    front = fsim.pareto(PLANT, method, objectives=["tardiness", end_of_a], iterations=1, seed=1)
    assert front.values.tolist() == [[1, 6], [5, 4]]
    assert_can_be_shown(front)


def test_a_study_of_fronts_with_a_function():
    objectives, vary = ["flow_time", end_of_a], {"jobs.B.times.1": [2, 5]}
    study = fsim.study(
        ONE_MACHINE, vary, objectives=objectives, response="points", **HERE | {"iterations": 1}
    )
    assert study.values.ravel().tolist() == [2, 1]
    assert study.rows[1].objectives["end_of_a"] == 4


def test_comparisons_with_all_that_a_user_adds():
    given = {"runs": 2, "objective": end_of_a, "prefix": ["C"], **HERE}
    own = fsim.compare([PLANT, ONE_MACHINE], ["auto", "sa"], **given)
    assert ({*own.objectives.values()}, {row.value for row in own.rows}) == ({"end_of_a"}, {10})
    assert_can_be_shown(own)
    tired = fsim.compare(ONE_MACHINE, ["sa"], deterioration=tiring, samples=2, **given)
    assert [row.value for row in tired.rows] == [11, 11]


def test_processes_give_the_rows_of_one():
    given = OF_PLANT | {"objective": lambda run: end_of_a(run), "prefix": ["C"]}
    assert fsim.study(PLANT, **given, workers=2).rows == fsim.study(PLANT, **given, workers=1).rows


def test_a_function_that_cannot_travel(monkeypatch):
    lock = threading.Lock()
    call = partial(
        fsim.study, SHORT_LINE, {"buffers": [0, 1]}, objective=lambda run: 1 + lock.locked(), iterations=1
    )
    with pytest.raises(fsim.FsimError, match=r"cannot be sent to a worker .*workers=1"):
        call(workers=2)
    monkeypatch.setattr("loky.cpu_count", lambda: 2)
    with pytest.warns(fsim.FsimWarning, match="as is done now"):
        assert call().values.ravel().tolist() == [1, 1]


def test_a_checkpoint_knows_a_function_by_what_it_does(tmp_path):
    def weighed(weights):
        return lambda run: sum(weight * run.completions[job] for job, weight in weights.items())

    call = partial(fsim.study, ONE_MACHINE, {"buffers": [0]}, plan=range(3), checkpoint=tmp_path / "runs")
    assert [call(objective=weighed({"A": 1})).resumed for _ in range(2)] == [0, 1]
    for other in weighed({"A": 2}), lambda run: 1, None:
        with pytest.raises(fsim.FsimError, match="changed: objective"):
            call(objective=other)
    with pytest.raises(fsim.FsimError, match="changed: deterioration, samples"):
        call(objective=weighed({"A": 1}), deterioration=tiring, samples=3)


def test_a_fingerprint_covers_globals_and_is_the_same_in_another_process(monkeypatch):
    before = fingerprint(PLANT)
    code = "from own_models import *; import fsim.studies.users_code as u; print(u.fingerprint(PLANT))"
    assert (
        subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parent, text=True).strip()
        == before
    )
    monkeypatch.setattr("own_models.TIMES", {"A": 4, "B": 2, "C": 7})
    assert fingerprint(PLANT) != before


def test_the_risk_of_an_objective_and_a_deterioration():
    plain = fsim.risk(SHORT_LINE, samples=40, seed=1, objective=end_of_a)
    assert plain.sampled["end_of_a"] == pytest.approx(plain.jobs["A"].sampled)
    assert plain.value == plain.to_dict()["objectives"]["end_of_a"] == 2.25 + 3
    rated = SHORT_LINE.replace(
        deterioration="start", jobs=[job.replace(deterioration_rate=0.5) for job in SHORT_LINE.jobs]
    )
    failing = {"breakdowns": {"M2": {"mean_between": 3, "repair": (1, 2)}}}
    own = fsim.risk(
        SHORT_LINE.replace(**failing), samples=40, seed=1, deterioration=lambda work: 0.5 * work.start
    )
    assert own.makespans == pytest.approx(fsim.risk(rated.replace(**failing), samples=40, seed=1).makespans)
    assert (own.own_times, own.exact, own.cut(0)) == (True, False, own.run.makespan.support)
    assert_can_be_shown(own)


def test_a_sampled_objective_that_reads_the_trace():
    def last_event(run):
        return run.trace[-1].time

    with pytest.warns(fsim.FsimWarning, match="reads the trace"):
        risk = fsim.risk(SHORT_LINE, samples=5, seed=1, objective=last_event)
    assert risk.sampled["last_event"] == pytest.approx(risk.makespan)


def everything_fuzzy(sequence, draw=drawn):
    """Seven times from 0 to 1 follow one another."""
    env, unit = FuzzyEnvironment(), fsim.Fuzzy(0, 1)
    first, second, shop = Buffer(env, "first"), Buffer(env, "second"), Shop(env)
    Machine(env, "Saw", first, changeovers=Changeovers(first={"A": unit}))
    Machine(env, "Mill", second)

    def crane():
        yield env.timeout(unit)
        yield env.at(env.now + draw(unit, "crane"))
        shop.add(Part("A", [Step(first, unit, lag=unit), Step(second, unit, setup=unit)]))

    env.process(crane())
    return shop


def test_all_times_of_an_own_shop_are_drawn_independently():
    plant = fsim.OwnShop(jobs=["A"], build=everything_fuzzy, due=3.5)
    risk = fsim.risk(plant, samples=400, seed=1)
    assert (risk.makespan.mean, risk.makespans.var()) == pytest.approx((7 / 2, 7 / 12), abs=0.13)
    assert risk.jobs["A"].on_time == pytest.approx(0.5, abs=0.08)
    assert fsim.simulate(plant).makespan == fsim.Fuzzy(0, 7)
    with pytest.raises(fsim.ScenarioError, match=r'job "A" still has a fuzzy time at "Saw".*fsim.sim.drawn'):
        fsim.risk(plant.replace(arguments={"draw": lambda time, label: time}), samples=1)


def test_an_own_shops_draws_are_paired():
    plant = PLANT.replace(arguments={"extra": fsim.Fuzzy(0, 1, 5)})
    paired = fsim.risk(plant, [list("ABC"), list("CBA")], samples=20, seed=1)
    assert paired.difference("plan 2", "plan 1", "makespan")[3:] == (0, 0, 0, 0, 0)
    assert paired.risks["plan 1"].makespans.std() > 1
    assert fsim.Oracle(plant, samples=20, seed=1)(list("CBA")) == pytest.approx(
        paired.risks["plan 2"].sampled["tardiness"].mean
    )
    assert_can_be_shown(paired)


def test_a_studys_response_is_sampled():
    mill = fsim.FlowShop.from_times([[100]], breakdowns={"M1": {"mean_between": 50, "repair": 10}})
    vary = {"breakdowns.M1.mean_between": [50, 25]}
    study = fsim.study(mill, vary, plan=[0], samples=20_000, seed=1, runs=2)
    assert study.values == pytest.approx(np.array([[120, 120], [140, 140]]), abs=0.5)
    assert study.rows[1].sampled == fsim.risk(mill, samples=20_000, seed=2).sampled
    assert fsim.study(
        mill, vary, plan=[0], samples=9_000, seed=1, response="makespan.p50"
    ).values.tolist() == [[120], [140]]
    assert_can_be_shown(study)
    with pytest.warns(fsim.FsimWarning, match="only samples have breakdowns"):
        fsim.study(mill, vary, plan=[0])


def test_a_study_and_a_front_search_on_the_samples(command):
    line = fsim.example("workshop")
    (row,) = command(
        "study workshop --vary buffers=1 --samples 30 --seed 1 --iterations 9 --prefix Shaft --json"
    )["rows"]
    best = fsim.solve(line.replace(buffers=1), samples=30, seed=1, iterations=9, prefix=["Shaft"])
    assert row["objectives"]["tardiness"] == row["sampled"]["tardiness"]["mean"] == pytest.approx(best.value)
    front = fsim.pareto(line, samples=30, seed=1, iterations=2)
    oracle = fsim.Oracle(line, front.objectives, samples=30, seed=1)
    assert front.values.tolist() == oracle(list(front)).tolist()


def profit(run):
    return 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fsim.study(PLANT, {"cont": [1]}), 'unknown factor "cont"; did you mean "count"'),
        (lambda: fsim.study(PLANT, {"arguments.size": [1]}), 'unknown keyword of build "size"'),
        (lambda: fsim.study(PLANT, {"count": [1], "arguments.count": [2]}), "name the same argument"),
        (lambda: fsim.study(PLANT, {"count": [1]}, deterioration=tiring), "only a flow shop or a job shop"),
        (lambda: fsim.study(PLANT, {"count": [1]}, plan=list("ABC"), prefix=["A"]), "takes no prefix"),
        (lambda: fsim.study(PLANT, {"count": [1]}, response="tardiness.p90"), "a figure of samples"),
        (lambda: fsim.study(PLANT, {"count": [1]}, samples=0), "samples: must be greater"),
        (
            lambda: fsim.study(PLANT, {"count": [1]}, method="nsga2", objective=end_of_a),
            "one of its objectives",
        ),
        (lambda: fsim.risk(PLANT, objective=profit), 'the name "profit" is taken'),
        (
            lambda: fsim.compare(SHORT_LINE, ["exact"], objective=end_of_a),
            "no model of an objective of your own",
        ),
        (lambda: fsim.simulate(PLANT.replace(due={"AA": 1})), 'due: unknown part "AA"'),
        (lambda: PLANT.replace(due=[1, 2]), "due: 2 values for 3 jobs"),
        (lambda: PLANT.replace(deadline={"A": (1, 2)}), 'job "A": give either due or deadline'),
        (lambda: PLANT.replace(objective="satisfaction"), "needs goals"),
        (
            lambda: fsim.study(
                PLANT.replace(build=lambda order, population: 1), {"population": [9]}, method="ga"
            ),
            'write "arguments.population"',
        ),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(fsim.FsimError, match=message):
        call()
