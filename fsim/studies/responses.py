"""The numbers that a study can be about, and which of them are best when high."""

from collections.abc import Mapping

from fsim.shops.scenario import MAXIMIZED

_OPEN_TIMES = {"blocked_time": "blocked", "idle_time": "idle", "deterioration_time": "deterioration"}
TIMES = _OPEN_TIMES | {"closed_time": "closed"}
# Of a sampled objective, as in "tardiness.p90". Its mean goes by the objective's own name.
FIGURES = ("min", "p50", "p90", "max")

_GAINS = (*MAXIMIZED, "profit")
HIGHER_IS_BETTER = (
    *_GAINS,
    *(f"{name}.{each}" for name in _GAINS for each in FIGURES),
    "points",
    "hypervolume",
)


def times_reported(has_calendar: bool) -> Mapping[str, str]:
    """The responses that sum a state over all machines."""
    return TIMES if has_calendar else _OPEN_TIMES
