"""The job shop's methods on public instances in the Oviedo layout."""

from statistics import mean, median

from figures import Figure, listed

import fsim

SEEDS = range(1, 6)
SAKAWA_OPTIMA = {
    "S6.1": 79.75,
    "S6.2": 70.25,
    "S6.3": 66.25,
    "S6.4": 36.0,
    "S10.1": 128.75,
    "S10.2": 123.75,
    "S10.3": 115.0,
    "S10.4": 46.5,
}
EQUAL_SECONDS = 1


def load(data, name):
    return fsim.load(data / f"jobshop/fuzzy/{name}.txt")


def optima(data):
    for name, optimum in SAKAWA_OPTIMA.items():
        runs = [fsim.solve(load(data, name), time_limit=5, target=optimum, seed=seed) for seed in SEEDS]
        hits = sum(run.value <= optimum for run in runs)
        note = f"the slowest in {max(run.seconds for run in runs):.2f} s"
        yield Figure(f"{name}: seeds that reach {optimum}", hits, at_least=len(SEEDS), note=note)


def large(data):
    for name in ("FT10_F", "LA40_F", "Ta01_F"):
        values = [fsim.solve(load(data, name), time_limit=10, seed=seed).value for seed in SEEDS]
        yield Figure(f"{name} in 10 s, median", median(values), note=listed(sorted(values), 2))
    solution = fsim.solve(shop := load(data, "Ta71_F"), time_limit=10, seed=1)
    assert fsim.simulate(shop, solution).value == solution.value
    yield Figure("Ta71_F", solution.value, note=f"bound {solution.bound:g}, in {solution.seconds:.2f} s")


def methods(data):
    """`gt` draws as many random schedules as `eo` had evaluations."""
    shops = {
        name: load(data, name).replace(objective="satisfaction") for name in ("FT06_F", "LA11_F", "LA12_F")
    }
    for name in SAKAWA_OPTIMA:
        shops[name] = fsim.generate("jobshop", times_from=load(data, name), tightness=0.4, seed=1)
    for name, shop in shops.items():
        runs = {
            method: [fsim.solve(shop, method, time_limit=EQUAL_SECONDS, seed=seed) for seed in SEEDS]
            for method in ("auto", "ga", "sa", "eo")
        }
        runs["gt"] = [
            fsim.solve(shop, "gt", iterations=run.evaluations - 1, seed=run.seed, options={"rule": "random"})
            for run in runs["eo"]
        ]
        means = {method: mean(run.value for run in each) for method, each in runs.items()}
        ours, note = means.pop("auto"), ", ".join(f"{method} {value:.3f}" for method, value in means.items())
        yield Figure(f"{name}: auto's mean in {EQUAL_SECONDS} s", ours, note=note)
