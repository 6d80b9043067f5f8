"""A public instance as PyJobShop's model, solved by CP-SAT.

On a line its jobs may overtake, and with no slots they may swap machines. Both make its best schedule better,
and held to fsim's rules it often finds none. So for no slots there is also a model in CP-SAT's own terms.
"""

import math
from itertools import combinations, pairwise, permutations

from fsim.shops.description import describe

# An expected time is a whole number of quarters. Under the ranked maximum, those add up like crisp times.
QUARTERS = 4


def solve(shop, seconds, workers, seed=1):
    """The value of its best schedule, or infinity if it finds none in time."""
    from pyjobshop import Model

    description, model = describe(shop), Model()
    ticks = QUARTERS if shop.clock.max == "ranked" else 1
    machines = [model.add_machine() for _ in description.machines]
    blocks, tasks = shop.buffers == 0, []
    for index, given in enumerate(shop.jobs):
        job, route = add_job(model, given, ticks), []
        for operation in description.operations_of(index):
            route.append(model.add_task(job, allow_idle=blocks))
            for alternative in description.alternatives_of(operation):
                time = round(ticks * description.times[alternative].mean())
                model.add_mode(route[-1], machines[description.machine_of[alternative]], time)
        for pair in pairwise(route):
            (model.add_end_at_start if blocks else model.add_end_before_start)(*pair)
        tasks += route
    add_changeovers(model, description, machines, tasks)
    set_objective(model, shop.objective)
    result = model.solve(time_limit=seconds, display=False, num_workers=workers, random_seed=seed)
    return result.objective / ticks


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


def solve_without_swaps(shop, seconds, workers, seed=1):
    """A machine takes its next job a tick after one leaves. All ticks together come to less than a unit."""
    from ortools.sat.python import cp_model

    description, model = describe(shop), cp_model.CpModel()
    ticks = len(description.steps) + 1
    times = (ticks * description.times[:, 0]).astype(int).tolist()
    horizon = sum(times) + ticks
    starts = [model.new_int_var(0, horizon, "") for _ in times]
    makespan, leaves = model.new_int_var(0, horizon, ""), []
    for job in range(len(shop.jobs)):
        *earlier, last = description.operations_of(job)
        for operation in earlier:
            model.add(starts[operation + 1] >= starts[operation] + times[operation])
        leaves += [starts[operation + 1] for operation in earlier] + [starts[last] + times[last]]
        model.add(makespan >= leaves[-1])
    for machine in range(len(shop.machines)):
        for one, other in combinations((description.machine_of == machine).nonzero()[0].tolist(), 2):
            is_first = model.new_bool_var("")
            model.add(starts[other] > leaves[one]).only_enforce_if(is_first)
            model.add(starts[one] > leaves[other]).only_enforce_if(~is_first)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    solver.parameters.random_seed = seed
    is_found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value // ticks if is_found else math.inf
