"""Jannatipour, Shirazi and Mahdavi's Table 3: the genetic algorithm against an exact solver."""

from collections.abc import Iterator

import fsim

from .lab import HOUR, Lab, Table, percent, size_of

SIZES = [(jobs, machines) for jobs in (3, 4, 5, 10, 30, 50) for machines in (2, 3, 5)]
HOURS_BY_JOBS = {3: 5, 4: 5, 5: 5, 10: 5, 30: 10, 50: 20}
CLOCK = {"max": "ranked", "ranking": "tran_duckstein"}
GENERATIONS = 1000  # the paper has a fixed number, and does not print it

OBJECTIVE = "earliness_tardiness"


def tables(lab: Lab) -> Iterator[Table]:
    rows = []
    for number, (jobs, machines) in enumerate(SIZES, 1):
        line = fsim.generate("flowshop", jobs=jobs, machines=machines, seed=number).replace(clock=CLOCK)
        exact = lab.solve(line, "exact", time_limit=lab.limit(HOURS_BY_JOBS[jobs] * HOUR))
        genetic = lab.solve(line, "ga", iterations=GENERATIONS)
        best = exact.marked(OBJECTIVE, 2)
        rows.append(
            [
                f"P{number:02}",
                size_of(jobs, machines),
                best,
                best if exact.is_proved else "–",
                exact.time,
                genetic.marked(OBJECTIVE, 2),
                genetic.time,
                percent(genetic.figures[OBJECTIVE], exact.figures[OBJECTIVE]),
            ]
        )
    headings = [
        "problem",
        "jobs × machines",
        "`exact`",
        "optimum",
        "seconds",
        "`ga`",
        "seconds",
        "`ga` above",
    ]
    yield Table("Earliness and tardiness. A star marks a run that was out of time.", headings, rows)
