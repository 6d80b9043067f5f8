"""The one place that picks by kind of scenario."""

from collections.abc import Callable, Iterator, KeysView, Mapping, ValuesView
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from fsim.errors import FsimError, ScenarioError
from fsim.flowshop import generator as flow_generator
from fsim.flowshop import methods as flow_methods
from fsim.flowshop import option_methods
from fsim.flowshop.cuts import CutBreeder
from fsim.flowshop.matrix import MatrixBreeder
from fsim.flowshop.model import FlowModel
from fsim.flowshop.option_model import OptionModel, line_model
from fsim.flowshop.scenario import FlowShop
from fsim.jobshop import generator as job_generator
from fsim.jobshop import methods as job_methods
from fsim.jobshop.model import JobModel
from fsim.jobshop.scenario import JobShop
from fsim.lotsizing import generator as lot_generator
from fsim.lotsizing import methods as lot_methods
from fsim.lotsizing.model import LotModel
from fsim.lotsizing.plan import LotPlan
from fsim.lotsizing.run import LotRun
from fsim.lotsizing.scenario import LotSizing
from fsim.ownshop import methods as own_methods
from fsim.ownshop.model import OwnModel
from fsim.ownshop.scenario import OwnShop
from fsim.search.budget import Worker
from fsim.search.genetic import Breeder
from fsim.search.method import Method
from fsim.shops.baselines import LineBreeder
from fsim.shops.deterioration import Deterioration
from fsim.shops.model import ShopModel
from fsim.shops.plan import Plan
from fsim.shops.run import Run
from fsim.sim import Shop

Scenario = FlowShop | JobShop | LotSizing
AnyModel = ShopModel | LotModel
Objective = str | Callable[[Any], Any]
AnyPlan = Plan | LotPlan
AnyRun = Run | LotRun


@dataclass(frozen=True)
class Kind:
    scenario: type[Scenario]
    model: Callable[[Any], AnyModel]


KINDS = {
    "flowshop": Kind(FlowShop, line_model),
    "jobshop": Kind(JobShop, JobModel),
    "lotsizing": Kind(LotSizing, LotModel),
}

METHODS: Mapping[type, Mapping[str, Method]] = {
    FlowModel: flow_methods.METHODS,
    OptionModel: option_methods.METHODS,
    JobModel: job_methods.METHODS,
    LotModel: lot_methods.METHODS,
    OwnModel: own_methods.METHODS,
}

BREEDERS: Mapping[type, Callable[[Any, Worker], Breeder]] = {
    FlowModel: lambda model, worker: LineBreeder(model),
    OptionModel: lambda model, worker: (CutBreeder if model.scenario.delivery else MatrixBreeder)(
        model.coding
    ),
    JobModel: job_methods.RouteBreeder,
}

GENERATORS: Mapping[str, Callable[..., Scenario]] = {
    "flowshop": flow_generator.just_in_time,
    "cells": flow_generator.with_cells,
    "delivery": flow_generator.with_delivery,
    "jobshop": job_generator.with_deadlines,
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


def model_of(scenario: Scenario, objective: str | None = None) -> AnyModel:
    """The scenario set up for an objective, which is its own by default."""
    scenario = checked_scenario(scenario)
    if objective is not None and objective != scenario.objective:
        scenario = scenario.replace(objective=objective)
    return KINDS[scenario.kind].model(scenario)


def set_up(
    scenario: Scenario | OwnShop,
    objective: Objective | None = None,
    deterioration: Deterioration | None = None,
    prefix: Any = None,
    start: Any = None,
) -> AnyModel | OwnModel:
    """`model_of`, with all that a user may add. What a kind of scenario cannot honour is refused."""
    if isinstance(scenario, Shop):
        raise ScenarioError("a wired shop runs only once; OwnShop(jobs=…, build=…) wires one for each plan")
    if not (isinstance(objective, str | None) or callable(objective)):
        raise ScenarioError(f"objective: expected a name, or a function of a run, got {objective!r:.60}")
    name = objective if isinstance(objective, str) else None
    model: AnyModel | OwnModel
    if isinstance(scenario, OwnShop):
        model = OwnModel(scenario.replace(objective=name) if name else scenario)
    else:
        model = model_of(scenario, name)
    if callable(objective):
        model.aim_at(objective)
    if deterioration is not None:
        if not callable(deterioration):
            raise FsimError(
                f"deterioration: expected a function, got {deterioration!r:.60}; "
                "the built-in rules are a field of the scenario"
            )
        if not isinstance(model, ShopModel):
            raise FsimError("deterioration: only a flow shop or a job shop takes such a function")
        model.deteriorate_by(deterioration)
    if prefix is not None:
        if isinstance(model, LotModel):
            raise FsimError("prefix: lot sizing has no sequence of jobs that could be held")
        model.hold(prefix, start)
    return model


def own_copy(prefix: Any) -> Any:
    """A prefix that can be read again and again, and that no longer changes with the user's list."""
    prefix = getattr(prefix, "plan", prefix)
    return list(prefix) if isinstance(prefix, Iterator | KeysView | ValuesView) else deepcopy(prefix)
