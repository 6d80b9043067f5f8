"""The one place that picks by kind of scenario."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from fsim.errors import ScenarioError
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
from fsim.search.budget import Worker
from fsim.search.genetic import Breeder
from fsim.search.method import Method
from fsim.shops.model import ShopModel
from fsim.shops.plan import Plan
from fsim.shops.run import Run

Scenario = FlowShop | JobShop | LotSizing
AnyModel = ShopModel | LotModel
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
}

BREEDERS: Mapping[type, Callable[[Any, Worker], Breeder]] = {
    FlowModel: lambda model, worker: flow_methods.LineBreeder(model),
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


def model_of(scenario: Scenario, objective: str | None = None) -> AnyModel:
    """The scenario set up for an objective, which is its own by default."""
    if not isinstance(scenario, Scenario):
        raise ScenarioError(
            f"expected a scenario, got {scenario!r:.60}; fsim.load(path) or fsim.example(name) gives one"
        )
    if objective is not None and objective != scenario.objective:
        scenario = scenario.replace(objective=objective)
    return KINDS[scenario.kind].model(scenario)
