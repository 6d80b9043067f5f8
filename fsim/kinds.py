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
from fsim.search.budget import Worker
from fsim.search.genetic import Breeder
from fsim.search.method import Method
from fsim.shops.model import ShopModel

Scenario = FlowShop | JobShop


@dataclass(frozen=True)
class Kind:
    scenario: type[Scenario]
    model: Callable[[Any], ShopModel]


KINDS = {
    "flowshop": Kind(FlowShop, line_model),
    "jobshop": Kind(JobShop, JobModel),
}

METHODS: Mapping[type, Mapping[str, Method]] = {
    FlowModel: flow_methods.METHODS,
    OptionModel: option_methods.METHODS,
    JobModel: job_methods.METHODS,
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
}


def model_of(scenario: Scenario, objective: str | None = None) -> ShopModel:
    """The scenario set up for an objective, which is its own by default."""
    if not isinstance(scenario, Scenario):
        raise ScenarioError(
            f"expected a scenario, got {scenario!r:.60}; fsim.load(path) or fsim.example(name) gives one"
        )
    if objective is not None and objective != scenario.objective:
        scenario = scenario.replace(objective=objective)
    return KINDS[scenario.kind].model(scenario)
