"""What happened in a wired shop, written up as a `Run` of a job shop with the routes that its jobs took."""

import warnings
from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray
from simpy.core import EmptySchedule

from fsim.errors import FsimError, FsimWarning, ScenarioError, listed
from fsim.fuzzy import ZERO, Fuzzy, as_time
from fsim.jobshop.model import JobModel
from fsim.jobshop.scenario import JobShop
from fsim.records import FrozenMap
from fsim.shops.plan import Plan
from fsim.shops.run import Run
from fsim.shops.schedule import Schedule
from fsim.sim import FuzzyEnvironment, Operation, Shop, TraceEvent

_ROUNDING = 1e-9
_MOST_EVENTS_WITHOUT_WORK = 100_000


def run_of(shop: Shop, plan: Plan | None = None, name: str | None = None, objective: str = "makespan") -> Run:
    """Run the shop to its end. Without a plan, the order of the jobs' first operations is taken."""
    env, (trace, operations) = shop.env, _records(shop)
    releases = _releases(trace)
    routes: dict[str, list[Any]] = defaultdict(list)
    for done in operations:
        routes[done.job].append((done.machine, _length(done)))
    machines = [machine.name for machine in env._machines]
    machines += dict.fromkeys(done.machine for done in operations if done.machine not in machines)
    fields: dict[str, Any] = {
        "name": name or shop.name,
        "objective": objective,
        "clock": env.clock,
        "machines": machines,
        "jobs": [{"name": job, "release": releases[job], "route": routes[job]} for job in routes],
    }
    scenario = JobShop(**fields)
    _warn_of_overlaps(env, operations)
    schedule = Schedule(
        _indices([done.job for done in operations], list(routes)),
        _indices([done.machine for done in operations], machines),
        Schedule.times_of(operations),
        _slots_freed_by(env, operations),
    )
    plan = plan or Plan.model_construct(sequence=tuple(job.name for job in scenario.jobs))
    trace = [_with_text(event) for event in trace]
    run = JobModel(scenario).run_of(schedule, plan, "simpy", trace)
    if delivered := {event.job: event.time for event in trace if event.kind == "deliver"}:
        # A schedule can only say that a batch leaves at one job's completion, so fill the cached property.
        vars(run)["deliveries"] = FrozenMap(
            {job: delivered.get(job, time) for job, time in run.completions.items()}
        )
    return run


def makespan_of(shop: Shop) -> Fuzzy:
    """That of `run_of`, for a fraction of the work."""
    completions = {done.job: done.departure for done in _records(shop)[1]}
    return reduce(shop.env.later, completions.values(), ZERO)


def _records(shop: Shop) -> tuple[list[TraceEvent], list[Operation]]:
    counts = Counter(machine.name for machine in shop.env._machines)
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise ScenarioError(f"each machine needs a name of its own; repeated: {listed(repeated)}")
    _run_to_the_end(shop)
    trace = [event if type(event.time) is Fuzzy else _with_fuzzy_time(event) for event in shop.env.trace]
    if operations := _operations(shop.env, trace):
        return trace, operations
    raise ScenarioError(f'shop "{shop.name}": nothing was worked on; give it parts, or log start and finish')


def _run_to_the_end(shop: Shop) -> None:
    """Only warn of a run that seems endless: a long calendar of stops looks the same."""
    env, seen = shop.env, -1
    with suppress(EmptySchedule):
        while seen < 0 or any(event.kind in ("start", "finish") for event in env.trace[seen:]):
            seen = len(env.trace)
            for _ in range(_MOST_EVENTS_WITHOUT_WORK):
                env.step()
        _warn(
            f'shop "{shop.name}": no work has started or finished in {_MOST_EVENTS_WITHOUT_WORK:,} events. '
            "A run ends only when no event is left, so no process may loop for ever"
        )
    shop.run()


def _releases(trace: Sequence[TraceEvent]) -> dict[str, Fuzzy]:
    """A shop also logs a release for a job that a plain process has already worked on. That is too late."""
    releases: dict[str, Fuzzy] = {}
    for time, kind, job, _ in trace:
        if kind in ("release", "start"):
            releases.setdefault(job, time if kind == "release" else ZERO)
    return releases


def _with_fuzzy_time(event: TraceEvent) -> TraceEvent:
    try:
        return event._replace(time=as_time(event.time))
    except FsimError as error:
        raise ScenarioError(f'the "{event.kind}" of "{event.job}" at "{event.place}": {error}') from None


