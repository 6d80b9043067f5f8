"""Measures of a front, given as losses: a row for each point, in which lower is better."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsim.shops.scenario import MAXIMIZED

Losses = NDArray[np.float64]

# The exact hypervolume takes time that grows exponentially with the objectives.
_MOST_EXACT_OBJECTIVES = 5


def signs_of(objectives: Sequence[str]) -> Losses:
    """What turns values into losses, and back."""
    return np.array([-1.0 if name in MAXIMIZED else 1.0 for name in objectives])


def reference_for(losses: Losses) -> Losses:
    """The worst loss in each objective, made worse by a tenth of its range, or by 1 if it has none."""
    margins = 0.1 * np.ptp(losses, axis=0)
    reference: Losses = losses.max(axis=0) + np.where(margins, margins, 1)
    return reference


def hypervolume(losses: Losses, reference: Losses) -> float:
    import moocore

    measure: Any = moocore.hypervolume if len(reference) <= _MOST_EXACT_OBJECTIVES else moocore.hv_approx
    return float(measure(losses, ref=reference))


def mean_distance(losses: Losses, ideal: Losses) -> float:
    return float(np.hypot.reduce(losses - ideal, axis=1).mean())


def spacing(losses: Losses) -> float:
    """The variance of the Manhattan distances to each point's nearest neighbour, relative to their mean."""
    if len(losses) < 2:
        return 0.0
    nearest = np.array([np.partition(abs(losses - point).sum(axis=1), 1)[1] for point in losses])
    return float(np.var(nearest / nearest.mean(), ddof=1))
