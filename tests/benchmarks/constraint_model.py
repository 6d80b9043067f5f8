"""A public instance as PyJobShop's model, solved by CP-SAT.

On a line its jobs may overtake, which can only help it: held to one order, it often finds no schedule.
"""

import math
from itertools import pairwise, permutations

from fsim.shops.description import describe

# An expected time is a whole number of quarters. Under the ranked maximum, those add up like crisp times.
QUARTERS = 4


def solve(shop, seconds, workers, seed=1):
    """The value of its best schedule, or infinity if it finds none in time."""
    from pyjobshop import Model

    description, model = describe(shop), Model()
    ticks = ticks_per_unit(shop, description)
    machines = [model.add_machine() for _ in description.machines]
    blocks, tasks = shop.buffers == 0, []
    # Without a horizon it follows a deadlock tick by tick for ever, and finds no schedule.
    limits = (
        {"allow_idle": True, "latest_end": round(ticks * description.times[:, 3].sum())} if blocks else {}
    )
    for index, given in enumerate(shop.jobs):
        job, route = add_job(model, given, ticks), []
        for operation in description.operations_of(index):
            route.append(model.add_task(job, **limits))
            for alternative in description.alternatives_of(operation):
                time = round(ticks * description.times[alternative].mean())
                model.add_mode(route[-1], machines[description.machine_of[alternative]], time)
        for pair in pairwise(route):
            if blocks:  # it has the next machine a tick before it leaves this one, so no two jobs swap
                model.add_end_at_start(*pair, delay=-1)
            else:
                model.add_end_before_start(*pair)
        tasks += route
    add_changeovers(model, description, machines, tasks)
    set_objective(model, shop.objective)
    result = model.solve(time_limit=seconds, display=False, num_workers=workers, random_seed=seed)
    if not math.isfinite(result.objective):
        return math.inf
    return math.ceil(result.objective / ticks) if blocks else result.objective / ticks


def ticks_per_unit(shop, description):
    """With blocking, the ticks of all operations together must come to less than a unit."""
    if shop.buffers == 0:
        return len(description.steps) + 1
    return QUARTERS if shop.clock.max == "ranked" else 1


def add_job(model, job, ticks):
    if job.due is None:
        return model.add_job()
    return model.add_job(weight=round(job.tardiness_cost), due_date=round(ticks * job.due.expected))


def add_changeovers(model, description, machines, tasks):
    for index, machine in enumerate(description.machines):
        if machine.changeovers:
            times = description.changeover_matrix(machine.changeovers).times[..., 0].astype(int).tolist()
            columns = description.table_columns.tolist()
            here = (description.machine_of == index).nonzero()[0].tolist()
            for before, after in permutations(here, 2):
                time = times[columns[before]][columns[after]]
                model.add_setup_time(machines[index], tasks[before], tasks[after], time)


def set_objective(model, objective):
    weights = {
        "makespan": {"weight_makespan": 1},
        "flow_time": {"weight_total_flow_time": 1},
        "tardiness": {"weight_total_tardiness": 1},
    }
    model.set_objective(**weights[objective])
