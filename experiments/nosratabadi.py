"""Nosratabadi et al.'s Tables 1 to 3: extremal optimization against `ga` and `sa`, and a one-sided t-test."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import fsim

from .lab import Lab, Table, size_of


class Size(NamedTuple):
    """The paper prints no stopping rule. Its larger shops took about three times as long as its smaller."""

    jobs: int
    seconds: float
    stated_mean: float


SIZES = [Size(6, 0.5, 0.84), Size(10, 1.5, 0.81)]
SHOPS_OF_EACH_SIZE = 2
METHODS = ["eo", "ga", "sa"]
RUNS = 20
T_TEST_RUNS = 100


def tables(lab: Lab) -> Iterator[Table]:
    rows, tests = [], []
    for index, size in enumerate(SIZES):
        name = size_of(size.jobs, size.jobs)
        seeds = range(index * SHOPS_OF_EACH_SIZE + 1, (index + 1) * SHOPS_OF_EACH_SIZE + 1)
        shops = {
            f"{name}, seed {seed}": fsim.generate("jobshop", jobs=size.jobs, machines=size.jobs, seed=seed)
            for seed in seeds
        }
        common: dict[str, Any] = {
            "time_limit": lab.limit(size.seconds),
            "seed": 1,
            "workers": 1,
            "checkpoint": lab.folder,
        }
        comparison = fsim.compare(shops, METHODS, runs=RUNS, **common)
        fsim.plot(comparison, lab.folder / f"nosratabadi_{size.jobs}x{size.jobs}.png")
        against_eo = {
            (test.scenario, test.methods[1]): f"{test.p_holm:.2g}"
            for test in comparison.tests
            if test.test == "Mann-Whitney U" and test.methods[0] == "eo"
        }
        rows += [
            [
                each.scenario,
                f"`{each.method}`",
                each.hits,
                f"{each.seconds:.1f}",
                f"{each.mean:.3f}",
                f"{each.best:.3f}",
                against_eo.get((each.scenario, each.method), ""),
            ]
            for each in comparison.summary
        ]

        first = dict([next(iter(shops.items()))])
        sample = fsim.compare(
            first, ["eo"], runs=T_TEST_RUNS, mean=size.stated_mean, alternative="less", **common
        )
        (summary,), (test,) = sample.summary, sample.tests
        tests.append(
            [
                summary.scenario,
                size.stated_mean,
                f"{summary.mean:.3f}",
                f"{summary.deviation:.4f}",
                "–" if test.statistic is None else f"{test.statistic:.1f}",
                T_TEST_RUNS - 1,
                "–" if test.p is None else f"{test.p:.2g}",
            ]
        )
    headings = ["shop", "method", "runs at the best", "seconds", "mean", "best", "p against `eo`"]
    yield Table(f"Satisfaction in {RUNS} runs. p is Mann-Whitney's, with Holm's correction.", headings, rows)
    headings = ["shop", "stated mean", "mean", "deviation", "t", "degrees of freedom", "p"]
    yield Table("Is the mean of `eo` below the stated one?", headings, tests)
