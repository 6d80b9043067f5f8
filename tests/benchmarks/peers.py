"""Other programs on a crisp line. Each search returns its sequence, so that fsim can confirm the value."""

from itertools import pairwise

import numpy as np


def times_of(shop):
    return np.array([[int(time.expected) for time in job.times] for job in shop.jobs])


def pymoo_problem(shop):
    from pymoo.problems.single.flowshop_scheduling import FlowshopScheduling

    return FlowshopScheduling(times_of(shop).T)


def pymoo_ga(shop, seconds, seed):
    """With the operators that pymoo offers for permutations. Its problem has no blocking."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo.optimize import minimize
    from pymoo.termination.max_time import TimeBasedTermination

    algorithm = GA(
        pop_size=20,
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
        eliminate_duplicates=True,
    )
    return minimize(pymoo_problem(shop), algorithm, TimeBasedTermination(seconds), seed=seed).X.tolist()


def pyjobshop(shop, seconds, seed):
    """On CP-SAT with one worker. None if it finds no schedule in time."""
    from pyjobshop import Model

    model, blocks = Model(), shop.buffers == 0
    machines = [model.add_machine() for _ in shop.machines]
    for times in times_of(shop).tolist():
        job = model.add_job()
        tasks = [model.add_task(job, allow_idle=blocks) for _ in machines]
        for task, machine, time in zip(tasks, machines, times, strict=True):
            model.add_mode(task, machine, time)
        for pair in pairwise(tasks):
            (model.add_end_at_start if blocks else model.add_end_before_start)(*pair)
    # Held to one order on all machines, it finds no schedule of ta051 in 10 s. So the first machine's counts.
    result = model.solve(time_limit=seconds, display=False, num_workers=1, random_seed=seed)
    starts = [task.start for task in result.best.tasks[:: len(machines)]]
    return np.argsort(starts).tolist() if starts else None
