"""A period of lot sizing wired from SimPy processes."""

from fsim.fuzzy import Fuzzy
from fsim.lotsizing.plan import PlannedPeriod
from fsim.sim import Buffer, FuzzyEnvironment, Machine, Operation, Part, Shop


def run_period(
    env: FuzzyEnvironment, number: int, period: PlannedPeriod, unit_times: dict[str, Fuzzy]
) -> list[Operation]:
    """Release each lot at its `not_before`, and let the machine take them in the plan's order."""
    queue = Buffer(env, f"queue of period {number}", order=[lot.product for lot in period.lots])
    machine = Machine(env, f"machine in period {number}", queue)
    parts = [
        Part(lot.product, [(queue, lot.quantity * unit_times[lot.product])], lot.not_before)
        for lot in period.lots
    ]
    Shop(env, parts, f"period {number}").run()
    return machine.operations
