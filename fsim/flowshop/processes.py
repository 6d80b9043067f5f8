"""A flow shop wired from SimPy processes."""

from collections.abc import Mapping, Sequence

from fsim._native.number import waited
from fsim.errors import FsimError
from fsim.flowshop.scenario import FlowJob, FlowShop
from fsim.fuzzy import Fuzzy
from fsim.shops.model import OVERFLOW
from fsim.sim import Buffer, FuzzyEnvironment, Machine, Operation, Part, Shop


class DeterioratingMachine(Machine):
    """Takes `rate × age` longer over a job, for the jobs that have a rate here."""

    def __init__(
        self,
        env: FuzzyEnvironment,
        name: str,
        buffer: Buffer,
        rates: Mapping[str, float],
        ages_by_waiting: bool,
    ) -> None:
        super().__init__(env, name, buffer)
        self.rates = rates
        self.ages_by_waiting = ages_by_waiting

    def finish_time(self, part: Part, start: Fuzzy, time: Fuzzy) -> Fuzzy:
        rate = self.rates.get(part.name, 0) if time else 0
        age = waited(part.ready, start) if self.ages_by_waiting else start
        try:
            return start + time + rate * age
        except FsimError:
            raise FsimError(OVERFLOW) from None


def run_line(env: FuzzyEnvironment, shop: FlowShop, jobs: Sequence[FlowJob]) -> list[Operation]:
    """Send the jobs down the line in this order, and return their operations job by job."""
    first, *others = shop.machines
    buffers = [Buffer(env, f"before {first}", order=[job.name for job in jobs])]
    buffers += [Buffer(env, f"before {name}", slots) for name, slots in zip(others, shop.slots, strict=True)]

    ageing_jobs = jobs[1:] if shop.deterioration == "start_except_first" else jobs
    rates = {job.name: job.deterioration_rate for job in ageing_jobs if job.deterioration_rate}
    machines = [
        DeterioratingMachine(env, name, buffer, rates, shop.deterioration == "waiting")
        if rates and (name != first or shop.deterioration == "start")
        else Machine(env, name, buffer)
        for name, buffer in zip(shop.machines, buffers, strict=True)
    ]

    Shop(env, [Part(job.name, zip(buffers, job.times, strict=True), job.release) for job in jobs]).run()
    return [machine.operations[position] for position in range(len(jobs)) for machine in machines]
