"""Crisp times for samples, with a membership function as their density; and the failures of machines."""

import math
from enum import IntEnum
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from fsim._native.portable.samples import draw
from fsim.fuzzy import Fuzzy, Time
from fsim.records import Number, Record


class Stream(IntEnum):
    """What is drawn for an operation. Each has random numbers of its own, whatever the plan."""

    LENGTH = 0
    SETUP = 1
    ARRIVAL = 2  # its lag, or its job's release
    FAILURES_IN_WORK = 3
    FAILURES_IN_SETUP = 4

    def of(self, operations: Any) -> Any:
        return len(Stream) * operations + int(self)


class Breakdown(Record):
    """A machine fails at exponential intervals of time worked, and goes on after the `repair`."""

    mean_between: Annotated[Number, Field(gt=0)]
    repair: Time

    @property
    def slowdown(self) -> float:
        """How many times as long work takes on average."""
        return 1 + mean_draw(self.repair) / self.mean_between


def drawn_times(
    state: int, streams: NDArray[np.int64], times: NDArray[np.float64], numbers: range
) -> NDArray[np.float64]:
    """A row for each fuzzy time, with its value in each of these samples."""
    values = np.empty((len(streams), len(numbers)))
    draw(state, streams, np.ascontiguousarray(times), numbers.start, values)
    return values


def breakdown_row(breakdown: Breakdown | None) -> NDArray[np.float64]:
    """As the kernel reads it."""
    if breakdown is None:
        return np.zeros(7)
    mean, deviation = _mean_and_deviation(breakdown.repair)
    return np.array(
        [min(1 / breakdown.mean_between, 1e300), mean, math.hypot(mean, deviation), *breakdown.repair]
    )


def mean_draw(time: Fuzzy) -> float:
    """The centroid. The expected value weighs a long tail more."""
    return _mean_and_deviation(time)[0]


def _mean_and_deviation(time: Fuzzy) -> tuple[float, float]:
    """Worked out for the same shape between 0 and 1, so that a narrow time keeps its digits."""
    low, width = time[0], time[3] - time[0]
    if not width:
        return low, 0
    b, c = (time[1] - low) / width, (time[2] - low) / width
    mean = (1 + c + c**2 - b**2) / (3 * (1 + c - b))
    mean_square = ((1 + c) * (1 + c**2) - b**3) / (6 * (1 + c - b))
    return low + width * mean, width * math.sqrt(mean_square - mean**2)
