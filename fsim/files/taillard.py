"""Taillard's files: for each instance a header of five numbers, then a row of times for each machine."""

import re
from collections.abc import Iterator

from fsim.errors import FsimError, counted
from fsim.flowshop import taillard
from fsim.flowshop.scenario import FlowShop

_HEADING = re.compile(r"\s*(number of jobs|processing times)", re.IGNORECASE)
_HEADER_SIZE = 5

Row = tuple[int, list[int]]


def looks_like_taillard(text: str) -> bool:
    first_line = text.lstrip().partition("\n")[0]
    words = first_line.split()
    return bool(_HEADING.match(first_line)) or (len(words) == _HEADER_SIZE and all(map(str.isdecimal, words)))


def read_taillard(text: str) -> list[FlowShop]:
    rows = _rows(text)
    shops = []
    for line, header in rows:
        if len(header) != _HEADER_SIZE or min(header[:2]) < 1:
            raise FsimError(
                f"line {line}: expected a header of jobs, machines, seed, upper bound and lower bound, "
                f"got {counted(len(header), 'number')} starting with {header[0]}"
            )
        jobs, machines, seed = header[:3]
        by_machine = [_times(rows, jobs, machine, line) for machine in range(1, machines + 1)]
        shop = FlowShop.from_times(zip(*by_machine, strict=True))
        # An edited copy keeps its header, but is no longer the published instance.
        name = taillard.name_of(jobs, machines, seed)
        is_published = name and [time for row in by_machine for time in row] == taillard.times_of(name)
        shops.append(shop.replace(name=name) if is_published else shop)
    return shops


def _times(rows: Iterator[Row], jobs: int, machine: int, header_line: int) -> list[int]:
    line, times = next(rows, (None, []))
    if line is None:
        raise FsimError(f"the file ends before machine {machine} of the instance on line {header_line}")
    if len(times) != jobs:
        raise FsimError(
            f"line {line}: machine {machine} has {counted(len(times), 'time')} for {counted(jobs, 'job')}"
        )
    return times


def _rows(text: str) -> Iterator[Row]:
    for line, content in enumerate(text.split("\n"), 1):
        words = [] if _HEADING.match(content) else content.split()
        for word in words:
            if not word.isdecimal() or len(word) > 18:
                raise FsimError(f"line {line}: expected a whole number from 0, got {word!r:.40}")
        if words:
            yield line, [int(word) for word in words]
