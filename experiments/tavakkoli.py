"""Tavakkoli-Moghaddam and Nasri's Table 6: the genetic algorithm against an exact solver on cells."""

from collections.abc import Iterator

import fsim
from fsim.kinds import Scenario

from .lab import HOUR, Lab, Table, percent, size_of

# Parts, machines and cells.
SIZES = [
    (3, 2, 2),
    (4, 2, 2),
    (3, 4, 2),
    (4, 4, 2),
    (4, 5, 2),
    (4, 7, 2),
    (5, 7, 2),
    (5, 8, 2),
    (6, 8, 2),
    (7, 8, 3),
    (8, 8, 3),
    (10, 8, 3),
    (20, 10, 4),
    (30, 12, 5),
    (40, 15, 6),
]
MOVE_COST = 50
GENERATIONS = 1000  # the paper has a fixed number, and does not print it
EXACT_SECONDS = HOUR  # nor its solver's limit, but no time in its table is longer


def line_of(number: int) -> Scenario:
    parts, machines, cells = SIZES[number - 1]
    line = fsim.generate(
        "cells",
        jobs=parts,
        machines=machines,
        cells=cells,
        move_cost=MOVE_COST,
        membership="random",
        seed=number,
    )
    assert isinstance(line, fsim.FlowShop)
    assert line.setups
    return line.replace(setups=line.setups.replace(rule="published"))


def tables(lab: Lab) -> Iterator[Table]:
    rows = []
    for number, size in enumerate(SIZES, 1):
        line = line_of(number)
        exact = lab.solve(line, "exact", time_limit=lab.limit(EXACT_SECONDS))
        genetic = lab.solve(line, "ga", iterations=GENERATIONS)
        row = [size_of(*size)]
        for result in exact, genetic:
            row += [result.marked("cell_cost", 0), f"{result.figures['makespan']:.0f}", result.time]
        rows.append([*row, percent(genetic.figures["cell_cost"], exact.figures["cell_cost"])])
    headings = ["parts × machines × cells", "`exact`", "makespan", "seconds", "`ga`", "makespan", "seconds"]
    yield Table("Cell cost. A star marks a run that was out of time.", [*headings, "`ga` above"], rows)
