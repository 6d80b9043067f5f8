"""Jabbarzadeh, Rasti-Barzoki and Khosroshahi: NSGA-II against the ε-constraint method, and its tuning."""

from collections.abc import Iterator
from itertools import product
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

import fsim
from fsim.kinds import Scenario

from .lab import HOUR, Lab, Table, size_of

# Jobs and machines, from their Table 4. Its last row has lost its number of jobs in our copy.
SIZES = [(3, 2), (4, 2), (4, 3), (5, 2), (7, 2), (9, 2)]
MODES = 4
GENERATIONS = 100
EXACT_SECONDS = HOUR

LEVELS = {"population": (50, 60, 150), "crossover": (0.6, 0.7, 0.8), "mutation": (0.1, 0.3, 0.5)}
TUNING_RUNS = 5


def tables(lab: Lab) -> Iterator[Table]:
    lines = [
        fsim.generate("delivery", jobs=jobs, machines=machines, modes=MODES, seed=number)
        for number, (jobs, machines) in enumerate(SIZES, 1)
    ]
    rows = []
    for size, line in zip(SIZES, lines, strict=True):
        fronts = [
            lab.pareto(line, "nsga2", iterations=GENERATIONS),
            lab.pareto(line, "epsilon", time_limit=lab.limit(EXACT_SECONDS)),
        ]
        row = [size_of(*size), *(front.time for front in fronts)]
        for measure, digits in {"sm": 2, "mid": 0, "points": 0}.items():
            row += [front.marked(measure, digits) for front in fronts]
        rows.append(row)
    headings = [
        heading
        for name in ("seconds", "SM", "MID", "points")
        for heading in (f"{name}: `nsga2`", "`epsilon`")
    ]
    yield Table("Fronts. A star marks a run that was out of time.", ["jobs × machines", *headings], rows)

    means = [
        mean_measures(lab, lines[-1], dict(zip(LEVELS, levels, strict=True)))
        for levels in product(*LEVELS.values())
    ]
    yield tuning_table(np.reshape(means, (*map(len, LEVELS.values()), -1)))


def mean_measures(lab: Lab, line: Scenario, options: dict[str, float]) -> list[float]:
    fronts = [
        lab.pareto(line, "nsga2", iterations=GENERATIONS, options=options, seed=seed)
        for seed in range(1, TUNING_RUNS + 1)
    ]
    return [fmean(front.figures[measure] for front in fronts) for measure in ("mid", "points")]


def tuning_table(means: NDArray[np.float64]) -> Table:
    """`means` has an axis for each parameter, and a last one for MID and the number of points.

    The paper adds the two, on a scale that it does not print. Here each counts as a share of its best.
    """
    distance, points = np.moveaxis(means, -1, 0)
    nearness = np.divide(distance.min(), distance, out=np.ones_like(distance), where=distance > 0)
    signal_to_noise = 20 * np.log10(nearness + points / points.max())
    rows = []
    for axis, (name, levels) in enumerate(LEVELS.items()):
        others = tuple(other for other in range(len(LEVELS)) if other != axis)
        mids, counts, ratios = (each.mean(axis=others) for each in (distance, points, signal_to_noise))
        rows += [
            [name, level, f"{mid:.0f}", f"{count:.1f}", f"{ratio:.2f}", "best" * bool(ratio == ratios.max())]
            for level, mid, count, ratio in zip(levels, mids, counts, ratios, strict=True)
        ]
    return Table("Tuning NSGA-II.", ["parameter", "level", "MID", "points", "signal to noise", ""], rows)
