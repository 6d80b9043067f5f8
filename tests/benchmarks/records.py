"""`auto` on public sets of instances, beside their best known values and beside PyJobShop."""

import csv
import math
from statistics import mean
from typing import NamedTuple

import constraint_model
from figures import Figure, listed
from flow_search import one_machine_instances

import fsim

SECONDS = 10
LAWRENCE = "jobshop/lawrence"


class Instance(NamedTuple):
    """A run ends once it reaches the `known` value, so a new record hardly hides a miss elsewhere."""

    name: str
    shop: object
    known: float | None


def table(data, folder):
    with (data / f"{folder}/best_known.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def listed_in(data, folder, layout, beginning=""):
    return [
        Instance(name, fsim.load(data / f"{folder}/{name}", layout=layout), float(row["value"]))
        for row in table(data, folder)
        if (name := row["instance"]).startswith(beginning)
    ]


def value_of(instance, seconds, seed):
    """Confirmed on the SimPy engine."""
    solution = fsim.solve(instance.shop, time_limit=seconds, target=instance.known, seed=seed)
    assert fsim.simulate(instance.shop, solution).value == solution.value
    return solution.value


def above(value, known):
    return 100 * (value / known - 1)


def measured(instances, seeds, seconds=SECONDS):
    """Yield a figure for each instance, and return the values by name."""
    values = {}
    for instance in instances:
        found = values[instance.name] = [value_of(instance, seconds, seed) for seed in seeds]
        digits = 0 if all(value == round(value) for value in found) else 2
        if instance.known:
            note = f"{listed(found, digits)} beside {instance.known:.10g}"
            yield Figure(instance.name, above(mean(found), instance.known), "%", note=note)
        else:
            yield Figure(instance.name, mean(found), at_most=instance.known, note=listed(found, digits))
    return values


def mean_gap(what, instances, values, target):
    gaps = [[above(value, each.known) for value in values[each.name]] for each in instances if each.known]
    by_seed = [mean(column) for column in zip(*gaps, strict=True)]
    return Figure(what, mean(by_seed), "%", at_most=target, note=f"by seed {listed(by_seed, 2)}")


def for_peers(data, instances):
    """All, none, or the first, the middle and the last."""
    instances = [instance for instance in instances if instance.known != 0]
    some = [instances[index] for index in sorted({0, len(instances) // 2, len(instances) - 1})]
    return {"all": instances, "some": some, "none": []}[data.peers]


def beside_pyjobshop(instances, values, seconds=SECONDS, peer="PyJobShop", solve=constraint_model.solve):
    """It has one seed, and ours are averaged."""
    for workers in (1, 2) if instances else ():
        theirs = [solve(instance.shop, seconds, workers) for instance in instances]
        pairs = list(zip(theirs, instances, strict=True))
        gaps = [above(value, mean(values[each.name])) for value, each in pairs if value < math.inf]
        note = ", ".join(f"{each.name} {listed([value])}" for value, each in pairs)
        yield Figure(f"{peer} on {workers}, above ours", mean(gaps or [math.inf]), "%", 0, note=note)


def gaps(data, instances, target):
    values = yield from measured(instances, data.seeds)
    yield mean_gap("above the best known, on average", instances, values, target)
    yield from beside_pyjobshop(for_peers(data, instances), values)
    return values


def hits(data, instances, least):
    """In 1 s each."""
    values = {instance.name: [value_of(instance, 1, seed) for seed in data.seeds] for instance in instances}
    for index, seed in enumerate(data.seeds):
        missed = [each.name for each in instances if values[each.name][index] > each.known]
        what = f"seed {seed}: at or below the listed value, of {len(instances)}"
        yield Figure(what, len(instances) - len(missed), at_least=least, note=", ".join(missed[:8]))
    return values


def flow_time(data):
    rows = table(data, "flowshop/taillard")[:110:10]
    shops = [fsim.example(row["instance"]).replace(objective="flow_time") for row in rows]
    instances = [
        Instance(row["instance"], shop, float(row["flow_time"]))
        for row, shop in zip(rows, shops, strict=True)
    ]
    return gaps(data, instances, 0.3)


def due_dates(data):
    instances = listed_in(data, "flowshop/due_dates", "job_rows")
    return gaps(data, [instance for instance in instances if len(instance.shop.jobs) <= 150], 0.6)


def setups(data):
    return gaps(data, listed_in(data, "flowshop/setups", "setups"), 1)


def hybrid(data):
    return gaps(data, listed_in(data, "flowshop/hybrid", "hybrid"), 0.3)


def wt100(data):
    known = map(int, (data / "single_machine/wtbest100b.txt").read_text().split())
    shops = one_machine_instances(data / "single_machine/wt100.txt")
    instances = [
        Instance(str(number), *pair) for number, pair in enumerate(zip(shops, known, strict=True), 1)
    ]
    values = yield from hits(data, instances, 123)
    yield from beside_pyjobshop(for_peers(data, instances), values, 1)


def common_due_date(data):
    """PyJobShop has no model of it, since it gives a job one weight for being early and for being late."""
    folder, instances = "single_machine/common_due_date", []
    for row in table(data, folder):
        file, number, factor = row["file"], int(row["instance"]), float(row["h"])
        shop = fsim.load(data / f"{folder}/{file}", instance=number, due_factor=factor)
        instances.append(Instance(f"{file}:{number}:{factor}", shop, float(row["value"])))
    return hits(data, instances, len(instances))


def brandimarte(data):
    return gaps(data, listed_in(data, "jobshop/flexible", "flexible", "brandimarte"), 0.7)


def dauzere(data):
    return gaps(data, listed_in(data, "jobshop/flexible", "flexible", "dauzere"), 0.9)


def lei(data):
    """The gaps are those to the lower bounds."""
    folder = "jobshop/flexible_fuzzy"
    rows = {row["instance"]: row for row in table(data, folder) if row["instance"].startswith("lei")}
    instances = [
        Instance(name, fsim.load(data / f"{folder}/{name}"), float(row["lower_bound"]))
        for name, row in rows.items()
    ]
    values = yield from gaps(data, instances, 3.5)
    misses = sum(value > float(rows[name]["value"]) for name, found in values.items() for value in found)
    yield Figure("runs above the published value", misses, at_most=0)


def lawrence_instances(data, column, change=lambda shop: shop):
    return {
        (name := row["instance"]): Instance(
            name,
            change(fsim.load(data / f"{LAWRENCE}/{name}.txt")),
            float(row[column]) if row[column] else None,
        )
        for row in table(data, LAWRENCE)
    }


def lawrence(data):
    instances = lawrence_instances(data, "makespan")
    values = yield from gaps(data, [instances[f"la{number}"] for number in (21, 24, 25, 27, 29, 38, 40)], 0.4)
    yield Figure("la29, the worst seed", max(values["la29"]), at_most=1170)


def with_dates(shop):
    """Singer and Pinedo's: due at 1.3 times the work, and the weights 4, 2 and 1."""
    fifth, jobs = len(shop.jobs) // 5, []
    for index, job in enumerate(shop.jobs):
        work = round(sum(visit.time.expected for visit in job.route))
        weight = 4 if index < fifth else 1 if index >= 4 * fifth else 2
        jobs.append(job.replace(due=13 * work // 10, tardiness_cost=weight))
    return shop.replace(jobs=jobs, objective="tardiness")


def job_tardiness(data):
    instances = [each for each in lawrence_instances(data, "tardiness", with_dates).values() if each.known]
    small = [instance for instance in instances if len(instance.shop.jobs) == 10]
    values = yield from measured(small, range(1, 6))
    fewest = min(sum(value <= instance.known for value in values[instance.name]) for instance in small)
    yield Figure("10 jobs: the fewest of five seeds at an optimum", fewest, at_least=4)
    yield from beside_pyjobshop(for_peers(data, small), values)
    yield from gaps(data, [instance for instance in instances if len(instance.shop.jobs) > 10], 1)


def job_blocking(data):
    instances = lawrence_instances(data, "blocking_makespan", lambda shop: shop.replace(buffers=0))
    small = [instances[f"la0{number}"] for number in range(1, 6)]
    values = yield from measured(small, data.seeds)
    yield mean_gap("above the optima", small, values, 0)
    large = [instances[name] for name in ("la11", "la21", "la31")]
    values = yield from measured(large, data.seeds)
    for peer, solve in [
        ("CP-SAT", constraint_model.solve_without_swaps),
        ("PyJobShop, with swaps,", constraint_model.solve),
    ]:
        yield from beside_pyjobshop(for_peers(data, large), values, peer=peer, solve=solve)