def _with_text(event: TraceEvent) -> TraceEvent:
    """A scenario turns numbers into names. Charts and pages look the trace's names up in it."""
    if type(event.kind) is type(event.job) is type(event.place) is str:
        return event
    texts = [each if isinstance(each, str) else str(getattr(each, "name", each)) for each in event[1:]]
    return TraceEvent(event.time, *texts)


def _operations(env: FuzzyEnvironment, trace: Sequence[TraceEvent]) -> list[Operation]:
    """In the order in which they end: those of the machines, and those that plain processes have logged."""
    recorded = {machine.name: deque(machine.operations) for machine in env._machines}
    operations: list[Operation] = []
    starts: dict[tuple[str, str], Fuzzy] = {}
    finished: dict[tuple[str, str], int] = {}
    for time, kind, job, place in trace:
        if kind == "start":
            if (job, place) in starts:
                rework = "comes twice before it departs; make rework a step of the route"
                _refuse(job, place, rework if place in recorded else "comes twice without a finish")
            starts[job, place] = time
        elif place in recorded:
            if kind == "depart" and starts.pop((job, place), None) is not None and recorded[place]:
                operations.append(recorded[place].popleft())
        elif kind == "finish" and (start := starts.pop((job, place), None)) is not None:
            if env.clock.key(time) < env.clock.key(start):
                _refuse(job, place, "ranks after its finish")
            finished[job, place] = len(operations)
            operations.append(Operation(job, place, start, start, time, time))
        elif kind == "depart" and (row := finished.pop((job, place), None)) is not None:
            operations[row] = operations[row]._replace(departure=time)
    for job, place in starts:
        _refuse(job, place, "is not that machine's own" if place in recorded else "has no finish")
    return operations


def _refuse(job: str, place: str, cause: str) -> NoReturn:
    raise ScenarioError(f'the logged start of "{job}" at "{place}" {cause}')


def _warn_of_overlaps(env: FuzzyEnvironment, operations: Sequence[Operation]) -> None:
    machines, free_at = {machine.name for machine in env._machines}, dict[str, float]()
    logged = (done for done in operations if done.machine not in machines)
    for done in sorted(logged, key=lambda done: (env.clock.key(done.start), env.clock.key(done.departure))):
        if env.clock.key(done.start)[0] < free_at.get(done.machine, 0) * (1 - _ROUNDING):
            _warn(
                f'"{done.machine}" holds several jobs at once but counts as one machine, so its states are '
                "wrong and its bars overlap; log each of its units as a place of its own"
            )
            return
        free_at[done.machine] = env.clock.key(done.departure)[0]


def _warn(message: str) -> None:
    warnings.warn(message, FsimWarning, stacklevel=2)


def _length(done: Operation) -> list[float]:
    return sorted(max(finish - start, 0) for start, finish in zip(done.start, done.finish, strict=True))


def _indices(names: Sequence[str], known: Sequence[str]) -> NDArray[np.int64]:
    index_of = {name: index for index, name in enumerate(known)}
    return np.array([index_of[name] for name in names], dtype=np.int64)


def _slots_freed_by(env: FuzzyEnvironment, operations: Sequence[Operation]) -> NDArray[np.int64]:
    """Follow each buffer's tokens: first those that it has at the start, then one for each departure."""
    buffer_of = {machine.name: machine.buffer for machine in env._machines}
    tokens = {buffer: deque([-1] * min(buffer.slots or 0, len(operations))) for buffer in env._buffers}
    for buffer in buffer_of.values():
        tokens[buffer].append(-1)
    ahead: dict[str, deque[int]] = defaultdict(deque)
    for row, done in enumerate(operations):
        if done.machine in buffer_of:
            ahead[done.job].append(row)

    freed_by, left = np.full(len(operations), -1), {}
    for _, kind, job, place in env.trace:
        if kind == "depart" and place in buffer_of and ahead[job]:
            left[job] = ahead[job].popleft()
            tokens[buffer_of[place]].append(left[job])
        elif kind == "enter" and ahead[job]:
            buffer = buffer_of[operations[ahead[job][0]].machine]
            if buffer.slots is not None and tokens[buffer]:
                freer = tokens[buffer].popleft()
                if freer < left.get(job, -1):
                    freed_by[left[job]] = freer
    return freed_by
