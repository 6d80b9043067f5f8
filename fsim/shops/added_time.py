"""How much of each machine's time is due to deterioration and to wear."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsim.rounding import ROUNDING
from fsim.shops.description import NONE, Floats, describe
from fsim.shops.scenario import ShopScenario, machine_hours
from fsim.shops.schedule import DEPARTURE, FINISH, START, Schedule
from fsim.sim.tooling import Tooling


class WearByRow(NamedTuple):
    slowdowns: Floats  # the factor on the work
    service_times: Floats  # [row, vertex]: within the setup
    is_serviced: NDArray[np.bool_]


def added_times(scenario: ShopScenario, schedule: Schedule) -> Floats:
    """For each machine, the expected time of its deterioration, its wear and its services."""
    if schedule.added_times is not None:
        return schedule.added_times
    lengths, wear = schedule.network.lengths.mean(axis=1), wear_by_row(scenario, schedule)
    worn = lengths - lengths / wear.slowdowns
    aged = _by_the_rates(schedule) if schedule.has_repairs else _deterioration(scenario, schedule)
    by_row = aged, worn, wear.service_times.mean(axis=1)
    return np.column_stack([np.bincount(schedule.machines, each, len(scenario.machines)) for each in by_row])


def wear_by_row(scenario: ShopScenario, schedule: Schedule) -> WearByRow:
    network, rows = schedule.network, len(schedule.jobs)
    wear = WearByRow(np.ones(rows), np.zeros((rows, 4)), np.zeros(rows, dtype=bool))
    counts = network.lengths.any(axis=1) | (network.running > 0)
    for index, machine in enumerate(describe(scenario).machines):
        if machine.wear:
            tooling = Tooling(None, None, machine.wear)
            for row in np.flatnonzero(counts & (network.machines == index)).tolist():
                if "service" in tooling.change_to("", bool(network.running[row])):
                    wear.service_times[row], wear.is_serviced[row] = machine.wear.service_time.vertices, True
                wear.slowdowns[row] = tooling.slowdown
    return wear


def _deterioration(scenario: ShopScenario, schedule: Schedule) -> Floats:
    """The time worked beyond each operation's length, so that it covers a rule of the user's too."""
    worked = schedule.times[:, [START, FINISH]]
    for machine, hours in enumerate(machine_hours(scenario)):
        if hours:
            worked[schedule.machines == machine] = hours.open_time(worked[schedule.machines == machine])
    added = (worked[:, 1] - worked[:, 0] - schedule.network.lengths).mean(axis=1)
    return np.where(abs(added) > ROUNDING * schedule.times[:, FINISH, 3], added, 0)


def _by_the_rates(schedule: Schedule) -> Floats:
    """In a sample with breakdowns, the time beyond an operation's length holds repairs too."""
    network, ages = schedule.network, schedule.times[:, START, 0]
    if network.policy.ages_by_waiting:
        departures = schedule.times[:, DEPARTURE, 0]
        arrivals = departures[network.job_before] + network.lags[:, 0]
        for row in np.flatnonzero(network.job_before == NONE).tolist():
            release = network.releases[network.jobs[row], 0]
            arrivals[row] = max(network.now, release, *departures[network.components_of(row)])
        ages = (ages - arrivals).clip(0)
    added: Floats = network.rates * ages**network.policy.deterioration_power
    return added
