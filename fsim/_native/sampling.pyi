from typing import Any, final

from numpy.typing import NDArray

@final
class NetworkKernel:
    def __init__(
        self,
        releases: NDArray[Any],
        times: NDArray[Any],
        setups: NDArray[Any],
        rates: NDArray[Any],
        waits: NDArray[Any],
        ends: NDArray[Any],
        sets_up_ahead: bool,
        ages_by_waiting: bool,
    ) -> None: ...
    def sample(self, state: int, count: int, out: NDArray[Any]) -> int: ...
    def cut(self, alpha: float, out: NDArray[Any]) -> None: ...
