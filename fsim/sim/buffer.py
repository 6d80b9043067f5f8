"""The room in front of a machine."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from simpy.events import Event

from fsim.errors import FsimError
from fsim.fuzzy import Fuzzy
from fsim.records import plain
from fsim.sim.environment import Activity, FuzzyEnvironment
from fsim.sim.queues import Mailbox, Turnstile
from fsim.sim.wiring import checked_environment, checked_names

if TYPE_CHECKING:
    from fsim.sim.part import Part


class Buffer:
    """Admits parts as it has room, and hands them out as they came or in a given `order` of names.

    Room is counted in tokens: one for each slot, and one for each machine that serves the buffer.
    A part takes a token to get in, and gives it back when it departs from that machine. Each token
    carries the time at which it was given back. `slots=None` is unlimited.
    """

    def __init__(
        self, env: FuzzyEnvironment, name: str, slots: int | None = None, order: Iterable[str] | None = None
    ) -> None:
        owner, slots = f'buffer "{name}"', plain(slots)
        if slots is not None and (not isinstance(slots, int) or slots < 0):
            raise FsimError(f"{owner}: slots must be a whole number from 0, or None; got {slots!r}")
        self.env = checked_environment(env, owner)
        self.name = name
        self.slots = slots
        self._offers: Mailbox[tuple[Part, Event]] = Mailbox(env)
        self._tokens: Mailbox[Fuzzy] = Mailbox(env)
        self._parts: Mailbox[Part] = Mailbox(env)
        self._turnstile = (
            None if order is None else Turnstile(self._parts, checked_names(order, owner, "order"))
        )
        self._unused_slots = slots or 0
        self._at_the_door: Part | None = None
        env._buffers.append(self)
        self.process = env.process(self._run())

    def put(self, part: "Part") -> Event:
        """Offer a part. The event happens once there is room, and `part.ready` is then the time it got in."""
        admitted = Event(self.env)
        self._offers.put((part, admitted))
        return admitted

    def take(self) -> Activity["Part"]:
        """Wait for the next part: `part = yield from buffer.take()`."""
        return self._parts.take()

    def make_room(self, time: Fuzzy) -> None:
        """Say that a machine which serves this buffer is empty from `time` on."""
        if self.slots is not None:
            self._tokens.put(time)

    def _run(self) -> Activity[None]:
        env = self.env
        while True:
            part, admitted = yield from self._offers.take()
            if self._unused_slots:
                self._unused_slots -= 1
            elif self.slots is not None:
                self._at_the_door = part
                part.ready = env.later(part.ready, (yield from self._tokens.take()))
                self._at_the_door = None
            yield env._succeed_at(admitted, part.ready, None)
            env.log(part.ready, "enter", part.name, self.name)
            if self._turnstile:
                self._turnstile.put(part.name, part)
            else:
                self._parts.put(part)

    def _outside(self) -> list["Part"]:
        """The parts that wait for room."""
        return [self._at_the_door, *(part for part, _ in self._offers.items)] if self._at_the_door else []

    def _inside(self) -> list["Part"]:
        """The parts that wait for a machine or for their turn."""
        return [*self._parts.items, *(self._turnstile.early.values() if self._turnstile else ())]
