"""Lot sizing as plain formulas on the contents of its files, and seeded samples. Nothing here uses fsim."""

import math
import random
from itertools import permutations, product

from reference import ZERO, excess, later, mean, plus, quad
from samples import CLOCKS


def parts_of(scenario, plan):
    """The six parts of the profit and each lot's finish, or None if the plan breaks a limit."""
    products = {each["name"]: each for each in scenario["products"]}
    parts = dict.fromkeys(["revenue", "production", "setup", "holding", "earliness", "tardiness"], 0)
    stock, finishes = dict.fromkeys(products, 0), []
    for t, period in enumerate(plan["periods"]):
        finish, work = ZERO, 0
        for lot in period["lots"]:
            item, units = products[lot["product"]], lot["quantity"]
            length = tuple(units * vertex for vertex in quad(item["unit_time"]))
            finish = plus(later(finish, quad(lot.get("not_before", 0)), scenario.get("clock", {})), length)
            finishes.append(finish)
            work += mean(length)
            stock[item["name"]] += units
            parts["production"] += units * item["unit_cost"]
            parts["setup"] += item["setup_cost"]
            parts["earliness"] += item["earliness_cost"] * excess(quad(item["due"][t]), finish)
            parts["tardiness"] += item["tardiness_cost"] * excess(finish, quad(item["due"][t]))
            if not 1 <= units <= item["max_lot"][t]:
                return None
        for name, item in products.items():
            sold = period["sales"].get(name, 0)
            stock[name] -= sold
            parts["revenue"] += sold * item["price"][t]
            parts["holding"] += stock[name] * item["holding_cost"]
            if stock[name] < 0 or not item["min_demand"][t] <= sold <= item["max_demand"][t]:
                return None
        if work > scenario["capacity"][t] + 1e-9:
            return None
    return parts, finishes


def profit_of(scenario, plan):
    parts, _ = parts_of(scenario, plan)
    return 2 * parts["revenue"] - sum(parts.values())


def least_date_cost(items, units, t):
    """For lots in this order and whole crisp data, by trying every whole finish of every lot."""
    horizon = sum(item["unit_time"] * n + item["due"][t] for item, n in zip(items, units, strict=True))
    done_by = [0] * (horizon + 1)
    for item, n in zip(items, units, strict=True):
        length, due, best, row = item["unit_time"] * n, item["due"][t], math.inf, []
        for finish in range(horizon + 1):
            if finish >= length:
                cost = max(item["earliness_cost"] * (due - finish), item["tardiness_cost"] * (finish - due))
                best = min(best, done_by[finish - length] + cost)
            row.append(best)
        done_by = row
    return done_by[-1]


def best_profit(scenario):
    """By enumerating every quantity, order, finish and sale. None if no plan is feasible."""
    items = scenario["products"]
    by_stock = {(0,) * len(items): 0}
    for t, capacity in enumerate(scenario["capacity"]):
        following = {}
        for made in product(*(range(item["max_lot"][t] + 1) for item in items)):
            lots = [(item, n) for item, n in zip(items, made, strict=True) if n]
            if sum(item["unit_time"] * n for item, n in lots) > capacity:
                continue
            cost = sum(item["setup_cost"] + item["unit_cost"] * n for item, n in lots)
            cost += (
                min(least_date_cost(*zip(*order, strict=True), t) for order in permutations(lots))
                if lots
                else 0
            )
            for sold in product(*(range(item["min_demand"][t], item["max_demand"][t] + 1) for item in items)):
                for stock, value in by_stock.items():
                    left = tuple(a + b - c for a, b, c in zip(stock, made, sold, strict=True))
                    if min(left) >= 0:
                        gains = zip(items, sold, left, strict=True)
                        total = (
                            value - cost + sum(i["price"][t] * s - i["holding_cost"] * k for i, s, k in gains)
                        )
                        following[left] = max(following.get(left, -math.inf), total)
        by_stock = following
    return max(by_stock.values(), default=None)


def random_scenario(seed, products, periods, fuzzy=False, most=3, tight=False):
    """Unless it is `tight`, each period can make its own least demand. Zeros are common."""
    rng = random.Random(seed)

    def time(high):
        if not fuzzy:
            return rng.randint(0, high)
        return sorted(rng.randint(0, 4 * high) / 4 for _ in range(rng.randint(2, 4)))

    items = []
    for index in range(products):
        least = [rng.randint(0, most - 1) for _ in range(periods)]
        items.append(
            {
                "name": f"P{index}",
                "unit_time": time(4),
                "unit_cost": rng.randint(0, 5),
                "setup_cost": rng.randint(0, 15),
                "holding_cost": rng.randint(0, 3),
                "earliness_cost": rng.randint(0, 3),
                "tardiness_cost": rng.randint(0, 4),
                "price": [rng.randint(0, 30) for _ in least],
                "min_demand": least,
                "max_demand": [rng.randint(units, most) for units in least],
                "max_lot": [rng.randint(1 if tight else units, most) for units in least],
                "due": [time(most * products * 2) for _ in least],
            }
        )
    needed = [
        sum(mean(quad(item["unit_time"])) * item["min_demand"][t] for item in items) for t in range(periods)
    ]
    capacity = [max(0, math.ceil(work) + rng.randint(-3 if tight else 0, 2 * most)) for work in needed]
    clock = rng.choice(CLOCKS)
    return {"kind": "lotsizing", "clock": clock, "capacity": capacity, "products": items}


def with_random_starts(plan, seed):
    rng = random.Random(seed)
    for period in plan["periods"]:
        for lot in period["lots"]:
            lot["not_before"] = rng.choice([0, rng.randint(0, 120) / 4])
    return plan
