"""What a machine's past work costs it: changeovers between families, and wear until the next service."""

from typing import Annotated

from pydantic import Field

from fsim.fuzzy import ZERO, Fuzzy, Time
from fsim.records import Amount, ByName, FrozenMap, Number, Record, Whole

_MOST_OPERATIONS = 10**9
_NONE_LISTED: FrozenMap[str, Fuzzy] = FrozenMap({})


class Changeovers(Record):
    """`times[before][after]` goes by family, and `default` is for any other pair of different families.

    `first[after]` is for a machine that is set up for nothing.
    """

    times: ByName[ByName[Time]] = FrozenMap({})
    default: Time = ZERO
    first: ByName[Time] = FrozenMap({})

    @property
    def families(self) -> tuple[str, ...]:
        """The families that the table names."""
        columns = (family for row in self.times.values() for family in row)
        return tuple(dict.fromkeys([*self.times, *columns, *self.first]))

    def between(self, before: str | None, after: str) -> Fuzzy:
        """The time to change from one family, or from none, to another."""
        if before is None:
            return self.first.get(after, ZERO)
        return self.times.get(before, _NONE_LISTED).get(after, ZERO if before == after else self.default)


class Wear(Record):
    """Work takes `(1 + rate × count) × (1 + count) ^ exponent` times as long: less, if a machine learns.

    `count` is the number of operations since the last service. Once it has reached `service_every`,
    the next setup takes `service_time` longer, and the count begins again.
    """

    rate: Amount = 0
    exponent: Annotated[Number, Field(ge=-10, le=10)] = 0
    service_every: Annotated[Whole, Field(ge=1, le=_MOST_OPERATIONS)] | None = None
    service_time: Time = ZERO
    count: Annotated[Whole, Field(ge=0, le=_MOST_OPERATIONS)] = 0


class Tooling:
    """The family that one machine is set up for, and how worn it is."""

    def __init__(self, changeovers: Changeovers | None, family: str | None, wear: Wear | None) -> None:
        self._changeovers, self._family = changeovers or Changeovers(), family
        self._wear = wear or Wear()
        self._count = self._wear.count
        self.slowdown = 1.0  # the factor on the work that comes next
        self._services = 0

    @property
    def service_time(self) -> Fuzzy:
        """Of all services so far."""
        return self._services * self._wear.service_time

    def change_to(self, family: str, is_running: bool) -> dict[str, Fuzzy]:
        """Take on the next operation, and return what it needs first: a "changeover" and a "service"."""
        wear, needs, self.slowdown = self._wear, {}, 1.0
        if not is_running:
            if changeover := self._changeovers.between(self._family, family):
                needs["changeover"] = changeover
            if wear.service_every and self._count >= wear.service_every:
                needs["service"], self._count = wear.service_time, 0
                self._services += 1
            self.slowdown = (1 + wear.rate * self._count) * (1.0 + self._count) ** wear.exponent
        self._family, self._count = family, self._count + 1
        return needs
