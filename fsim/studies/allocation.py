"""Where to put a given number of buffer slots."""

import math
import time
from collections.abc import Callable, Iterator
from functools import cache
from itertools import chain, combinations, pairwise, permutations
from typing import Any, cast

import numpy as np

from fsim.errors import ScenarioError, counted
from fsim.flowshop.option_encoding import line_encoding
from fsim.flowshop.scenario import FlowShop
from fsim.kinds import Scenario, factors_of
from fsim.ownshop.scenario import OwnShop
from fsim.search.problem import Extras
from fsim.shops.model import ShopModel
from fsim.shops.scenario import MAXIMIZED
from fsim.solving import Solution

Slots = tuple[int, ...]
# Searches a line from a plan, on a share of the whole time limit.
Searcher = Callable[[FlowShop, Any, float], Solution]

_MOST_SEARCHES = 15
_SHARE_FOR_THE_WINNER = 0.25
_MOST_ENUMERATED_OPERATIONS = 2_000_000
_MOST_ENUMERATED = 3_000


def as_line(scenario: Scenario | OwnShop) -> FlowShop:
    if not factors_of(scenario).gap_slots:
        raise ScenarioError(
            'only a flow shop has gaps to place slots in; in a job shop, vary "buffers.MACHINE"'
        )
    return cast(FlowShop, scenario)


def check_total(line: FlowShop, total: Any) -> None:
    gaps, jobs = len(line.machines) - 1, len(line.jobs)
    if type(total) is not int or total < 0:
        raise ScenarioError(f"expected a whole number of slots from 0, got {total!r:.60}")
    if total > gaps * (jobs - 1):
        raise ScenarioError(
            f"{counted(jobs, 'job')} can use at most {counted(gaps * (jobs - 1), 'slot')} "
            f"in {counted(gaps, 'gap')}, got {total}"
        )


def place_for_plan(
    line: FlowShop, total: int, plan: Any, own_loss: Callable[[Slots], float] | None = None
) -> FlowShop:
    """The line with the best buffers found for one plan. Where there are few ways, all are tried."""
    gaps, loss = len(line.machines) - 1, cache(own_loss) if own_loss else _loss_under(line, plan)
    affordable = min(_MOST_ENUMERATED, _MOST_ENUMERATED_OPERATIONS // (len(line.jobs) * len(line.machines)))
    if _count(gaps, total) <= max(affordable, 1):
        return line.replace(
            buffers=min(_every_way(gaps, total), key=lambda slots: (loss(slots), max(slots or [0])))
        )
    greedy: Slots = (0,) * gaps
    for _ in range(total):
        greedy = min(
            (_changed(greedy, gap, 1) for gap in sorted(range(gaps), key=greedy.__getitem__)), key=loss
        )
    return line.replace(
        buffers=min((_descend(start, loss) for start in (_even(gaps, total), greedy)), key=loss)
    )


def place_and_plan(
    line: FlowShop, total: int, search: Searcher, seconds: float
) -> tuple[Solution, bool, int]:
    """The best buffers and plan found together; whether no others are better; and the evaluations spent.

    Each placement gets a short search from the best plan so far, and the winner a longer one.
    """
    gaps, deadline = len(line.machines) - 1, time.perf_counter() + (1 - _SHARE_FOR_THE_WINNER) * seconds
    count = _count(gaps, total)
    if count == 1:
        only = search(line.replace(buffers=_even(gaps, total)), None, 1)
        return only, only.status == "optimal", only.evaluations
    share = (1 - _SHARE_FOR_THE_WINNER) / min(count, _MOST_SEARCHES)
    found: dict[Slots, Solution] = {}
    best = _even(gaps, total)
    candidates: Iterator[Slots] = iter([best])
    # Searches that end early with a proof leave time for more of them.
    while not found or (
        time.perf_counter() < deadline if seconds < math.inf else len(found) < _MOST_SEARCHES
    ):
        if (slots := next((each for each in candidates if each not in found), None)) is None:
            break
        found[slots] = search(line.replace(buffers=slots), found.get(best), share)
        sign = -1 if found[slots].objective in MAXIMIZED else 1
        if slots == best or sign * found[slots].value < sign * found[best].value:
            best = slots
            candidates = chain(_moves(best, _loss_under(line, found[best])), _every_way(gaps, total))
    winner, spent = found[best], sum(solution.evaluations for solution in found.values())
    if winner.status != "optimal":
        winner = search(line.replace(buffers=best), winner, _SHARE_FOR_THE_WINNER)
        spent += winner.evaluations
    return winner, len(found) == count and all(each.status == "optimal" for each in found.values()), spent


def _loss_under(line: FlowShop, plan: Any) -> Callable[[Slots], float]:
    encoding, out = ShopModel(line, Extras(start=plan), line_encoding).encoding, np.empty(1)
    population = encoding.encode(plan)[None]

    @cache
    def loss(slots: Slots) -> float:
        encoding.kernel_with(slots).losses(population, out)
        return float(out[0])

    return loss


def _descend(slots: Slots, loss: Callable[[Slots], float]) -> Slots:
    while better := next((each for each in _moves(slots, loss) if loss(each) < loss(slots)), None):
        slots = better
    return slots


def _moves(slots: Slots, loss: Callable[[Slots], float]) -> Iterator[Slots]:
    """Every move of one slot: first from where it is missed least to where it helps most."""
    with_more = [loss(_changed(slots, gap, 1)) for gap in range(len(slots))]
    with_less = {gap: loss(_changed(slots, gap, -1)) for gap in range(len(slots)) if slots[gap]}
    pairs = [pair for pair in permutations(range(len(slots)), 2) if pair[0] in with_less]
    for source, target in sorted(pairs, key=lambda pair: with_less[pair[0]] + with_more[pair[1]]):
        yield _changed(_changed(slots, source, -1), target, 1)


def _changed(slots: Slots, gap: int, change: int) -> Slots:
    return (*slots[:gap], slots[gap] + change, *slots[gap + 1 :])


def _even(gaps: int, total: int) -> Slots:
    """The slots at equal distances along the line."""
    before = [(2 * total * gap + gaps) // (2 * gaps) for gap in range(gaps + 1)] if gaps else []
    return tuple(right - left for left, right in pairwise(before))


def _count(gaps: int, total: int) -> int:
    return math.comb(total + gaps - 1, total) if gaps else 1


def _every_way(gaps: int, total: int) -> Iterator[Slots]:
    """Slots and the borders between gaps stand in one row, so a placement is a choice of the borders."""
    if not gaps:
        yield ()
        return
    for borders in combinations(range(total + gaps - 1), gaps - 1):
        yield tuple(right - left - 1 for left, right in pairwise((-1, *borders, total + gaps - 1)))
