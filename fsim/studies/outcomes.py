"""Reading the outcomes of trials."""

from collections.abc import Sequence

import numpy as np

from fsim.fronts.measures import hypervolume, mean_distance, reference_for, signs_of, spacing
from fsim.kinds import AnyPlan, Objective
from fsim.lotsizing.plan import lot_plan_from
from fsim.search.own import objective_name
from fsim.shops.plan import plan_from
from fsim.studies.trial import Outcome

FRONT_METRICS = ("hypervolume", "points", "mid", "sm")


def plan_in(outcome: Outcome) -> AnyPlan:
    return (lot_plan_from if "periods" in outcome["plan"] else plan_from)(outcome)


def front_metrics(
    outcomes: Sequence[Outcome], objectives: Sequence[Objective] | None
) -> list[dict[str, float]]:
    """The measures of each outcome's front, if any. They share a reference and an ideal point, to compare."""
    signs = signs_of(list(map(objective_name, objectives or ())))
    fronts = {index: each["front"] * signs for index, each in enumerate(outcomes) if "front" in each}
    metrics: list[dict[str, float]] = [{} for _ in outcomes]
    if fronts:
        together = np.concatenate(list(fronts.values()))
        reference, ideal = reference_for(together), together.min(axis=0)
        for index, losses in fronts.items():
            figures = (
                hypervolume(losses, reference),
                len(losses),
                mean_distance(losses, ideal),
                spacing(losses),
            )
            metrics[index] = dict(zip(FRONT_METRICS, figures, strict=True))
    return metrics
