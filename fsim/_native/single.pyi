from collections.abc import Callable
from typing import Any, final

@final
class Shortcut:
    def __init__(
        self, losses: Callable[[Any, Any], int], indices: dict[str, int], length: int, array_type: type
    ) -> None: ...
    def loss(self, sequence: object) -> float: ...
