"""Which setups a sequence of cells calls for."""

from collections.abc import Sequence

from fsim.flowshop.scenario import Setups
from fsim.fuzzy import Fuzzy


def setups_along(
    setups: Setups, cells: Sequence[str], needs: Sequence[Sequence[bool]]
) -> list[dict[int, Fuzzy]]:
    """For each machine, the setup time by position. `needs[position][machine]` says where each job works."""
    machines = len(needs[0])
    paid: list[dict[int, Fuzzy]] = [{} for _ in range(machines)]
    last_user: dict[int, str] = {}
    cell_before = None
    for position, cell in enumerate(cells):
        opens_cell = position == 0 or cell != cells[position - 1]
        if opens_cell and position:
            cell_before = cells[position - 1]
        lowest_used = min(last_user, default=machines)
        for machine in range(machines):
            if not needs[position][machine] or last_user.get(machine) == cell:
                continue
            before: str | None = last_user.get(machine, cell)
            if setups.rule == "published":
                if cell_before is None:
                    before = None if lowest_used <= machine else before
                elif machine > 0 or (not opens_cell and 0 in last_user):
                    before = cell_before
            if before is not None:
                paid[machine][position] = setups.times[before][cell][machine]
            last_user[machine] = cell
    return paid
