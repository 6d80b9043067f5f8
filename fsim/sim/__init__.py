"""SimPy processes on a fuzzy clock. They know no scenario, and can be wired into any shape."""

from fsim.sim.buffer import Buffer
from fsim.sim.cell import Cell
from fsim.sim.deadlock import DeadlockError
from fsim.sim.delivery import DeliveryBatch
from fsim.sim.drawing import drawn
from fsim.sim.environment import FuzzyEnvironment
from fsim.sim.hours import Hours
from fsim.sim.machine import Machine
from fsim.sim.part import Part, Step
from fsim.sim.shop import Shop
from fsim.sim.tooling import Changeovers, Wear
from fsim.sim.trace import Operation, TraceEvent

__all__ = [
    "Buffer",
    "Cell",
    "Changeovers",
    "DeadlockError",
    "DeliveryBatch",
    "FuzzyEnvironment",
    "Hours",
    "Machine",
    "Operation",
    "Part",
    "Shop",
    "Step",
    "TraceEvent",
    "Wear",
    "drawn",
]
