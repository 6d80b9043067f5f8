"""What `solve` needs to know about a method."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from fsim.errors import FsimError
from fsim.records import Record


class Options(Record):
    """A method's parameters. This base class has none."""

    _error: ClassVar[type[FsimError]] = FsimError


@dataclass(frozen=True)
class Method:
    """`run(problem, worker, options)` is called once per worker, whose best plan is the start."""

    run: Callable[[Any, Any, Any], None]
    options: type[Options] = Options
    parallel: bool = False
    proves: bool = False
