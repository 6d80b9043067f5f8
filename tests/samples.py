"""Seeded random scenarios that mix every option, and the recorded cases."""

import json
import os
import random
from itertools import groupby, permutations, product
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


def random_line_with_options(seed, jobs=None, grain=4, most_modes=3, **fixed):
    """Each option is on in three lines of four."""
    line, rng = random_line(seed, jobs, grain), random.Random(-seed - 1)
    machines, objectives = line["machines"], [*OBJECTIVES, "logistics_cost"]

    def time():
        return 0 if rng.random() < 0.15 else random_time(rng, 12, grain)

    for job in line["jobs"]:
        job |= {"wip_cost": rng.randint(1, 3), "holding_cost": rng.randint(0, 3)}
        if seed % 4 and rng.random() < 0.7:
            counts = [rng.randint(1, most_modes) for _ in job.pop("times")]
            job["modes"] = [[{"time": time(), "cost": rng.randint(0, 9)} for _ in range(n)] for n in counts]
    if rng.random() < 0.75:
        names = ["A", "B", "C"][: rng.randint(1, 3)]
        line["cells"] = [
            {"name": name, "machines": [m for m in machines if rng.random() < 0.5]} for name in names
        ]
        table = {before: {after: [time() for _ in machines] for after in names} for before in names}
        line["setups"] = {"rule": rng.choice(["attached", "anticipatory", "published"]), "times": table}
        line["move_cost"] = rng.randint(0, 9)
        for job in line["jobs"]:
            job |= {"cell": rng.choice(names)} if rng.random() < 0.3 else {}
        objectives += ["cell_cost"] * 3
    if rng.random() < 0.75:
        line["delivery"] = {
            "batch_cost": rng.randint(0, 40),
            "makespan_cost": 2,
            "capacity": rng.randint(1, 4),
        }
        objectives += ["service_cost", "logistics_cost"] * 2
    return line | {"objective": rng.choice(objectives)} | fixed


def all_plans(line):
    """Every feasible plan of a tiny line, as it stands in a file."""
    jobs, cell_names = line["jobs"], [cell["name"] for cell in line.get("cells", [])]
    names, capacity = [job["name"] for job in jobs], line.get("delivery", {}).get("capacity", len(jobs))
    cells = product(*([job["cell"]] if "cell" in job else cell_names for job in jobs))
    with_modes = [job for job in jobs if "modes" in job]
    modes = product(*(product(*(range(1, len(each) + 1) for each in job["modes"])) for job in with_modes))
    sizes = [
        each
        for count in range(1, len(jobs) + 1)
        for each in product(range(1, capacity + 1), repeat=count)
        if sum(each) == len(jobs)
    ]
    for sequence, cell_of, mode_of, batch_sizes in product(
        permutations(names), cells if cell_names else [()], modes, sizes if "delivery" in line else [None]
    ):
        plan = {
            "sequence": sequence,
            "cells": dict(zip(names, cell_of, strict=False)),
            "batch_sizes": batch_sizes,
        }
        plan["modes"] = {job["name"]: row for job, row in zip(with_modes, mode_of, strict=True)}
        stretches = [cell for cell, _ in groupby(map(plan["cells"].get, sequence))]
        if len(stretches) == len(set(stretches)):
            yield {key: value for key, value in plan.items() if value}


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
