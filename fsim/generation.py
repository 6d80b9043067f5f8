"""Random scenarios."""

import inspect
from typing import Annotated, Any

import numpy as np
from pydantic import Field, InstanceOf

from fsim.errors import FsimError, unknown
from fsim.flowshop.generator import Membership
from fsim.jobshop.scenario import JobShop
from fsim.kinds import GENERATORS, Scenario
from fsim.records import Number, Share, Whole
from fsim.search.method import Options
from fsim.search.seeds import drawn_seed

_MOST_OPERATIONS = 2_000_000

Count = Annotated[Whole, Field(ge=1)]


class _Settings(Options):
    """The parameters of all generators; each takes some of them."""

    seed: Annotated[Whole, Field(ge=0)]
    jobs: Count = 1
    machines: Count = 1
    cells: Annotated[Count, Field(le=100)] = 1
    move_cost: Annotated[Number, Field(ge=0)] = 5
    membership: Membership = "even"
    modes: Annotated[Count, Field(le=100)] = 1
    products: Count = 5
    periods: Count = 5
    tightness: Share = 0
    spread: Share = 0
    times_from: InstanceOf[JobShop] | None = None


def generate(family: str = "flowshop", *, seed: int | None = None, **parameters: Any) -> Scenario:
    """A random scenario as one of the papers draws them, such as `generate(jobs=50, machines=5, seed=1)`.

    The scenario's name records the seed, which is drawn if none is given.
    """
    if not isinstance(family, str) or family not in GENERATORS:
        raise FsimError(unknown("generator", family, GENERATORS))
    generator = GENERATORS[family]
    known = list(inspect.signature(generator).parameters)[1:]
    for key in parameters:
        if key not in known:
            raise FsimError(f'generator "{family}": {unknown("parameter", key, known)}')
    settings = _Settings(seed=drawn_seed(seed), **parameters)
    if settings.times_from and {"jobs", "machines"} & parameters.keys():
        raise FsimError("times_from brings its own jobs and machines; give one or the other")
    if settings.jobs * settings.machines * settings.modes > _MOST_OPERATIONS:
        raise FsimError(f"jobs × machines must be at most {_MOST_OPERATIONS:,}")
    if settings.products * settings.periods > _MOST_OPERATIONS:
        raise FsimError(f"products × periods must be at most {_MOST_OPERATIONS:,}")
    scenario = generator(
        np.random.default_rng(settings.seed), **{key: getattr(settings, key) for key in parameters}
    )
    return scenario.replace(name=f"{family}, seed {settings.seed}")
