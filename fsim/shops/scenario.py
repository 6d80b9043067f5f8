"""The fields and checks that every shop has."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from fsim.errors import ScenarioError, counted, listed, unknown
from fsim.fuzzy import ZERO, Clock, Time
from fsim.records import Amount, FrozenMap, Name, Number, Record, ScenarioRecord, plain

OBJECTIVES = (
    "makespan",
    "flow_time",
    "tardiness",
    "earliness_tardiness",
    "cell_cost",
    "service_cost",
    "logistics_cost",
    "agreement_mean",
    "agreement_min",
    "satisfaction",
)
_NEEDED_OPTIONS = {
    "cell_cost": "a flow shop with cells",
    "service_cost": "a flow shop with delivery",
    "logistics_cost": "a flow shop with delivery, modes or a wip_cost",
}
MAXIMIZED = ("agreement_mean", "agreement_min", "satisfaction")

Goals = Annotated[Mapping[str, tuple[Number, Number]], AfterValidator(FrozenMap)]


class ShopJob(Record):
    """`deadline = (d1, d2)` means fully satisfied until d1, and not at all after d2."""

    name: Name = ""
    release: Time = ZERO
    due: Time | None = None
    deadline: tuple[Amount, Amount] | None = None
    earliness_cost: Amount = 0
    tardiness_cost: Amount = 1

    @model_validator(mode="before")
    @classmethod
    def _refuse_scenario_keys(cls, fields: Any) -> Any:
        for key in ("machines", "objective", "buffers", "deterioration", "clock", "move_cost"):
            if isinstance(fields, Mapping) and key in fields:
                raise ValueError(
                    f'"{key}" is a key of the scenario; in TOML it goes above the first [[jobs]]'
                )
        return fields

    @field_validator("deadline", mode="before")
    @classmethod
    def _check_deadline_shape(cls, deadline: Any) -> Any:
        deadline = plain(deadline)
        if deadline is not None and not (isinstance(deadline, list | tuple) and len(deadline) == 2):
            raise ValueError(
                f"expected two numbers, [fully satisfied until, not at all after], got {deadline!r:.60}"
            )
        return deadline

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        if self.due is not None and self.deadline is not None:
            raise ValueError("give either due or deadline, not both")
        if self.deadline and self.deadline[0] > self.deadline[1]:
            raise ValueError(
                "deadline: values must be in ascending order, got {:g}, {:g}".format(*self.deadline)
            )
        return self

    @property
    def has_date(self) -> bool:
        return self.due is not None or self.deadline is not None


class ShopScenario(ScenarioRecord):
    kind: Literal["flowshop", "jobshop"]
    name: Name | None = None
    objective: str = ""
    clock: Clock = Clock()
    goals: Goals | None = None
    machines: Annotated[tuple[Name, ...], Field(min_length=1)]
    jobs: Annotated[tuple[ShopJob, ...], Field(min_length=1)]

    @field_validator("objective", mode="before")
    @classmethod
    def _default_objective_is_blank(cls, objective: Any) -> Any:
        return "" if objective is None else objective

    @model_validator(mode="after")
    def _check_shop(self) -> Self:
        numbered = (job if job.name else job.replace(name=index) for index, job in enumerate(self.jobs, 1))
        self._settle(jobs=tuple(numbered))
        refuse_repeats("machine", self.machines)
        refuse_repeats("job", (job.name for job in self.jobs))
        self._check_operations()
        self._check_goals()
        self._settle(objective=self.objective or self._default_objective())
        self._check_objective(self.objective)
        return self

    @property
    def objectives(self) -> tuple[str, ...]:
        """The objectives whose data this scenario has. Every run reports them all."""
        wants_satisfaction = self.objective == "satisfaction" or self.goals or self._has_deadline()
        return tuple(
            name
            for name in OBJECTIVES
            if not self._missing_data(name) and (name != "satisfaction" or wants_satisfaction)
        )

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        size = f"{counted(len(self.jobs), 'job')}, {counted(len(self.machines), 'machine')}"
        return f"<{type(self).__name__}{name}: {size}, {self.objective}>"

    def __str__(self) -> str:
        return repr(self)

    @abstractmethod
    def _check_operations(self) -> None:
        """Check the jobs' work against the machines."""

    @classmethod
    def _from_columns(
        cls, job_type: type[ShopJob], jobs: list[dict[str, Any]], fields: dict[str, Any]
    ) -> Self:
        """Deal out the fields that belong to jobs: a list has a value for each, and a number is for all."""
        for key in (job_type.model_fields.keys() - {"name"} | {"names"}) & fields.keys():
            values = plain(fields.pop(key))
            if not isinstance(values, list | tuple | range):
                values = [values] * len(jobs)
            if len(values) != len(jobs):
                raise ScenarioError(f"{key}: {counted(len(values), 'value')} for {counted(len(jobs), 'job')}")
            for job, value in zip(jobs, values, strict=True):
                job["name" if key == "names" else key] = value
        return cls(**{**fields, "jobs": jobs})

    def _has_deadline(self) -> bool:
        return any(job.deadline for job in self.jobs)

    def _missing_data(self, objective: str) -> str | None:
        if objective in ("makespan", "flow_time") or (objective == "satisfaction" and self.goals):
            return None
        if objective in _NEEDED_OPTIONS:
            return _NEEDED_OPTIONS[objective]
        return None if any(job.has_date for job in self.jobs) else "a job with a due date or a deadline"

    def _default_objective(self) -> str:
        with_due = [job for job in self.jobs if job.due is not None]
        if any(job.earliness_cost for job in with_due):
            return "earliness_tardiness"
        if with_due:
            return "tardiness"
        return "satisfaction" if self._has_deadline() else "makespan"

    def _check_objective(self, objective: str) -> None:
        if objective not in OBJECTIVES:
            raise ScenarioError(unknown("objective", objective, OBJECTIVES))
        if missing := self._missing_data(objective):
            raise ScenarioError(f'the objective "{objective}" needs {missing}')

    def _check_goals(self) -> None:
        for objective, (worst, best) in (self.goals or {}).items():
            if objective == "satisfaction":
                raise ValueError("goals: satisfaction is made of the goals, and cannot be one")
            try:
                self._check_objective(objective)
            except ScenarioError as error:
                raise ValueError(f"goals: {error}") from None
            high = objective in MAXIMIZED
            side = "above" if high else "below"
            if not (best > worst if high else best < worst):
                raise ValueError(
                    f"goals, {objective}: expected [worst, best] with the best {side} "
                    f"the worst, got [{worst:g}, {best:g}]"
                )


def refuse_repeats(what: str, names: Iterable[str]) -> None:
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise ValueError(f"each {what} needs a name of its own; repeated: {listed(repeated)}")


def numbered_machines(count: int) -> tuple[str, ...]:
    """The names of machines in formats that carry none."""
    return tuple(f"M{number}" for number in range(1, count + 1))
