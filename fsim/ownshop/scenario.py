"""A shop of the user's own, as something that can be planned."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from fsim.errors import counted
from fsim.records import Name, Record
from fsim.shops.scenario import refuse_repeats


class OwnShop(Record):
    """A plan is an order of the `jobs`. `build` takes it as a list of names, and returns a new `sim.Shop`."""

    jobs: Annotated[tuple[Name, ...], Field(min_length=1)]
    build: Callable[[list[str]], Any]
    name: Name | None = None
    objective: Literal["makespan", "flow_time"] = "makespan"

    @model_validator(mode="after")
    def _check_jobs(self) -> Self:
        refuse_repeats("job", self.jobs)
        return self

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        return f"<OwnShop{name}: {counted(len(self.jobs), 'job')}, {self.objective}>"

    def __str__(self) -> str:
        return repr(self)
