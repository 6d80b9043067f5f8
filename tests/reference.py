"""The models as plain formulas on tuples. Nothing here uses fsim, so it can judge both engines."""

from collections import Counter
from fractions import Fraction
from itertools import pairwise

import numpy as np

ZERO = (0, 0, 0, 0)


def quad(value):
    values = list(value) if isinstance(value, list | tuple) else [value]
    picks = {1: (0, 0, 0, 0), 2: (0, 0, 1, 1), 3: (0, 1, 1, 2), 4: (0, 1, 2, 3)}[len(values)]
    return tuple(values[pick] for pick in picks)


def mean(a):
    return sum(a) / 4


def plus(a, b):
    return tuple(x + y for x, y in zip(a, b, strict=True))


def cut(a, alpha):
    return a[0] + alpha * (a[1] - a[0]), a[3] - alpha * (a[3] - a[2])


def rank(a, ranking):
    """In exact fractions. D² has a quadratic integrand, for which Simpson's rule is exact."""
    a = [Fraction(vertex) for vertex in a]
    by_expected = (mean(a), a[1] + a[2], a[3] - a[0], a[2] - a[1])
    if ranking == "expected":
        return by_expected
    ends = [cut(a, Fraction(step, 2)) for step in range(3)]
    low, middle, high = (left * left + left * right + right * right for left, right in ends)
    return ((low + 4 * middle + high) / 18, *by_expected)


def later(a, b, clock):
    if clock.get("max", "componentwise") == "componentwise":
        return tuple(map(max, a, b))
    return max(a, b, key=lambda time: rank(time, clock.get("ranking", "expected")))


def integral(function, lines):
    """Of a function on [0, 1] that is linear except where two of the lines (start, end) cross."""
    levels = {0, 1}
    for first, last in lines:
        for other_first, other_last in lines:
            if (first - other_first) * (last - other_last) < 0:
                levels.add((first - other_first) / ((first - other_first) - (last - other_last)))
    return sum((high - low) * function((low + high) / 2) for low, high in pairwise(sorted(levels)))


def sides(a, b):
    return [(a[0], a[1]), (a[3], a[2]), (b[0], b[1]), (b[3], b[2])]


def excess(a, b):
    def at(alpha):
        (a_low, a_high), (b_low, b_high) = cut(a, alpha), cut(b, alpha)
        return (max(0, a_low - b_high) + max(0, a_high - b_low)) / 2

    return integral(at, sides(a, b))


def agreement(c, d):
    def common(alpha):
        (c_low, c_high), (d_low, d_high) = cut(c, alpha), cut(d, alpha)
        return max(0, min(c_high, d_high) - max(c_low, d_low))

    if c[0] == c[3]:
        return 1 if d[1] <= c[0] <= d[2] else float(np.interp(c[0], d, [0, 1, 1, 0], left=0, right=0))
    return integral(common, sides(c, d)) / ((c[3] - c[0] + c[2] - c[1]) / 2)


def chosen_modes(job, plan):
    if "times" in job:
        return [{"time": time} for time in job["times"]]
    numbers = plan.get("modes", {}).get(job["name"], [1] * len(job["modes"]))
    return [modes[number - 1] for modes, number in zip(job["modes"], numbers, strict=True)]


def setup_time(shop, cells, needs, k, i):
    """`cells` and `needs` go by position."""
    users = [cells[earlier] for earlier in range(k) if needs[earlier][i]]
    if "setups" not in shop or not needs[k][i] or cells[k] in users:
        return ZERO
    before, other_cells = users[-1] if users else cells[k], [cell for cell in cells[:k] if cell != cells[k]]
    if shop["setups"].get("rule") == "published":
        if not other_cells and any(any(needs[earlier][: i + 1]) for earlier in range(k)):
            return ZERO
        if other_cells and not (i == 0 and (cells[k - 1] != cells[k] or not users)):
            before = other_cells[-1]
    return quad(shop["setups"]["times"][before][cells[k]][i])


def flow_operations(shop, order, plan=None):
    """{(job index, machine index): (start, finish, departure)} by the flow shop recurrence."""
    clock, rule = shop.get("clock", {}), shop.get("deterioration", "start_except_first")
    count, plan = len(shop["machines"]), plan or {}
    buffers = shop.get("buffers", "unlimited")
    buffers = [*(buffers if isinstance(buffers, list) else [buffers] * (count - 1)), "unlimited"]
    jobs = [shop["jobs"][index] for index in order]
    times = [[quad(mode["time"]) for mode in chosen_modes(job, plan)] for job in jobs]
    cells = [plan.get("cells", {}).get(job["name"]) for job in jobs]
    needs = [[time != ZERO for time in row] for row in times]
    departures, operations = {}, {}
    for k, job in enumerate(jobs):
        for i in range(count):
            arrival = departures[i - 1, k] if i else quad(job.get("release", 0))
            free, setup = departures.get((i, k - 1), ZERO), setup_time(shop, cells, needs, k, i)
            if shop.get("setups", {}).get("rule") == "anticipatory":
                start = later(arrival, plus(free, setup), clock)
            else:
                start = plus(later(arrival, free, clock), setup)
            if not needs[k][i] or (rule != "start" and i == 0) or (rule == "start_except_first" and k == 0):
                age = ZERO
            elif rule == "waiting":
                age = sorted(max(0, s - a) for s, a in zip(start, arrival, strict=True))
            else:
                age = start
            finish = plus(plus(start, times[k][i]), [job.get("deterioration_rate", 0) * each for each in age])
            room = ZERO if buffers[i] == "unlimited" else departures.get((i + 1, k - buffers[i] - 1), ZERO)
            departures[i, k] = later(finish, room, clock)
            operations[order[k], i] = (start, finish, departures[i, k])
    return operations


