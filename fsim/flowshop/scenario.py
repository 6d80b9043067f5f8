"""The flow shop scenario."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator

from fsim.errors import ScenarioError, counted
from fsim.fuzzy import Time, TimeLike
from fsim.records import Amount, plain
from fsim.shops.scenario import ShopJob, ShopScenario, numbered_machines

Slots = int | Literal["unlimited"]


def _slots(value: Any) -> Slots:
    value = plain(value)
    if value == "unlimited":
        return "unlimited"
    if type(value) is not int or value < 0:
        raise ValueError(f'expected a whole number of slots from 0, or "unlimited", got {value!r:.60}')
    return value


def _buffers(value: Any) -> Slots | tuple[Slots, ...]:
    value = plain(value)
    return tuple(map(_slots, value)) if isinstance(value, list | tuple) else _slots(value)


class FlowJob(ShopJob):
    """`times` has one time for each machine. A time of 0 means that the job passes that machine by."""

    times: tuple[Time, ...]
    deterioration_rate: Amount = 0


class FlowShop(ShopScenario):
    """A line of machines. `buffers` is the number of slots in every gap, or one such value for each gap."""

    kind: Literal["flowshop"] = "flowshop"
    jobs: Annotated[tuple[FlowJob, ...], Field(min_length=1)]
    buffers: Annotated[Any, PlainValidator(_buffers)] = "unlimited"
    deterioration: Literal["start_except_first", "start", "waiting"] = "start_except_first"

    @classmethod
    def from_times(cls, times: Iterable[Sequence[TimeLike]], **fields: Any) -> Self:
        """A line from a row of times for each job: nested lists, or an array of 2 or 3 dimensions.

        `names` and a job's other fields, such as `due`, take a list with a value for each job, or one
        number for all. Any other field is the scenario's.
        """
        rows = plain(times)
        if isinstance(rows, str) or not isinstance(rows, Iterable):
            raise ScenarioError(f"times: expected a row of times for each job, got {times!r:.60}")
        jobs: list[dict[str, Any]] = [{"times": plain(row)} for row in rows]
        width = len(jobs[0]["times"]) if jobs and isinstance(jobs[0]["times"], Sequence) else 1
        return cls._from_columns(FlowJob, jobs, {"machines": numbered_machines(width), **fields})

    @property
    def slots(self) -> tuple[int | None, ...]:
        """The slots in each gap between two machines, with None for unlimited."""
        gaps = self.buffers if isinstance(self.buffers, tuple) else [self.buffers] * (len(self.machines) - 1)
        return tuple(None if slots == "unlimited" else slots for slots in gaps)

    def _check_operations(self) -> None:
        machines = counted(len(self.machines), "machine")
        for job in self.jobs:
            if len(job.times) != len(self.machines):
                raise ValueError(
                    f'job "{job.name}", times: {counted(len(job.times), "time")} for {machines}; '
                    "give one for each, and 0 where the job skips a machine"
                )
        if len(self.slots) != len(self.machines) - 1:
            gaps = counted(len(self.machines) - 1, "gap")
            raise ValueError(
                f"buffers: {counted(len(self.slots), 'value')} for the {gaps} "
                f"between {machines}; give one for each gap, or a single value for all"
            )
