from collections.abc import Callable
from typing import final

from fsim._native.arrays import Integers
from fsim._native.search import Meter
from fsim._native.shops import Criteria, ShopKernel

@final
class Reinserter:
    def __init__(
        self,
        timing: ShopKernel,
        criteria: Criteria,
        meter: Meter,
        seed: int,
        held: int,
        guide: object,
        style: object,
        callback: Callable[[list[int]], float] | None,
    ) -> None: ...
    @property
    def best_loss(self) -> float: ...
    def best_genome(self) -> list[int]: ...
    def load(self, genome: Integers) -> None: ...
    def built(self, jobs: Integers, group_size: int) -> list[int] | None: ...
    def anneal(
        self, iterations: int, share: float, pace: float, fewest_jobs: int, most_jobs: int
    ) -> None: ...
