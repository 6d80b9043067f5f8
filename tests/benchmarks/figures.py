"""What a row of the benchmark reports, and how it times contestants."""

import math
import multiprocessing
import os
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import median


@dataclass(frozen=True)
class Figure:
    what: str
    value: float
    unit: str = ""
    at_least: float | None = None
    at_most: float | None = None
    note: str = ""

    @property
    def verdict(self):
        if self.at_least is not None:
            return f"{'met' if self.value >= self.at_least else 'MISSED'}: at least {self.at_least:g}"
        if self.at_most is not None:
            return f"{'met' if self.value <= self.at_most else 'MISSED'}: at most {self.at_most:g}"
        return ""

    def __str__(self):
        value = (
            f"{round(self.value, 0 if self.unit else 2):.7g}" if self.value >= 100 else f"{self.value:.3g}"
        )
        return f"{self.what:54} {value:>7} {self.unit:2} {self.verdict:21} {self.note}".rstrip()


class MissingDataError(Exception):
    pass


@dataclass(frozen=True)
class Data:
    """The folder of public instances, if the user named one, and how much of the sets of records to run."""

    folder: Path | None
    seeds: tuple[int, ...] = (1, 2, 3)
    peers: str = "some"

    def __truediv__(self, name):
        if self.folder is None or not (self.folder / name).is_file():
            raise MissingDataError(f"it needs a --data folder with {name}")
        return self.folder / name


def listed(values, digits=0):
    return ", ".join(f"{value:.{digits}f}" if value < math.inf else "no plan" for value in values)


def timed_by_turns(contestants, rounds):
    """The times of each function. They take turns, so that a busy spell slows them all."""
    seconds = {name: [] for name in contestants}
    for _ in range(rounds):
        for name, function in contestants.items():
            started = time.perf_counter()
            function()
            seconds[name].append(time.perf_counter() - started)
    return seconds


def best_seconds(contestants, rounds):
    return {name: min(seconds) for name, seconds in timed_by_turns(contestants, rounds).items()}


def median_ratio(seconds, one, other):
    """Round by round, for where one contestant is far likelier than the other to meet a quiet spell."""
    return median(a / b for a, b in zip(seconds[one], seconds[other], strict=True))


def alone(function, *arguments):
    """The result of a call in a new process, and its peak megabytes with those of its children."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_with_peak, os.environ.copy(), function, *arguments).result()


def _with_peak(environment, function, *arguments):
    os.environ.update(environment)  # the server that forks may be older than the choice of vector path
    result = function(*arguments)
    peaks = (resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return result, sum(peaks) * 1024 / 1e6
