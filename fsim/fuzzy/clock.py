"""How fuzzy times are put in order, and how two of them are joined."""

from typing import Literal

from fsim._native import number
from fsim._native.number import Fuzzy
from fsim.fuzzy.times import TimeLike
from fsim.records import Record

_RANKINGS = {"expected": number.EXPECTED, "tran_duckstein": number.TRAN_DUCKSTEIN}


class Clock(Record):
    """A ranking, which orders events, and a maximum, which says when two things have both happened."""

    max: Literal["componentwise", "ranked"] = "componentwise"
    ranking: Literal["expected", "tran_duckstein"] = "expected"

    def later(self, a: TimeLike, b: TimeLike) -> Fuzzy:
        """The maximum of two times: vertex by vertex, or whichever ranks later."""
        return number.later(maximum_code(self), a, b)

    def key(self, time: TimeLike) -> tuple[float, ...]:
        """A sort key in the order of the ranking. Only equal times have equal keys."""
        return number.rank_key(ranking_code(self), time)


def ranking_code(clock: Clock) -> int:
    return _RANKINGS[clock.ranking]


def maximum_code(clock: Clock) -> int:
    return number.COMPONENTWISE if clock.max == "componentwise" else ranking_code(clock)