def flow_objectives(shop, order, plan=None):
    plan, machines = plan or {}, shop["machines"]
    operations = flow_operations(shop, order, plan)
    shortest = [
        [
            min(mean(quad(mode["time"])) for mode in modes)
            for modes in job.get("modes") or [[{"time": t}] for t in job["times"]]
        ]
        for job in shop["jobs"]
    ]
    work_bound = max(np.sum(shortest, axis=0).max(), np.sum(shortest, axis=1).max())
    completions = {job: operations[job, len(machines) - 1][2] for job in order}
    sizes = plan.get("batch_sizes", [1] * len(order))
    last_in_batch = np.repeat(np.cumsum(sizes) - 1, sizes)
    delivered = {job: completions[order[last]] for job, last in zip(order, last_in_batch, strict=True)}
    values = objectives(shop, completions, work_bound, delivered)

    delivery, moves = shop.get("delivery", {}), 0
    logistics = delivery.get("batch_cost", 0) * len(sizes)
    homes = {cell["name"]: cell.get("machines") for cell in shop.get("cells", [])}
    for index, job in enumerate(shop["jobs"]):
        home = homes.get(plan.get("cells", {}).get(job["name"])) or machines
        logistics += job.get("holding_cost", 0) * (mean(delivered[index]) - mean(completions[index]))
        for i, mode in enumerate(chosen_modes(job, plan)):
            moves += quad(mode["time"]) != ZERO and machines[i] not in home
            waiting = mean(operations[index, i][0]) - mean(operations[index, i - 1][1]) if i else 0
            logistics += mode.get("cost", 0) + job.get("wip_cost", 0) * waiting
    return values | {
        "cell_cost": values["makespan"] + shop.get("move_cost", 0) * moves,
        "service_cost": values.get("tardiness", 0) + delivery.get("makespan_cost", 0) * values["makespan"],
        "logistics_cost": logistics,
    }


def objectives(shop, completions, work_bound, delivered=None):
    latest, flow_time, tardiness, earliness, agreements = ZERO, 0, 0, 0, []
    for index, completion in completions.items():
        job = shop["jobs"][index]
        latest = later(latest, completion, shop.get("clock", {}))
        flow_time += mean(completion) - mean(quad(job.get("release", 0)))
        completion = (delivered or completions)[index]
        if "due" in job:
            tardiness += job.get("tardiness_cost", 1) * excess(completion, quad(job["due"]))
            earliness += job.get("earliness_cost", 0) * excess(quad(job["due"]), completion)
            agreements.append(agreement(completion, quad(job["due"])))
        elif "deadline" in job:
            first, last = job["deadline"]
            tardiness += job.get("tardiness_cost", 1) * excess(completion, (first, first, first, last))
            agreements.append(agreement(completion, (0, 0, first, last)))
    values = {"makespan": mean(latest), "flow_time": flow_time}
    if agreements:
        values |= {"tardiness": tardiness, "earliness_tardiness": tardiness + earliness}
        values |= {"agreement_mean": sum(agreements) / len(agreements), "agreement_min": min(agreements)}
        goals = {"agreement_mean": (0, 1), "agreement_min": (0, 1)}
        goals |= {"makespan": (2 * work_bound, work_bound)} if work_bound else {}
        shares = [
            (values[name] - worst) / (best - worst)
            for name, (worst, best) in shop.get("goals", goals).items()
        ]
        values["satisfaction"] = min(1, max(0, min(shares)))
    return values


def job_operations(shop, sequence):
    """(job index, machine, start, finish) for each mention of a job."""
    ready = [quad(job.get("release", 0)) for job in shop["jobs"]]
    free = dict.fromkeys(shop["machines"], ZERO)
    routes = [iter(job["route"]) for job in shop["jobs"]]
    operations = []
    for job in sequence:
        visit = next(routes[job])
        start = later(ready[job], free[visit["machine"]], shop.get("clock", {}))
        ready[job] = free[visit["machine"]] = plus(start, quad(visit["time"]))
        operations.append((job, visit["machine"], start, ready[job]))
    return operations


def job_objectives(shop, sequence):
    work = Counter()
    for index, job in enumerate(shop["jobs"]):
        for visit in job["route"]:
            work.update(dict.fromkeys([index, visit["machine"]], mean(quad(visit["time"]))))
    completions = {job: finish for job, _, _, finish in job_operations(shop, sequence)}
    return objectives(shop, completions, max(work.values()))
