"""A lot plan on samples of its unit times. Each lot has one draw, which is the same in every plan."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fsim.fuzzy import Fuzzy, vertices_of
from fsim.lotsizing.plant import Floats
from fsim.lotsizing.run import LotRun
from fsim.records import FrozenMap
from fsim.search.budget import Genome
from fsim.search.sampling import Engine, Measure, Outcomes, Sampler, batches
from fsim.shops.draws import drawn_times


class _Times(NamedTuple):
    """A row for each lot, and a column for each sample."""

    start: Floats
    finish: Floats
    earliness: Floats
    tardiness: Floats


class LotSampler(Sampler):
    """The samples run side by side in NumPy, on either engine. A sample leaves no trace."""

    def outcomes(
        self, genome: Genome, engine: Engine, measures: Sequence[Measure], jobs: Sequence[str], numbers: range
    ) -> Outcomes:
        if not all(isinstance(each, str) for each in measures):
            return super().outcomes(genome, engine, measures, jobs, numbers)
        run = self.model.run(genome, "compiled")
        times = self._times(run, numbers)
        profits = _profit(_parts(run, times))
        return Outcomes(np.tile(profits, (len(measures), 1)), times.finish[: len(jobs)])

    def runs(self, genome: Genome, engine: Engine, numbers: range) -> Iterator[LotRun]:
        run: LotRun = self.model.run(genome, "compiled")
        times = self._times(run, numbers)
        parts = _parts(run, times)
        for column, profit in enumerate(_profit(parts).tolist()):
            lots = tuple(
                lot._replace(start=Fuzzy(start), finish=Fuzzy(finish), earliness=early, tardiness=late)
                for lot, start, finish, early, late in zip(
                    run.lots, *(each[:, column].tolist() for each in times), strict=True
                )
            )
            amounts = FrozenMap({name: float(each[column]) for name, each in parts.items()})
            yield replace(
                run, objectives=FrozenMap({"profit": profit}), parts=FrozenMap({"profit": amounts}), lots=lots
            )

    def ends_in(self, run: LotRun, jobs: Sequence[str]) -> list[float]:
        return [lot.finish[0] for lot in run.lots[: len(jobs)]]

    def _batches_for_a_search(self, engine: Engine, measures: Sequence[Measure]) -> Iterator[range]:
        if all(isinstance(each, str) for each in measures):
            return batches(self.count, self.model.operation_count)
        return super()._batches_for_a_search(engine, measures)

    def _times(self, run: LotRun, numbers: range) -> _Times:
        indices, products = self.model.encoding.indices, run.scenario.products
        made = [products[indices[lot.product]] for lot in run.lots]
        streams = np.array([lot.period * len(products) + indices[lot.product] for lot in run.lots], np.int64)
        lengths = drawn_times(self.state, streams, vertices_of(each.unit_time for each in made), numbers)
        start, finish, row = np.empty_like(lengths), np.empty_like(lengths), 0
        for period in run.plan.periods:
            for place, lot in enumerate(period.lots):
                start[row] = np.maximum(finish[row - 1] if place else 0, lot.not_before)
                finish[row] = start[row] + lot.quantity * lengths[row]
                row += 1
        is_dated = np.array([bool(product.due) for product in made]).reshape(-1, 1)
        dues = vertices_of(
            product.due[lot.period - 1] if product.due else Fuzzy(0)
            for product, lot in zip(made, run.lots, strict=True)
        )
        gaps = finish - dues.T[..., None]
        return _Times(start, finish, _excess(-gaps) * is_dated, _excess(gaps) * is_dated)


def _excess(gaps: Floats) -> Floats:
    """E[max(0, gap)], where the first axis has the vertices."""
    first, last = gaps[::2], gaps[1::2]
    parts, spans = first.clip(0) + last.clip(0), abs(first) + abs(last)
    areas: Floats = parts * (parts / np.where(spans > 0, spans, 1)) / 4
    return areas[0] + areas[1]  # type: ignore[no-any-return]


def _parts(run: LotRun, times: _Times) -> dict[str, Floats]:
    products = {product.name: product for product in run.scenario.products}
    parts = {name: np.full(times.finish.shape[1], amount) for name, amount in run.parts["profit"].items()}
    parts["earliness"] = (
        np.array([products[lot.product].earliness_cost for lot in run.lots]) @ times.earliness
    )
    parts["tardiness"] = (
        np.array([products[lot.product].tardiness_cost for lot in run.lots]) @ times.tardiness
    )
    return parts


def _profit(parts: dict[str, Floats]) -> Floats:
    revenue, *costs = parts.values()
    return revenue - sum(costs)
