"""What `solve` needs to know about a method."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from fsim.errors import FsimError
from fsim.records import Record


class Options(Record):
    """A method's parameters. This base class has none."""

    _error: ClassVar[type[FsimError]] = FsimError


@dataclass(frozen=True)
class Method:
    """`run(task, worker, options)` is called once for each worker.

    The user's workers become independent `searches`, or the `threads` of one search. The worker's
    best plan is the user's start, or else the default plan if the method needs one.
    """

    run: Callable[[Any, Any, Any], None]
    options: type[Options] = Options
    workers: Literal["searches", "threads", "unused"] = "unused"
    needs_first_plan: bool = True
    proves: bool = False
