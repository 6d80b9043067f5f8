"""Random lines as Jannatipour, Shirazi and Mahdavi drew them."""

from numpy.random import Generator

from fsim.flowshop.scenario import FlowShop

_DIGITS = 4


def just_in_time(rng: Generator, jobs: int = 10, machines: int = 5) -> FlowShop:
    """Triangular times, trapezoidal due dates, deterioration, and one slot in each gap."""
    likely = rng.uniform(1, 10, (jobs, machines)).round(2)
    dates = ((1 + rng.random(jobs) * (machines - 1)) * likely.sum(axis=1)).round(2)
    return FlowShop.from_times(
        (likely[:, :, None] * [0.8, 1, 1.2]).round(_DIGITS),
        due=(dates[:, None] * [0.6, 0.8, 1, 1.2]).round(_DIGITS),
        earliness_cost=rng.integers(1, 11, jobs),
        tardiness_cost=rng.integers(1, 11, jobs),
        deterioration_rate=rng.uniform(0, 0.1, jobs).round(_DIGITS),
        buffers=1,
    )
