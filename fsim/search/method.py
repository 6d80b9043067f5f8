"""What `solve` needs to know about a method."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from fsim.errors import FsimError, FsimWarning
from fsim.records import Record
from fsim.search.problem import Engine, Model, warn_of_idle_workers


class Options(Record):
    """A method's parameters. This base class has none."""

    _error: ClassVar[type[FsimError]] = FsimError


@dataclass(frozen=True)
class Method:
    """`run(task, worker, options)` is called once for each worker.

    The user's workers become independent `searches`, or the `threads` of one search. The worker's
    best plan is the user's start, or else the default plan if the method needs one.
    """

    run: Callable[[Any, Any, Any], Any]
    options: type[Options] = Options
    workers: Literal["searches", "threads", "unused"] = "unused"
    needs_first_plan: bool = True
    proves: bool = False

    def checked(
        self,
        name: str,
        engine: Engine | None,
        workers: int,
        options: Mapping[str, Any] | None,
        models: Sequence[Model] = (),
    ) -> Options:
        """The method's parameters, if it can do what is asked."""
        for model in models if self.proves else ():
            if model.unmodelled:
                raise FsimError(f'"{name}" has no model of {model.unmodelled}; "auto" handles it')
        if self.proves and engine == "simpy":
            raise FsimError(f'"{name}" has a model of its own, and cannot score plans on the "simpy" engine')
        if workers > 1 and self.workers == "unused":
            warnings.warn(f'"{name}" runs on one thread, so workers has no effect', FsimWarning, stacklevel=3)
        if self.workers == "threads":
            warn_of_idle_workers(models, workers, stacklevel=4)
        if not isinstance(options, Mapping | None):
            raise FsimError(f"options: expected a dict, got {options!r:.60}")
        try:
            return self.options(**{str(key): value for key, value in (options or {}).items()})
        except FsimError as error:
            raise FsimError(f'options of "{name}": {error}') from None

    def share_out(self, workers: int) -> tuple[int, int]:
        """How many searches there are, and how many threads each has."""
        return (workers, 1) if self.workers == "searches" else (1, workers)
