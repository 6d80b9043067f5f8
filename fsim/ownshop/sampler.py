"""A shop of the user's own on samples: it is wired anew for each, and draws its times as they come up."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from fsim.errors import ScenarioError, listed
from fsim.fuzzy import Fuzzy
from fsim.search.budget import Genome
from fsim.search.sampling import Engine, Sampler
from fsim.shops.draws import drawn_times
from fsim.shops.run import Run, schedule_of
from fsim.shops.sampler import sampled_value
from fsim.sim.drawing import Source, drawing_from


class OwnSampler(Sampler):
    def runs(self, genome: Genome, engine: Engine, numbers: range) -> Iterator[Run]:
        for number in numbers:
            with drawing_from(self._source(number)):
                run = self.model.run(genome, "simpy")
            _refuse_fuzzy_times(run)
            yield run

    def value_in(self, run: Run, objective: str) -> float:
        return sampled_value(run, objective)

    def ends_in(self, run: Run, jobs: Sequence[str]) -> list[float]:
        if missing := [job for job in jobs if job not in run.deliveries]:
            raise ScenarioError(
                f"in a sample, nothing was done for {listed(missing)}; each run needs all jobs"
            )
        return [run.deliveries[job][0] for job in jobs]

    def _source(self, number: int) -> Source:
        calls = Counter[str]()

        def draw(time: Fuzzy, labels: tuple[object, ...]) -> Fuzzy:
            # A part or a machine goes by its name, since it is another object in each run.
            key = repr([str(getattr(label, "name", label)) for label in labels])
            calls[key] += 1
            stream = np.frombuffer(
                hashlib.blake2b(f"{key}{calls[key]}".encode(), digest_size=8).digest(), "<i8"
            )
            times, numbers = np.array([time.vertices]), range(number, number + 1)
            return Fuzzy(drawn_times(self.state, stream.astype(np.int64), times, numbers).item())

        return draw


def _refuse_fuzzy_times(run: Run) -> None:
    times = schedule_of(run).times
    if (is_fuzzy := (times[..., 0] != times[..., 3]).any(axis=1)).any():
        done = run.operations[int(is_fuzzy.argmax())]
        raise ScenarioError(
            f'in a sample, job "{done.job}" still has a fuzzy time at "{done.machine}". '
            "Parts, setups, repairs and timeouts are drawn by fsim; pass other times through fsim.sim.drawn"
        )
