"""A line with setups as the block annealing sees it: whole times, and changeovers between families."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from fsim._native import changeover_kernels
from fsim.flowshop.option_encoding import OptionEncoding
from fsim.search.support import PREFIX, Support, objective_features
from fsim.shops.description import Floats, Indices, ShopDescription
from fsim.shops.features import Feature
from fsim.shops.model import ShopModel

# Neither objective gains by a wait.
BLOCK_ANNEALING = Support.of(
    Feature.SETUPS,
    Feature.CHANGEOVERS,
    Feature.ANTICIPATORY,
    Feature.FUZZY_TIMES,
    Feature.FUZZY_DATES,
    Feature.RANKED,
    Feature.RELEASES,
    Feature.NOW,
    Feature.INSERTED_IDLE,
    PREFIX,
    *objective_features("makespan", "setup_time"),
)

_MOST_CELLS = 2**23  # in the table of changeovers, which would otherwise take seconds to make
_LEAST_ROUNDED_SPREAD = 100


@dataclass(frozen=True)
class ChangeoverLine:
    """The rows of cext/flowshop/changeovers/rows.pxd. The first and the last job stand for start and end.

    A layer is a distinct vertex, counted as often as it occurs. So on a line that `is_exact`, a makespan is
    `scale` times the expected one, counted from now. For `setup_time`, one machine does all the changeovers.
    """

    machines: int
    anticipatory: bool
    family_of: Indices  # [job]
    changeovers: Indices  # [family before, family after, layer, cell]
    occupancies: Indices  # [job, layer, cell]
    times: Indices  # [job, layer, cell]
    scale: float
    is_exact: bool
    time_spread: float  # how much jobs differ on a machine; with only one, that plays no part
    setup_spread: float  # how much changeovers do

    @property
    def total_changeovers(self) -> Floats:
        """Over all machines and layers, by the families after and before."""
        return np.ascontiguousarray(self.changeovers.sum(axis=(2, 3)).T, dtype=np.float64)

    @classmethod
    def of(cls, model: ShopModel[OptionEncoding]) -> Self | None:
        """The line, if the annealing supports the model and has something to put in order."""
        shop, features = model.shop, model.features
        if not BLOCK_ANNEALING.covers(features) or len(model.encoding.free_items) < 2:
            return None
        jobs, machines = len(shop.job_names), len(shop.machines)
        times = shop.times.reshape(jobs, machines, 4)
        works = times[..., 3] > 0
        family_of, members = _families(shop, works)
        if (len(members) + 1) ** 2 * machines * 4 > _MOST_CELLS:
            return None
        changeovers = _changeovers(shop, members, works[members])
        occupancies = times + shop.setups.reshape(times.shape) * works[..., None]
        releases = shop.first_arrivals[:, None] - shop.now
        if model.objective == "setup_time":
            changeovers = changeovers.sum(axis=2, keepdims=True)
            times = occupancies = releases = np.zeros_like(releases)
        parts = [changeovers, occupancies, np.concatenate([times, releases], axis=1)]
        # The ranked maximum mostly follows the expected times, and a sum of setups always does.
        by_means = Feature.RANKED in features or model.objective == "setup_time"
        parts = [part.mean(axis=-1, keepdims=True) for part in parts] if by_means else _layers(parts)
        kernels = changeover_kernels(model.vector_path)
        longest = float(sum(part.max(initial=0) for part in parts)) * (jobs + machines) * parts[0].shape[-1]
        if not 1e-280 < longest < math.inf:
            return None
        # A power of two keeps whole times whole.
        scale = 2.0 ** math.floor(math.log2(kernels.LONGEST_MAKESPAN / longest / 2))
        time_spread = scale * _spread(parts[1].sum(axis=-1)) * (machines > 1)
        setup_spread = scale * _spread(parts[0][1:, 1:].sum(axis=-1).reshape(len(members) ** 2, -1))
        stride = (times.shape[1] // kernels.ROW_MULTIPLE + 1) * kernels.ROW_MULTIPLE
        changeover_rows, *job_rows = (_rows(scale * part, stride) for part in parts)
        occupancy_rows, time_rows = (np.pad(rows, [(1, 1), (0, 0), (0, 0)]) for rows in job_rows)
        keeps_detail = min(filter(None, (time_spread, setup_spread)), default=0) >= _LEAST_ROUNDED_SPREAD
        return cls(
            times.shape[1],
            shop.policy.anticipatory,
            np.pad(family_of + 1, 1),
            changeover_rows,
            occupancy_rows,
            time_rows,
            scale=scale,
            is_exact=keeps_detail
            and not (Feature.CHANGEOVERS in features and not works.all())
            and not {Feature.RANKED, Feature.FUZZY_TIMES} <= features,
            time_spread=time_spread,
            setup_spread=setup_spread,
        )


def _families(shop: ShopDescription, works: NDArray[np.bool_]) -> tuple[Indices, Indices]:
    """A number for each job, shared by those with the same changeovers; and a job for each number."""
    jobs = len(works)
    families = shop.families.reshape(jobs, -1)[:, 0]
    set_up = {machine.set_up_for for machine in shop.machines}
    is_named = shop.table_columns.reshape(jobs, -1).any(axis=1) | np.array(
        [shop.family_names[family] in set_up for family in families.tolist()]
    )
    keys = np.column_stack([np.where(is_named | (np.bincount(families)[families] > 1), families, -1), works])
    if not any(machine.changeovers for machine in shop.machines):
        keys[:] = 0
    _, members, numbers = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return numbers.ravel(), members


def _changeovers(shop: ShopDescription, members: Indices, works: NDArray[np.bool_]) -> Floats:
    """By the families before and after, machine and vertex. The first family is the start's and the end's."""
    jobs, machines = len(shop.job_names), len(shop.machines)
    all_families = shop.families[::machines]
    families, all_columns = all_families[members], shop.table_columns.reshape(jobs, machines)[members]
    # A job that is alone in its family never follows that family.
    are_alike = (families[:, None] == families) & (np.bincount(all_families)[families] > 1)
    names = np.array([shop.family_names[family] for family in families.tolist()], dtype=object)
    changeovers = np.zeros((len(members) + 1, len(members) + 1, machines, 4))
    for index, machine in enumerate(shop.machines):
        if not machine.changeovers or not works[:, index].any():
            continue
        matrix, columns = shop.changeover_matrix(machine.changeovers), all_columns[:, index]
        table = matrix.times[np.append(matrix.row_of(machine.set_up_for), columns)[:, None], columns]
        table[np.vstack([names == machine.set_up_for, are_alike]) & (columns == 0)] = 0
        # After a job that skips the machine, the true changeover depends on an earlier one.
        table[1:][~works[:, index]] = table[1:][works[:, index]].mean(axis=0)
        changeovers[:, 1:, index] = table * works[:, index, None]
    return changeovers


def _layers(parts: list[Floats]) -> list[Floats]:
    """Each distinct vertex once, weighted by its share in an expected value."""
    differs = [any((part[..., each] != part[..., each - 1]).any() for part in parts) for each in (1, 2, 3)]
    vertices = np.flatnonzero([True, *differs])
    return [part[..., vertices] * (np.diff(vertices, append=4) / 4) for part in parts]


def _rows(times: Floats, stride: int) -> Indices:
    """From [..., machine, layer]."""
    rows = np.zeros((*times.shape[:-2], times.shape[-1], stride), dtype=np.int64)
    rows[..., : times.shape[-2]] = times.swapaxes(-1, -2).round()
    return rows


def _spread(times: Floats) -> float:
    """The standard deviation in a column, without the pull of a few times that are meant to forbid."""
    positive = times[times > 0]
    return float(times.clip(0, 4 * np.median(positive)).std(axis=0).mean()) if positive.size else 0
