"""The JSPLIB layout: jobs and machines, then for each job a row of `machine time` pairs."""

import re

from fsim.errors import counted
from fsim.files.rows import Rows, machine_indices
from fsim.flowshop.scenario import FlowShop
from fsim.jobshop.scenario import JobShop
from fsim.shops.scenario import numbered_machines

_OPENING = re.compile(r"(?:\s*#.*\n)*+\s*\d+[ \t]+\d+[ \t]*[#\n]")
_NAME = re.compile(r"^# *instance +([\w.-]+) *$", re.MULTILINE)


def looks_like_pairs(text: str) -> bool:
    return bool(_OPENING.match(text))


def read_pairs(text: str) -> FlowShop | JobShop:
    """A flow shop if all routes are alike, and else a job shop."""
    rows = Rows(re.sub("#.*", "", text), is_prose=lambda line: False)
    jobs, machines = rows.numbers("the header", 2)
    if not jobs or not machines:
        raise rows.error("expected at least one job and one machine")
    machines_by_line, times = {}, []
    for job in range(1, jobs + 1):
        numbers = rows.numbers(f"job {job}")
        if len(numbers) != 2 * machines:
            raise rows.error(
                f"job {job} has {counted(len(numbers), 'number')}; expected {counted(machines, 'pair')} "
                "of machine and time"
            )
        machines_by_line[rows.line] = numbers[::2]
        times.append(numbers[1::2])
    rows.expect_end(counted(jobs, "job"))

    routes, names = machine_indices(machines_by_line, machines), numbered_machines(machines)
    name = found[1] if (found := _NAME.search(text)) else None
    if all(route == routes[0] for route in routes) and len(set(routes[0])) == machines:
        return FlowShop.from_times(times, machines=[names[machine] for machine in routes[0]], name=name)
    return JobShop.from_routes(map(zip, routes, times), machines=names, name=name)
