"""Programs written against the release keep working, and what they stored still opens. See record.py."""

import pickle
import tarfile
from copy import deepcopy
from functools import cache

import observing
import pytest

import fsim

RELEASE = observing.recorded()
PICKLED_RECORDS = [
    name for name in RELEASE["pickles"] if name.startswith(("scenario", "plan", "value-clock"))
]
PICKLED_SCENARIOS = [name for name in PICKLED_RECORDS if name.startswith("scenario") and "own" not in name]
DRAWN = [
    "run-print_shop-simpy-fresh",
    "run-repair_shop-compiled-read",
    "run-bottling_line-simpy-fresh",
    "solution-workshop-fresh",
    "front-print_shop-fresh",
    "risk-rolling_mill-fresh",
    "study-line-fresh",
    "comparison-shops-fresh",
]


def assert_kept(old, new, tolerance=0):
    found = list(observing.differences(old, new, tolerance))
    assert not found, "\n".join([f"{len(found)} differences from the release:", *found[:10]])


@cache
def pickles():
    with tarfile.open(observing.PICKLES) as archive:
        return {member.name: archive.extractfile(member).read() for member in archive}


def unpickled(name):
    return pickle.loads(pickles()[name])


def with_exact_p(comparison):
    """The release took p from the normal curve. Two of the six ways to deal out four runs are as extreme."""
    corrected = deepcopy(comparison)
    for index in 0, 2:
        corrected["tests"][index]["unpacked"][4:6] = 2 / 6, 2 / 6
        corrected["to_dict"]["tests"][index] |= {"p": 2 / 6, "p_holm": 2 / 6}
    return corrected


def test_only_added_keys_pass_for_the_same():
    old = {"a": [1.0, {"b": 2}]}
    assert not list(observing.differences(old, {"a": [1.0, {"b": 2, "c": 3}], "d": 4}))
    for new in ({}, {"a": [1.0]}, {"a": [1.0, {"b": 2}, 3]}, {"a": [1 + 2**-52, {"b": 2}]}, {"a": [1.0, {}]}):
        assert list(observing.differences(old, new))


def test_names_members_fields_and_signatures_are_kept():
    assert_kept(RELEASE["interface"], observing.of_interface())


def test_new_parameters_are_optional():
    functions = observing.callables()
    for name, required in RELEASE["required"].items():
        assert set(observing.required(functions[name])) <= set(required), name


@pytest.mark.parametrize("name", RELEASE["flags"])
def test_flags_are_kept(name):
    assert_kept(RELEASE["flags"][name], observing.of_flags(name))


@pytest.mark.parametrize("line", RELEASE["json"])
def test_keys_of_json_are_kept(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_kept(RELEASE["json"][line], observing.of_json(line))


def test_shops_wired_by_hand_run_as_before():
    assert_kept(RELEASE["wiring"], observing.of_wiring())


@pytest.mark.parametrize("name", RELEASE["results"])
@pytest.mark.parametrize("aspect", observing.OBSERVERS)
def test_results_are_kept_to_the_last_bit(aspect, name):
    assert_kept(RELEASE["results"][name][aspect], observing.OBSERVERS[aspect](RELEASE["inputs"][name]))


@pytest.mark.parametrize("name", RELEASE["pickles"])
def test_a_pickle_shows_all_that_it_did_and_pickles_again(name):
    loaded = unpickled(name)
    again = pickle.loads(pickle.dumps(loaded))
    # The last bit of a statistic depends on the versions of NumPy and SciPy.
    tolerance = 1e-9 if name.startswith(("study", "comparison", "front")) else 0
    recorded = (
        with_exact_p(RELEASE["pickles"][name])
        if name == "comparison-shops-fresh"
        else RELEASE["pickles"][name]
    )
    assert_kept(recorded, observing.seen(loaded), tolerance)
    assert_kept(recorded, observing.seen(again), tolerance)


@pytest.mark.parametrize("name", PICKLED_RECORDS)
def test_a_pickled_record_equals_one_made_today(name):
    loaded = unpickled(name)
    for made in (loaded.replace(), type(loaded)(**loaded.to_dict())):
        assert made == loaded
        assert hash(made) == hash(loaded)
        assert repr(made) == repr(loaded)


@pytest.mark.parametrize("name", PICKLED_SCENARIOS)
def test_a_pickled_scenario_is_saved_changed_run_and_solved(name, tmp_path):
    loaded = unpickled(name)
    for path in (tmp_path / "saved.toml", tmp_path / "saved.json"):
        fsim.save(loaded.replace(name="Saved"), path)
        assert fsim.load(path) == loaded.replace(name="Saved")
    made = fsim.load(loaded.to_dict())
    for engine in observing.ENGINES:
        assert (
            fsim.simulate(loaded, engine=engine).objectives == fsim.simulate(made, engine=engine).objectives
        )
    old, new = (fsim.solve(each, "sa", iterations=5, seed=1) for each in (loaded, made))
    assert (old.plan, old.value) == (new.plan, new.value)


@pytest.mark.parametrize(
    "name", [name for name in RELEASE["pickles"] if name.startswith(("run", "solution"))]
)
def test_a_pickled_result_serves_as_a_plan(name):
    loaded = unpickled(name)
    run = getattr(loaded, "run", loaded)
    scenario = unpickled("scenario-own-fresh") if "own" in name else run.scenario
    plan = ["Pump", "Fan", "Gear"] if "own" in name else loaded
    assert fsim.simulate(scenario, plan).value == run.value


@pytest.mark.parametrize("name", DRAWN)
def test_a_pickled_result_is_drawn(name, tmp_path):
    fsim.plot(unpickled(name), tmp_path / "chart.svg")
    assert "<svg" in (tmp_path / "chart.svg").read_text(encoding="utf-8")


def test_a_pickled_run_gets_its_report(tmp_path):
    run = unpickled("run-repair_shop-simpy-fresh")
    fsim.save_report(run, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(job.name in page for job in run.scenario.jobs)


@pytest.mark.parametrize(
    "name",
    [name for name in RELEASE["pickles"] if name.startswith(("run", "solution")) and "own" not in name],
)
def test_a_pickled_run_has_its_deterioration_and_its_safe_bound(name):
    stored = getattr(loaded := unpickled(name), "run", loaded)
    made = fsim.simulate(stored.scenario, stored.plan)
    for machine, use in getattr(made, "machines", {}).items():
        assert stored.machines[machine].deterioration == pytest.approx(use.deterioration)
        assert stored.safe_makespan == pytest.approx(made.safe_makespan)
