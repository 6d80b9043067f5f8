"""Annealing on a rolling horizon. The plain formulas confirm the losses that it keeps track of."""

import numpy as np
import pytest
from general_samples import random_general_shop
from judging import close_to, value_of

import fsim
from fsim._native.rolling import Prices, Timeline, WindowAnnealer
from fsim._native.search import Meter
from fsim.jobshop.rolling import Move, Window, is_steady
from fsim.kinds import model_of
from fsim.shops.network import run_compiled

OF_JOBS = np.array([move for move in Move if move < Move.OVERTAKE])
OF_OPERATIONS = np.array([move for move in Move if move >= Move.OVERTAKE])
TWO_SHIFTS = {
    "start": "2027-01-08T05:30",
    "unit": "hours",
    "shifts": ["Mon-Fri 06:00-14:00", "Mon 15:00-22:00"],
}


def loaded(model, chooses=False):
    plan = model.encoding.operation_plan(model.encoding.default_genome())
    timeline = Timeline(model.shop.kernel, model.criteria, is_steady(model), 1)
    annealer = WindowAnnealer(Prices(timeline, 2, 5), Meter(), 1, int(model.shop.running.sum()))
    annealer.load(plan.order[run_compiled(model.shop, plan)[0].order], plan.alternatives, chooses)
    annealer.survey()
    return annealer


def written(model, write):
    plan = np.empty((2, model.operation_count), dtype=np.int64)
    write(*plan)
    return model.encoding.plan_of(model.encoding.genome_with(*plan))


def sample(seed):
    """Every third has one calendar for all machines, and so is timed in open time."""
    if seed % 3:
        return random_general_shop(seed, off=["buffers"])
    off = ["buffers", "calendar", "deterioration", "lags", "zeros"]
    return random_general_shop(seed, off=off) | {"calendar": TWO_SHIFTS, "clock": {"max": "componentwise"}}


@pytest.mark.parametrize("seed", range(90))
def test_the_losses_it_keeps_track_of_are_those_of_its_plans(seed):
    fields = sample(seed)
    model, rng = model_of(fsim.load(fields)), np.random.default_rng(seed)
    assert seed % 3 or is_steady(model)
    annealer, end = loaded(model, chooses=seed % 4 == 0), model.operation_count
    for _ in range(6 * (len(model.encoding.items) > 0)):
        first, last, cut = np.sort(rng.integers(model.shop.running.sum(), end, 3))
        kinds = OF_JOBS if seed % 4 == 0 else OF_OPERATIONS
        window = Window(first, last + 1, rng.choice([cut + 1, end]))
        annealer.anneal(window, kinds, 40, rng.choice([0.01, 10]), rng.choice([0, 7]), 1)
    for loss, write in [(annealer.survey(), annealer.write), (annealer.best_loss, annealer.write_best)]:
        assert model.value_of(loss) == close_to(value_of(fields, written(model, write)), 1e3)


def test_prices_stand_in_for_the_jobs_that_follow():
    # A before B saves the changeover of 3 to C, and so 3 of flow time for each of C, D and E.
    families = {"B": "red", "A": "blue", "C": "red", "D": "red", "E": "red"}
    jobs = [
        {"name": name, "family": family, "route": [{"machine": "M", "time": 1000}]}
        for name, family in families.items()
    ]
    shop = fsim.JobShop(machines=["M"], jobs=jobs, changeovers=[{"default": 3}], objective="flow_time")
    changes = loaded(model_of(shop)).sample(Window(0, 2, 2), np.array([Move.OVERTAKE]), 20)
    assert changes == pytest.approx([-9] * len(changes))
    assert changes


def test_no_window_reaches_beyond_the_plan():
    annealer = loaded(model_of(fsim.generate("factory", jobs=2, seed=1)))
    with pytest.raises(ValueError, match="no window"):
        annealer.anneal(Window(0, 2, 1000), OF_OPERATIONS, 1, 1, 0, 1)


@pytest.fixture
def factory(monkeypatch):
    monkeypatch.setattr("fsim.jobshop.rolling._LEAST_SHARED", 2)
    return fsim.generate("factory", jobs=60, tightness=1.0, seed=2).replace(objective="flow_time")


@pytest.mark.parametrize("workers", [1, 3])
def test_workers_that_share_a_long_plan_repeat_it_and_beat_the_rules(factory, workers):
    first, second = (fsim.solve(factory, iterations=8000, seed=1, workers=workers) for _ in range(2))
    assert first.plan == second.plan
    assert first.value < fsim.solve(factory, "gt", iterations=1, seed=1).value
    assert first.stopped_by == "iterations"


def test_a_prefix_stays_in_a_long_plan(factory):
    prefix = fsim.solve(factory, "gt", options={"rule": "lpt"}, seed=1).plan.sequence[:30]
    assert fsim.solve(factory, prefix=prefix, iterations=3000, seed=1, workers=2).plan.sequence[:30] == prefix
