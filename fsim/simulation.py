"""Run one plan."""

from typing import Any

from fsim.kinds import Scenario, model_of
from fsim.search.problem import Engine, checked_engine
from fsim.shops.run import Run


def simulate(scenario: Scenario, plan: Any = None, *, engine: Engine = "simpy") -> Run:
    """Run a plan, and report every objective that applies.

    `plan` is a `Plan`, a result that holds one, or a sequence in which strings are job names and
    integers are indices from 0. Without one, the jobs run in the scenario's order. Both engines
    give the same numbers; "simpy" also leaves a trace, and "compiled" is far faster.
    """
    model = model_of(scenario)
    return model.run(model.encode(plan), checked_engine(engine))
