"""Run one plan."""

from typing import Any, overload

from fsim.flowshop.scenario import FlowShop
from fsim.jobshop.scenario import JobShop
from fsim.kinds import AnyRun, Scenario, model_of
from fsim.lotsizing.run import LotRun
from fsim.lotsizing.scenario import LotSizing
from fsim.search.problem import Engine, checked_engine
from fsim.shops.run import Run


@overload
def simulate(scenario: FlowShop | JobShop, plan: Any = None, *, engine: Engine = "simpy") -> Run: ...
@overload
def simulate(scenario: LotSizing, plan: Any = None, *, engine: Engine = "simpy") -> LotRun: ...
def simulate(scenario: Scenario, plan: Any = None, *, engine: Engine = "simpy") -> AnyRun:
    """Run a plan, and report every objective that applies.

    `plan` is a `Plan`, a result that holds one, or a sequence in which strings are job names and
    integers are indices from 0. Without one, the jobs run in the scenario's order. Both engines
    give the same numbers; "simpy" also leaves a trace, and "compiled" is far faster.

    Lot sizing takes a `LotPlan`, and without one meets the least demand.
    """
    model = model_of(scenario)
    return model.run(model.encode(plan), checked_engine(engine))
