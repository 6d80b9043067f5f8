"""The plan of a flow shop or a job shop."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, Field, model_validator

from fsim.errors import FsimError, PlanError
from fsim.records import FrozenMap, Name, Record, Whole


class Plan(Record):
    """Job names in order. A job shop's `sequence` names each job once for each of its operations.

    A job shop's plan may instead give `machine_orders`: for each machine, the jobs as it serves them.
    A flow shop's may add each job's `cells` and `modes` (one for each machine, from 1), and `batch_sizes`.
    """

    _error: ClassVar[type[FsimError]] = PlanError

    sequence: tuple[Name, ...] = ()
    machine_orders: Annotated[Mapping[Name, tuple[Name, ...]], AfterValidator(FrozenMap)] | None = None
    cells: Annotated[Mapping[Name, Name], AfterValidator(FrozenMap)] | None = None
    modes: Annotated[Mapping[Name, tuple[Whole, ...]], AfterValidator(FrozenMap)] | None = None
    batch_sizes: tuple[Annotated[Whole, Field(ge=1)], ...] | None = None

    @model_validator(mode="after")
    def _check_one_form(self) -> Self:
        if bool(self.sequence) == bool(self.machine_orders):
            raise ValueError("a plan has either a sequence of jobs or machine_orders")
        return self


def plan_from(document: Mapping[str, Any]) -> Plan:
    """The plan in the contents of a plan file, or of a saved result."""
    fields = document.get("plan", document)
    if not isinstance(fields, Mapping):
        raise PlanError(f"plan: expected a table of keys and values, got {fields!r:.60}")
    return Plan(**{str(key): value for key, value in fields.items()})
