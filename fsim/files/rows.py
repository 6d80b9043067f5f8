"""A benchmark file as rows of numbers, with errors that name the line."""

from collections import deque
from collections.abc import Callable

from fsim.errors import FsimError, counted

_MOST_DIGITS = 18


class Rows:
    """The lines that are neither blank nor prose, taken one by one. `line` is the number of the last."""

    def __init__(self, text: str, is_prose: Callable[[str], object]) -> None:
        lines = enumerate(map(str.strip, text.split("\n")), 1)
        self._rows = deque((line, content) for line, content in lines if content and not is_prose(content))
        self.line = 0

    def __bool__(self) -> bool:
        return bool(self._rows)

    def text(self, what: str) -> str:
        if not self._rows:
            raise FsimError(f"the file ends before {what}")
        self.line, content = self._rows.popleft()
        return content

    def numbers(self, what: str, count: int | None = None, noun: str = "number") -> list[int]:
        """The next row as whole numbers, of which there must be `count` if that is given."""
        words = self.text(what).split()
        for word in words:
            if not word.isdecimal() or len(word) > _MOST_DIGITS:
                raise self.error(f"expected a whole number from 0, got {word!r:.40}")
        if count is not None and len(words) != count:
            raise self.error(f"{what} has {counted(len(words), noun)}, not {count}")
        return [int(word) for word in words]

    def expect_end(self, after: str) -> None:
        if self._rows:
            self.text("")
            raise self.error(f"expected the file to end after {after}")

    def error(self, cause: str) -> FsimError:
        return FsimError(f"line {self.line}: {cause}")


def machine_indices(routes: dict[int, list[int]], machines: int) -> list[list[int]]:
    """Routes, given by their lines, with machines from 0. A file without a 0 may count from 1."""
    used = {machine for route in routes.values() for machine in route}
    first = int(machines in used and 0 not in used)
    for line, route in routes.items():
        if max(route) - first >= machines:
            raise FsimError(
                f"line {line}: machine {max(route)} is not one of {first} to {machines - 1 + first}"
            )
    return [[machine - first for machine in route] for route in routes.values()]
