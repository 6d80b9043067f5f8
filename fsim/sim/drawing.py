"""How a wired shop's fuzzy times turn crisp in a sample."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from fsim.fuzzy import Fuzzy, TimeLike, as_time

Source = Callable[[Fuzzy, tuple[object, ...]], Fuzzy]

_source: ContextVar[Source | None] = ContextVar("source of draws", default=None)


def drawn(time: TimeLike, *labels: object) -> Fuzzy:
    """The time as it is; but in a sample, a crisp draw from it.

    `labels` say what it is the time of, such as `"crane", part.name`. The n-th call with the same labels gets
    the same quantile in every plan. Parts, setups, repairs and timeouts are drawn without this.
    """
    fuzzy, source = as_time(time), _source.get()
    return fuzzy if source is None or fuzzy.is_crisp else source(fuzzy, labels)


def is_sampling() -> bool:
    return _source.get() is not None


@contextmanager
def drawing_from(source: Source) -> Iterator[None]:
    """For the shops that this thread wires and runs meanwhile."""
    before = _source.set(source)
    try:
        yield
    finally:
        _source.reset(before)
