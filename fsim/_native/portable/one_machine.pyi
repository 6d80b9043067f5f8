from typing import final

from fsim._native.arrays import Doubles, Integers
from fsim._native.search import Meter

@final
class Dynasearch:
    def __init__(
        self,
        jobs: Doubles,
        order: Integers,
        is_fuzzy: bool,
        meter: Meter,
        seed: int,
        reach: int,
        kick: int,
        patience: int,
    ) -> None: ...
    @property
    def best_cost(self) -> float: ...
    @property
    def best(self) -> list[int]: ...
    def improve(self) -> bool: ...

@final
class VShapeAnnealer:
    def __init__(
        self,
        times: Doubles,
        if_early: Doubles,
        if_late: Doubles,
        nearest_early: Integers,
        nearest_late: Integers,
        due: float,
        meter: Meter,
        seed: int,
    ) -> None: ...
    @property
    def best_cost(self) -> float: ...
    @property
    def are_early(self) -> list[bool]: ...
    def anneal(self, moves: int, hot: float, cold: float) -> None: ...
