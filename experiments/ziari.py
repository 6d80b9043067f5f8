"""Ziari and Kia's Table 3: annealing against a MILP solver on lot sizing."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import fsim

from .lab import HOUR, MINUTE, Lab, Table, size_of


class Problem(NamedTuple):
    products: int
    periods: int
    solver_seconds: float
    start_temperature: float
    chain: int


# The paper's solver ended the first in under a second, which is no limit to hold another to.
PROBLEMS = [
    Problem(3, 3, MINUTE, 1000, 1200),
    Problem(5, 5, MINUTE + 17, 1000, 1200),
    Problem(7, 7, 16 * MINUTE + 30, 10_000, 500),
    Problem(10, 7, 10 * MINUTE + 40, 1200, 1400),
    Problem(12, 7, 16 * MINUTE + 40, 1000, 1200),
    Problem(15, 10, 11 * MINUTE + 40, 1000, 2500),
    Problem(18, 12, 16 * MINUTE + 41, 1000, 1200),
    Problem(20, 15, HOUR, 1000, 3000),
    Problem(23, 20, 4 * HOUR + 59 * MINUTE + 4, 1000, 2500),
    Problem(26, 20, 2 * HOUR + 45 * MINUTE + 24, 1000, 1200),
    Problem(30, 26, 4 * HOUR + 54 * MINUTE + 42, 500_000, 500),
    Problem(35, 26, 5 * HOUR + 10 * MINUTE + 4, 1000, 1200),
]
END_TEMPERATURE = 1
COOLING = 0.999  # after each chain; the paper prints no rate


def moves_until_cold(problem: Problem) -> int:
    return problem.chain * math.ceil(math.log(END_TEMPERATURE / problem.start_temperature, COOLING))


def tables(lab: Lab) -> Iterator[Table]:
    rows = []
    for number, problem in enumerate(PROBLEMS, 1):
        plant = fsim.generate("lotsizing", products=problem.products, periods=problem.periods, seed=number)
        exact = lab.solve(plant, "exact", time_limit=lab.limit(problem.solver_seconds))
        options = {
            "start_temperature": problem.start_temperature,
            "end_temperature": END_TEMPERATURE,
            "chain": problem.chain,
        }
        annealed = lab.solve(plant, "sa", iterations=moves_until_cold(problem), options=options)
        best, profit = exact.figures["profit"], annealed.figures["profit"]
        rows.append(
            [
                size_of(problem.products, problem.periods),
                exact.marked("profit", 0),
                f"{exact.figures['bound']:,.0f}",
                exact.time,
                annealed.marked("profit", 0),
                annealed.time,
                *(f"{value:,}" for value in options.values()),
                f"{(best - profit) / best:.1%}",
            ]
        )
    headings = ["products × periods", "`exact`", "bound", "seconds", "`sa`", "seconds", "from", "to", "chain"]
    yield Table("Profit. A star marks a run that was out of time.", [*headings, "gap"], rows)
