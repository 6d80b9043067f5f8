"""CP-SAT on the general shop, held against enumeration by the plain formulas."""

import math
import random

import pytest
from general_reference import DeadlockError, evaluate, planned_steps
from general_samples import all_plans, feasible_plan, random_general_shop

import fsim
from fsim.jobshop.exact_model import Constraints

MODELLED = [
    *("choice", "groups", "setups", "changeovers", "anticipatory", "after", "lags"),
    *("releases", "now", "quantity", "progress", "zeros"),
]
TIME_KEYS = {"time", "times", "setup", "lag", "remaining", "default", "first", "release"}


@pytest.fixture
def no_warm_up(monkeypatch):
    """So that CP-SAT must find the plan, and give the proof."""
    for search in ("makespan", "reinsertion", "annealing"):
        monkeypatch.setattr(f"fsim.jobshop.{search}.search", lambda *arguments, **limits: None)
    monkeypatch.setattr("fsim.jobshop.methods.least_loss", lambda model: -math.inf)


def with_times(value, change, is_time=False):
    if isinstance(value, dict):
        return {key: with_times(each, change, is_time or key in TIME_KEYS) for key, each in value.items()}
    if is_time:
        return change(value if isinstance(value, list) else [value])
    return [with_times(each, change) for each in value] if isinstance(value, list) else value


def awkward_shop(seed):
    """A tiny shop, and whether some unit makes its times whole."""
    rng, objective = random.Random(seed), ("makespan", "tardiness", "tardiness")[seed % 3]
    only = [option for option in MODELLED if rng.random() < 0.6]
    fields = random_general_shop(
        seed, True, rng.choice((1, 4, 10, 7)), only=only, clock={}, objective=objective
    )
    twist = rng.choice(("none", "none", "crisp", "crisp", "late", "overdue", "costs", "irrational", "huge"))
    if twist == "crisp":
        fields = with_times(fields, max)
    if twist == "irrational":
        fields = with_times(fields, lambda time: [each * math.pi / 3 for each in time])
    shift = {"late": 10**8, "huge": 10**12}.get(twist, 0)
    for job in fields["jobs"]:
        job.pop("deadline", None)
        job["due"] = sorted(shift + rng.randint(0, 150) / 10 for _ in range(rng.choice((1, 1, 3, 4))))
        if twist == "overdue" and rng.random() < 0.7:
            fields["calendar"] = {"start": "2027-01-04T06:00", "unit": "hours"}
            job["due"] = rng.choice(("2027-01-02", "2027-01-04T05:20", 1e50))
        if twist == "costs":
            job["tardiness_cost"] = rng.choice((0, 0.1, 1000, math.e, 1 / 3))
        if "on" in job.get("progress", {}):
            job["progress"]["remaining"] = rng.choice((0, *[job["progress"]["remaining"]] * 3))
        elif shift and rng.random() < 0.8:
            job["release"] = shift + rng.randint(0, 8) / 2
    return fields | {"inserted_idle": rng.random() < 0.15}, twist not in ("irrational", "huge")


def held_plan(fields, seed):
    """The beginning of a plan, with the machines of some of its jobs."""
    rng = random.Random(seed)
    plan = feasible_plan(fields, seed)
    machines = evaluate(fields, plan).operations
    steps = {job["name"]: list(planned_steps(job)) for job in fields["jobs"]}
    sequence = (
        [name for name in steps for _ in steps[name]]
        if any("after" in job for job in fields["jobs"])
        else plan["sequence"]
    )
    sequence = sequence[: rng.randint(1, len(sequence))]
    held = [(name, steps[name][sequence[:place].count(name)]) for place, name in enumerate(sequence)]
    assignment = {
        name: [machines[key].machine for key in held if key[0] == name]
        for name in dict.fromkeys(sequence)
        if rng.random() < 0.4
    }
    return fsim.Plan(sequence=sequence, assignment=assignment or None), held


def keeps(expected, plan, prefix, held):
    for order in expected.orders.values():
        planned = [each.key for each in order if not each.running]
        first = [key for key in held if key in planned]
        if planned[: len(first)] != first:
            return False
    fixed = (prefix and prefix.assignment) or {}
    return all(tuple(plan["assignment"][name][: len(each)]) == each for name, each in fixed.items())


