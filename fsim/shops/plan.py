"""The plan of a flow shop or a job shop."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Self

from pydantic import AfterValidator, model_validator

from fsim.errors import FsimError, PlanError
from fsim.records import FrozenMap, Name, Record


class Plan(Record):
    """Job names in order. A job shop's `sequence` names each job once for each of its operations.

    A job shop's plan may instead give `machine_orders`: for each machine, the jobs as it serves them.
    """

    _error: ClassVar[type[FsimError]] = PlanError

    sequence: tuple[Name, ...] = ()
    machine_orders: Annotated[Mapping[Name, tuple[Name, ...]], AfterValidator(FrozenMap)] | None = None

    @model_validator(mode="after")
    def _check_one_form(self) -> Self:
        if bool(self.sequence) == bool(self.machine_orders):
            raise ValueError("a plan has either a sequence of jobs or machine_orders")
        return self
