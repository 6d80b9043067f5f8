"""The same job shop with more or fewer machines in a group."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import count, islice
from typing import Any

from fsim.errors import ScenarioError, listed
from fsim.jobshop.routes import Progress, RoutedJob, Visit
from fsim.jobshop.scenario import JobShop
from fsim.shops.groups import Groups
from fsim.shops.scenario import groups_of

_MOST_MACHINES = 1_000


def with_group_size(shop: JobShop, name: str, size: Any) -> JobShop:
    """Fewer machines drop the group's last ones from the shop, and more are copies of its last one.

    A copy does all that its original does, and is in the same groups. A machine counts as a group of one.
    """
    if type(size) is not int or not 1 <= size <= _MOST_MACHINES:
        raise ScenarioError(
            f"expected a whole number of machines from 1 to {_MOST_MACHINES:,}, got {size!r:.60}"
        )
    members = list(dict.fromkeys(groups_of(shop).members(name)))
    if size == len(members):
        return shop
    if size < len(members):
        return _Substitution(shop, dict.fromkeys(members[size:], ())).applied()
    copies = _new_names(members[-1], size - len(members), {*shop.machines, *(shop.groups or ())})
    return _Substitution(shop, {members[-1]: [members[-1], *copies]}).applied()


def _new_names(original: str, how_many: int, taken: set[str]) -> list[str]:
    """After "Lathe 2" comes "Lathe 3", and after "Oven", "Oven 2"."""
    numbered = re.fullmatch(r"(.*?)([0-9]{1,9})", original)
    stem, digits = numbered.groups() if numbered else (f"{original} ", "1")
    names = (f"{stem}{number:0{len(digits)}}" for number in count(int(digits) + 1))
    return list(islice((name for name in names if name not in taken), how_many))


class _Substitution:
    """Wherever a shop names one of some machines, it puts their `successors`, which may be none."""

    def __init__(self, shop: JobShop, successors: Mapping[str, Sequence[str]]) -> None:
        self.shop, self.successors = shop, dict(successors)
        groups = {name: self._names(members) for name, members in (shop.groups or {}).items()}
        self.successors |= {name: () for name, members in groups.items() if not members}
        self.group_members = {name: members for name, members in groups.items() if members}
        self.machines = self._names(shop.machines)
        self.groups = Groups(self.machines, self.group_members)

    def applied(self) -> JobShop:
        shop, calendar = self.shop, self.shop.calendar
        tables = [
            table.replace(machines=self._names(table.machines)) if table.machines else table
            for table in shop.changeovers
            if not table.machines or self._names(table.machines)
        ]
        return shop.replace(
            machines=self.machines,
            groups=self.group_members or None,
            changeovers=tables,
            calendar=calendar and calendar.replace(machines=self._entries(calendar.machines)),
            jobs=[self._job(job) for job in shop.jobs],
            **{
                key: self._entries(getattr(shop, key))
                for key in ("buffers", "wear", "breakdowns", "set_up_for")
            },
        )

    def _names(self, names: Iterable[str]) -> list[str]:
        return [successor for name in names for successor in self.successors.get(name, [name])]

    def _entries(self, given: Any) -> Any:
        """A table by machine. One value for all machines stays as it is."""
        if not isinstance(given, Mapping):
            return given
        return {successor: entry for name, entry in given.items() for successor in self._names([name])}

    def _job(self, job: RoutedJob) -> RoutedJob:
        progress = job.progress or Progress()
        if progress.on is not None and progress.on not in self.machines:
            raise ScenarioError(f'job "{job.name}" is running on "{progress.on}", which would be dropped')
        route = []
        for index, step in enumerate(job.route):
            given: Mapping[str, Any] = step.times or {step.machine or "": step.time}
            if not (times := self._entries(given)) and index >= progress.done:
                raise ScenarioError(
                    f'job "{job.name}", step {index + 1} can only use {listed(given)}, which would be dropped'
                )
            # Where a step was done plays no part any more.
            route.append(self._step(step, times or {self.machines[0]: 0}))
        return job.replace(route=route)

    def _step(self, step: Visit, times: Mapping[str, Any]) -> Visit:
        if isinstance(step.setup, Mapping):
            usable, setups = self.groups.by_machine(times).keys(), self._entries(step.setup)
            kept = {name: setups[name] for name in setups if not usable.isdisjoint(self.groups.members(name))}
            step = step.replace(setup=kept or 0)
        return step if list(times) == [step.machine] else step.replace(machine=None, time=None, times=times)