def least_value(fields, prefix=None, held=()):
    values = []
    for plan in all_plans(fields):
        try:
            expected = evaluate(fields, plan)
        except DeadlockError:
            continue
        if keeps(expected, plan, prefix, held):
            values.append((expected.objectives[fields["objective"]], expected.makespan[3]))
    return min(values)


@pytest.mark.filterwarnings("ignore::fsim.FsimWarning")
@pytest.mark.parametrize("seed", [*range(60), 154, 274])
def test_cp_sat_alone_agrees_with_enumeration(seed, no_warm_up):
    fields, is_whole = awkward_shop(seed)
    prefix, held = held_plan(fields, seed) if seed % 4 == 3 else (None, ())
    best, makespan = least_value(fields, prefix, held)
    solution = fsim.solve(fsim.load(fields), "exact", prefix=prefix, time_limit=20, seed=1)
    rounding = 1e-12 * best + 1e-14 * makespan * sum(job.get("tardiness_cost", 1) for job in fields["jobs"])
    assert solution.bound <= best + rounding
    assert solution.value >= best - rounding
    assert solution.status == "optimal" or not is_whole
    assert solution.status != "optimal" or solution.value <= best + rounding + 1e-13 * best


def test_rounding_does_not_spoil_the_proof_that_nothing_is_late(no_warm_up):
    jobs = [{"route": [("Mill", 0.1), ("Mill", 0.2)], "due": 0.3}, {"route": [("Mill", 1)], "due": 9}]
    solution = fsim.solve(fsim.load({"machines": ["Mill"], "jobs": jobs}), "exact")
    assert (solution.value, solution.status) == (pytest.approx(0), "optimal")


def test_plans_that_the_tangents_cannot_tell_apart_are_tried(no_warm_up):
    # The second job is late by a sliver that no tangent sees: 1 / 4 / 1000, times its cost.
    jobs = [
        {"name": name, "route": [("Mill", [1, 1, 501])], "due": 1001, "tardiness_cost": cost}
        for name, cost in (("A", 1), ("B", 1.5))
    ]
    solution = fsim.solve(fsim.load({"machines": ["Mill"], "jobs": jobs}), "exact", start=["A", "B"])
    assert (solution.plan.sequence, solution.status) == (("B", "A"), "optimal")
    assert solution.value == pytest.approx(1 / 4 / 1000)


@pytest.mark.parametrize(
    ("more", "lacking"),
    [
        ({"buffers": 0}, "limited buffers"),
        ({"wear": {"Mill": {"rate": 0.1}}}, "wear"),
        ({"calendar": {"machines": {"Mill": {"down": [[1, 2]]}}}}, "a calendar"),
        ({"objective": "flow_time"}, '"flow_time"'),
    ],
)
def test_the_rest_is_refused_by_name(more, lacking):
    shop = fsim.JobShop(machines=["Mill"], jobs=[{"route": [("Mill", 1)]}] * 2, **more)
    with pytest.raises(fsim.ScenarioError, match=f'"exact" has no model of {lacking};'):
        fsim.solve(shop, "exact")


def test_a_circuit_of_absurd_size_is_refused():
    shop = fsim.JobShop(
        machines=["Mill"], jobs=[{"route": [("Mill", 1)]}] * 500, changeovers=[{"default": 1}]
    )
    with pytest.raises(fsim.ScenarioError, match=r'too large for "exact": with changeovers .* 124,750'):
        fsim.solve(shop, "exact")


def test_a_search_that_is_stopped_while_its_model_is_built_keeps_its_plan(no_warm_up, monkeypatch):
    def interrupt(constraints, alternatives):
        constraints.worker.search.interrupt()
        return add_circuit(constraints, alternatives)

    add_circuit = Constraints._add_circuit
    monkeypatch.setattr(Constraints, "_add_circuit", interrupt)
    monkeypatch.setattr(Constraints, "_add_layer", lambda *arguments: pytest.fail("it built on"))
    shop = fsim.JobShop(machines=["Mill"], jobs=[{"route": [("Mill", 1)]}] * 3, changeovers=[{"default": 1}])
    solution = fsim.solve(shop, "exact")
    assert (solution.value, solution.status, solution.stopped_by) == (5, "feasible", "interrupt")
