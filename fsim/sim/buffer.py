"""The room in front of a machine."""

from collections.abc import Iterable

from simpy.events import Event

from fsim.errors import FsimError
from fsim.fuzzy import ZERO, Fuzzy
from fsim.sim.environment import Activity, FuzzyEnvironment
from fsim.sim.part import Part
from fsim.sim.queues import Mailbox, Turnstile


class Buffer:
    """Admits parts as it has room, and hands them out as they came or in a given `order` of names.

    Room is counted in tokens: one for each slot, and one for each machine that serves the buffer.
    A part takes a token to get in, and gives it back when it departs from that machine. Each token
    carries the time at which it was given back. `slots=None` is unlimited.
    """

    def __init__(
        self, env: FuzzyEnvironment, name: str, slots: int | None = None, order: Iterable[str] | None = None
    ) -> None:
        if slots is not None and (not isinstance(slots, int) or slots < 0):
            raise FsimError(f'buffer "{name}": slots must be a whole number from 0, or None; got {slots!r}')
        self.env = env
        self.name = name
        self.slots = slots
        self._offers: Mailbox[tuple[Part, Event]] = Mailbox(env)
        self._tokens: Mailbox[Fuzzy] = Mailbox(env)
        self._parts: Mailbox[Part] = Mailbox(env)
        self._turnstile = None if order is None else Turnstile(self._parts, order)
        self._unused_slots = slots or 0
        self.process = env.process(self._run())

    def put(self, part: Part) -> Event:
        """Offer a part. The event happens once there is room, and `part.ready` is then the time it got in."""
        admitted = Event(self.env)
        self._offers.put((part, admitted))
        return admitted

    def take(self) -> Activity[Part]:
        """Wait for the next part: `part = yield from buffer.take()`."""
        return self._parts.take()

    def make_room(self, time: Fuzzy) -> None:
        """Say that a machine which serves this buffer is empty from `time` on."""
        if self.slots is not None:
            self._tokens.put(time)

    def _run(self) -> Activity[None]:
        while True:
            part, admitted = yield from self._offers.take()
            room_since = yield from self._take_token()
            part.ready = self.env.later(part.ready, room_since)
            yield self.env._succeed_at(admitted, part.ready, None)
            self.env.log(part.ready, "enter", part.name, self.name)
            if self._turnstile:
                self._turnstile.put(part.name, part)
            else:
                self._parts.put(part)

    def _take_token(self) -> Activity[Fuzzy]:
        if self.slots is None:
            return ZERO
        if self._unused_slots:
            self._unused_slots -= 1
            return ZERO
        return (yield from self._tokens.take())

    def _why_stuck(self, part: Part) -> str:
        awaited = self._turnstile.awaited if self._turnstile else None
        if awaited not in (None, part.name):
            return f'"{part.name}" waits in "{self.name}" for "{awaited}" to go first'
        return f'"{part.name}" waits for "{self.name}"'
