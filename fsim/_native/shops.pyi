from collections.abc import Iterable, Sequence
from typing import final

from fsim._native.arrays import Doubles, Integers

class Criteria:
    def __init__(
        self,
        objective: int,
        maximum: int,
        jobs: int,
        dated: Integers,
        dues: Doubles,
        windows: Doubles,
        weights: Doubles,
        goals: Iterable[tuple[int, float, float]],
        time_scale: float,
        move_cost: float,
        makespan_cost: float,
        objective_weights: Iterable[tuple[int, float]] = (),
    ) -> None: ...
    def loss(
        self,
        jobs: Integers,
        completions: Doubles,
        setup_times: Doubles | None = None,
        delivered: Doubles | None = None,
        moves: Doubles | None = None,
        charges: Doubles | None = None,
    ) -> float: ...

class ShopKernel:
    def __init__(self, description: object) -> None: ...
    def schedule(
        self, plan: object, times: Doubles, lengths: Doubles, rates: Doubles, arcs: Integers
    ) -> list[int]: ...

@final
class NetworkKernel:
    def __init__(self, network: object, hours: Sequence[object], ends: Integers) -> None: ...
    def cut(self, alpha: float, out: Doubles) -> None: ...

@final
class WaitEnclosure:
    def __init__(
        self,
        releases: Doubles,
        times: Doubles,
        setups: Doubles,
        rates: Doubles,
        waits: Integers,
        ends: Integers,
        anticipatory: bool,
    ) -> None: ...
    def cut(self, alpha: float, out: Doubles) -> None: ...
