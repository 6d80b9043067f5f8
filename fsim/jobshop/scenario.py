"""The job shop scenario."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from fsim.errors import ScenarioError, unknown
from fsim.fuzzy import Time, TimeLike
from fsim.records import Name, Record, plain
from fsim.shops.scenario import ShopJob, ShopScenario, numbered_machines

_MOST_NUMBERED_MACHINES = 100_000


class Visit(Record):
    machine: Name
    time: Time

    @model_validator(mode="before")
    @classmethod
    def _from_pair(cls, visit: Any) -> Any:
        is_pair = isinstance(visit, list | tuple) and len(visit) == 2
        return {"machine": visit[0], "time": visit[1]} if is_pair else visit


class RoutedJob(ShopJob):
    """`route` lists the job's operations as (machine, time). It may skip machines, and return to them."""

    route: Annotated[tuple[Visit, ...], Field(min_length=1)]


class JobShop(ShopScenario):
    """Machines between which jobs go their own ways. Any number of jobs can wait at a machine."""

    kind: Literal["jobshop"] = "jobshop"
    jobs: Annotated[tuple[RoutedJob, ...], Field(min_length=1)]

    @classmethod
    def from_routes(cls, routes: Iterable[Iterable[tuple[int, TimeLike]]], **fields: Any) -> Self:
        """A shop from each job's (machine index from 0, time) pairs: nested lists, or an integer array.

        `names` and a job's other fields, such as `deadline`, take a list with a value for each job, or one
        number for all. Any other field is the scenario's.
        """
        try:
            pairs = [[(plain(machine), time) for machine, time in plain(route)] for route in plain(routes)]
        except (TypeError, ValueError):
            raise ScenarioError(
                "routes: expected a list of (machine index, time) pairs for each job"
            ) from None
        count = len(fields["machines"]) if "machines" in fields else _MOST_NUMBERED_MACHINES
        for job, route in enumerate(pairs, 1):
            for step, (machine, _) in enumerate(route, 1):
                if type(machine) is not int or not 0 <= machine < count:
                    raise ScenarioError(
                        f"job {job}, step {step}: expected a machine index from 0 to {count - 1}, "
                        f"got {machine!r:.60}"
                    )
        highest = max((machine for route in pairs for machine, _ in route), default=0)
        names = fields.setdefault("machines", numbered_machines(highest + 1))
        jobs = [{"route": [(names[machine], time) for machine, time in route]} for route in pairs]
        return cls._from_columns(RoutedJob, jobs, fields)

    def _check_operations(self) -> None:
        known = set(self.machines)
        for job in self.jobs:
            for step, visit in enumerate(job.route, 1):
                if visit.machine not in known:
                    raise ValueError(
                        f'job "{job.name}", step {step}: {unknown("machine", visit.machine, self.machines)}'
                    )
