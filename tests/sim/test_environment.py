"""The contract with SimPy: if a release of it changes what the environment leans on, these fail."""

import pytest
import simpy

from fsim import Clock, FsimError, Fuzzy
from fsim.sim import FuzzyEnvironment


def order_of_events(env, times):
    seen = []
    for name, time in times.items():
        env.at(time, name).callbacks.append(lambda event: seen.append(event.value))
    env.run()
    return "".join(seen)


@pytest.mark.parametrize(("ranking", "order"), [("expected", "wnm"), ("tran_duckstein", "nmw")])
def test_events_follow_the_ranking_and_ties_keep_their_order(ranking, order):
    times = {"n": 5, "w": (0, 0, 0, 19), "m": 5}
    assert order_of_events(FuzzyEnvironment(Clock(ranking=ranking)), times) == order


def test_timeouts_add_up():
    env = FuzzyEnvironment()

    def process():
        first = yield env.timeout(Fuzzy(1, 2, 4), "value")
        yield env.timeout(1)
        yield simpy.Timeout(env, 2)
        return first, env.now

    assert env.run(env.process(process())) == ("value", Fuzzy(4, 5, 7))


def test_run_until_a_time_and_peek():
    env = FuzzyEnvironment()
    event = env.timeout((4, 5, 6))
    env.run(until=(4, 5, 6))
    assert (env.now, env.peek(), event.processed) == (Fuzzy(4, 5, 6), Fuzzy(4, 5, 6), False)
    with pytest.raises(FsimError, match="must rank after"):
        env.run(until=3)
    env.run()
    assert (event.processed, env.peek()) == (True, float("inf"))


def test_stock_resources_give_the_ranked_maximum():
    env = FuzzyEnvironment()
    machine, starts = simpy.Resource(env), []

    def job(arrival, time):
        yield env.timeout(arrival)
        with machine.request() as turn:
            yield turn
            starts.append(env.now)
            yield env.timeout(time)

    env.process(job(0, (4, 5, 6)))
    env.process(job((1, 4, 9), 1))
    env.run()
    assert starts == [0, Fuzzy(4, 5, 6)]


def test_conditions_and_interrupts():
    env = FuzzyEnvironment()

    def sleeper():
        try:
            yield env.timeout(100)
        except simpy.Interrupt:
            yield env.timeout(1) | env.timeout(50)
        return env.now

    process = env.process(sleeper())
    env.at((1, 2, 3)).callbacks.append(lambda _: process.interrupt())
    assert env.run(process) == Fuzzy(2, 3, 4)


@pytest.mark.parametrize("delay", [-1, (-5, 1, 9), float("nan"), "3"])
def test_bad_delays_are_refused(delay):
    env = FuzzyEnvironment()
    for schedule in (env.timeout, env.at):
        with pytest.raises(FsimError):
            schedule(delay)


@pytest.mark.parametrize("delay", [-1, Fuzzy(-5, 1, 9), float("nan")])
def test_bad_delays_are_refused_in_simpy_s_own_timeout(delay):
    with pytest.raises(ValueError, match=r"[nN]egative|NaN"):
        simpy.Timeout(FuzzyEnvironment(), delay)


def test_only_rounding_may_rank_before_now():
    env = FuzzyEnvironment()
    env.run(until=0.1 + 0.2)
    env.run(env.at(0.3))
    assert env.now == 0.1 + 0.2
    with pytest.raises(FsimError, match=r"at 0\.2: the time is already 0\.3"):
        env.at(0.2)
