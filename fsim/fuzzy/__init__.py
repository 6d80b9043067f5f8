"""Fuzzy numbers, and the clock that ranks and joins them."""

from fsim._native.number import Fuzzy
from fsim.fuzzy.clock import Clock
from fsim.fuzzy.times import ZERO, Time, TimeLike, as_time, vertices_of

__all__ = ["ZERO", "Clock", "Fuzzy", "Time", "TimeLike", "as_time", "vertices_of"]
