"""Taillard's files: for each instance a header of five numbers, then a row of times for each machine."""

import re

from fsim.errors import FsimError, counted
from fsim.files.rows import Rows
from fsim.flowshop import taillard
from fsim.flowshop.scenario import FlowShop

_HEADING = re.compile(r"\s*(number of jobs|processing times)", re.IGNORECASE)
_HEADER_SIZE = 5


def looks_like_taillard(text: str) -> bool:
    first_line = text.lstrip().partition("\n")[0]
    words = first_line.split()
    return bool(_HEADING.match(first_line)) or (len(words) == _HEADER_SIZE and all(map(str.isdecimal, words)))


def read_taillard(text: str) -> list[FlowShop]:
    rows = Rows(text, is_prose=_HEADING.match)
    shops = []
    while rows:
        header = rows.numbers("a header")
        if len(header) != _HEADER_SIZE or min(header[:2]) < 1:
            raise FsimError(
                f"line {rows.line}: expected a header of jobs, machines, seed, upper bound and lower bound, "
                f"got {counted(len(header), 'number')} starting with {header[0]}"
            )
        jobs, machines, seed = header[:3]
        by_machine = [rows.numbers(f"machine {machine}", jobs, "time") for machine in range(1, machines + 1)]
        shop = FlowShop.from_times(zip(*by_machine, strict=True))
        # An edited copy keeps its header, but is no longer the published instance.
        name = taillard.name_of(jobs, machines, seed)
        is_published = name and [time for row in by_machine for time in row] == taillard.times_of(name)
        shops.append(shop.replace(name=name) if is_published else shop)
    return shops
