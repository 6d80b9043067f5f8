"""A plain Monte Carlo of the general shop, on the formulas of general_reference. Nothing here uses fsim."""

import copy
import random

from general_reference import evaluate
from reference import quad


def draw(rng, time):
    """By rejection, from under the membership function."""
    a, b, c, d = quad(time)
    while a < d:
        x, height = rng.uniform(a, d), rng.random()
        if a + height * (b - a) <= x <= d - height * (d - c):
            return x
    return a


def monte_carlo(fields, plan, count, seed):
    """The results of so many runs, in which each time is drawn on its own."""
    rng = random.Random(seed)
    for _ in range(count):
        sample = copy.copy(fields)
        sample["jobs"] = [
            job | ({"release": draw(rng, job["release"])} if isinstance(job.get("release"), list) else {})
            for job in fields["jobs"]
        ]
        yield evaluate(sample, plan, lambda time: quad(draw(rng, time)))
