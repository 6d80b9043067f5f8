"""Random lot sizing scenarios whose capacity binds."""

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from fsim.lotsizing.plant import Floats
from fsim.lotsizing.scenario import LotSizing


def with_binding_capacity(
    rng: Generator, products: int = 5, periods: int = 5, tightness: float = 0.5, spread: float = 0
) -> LotSizing:
    """At a tightness of 1 a period has time only for its least demand, and at 0 for all of it.

    With a `spread`, unit times and dates are triangles that reach up to that share to either side.
    """
    shape = products, periods
    unit_time = rng.integers(2, 6, products)
    least = rng.integers(0, 11, shape)
    most = least + rng.integers(10, 31, shape)
    # Drawn whatever the spread, so that a seed gives the same scenario in crisp and in fuzzy.
    unit_widths, due_widths = rng.random((products, 2)), rng.random((*shape, 2))
    unit_times = _triangles(unit_time, spread * unit_widths)
    load = (unit_times.sum(axis=1) + unit_time) / 4
    capacity = np.ceil(load @ (most - tightness * (most - least)))
    due = _triangles(np.ceil(rng.uniform(0.2, 1, shape) * capacity), spread * due_widths)
    columns = {
        "name": np.array([f"P{number}" for number in range(1, products + 1)]),
        "unit_time": unit_times,
        "unit_cost": rng.integers(15, 31, products),
        "setup_cost": rng.integers(100, 301, products),
        "holding_cost": rng.integers(1, 6, products),
        "earliness_cost": rng.integers(1, 4, products),
        "tardiness_cost": rng.integers(1, 6, products),
        "price": rng.integers(60, 101, shape) + 10 * unit_time[:, None],
        "min_demand": least,
        "max_demand": most,
        "max_lot": most + rng.integers(0, 16, shape),
        "due": due,
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return LotSizing.model_validate(
        {"capacity": capacity.tolist(), "products": [dict(zip(columns, row, strict=True)) for row in rows]}
    )


def _triangles(likely: NDArray[Any], widths: Floats) -> Floats:
    return np.stack([likely * (1 - widths[..., 0]), likely, likely * (1 + widths[..., 1])], axis=-1).round(2)
