"""Seeded random scenarios that mix every option, and the recorded cases."""

import json
import os
import random
from pathlib import Path

import pytest

OBJECTIVES = [
    "makespan",
    "flow_time",
    "tardiness",
    "earliness_tardiness",
    "agreement_mean",
    "agreement_min",
    "satisfaction",
]
CLOCKS = [
    {"max": maximum, "ranking": ranking}
    for maximum in ("componentwise", "ranked")
    for ranking in ("expected", "tran_duckstein")
]
CASES = {
    path.stem: json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("cases/*.json"))
}


def instances(*parts):
    """A path in the folder of public benchmark files that FSIM_INSTANCES names."""
    folder = os.environ.get("FSIM_INSTANCES")
    if not folder or not Path(folder).is_dir():
        pytest.skip("FSIM_INSTANCES names no folder of benchmark files")
    return Path(folder, *parts)


def random_time(rng, high=20, grain=4, shapes=(1, 2, 3, 4)):
    """Multiples of 1/grain. Quarters add without rounding and tie often; tenths round."""
    values = sorted(rng.randint(1, high * grain) / grain for _ in range(rng.choice(shapes)))
    return values[0] if len(values) == 1 else values


def random_terms(rng, horizon, grain, must_have_date):
    job = {}
    if rng.random() < 0.3:
        job["release"] = random_time(rng, 25, grain)
    choice = rng.random() * (0.8 if must_have_date else 1)
    if choice < 0.5 or must_have_date:
        low = rng.randint(0, horizon)
        job["due"] = [
            low + offset for offset in sorted(rng.sample(range(horizon + 4), rng.choice((2, 3, 4))))
        ]
        job |= {"earliness_cost": rng.randint(1, 9), "tardiness_cost": rng.randint(0, 9)}
    elif choice < 0.8:
        job["deadline"] = sorted(rng.randint(1, 2 * horizon) for _ in range(2))
    return job


def random_goals(rng, horizon):
    goals = {
        "agreement_mean": [0.1, 0.9],
        "makespan": [3 * horizon, horizon // 2],
        "tardiness": [40 * horizon, 0],
    }
    return {"goals": dict(rng.sample(sorted(goals.items()), 2))} if rng.random() < 0.3 else {}


def random_line(seed, jobs=None, grain=4, **fixed):
    rng = random.Random(seed)
    jobs, machines = jobs or rng.randint(1, 9), rng.randint(1, 5)
    horizon, high = 10 * (jobs + machines), rng.choice((2, 20, 20))
    deteriorates = rng.random() < 0.6
    return {
        "machines": [f"M{number}" for number in range(machines)],
        "buffers": [rng.choice((0, 0, 1, 2, 3, "unlimited")) for _ in range(machines - 1)],
        "deterioration": rng.choice(("start_except_first", "start", "waiting")),
        "clock": rng.choice([*CLOCKS, CLOCKS[0], CLOCKS[0]]),
        "objective": rng.choice(OBJECTIVES),
        "jobs": [
            {
                "name": f"J{index}",
                "times": [
                    0 if rng.random() < 0.15 else random_time(rng, high, grain) for _ in range(machines)
                ],
                "deterioration_rate": deteriorates * rng.randint(0, 3) / (4 * grain),
                **random_terms(rng, horizon, grain, must_have_date=index == 0),
            }
            for index in range(jobs)
        ],
        **random_goals(rng, horizon),
        **fixed,
    }


def random_job_shop(seed, lengths=None, grain=4, **fixed):
    rng = random.Random(seed)
    lengths = lengths or [rng.randint(1, 5) for _ in range(rng.randint(1, 6))]
    machines = [f"M{number}" for number in range(rng.randint(1, 4))]
    horizon, high = 5 * sum(lengths), rng.choice((2, 20, 20))
    return {
        "machines": machines,
        "clock": rng.choice([*CLOCKS, CLOCKS[0], CLOCKS[0]]),
        "objective": rng.choice(OBJECTIVES),
        "jobs": [
            {
                "name": f"J{index}",
                "route": [
                    {
                        "machine": rng.choice(machines),
                        "time": 0 if rng.random() < 0.15 else random_time(rng, high, grain),
                    }
                    for _ in range(length)
                ],
                **random_terms(rng, horizon, grain, must_have_date=index == 0),
            }
            for index, length in enumerate(lengths)
        ],
        **random_goals(rng, horizon),
        **fixed,
    }


def mentions(fields):
    """A job shop's sequence in which the jobs run one after another."""
    return [index for index, job in enumerate(fields["jobs"]) for _ in job["route"]]


def shuffled(seed, items):
    return random.Random(seed).sample(list(items), len(items))
