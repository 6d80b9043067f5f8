"""What a row of the benchmark reports, and how it times contestants."""

import math
import time
from dataclasses import dataclass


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
        digits = 0 if abs(self.value) >= 100 else 1 if abs(self.value) >= 10 else 2
        return f"{self.what:54} {self.value:7.{digits}f} {self.unit:2} {self.verdict:21} {self.note}".rstrip()


def best_seconds(contestants, rounds):
    """The shortest time of each function. They take turns, so that a busy spell slows them all."""
    seconds = dict.fromkeys(contestants, math.inf)
    for _ in range(rounds):
        for name, function in contestants.items():
            started = time.perf_counter()
            function()
            seconds[name] = min(seconds[name], time.perf_counter() - started)
    return seconds
