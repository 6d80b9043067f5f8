"""Threads that are kept between calls, to share the rows of a population."""

import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress

_MOST_THREADS = 256
_FEWEST_ROWS = 12  # kernels score up to so many plans at a time


def _new_pool() -> None:
    """It starts a thread only when none is idle. No oracle owns it, so none has to pickle it."""
    global _pool
    _pool = ThreadPoolExecutor(_MOST_THREADS, thread_name_prefix="fsim-score")


_pool: ThreadPoolExecutor
_new_pool()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_new_pool)  # the parent's threads do not come along


def share_rows(work: Callable[[slice], None], count: int, threads: int) -> None:
    """Call `work` on stretches of `count` rows, from this thread and as many helpers as make up `threads`.

    Each takes a stretch whenever it is free, so one that wakes late or shares its core holds nobody up.
    """
    if threads <= 1:
        work(slice(0, count))
        return
    stretches = _stretches(count, threads)

    def take_turns() -> None:
        while (rows := _next_of(stretches)) is not None:
            work(rows)

    helpers: list[Future[None]] = []
    try:
        with suppress(RuntimeError):  # no thread can start, as when Python is exiting
            helpers.extend(_pool.submit(take_turns) for _ in range(threads - 1))
        take_turns()
    finally:
        stretches.clear()
        started = [helper for helper in helpers if not helper.cancel()]
        wait(started)
    for helper in started:
        helper.result()


def _stretches(count: int, threads: int) -> deque[slice]:
    """Long ones first, to call seldom, and short ones last, for all threads to end together."""
    stretches: deque[slice] = deque()
    unit, first = min(_FEWEST_ROWS, count // threads), 0
    shortest = count // (16 * threads)
    while first < count:
        length = max((count - first) // (2 * threads), shortest) // unit * unit or unit
        stretches.append(slice(first, first + length))
        first += length
    return stretches


def _next_of(stretches: deque[slice]) -> slice | None:
    try:
        return stretches.popleft()
    except IndexError:
        return None
