"""Places where one process leaves something for another. Taking what is there costs no event."""

from collections import deque
from collections.abc import Iterable
from typing import Generic, TypeVar

from simpy.events import Event

from fsim.sim.environment import Activity, FuzzyEnvironment

Item = TypeVar("Item")


class Mailbox(Generic[Item]):
    """First in, first out, for the items and for the processes that wait for them."""

    def __init__(self, env: FuzzyEnvironment) -> None:
        self._env = env
        self._items: deque[Item] = deque()
        self._takers: deque[Event] = deque()

    def put(self, item: Item) -> None:
        if self._takers:
            self._takers.popleft().succeed(item)
        else:
            self._items.append(item)

    def take(self) -> Activity[Item]:
        if self._items:
            return self._items.popleft()
        arrival = Event(self._env)
        self._takers.append(arrival)
        item: Item = yield arrival
        return item


class Turnstile(Generic[Item]):
    """Lets named items into a mailbox in a given order, and holds back those that come early."""

    def __init__(self, mailbox: Mailbox[Item], order: Iterable[str]) -> None:
        self._mailbox = mailbox
        self._order = deque(order)
        self._early: dict[str, Item] = {}

    @property
    def awaited(self) -> str | None:
        return self._order[0] if self._order else None

    def put(self, name: str, item: Item) -> None:
        self._early[name] = item
        while self._order and self._order[0] in self._early:
            self._mailbox.put(self._early.pop(self._order.popleft()))
