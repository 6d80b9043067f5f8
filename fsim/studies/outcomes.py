"""Reading the outcomes of trials."""

from collections.abc import Sequence

import numpy as np

from fsim.fronts.measures import hypervolume, mean_ideal_distance, reference_for, signs_of, spacing
from fsim.kinds import AnyPlan
from fsim.lotsizing.plan import lot_plan_from
from fsim.shops.model import plan_from
from fsim.studies.trial import Outcome

FRONT_METRICS = ("hypervolume", "points", "mid", "sm")


def plan_in(outcome: Outcome) -> AnyPlan:
    return (lot_plan_from if "periods" in outcome["plan"] else plan_from)(outcome)


def front_metrics(outcomes: Sequence[Outcome], objectives: Sequence[str] | None) -> list[dict[str, float]]:
    """The measures of each outcome's front, if any. Hypervolumes share one reference, so they compare."""
    if not objectives:
        return [{} for _ in outcomes]
    fronts = [np.array(outcome["front"]) * signs_of(objectives) for outcome in outcomes]
    reference = reference_for(np.concatenate(fronts))
    return [
        {
            "hypervolume": hypervolume(losses, reference),
            "points": len(losses),
            "mid": mean_ideal_distance(losses),
            "sm": spacing(losses),
        }
        for losses in fronts
    ]
