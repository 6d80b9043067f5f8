"""The one place that picks by kind of scenario."""

from collections.abc import Callable, Iterator, KeysView, Mapping, ValuesView
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any

from fsim.errors import FsimError, ScenarioError
from fsim.flowshop import factors as line_factors
from fsim.flowshop import generator as flow_generator
from fsim.flowshop import methods as line_methods
from fsim.flowshop import option_methods
from fsim.flowshop.breeders import line_breeder
from fsim.flowshop.option_encoding import line_encoding
from fsim.flowshop.scenario import FlowShop
from fsim.jobshop import factors as job_factors
from fsim.jobshop import generator as job_generator
from fsim.jobshop import methods as job_methods
from fsim.jobshop.encoding import RouteEncoding
from fsim.jobshop.factory import factory
from fsim.jobshop.scenario import JobShop
from fsim.lotsizing import generator as lot_generator
from fsim.lotsizing import methods as lot_methods
from fsim.lotsizing.model import LotModel
from fsim.lotsizing.orders import orders_of_lots
from fsim.lotsizing.plan import LotPlan
from fsim.lotsizing.run import LotRun
from fsim.lotsizing.scenario import LotSizing
from fsim.ownshop import methods as own_methods
from fsim.ownshop.model import OwnModel
from fsim.ownshop.scenario import OwnShop
from fsim.records import plain
from fsim.search.budget import Worker
from fsim.search.genetic import Breeder
from fsim.search.method import Methods
from fsim.search.problem import Extras, Model
from fsim.shops.deterioration import Deterioration
from fsim.shops.factors import KindFactors
from fsim.shops.model import ShopModel
from fsim.shops.plan import Plan
from fsim.shops.run import Run, orders_of_shop
from fsim.shops.sampling import FixedPlan
from fsim.sim import Shop

Scenario = FlowShop | JobShop | LotSizing
Objective = str | Callable[[Any], Any]
AnyPlan = Plan | LotPlan
AnyRun = Run | LotRun


@dataclass(frozen=True)
class Kind:
    """`breeder` has the chromosome for fronts, and `fixed_plan` makes of a run what `risk` samples.

    `factors` are what a study can vary in this kind alone.
    """

    scenario: type[Scenario]
    model: Callable[[Any, Extras], Model]
    methods: Methods
    breeder: Callable[[Any, Worker], Breeder] | None
    fixed_plan: Callable[[Any], FixedPlan]
    factors: KindFactors


KINDS = {
    "flowshop": Kind(
        FlowShop,
        partial(ShopModel, encoding_for=line_encoding),
        {name: [method, option_methods.METHODS[name]] for name, method in line_methods.METHODS.items()},
        line_breeder,
        orders_of_shop,
        line_factors.FACTORS,
    ),
    "jobshop": Kind(
        JobShop,
        partial(ShopModel, encoding_for=RouteEncoding),
        job_methods.METHODS,
        job_methods.RouteBreeder,
        orders_of_shop,
        job_factors.FACTORS,
    ),
    "lotsizing": Kind(LotSizing, LotModel, lot_methods.METHODS, None, orders_of_lots, KindFactors()),
}

GENERATORS: Mapping[str, Callable[..., Scenario]] = {
    "flowshop": flow_generator.just_in_time,
    "cells": flow_generator.with_cells,
    "delivery": flow_generator.with_delivery,
    "jobshop": job_generator.with_deadlines,
    "factory": factory,
    "lotsizing": lot_generator.with_binding_capacity,
}


def checked_scenario(scenario: object) -> Scenario:
    """A scenario of a built-in kind."""
    if isinstance(scenario, OwnShop | Shop):
        raise ScenarioError("only simulate, solve and Oracle take a shop of your own")
    if not isinstance(scenario, Scenario):
        raise ScenarioError(
            f"expected a scenario, got {scenario!r:.60}; fsim.load(path) or fsim.example(name) gives one"
        )
    return scenario


def methods_of(model: Model) -> Methods:
    return own_methods.METHODS if isinstance(model, OwnModel) else KINDS[model.scenario.kind].methods


def with_objective(scenario: Scenario, objective: str | None) -> Scenario:
    scenario = checked_scenario(scenario)
    return scenario if objective in (None, scenario.objective) else scenario.replace(objective=objective)


def model_of(
    scenario: Scenario | OwnShop,
    objective: Objective | None = None,
    deterioration: Deterioration | None = None,
    prefix: Any = None,
    start: Any = None,
) -> Model:
    """The scenario set up for an objective, its own by default, and with all that a user may add.

    `start` is a plan that the model must be able to write. What a kind cannot honour, its model refuses.
    """
    if isinstance(scenario, Shop):
        raise ScenarioError("a wired shop runs only once; OwnShop(jobs=…, build=…) wires one for each plan")
    if not (isinstance(objective, str | None) or callable(objective)):
        raise ScenarioError(f"objective: expected a name, or a function of a run, got {objective!r:.60}")
    if not (deterioration is None or callable(deterioration)):
        raise FsimError(
            f"deterioration: expected a function, got {deterioration!r:.60}; "
            "the built-in rules are a field of the scenario"
        )
    name = objective if isinstance(objective, str) else None
    extras = Extras(objective if callable(objective) else None, deterioration, own_copy(prefix), start)
    if isinstance(scenario, OwnShop):
        return OwnModel(scenario.replace(objective=name) if name else scenario, extras)
    scenario = with_objective(scenario, name)
    return KINDS[scenario.kind].model(scenario, extras)


def own_copy(prefix: Any) -> Any:
    """A prefix that can be read again and again, and that no longer changes with the user's list."""
    prefix = getattr(prefix, "plan", prefix)
    return list(prefix) if isinstance(prefix, Iterator | KeysView | ValuesView) else deepcopy(plain(prefix))
