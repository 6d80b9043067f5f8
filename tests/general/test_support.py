"""A feature that nobody has declared is refused by every proof, and every fast path steps aside for it."""

from itertools import permutations

import pytest

import fsim
from fsim.flowshop.crisp.line import CrispLine
from fsim.flowshop.encoding import LineEncoding
from fsim.fronts.finding import FRONT_METHODS
from fsim.kinds import KINDS, model_of
from fsim.search.support import ANYTHING, key_features
from fsim.shops import features
from fsim.shops.run import orders_of_shop

KEY = 'the key "gravity"'
TIMES = [[3, 2], [1, 4], [2, 2]]


class HeavyLine(fsim.FlowShop):
    gravity: float = 0


class HeavyShop(fsim.JobShop):
    gravity: float = 0


class HeavyPlant(fsim.LotSizing):
    gravity: float = 0


def line(**fields):
    return HeavyLine.from_times(TIMES, **fields)


def job_shop(**fields):
    return HeavyShop.from_routes([[(0, 3), (1, 2)], [(1, 1), (0, 4)]], **fields)


@pytest.fixture
def engines_know_it(monkeypatch):
    """As after the first steps of the recipe for a new option: only the two engines have been taught."""
    monkeypatch.setattr(
        "fsim.shops.model.BOTH_ENGINES", features.BOTH_ENGINES.plus(*key_features(["gravity"]))
    )


@pytest.mark.parametrize("shop", [line, job_shop])
@pytest.mark.parametrize("entry", [fsim.simulate, fsim.solve, fsim.Oracle, fsim.risk, fsim.pareto])
def test_the_engines_refuse_a_key_that_they_do_not_know(shop, entry):
    with pytest.raises(fsim.ScenarioError, match=f"no model of {KEY}"):
        entry(shop(gravity=9.8))


def test_a_key_at_its_default_is_no_feature():
    assert fsim.solve(line(), "exact").value == 9


@pytest.mark.parametrize("methods", [*(kind.methods for kind in KINDS.values()), FRONT_METHODS])
def test_no_method_that_proves_takes_just_anything(methods):
    proving = [method for variants in methods.values() for method in variants if method.proves]
    assert proving
    assert all(method.supports != ANYTHING and method.supports.lacks([KEY]) == [KEY] for method in proving)


@pytest.mark.usefixtures("engines_know_it")
@pytest.mark.parametrize(
    ("shop", "method"), [(line, "exact"), (job_shop, "exact"), (job_shop, "eo"), (line, "epsilon")]
)
def test_methods_with_a_model_of_their_own_refuse_it(shop, method):
    entry = fsim.pareto if method == "epsilon" else fsim.solve
    with pytest.raises(fsim.ScenarioError, match=f'"{method}" has no model of {KEY}'):
        entry(shop(gravity=9.8), method)


@pytest.mark.usefixtures("engines_know_it")
@pytest.mark.parametrize("shop", [line, job_shop])
def test_auto_has_no_bound_for_it(shop):
    assert fsim.solve(shop(), time_limit=0.1).status == "optimal"
    solution = fsim.solve(shop(gravity=9.8), time_limit=0.1)
    assert (solution.status, solution.bound) == ("feasible", None)


@pytest.mark.usefixtures("engines_know_it")
def test_fast_kernels_step_aside():
    assert type(model_of(line()).encoding) is LineEncoding
    assert CrispLine.of(model_of(line())) is not None
    assert model_of(job_shop()).encoding.is_plain

    assert type(model_of(line(gravity=9.8)).encoding) is not LineEncoding
    assert CrispLine.of(model_of(line(gravity=9.8))) is None
    assert not model_of(job_shop(gravity=9.8)).encoding.is_plain
    orders = list(map(list, permutations(range(3))))
    assert fsim.Oracle(line(gravity=9.8))(orders).tolist() == [11, 11, 9, 9, 11, 10]


@pytest.mark.usefixtures("engines_know_it")
def test_the_tight_enclosure_of_risk_steps_aside():
    waiting = {"deterioration": "waiting", "deterioration_rate": 0.1}
    assert orders_of_shop(fsim.simulate(line(**waiting)))._has_tight_enclosure
    assert not orders_of_shop(fsim.simulate(line(gravity=9.8, **waiting)))._has_tight_enclosure


def test_lot_sizing_neither_proves_nor_bounds_it():
    plant = HeavyPlant(**dict(fsim.generate("lotsizing", products=2, periods=2, seed=1)), gravity=9.8)
    with pytest.raises(fsim.ScenarioError, match=f'"exact" has no model of {KEY}'):
        fsim.solve(plant, "exact")
    assert fsim.solve(plant, iterations=5).bound is None
