"""What waits for what in a run: its precedence graph, and the critical paths in it."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from fsim.errors import FsimError, unknown
from fsim.shops.scenario import ShopScenario
from fsim.shops.schedule import DEPARTURE, FINISH, SETUP, SETUP_START, START, Schedule
from fsim.sim import Operation

if TYPE_CHECKING:
    from networkx import DiGraph

Node = tuple[str, int] | Literal["start"]

# Where the core is a range, the likely case is its later end.
_VERTICES = {"best": 0, "likely": 2, "worst": 3}


def vertex_of(case: str) -> int:
    if not isinstance(case, str) or case not in _VERTICES:
        raise FsimError(unknown("case", case, _VERTICES))
    return _VERTICES[case]


def rows_before(groups: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each row, the last earlier row of the same job or machine, or -1."""
    order = np.argsort(groups, kind="stable")
    before = np.full(len(groups), -1)
    before[order[1:]] = np.where(groups[order[1:]] == groups[order[:-1]], order[:-1], -1)
    return before


def precedence_graph(
    scenario: ShopScenario, schedule: Schedule, operations: Sequence[Operation]
) -> "DiGraph[Node]":
    import networkx

    graph: DiGraph[Node] = networkx.DiGraph()
    graph.add_node("start")
    nodes: list[tuple[str, int]] = []
    for before, operation in zip(rows_before(schedule.jobs), operations, strict=True):
        nodes.append((operation.job, 0 if before < 0 else nodes[before][1] + 1))
        graph.add_node(nodes[-1], operation=operation)
    for before, row, kind, least in _arcs(scenario, schedule):
        weights = {case: float(least[vertex]) for case, vertex in _VERTICES.items()}
        graph.add_edge("start" if before < 0 else nodes[before], nodes[row], kind=kind, **weights)
    return graph


def _arcs(scenario: ShopScenario, schedule: Schedule) -> Iterator[tuple[int, int, str, NDArray[np.float64]]]:
    work = schedule.times[:, FINISH] - schedule.times[:, START]
    with_setup = work + schedule.times[:, SETUP]
    from_arrival = work if schedule.sets_up_ahead else with_setup
    in_job, on_machine = rows_before(schedule.jobs), rows_before(schedule.machines)
    for row, job in enumerate(schedule.jobs):
        least = from_arrival[row] + (scenario.jobs[job].release.vertices if in_job[row] < 0 else 0)
        if on_machine[row] == in_job[row]:
            least = np.maximum(least, with_setup[row])
        elif on_machine[row] >= 0 or schedule.times[row, SETUP].any():
            yield on_machine[row], row, "machine", with_setup[row]
        yield in_job[row], row, "release" if in_job[row] < 0 else "job", least
        if schedule.slot_freed_by is not None and schedule.slot_freed_by[row] >= 0:
            yield schedule.slot_freed_by[row], row, "blocking", np.zeros(4)


def critical_rows(scenario: ShopScenario, schedule: Schedule, case: str) -> list[int]:
    """Follow the arcs back from the last completion, always to the time that the maximum took."""
    vertex = vertex_of(case)
    # A maximum copies one of its arguments, so exact equality finds it: in one vertex, or if ranked in all.
    times = schedule.times if scenario.clock.max == "ranked" else schedule.times[:, :, [vertex] * 4]
    in_job, on_machine = rows_before(schedule.jobs), rows_before(schedule.machines)
    last_rows = np.setdiff1d(np.arange(len(times)), in_job)[::-1].tolist()
    row = max(last_rows, key=lambda row: scenario.clock.key(times[row, DEPARTURE]))
    path = []
    while row >= 0:
        if schedule.slot_freed_by is not None and (times[row, DEPARTURE] != times[row, FINISH]).any():
            row = int(schedule.slot_freed_by[row])
            continue
        path.append(row)
        waited_for = (before for before in (in_job[row], on_machine[row]) if before >= 0)
        setup_decides = (times[row, SETUP_START] + times[row, SETUP] == times[row, START]).all()
        begun = times[row, SETUP_START if setup_decides else START]
        row = next((int(each) for each in waited_for if (times[each, DEPARTURE] == begun).all()), -1)
    return path[::-1]
