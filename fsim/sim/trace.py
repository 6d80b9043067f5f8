"""What a run leaves behind: a record of each event, and one of each operation."""

from typing import NamedTuple

from fsim.fuzzy import Fuzzy


class TraceEvent(NamedTuple):
    """`kind` is release, enter (a buffer), start, finish, depart (from a machine) or complete."""

    time: Fuzzy
    kind: str
    job: str
    place: str


class Operation(NamedTuple):
    """One job on one machine. The machine is blocked from `finish` to `departure`."""

    job: str
    machine: str
    setup_start: Fuzzy
    start: Fuzzy
    finish: Fuzzy
    departure: Fuzzy
