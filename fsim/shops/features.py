"""What a shop has beyond jobs with crisp times on fixed routes, for methods and kernels to compare with."""

from enum import StrEnum

import numpy as np

from fsim.fuzzy import vertices_of
from fsim.records import derived
from fsim.search.support import (
    OWN_DETERIORATION,
    OWN_OBJECTIVE,
    PREFIX,
    SAMPLES,
    Support,
    key_features,
    objective_features,
)
from fsim.shops.description import ShopDescription, describe
from fsim.shops.scenario import OBJECTIVES, ShopScenario, dates_of, keys_of


class Feature(StrEnum):
    CELLS = "cells"
    BUFFERS = "limited buffers"
    FUZZY_TIMES = "fuzzy times"
    FUZZY_DATES = "fuzzy dates"
    RANKED = 'the "ranked" maximum'
    RELEASES = "releases"
    NOW = "a time now"
    DETERIORATION = "deterioration"
    WAITING = 'deterioration by "waiting"'
    DETERIORATION_POWER = "a deterioration_power"
    MODES = "modes"
    DELIVERY = "delivery"
    WIP_COST = "a wip_cost"
    ALTERNATIVES = "alternative machines"
    SETUPS = "setup times"
    CHANGEOVERS = "changeovers"
    ANTICIPATORY = '"anticipatory" setups'
    WEAR = "wear"
    LEARNING = "wear with a negative exponent (learning)"
    CALENDAR = "a calendar"
    LAGS = "lags"
    ASSEMBLIES = "assemblies (after)"
    PROGRESS = "progress"
    INSERTED_IDLE = "inserted_idle"
    HOLD_BACKS = "a plan's not_before"


_FEATURE_OF_KEY = {
    "release": Feature.RELEASES,
    "now": Feature.NOW,
    "buffers": Feature.BUFFERS,
    "deterioration_rate": Feature.DETERIORATION,
    "deterioration_power": Feature.DETERIORATION_POWER,
    "cells": Feature.CELLS,
    "setups": Feature.CELLS,
    "modes": Feature.MODES,
    "delivery": Feature.DELIVERY,
    "wip_cost": Feature.WIP_COST,
    "setup_times": Feature.SETUPS,
    "route.setup": Feature.SETUPS,
    "changeovers": Feature.CHANGEOVERS,
    "wear": Feature.WEAR,
    "calendar": Feature.CALENDAR,
    "route.lag": Feature.LAGS,
    "after": Feature.ASSEMBLIES,
    "progress": Feature.PROGRESS,
    "inserted_idle": Feature.INSERTED_IDLE,
}
_LABELS = {"kind", "name", "details", "route.name", "route.number"}
_OF_OBJECTIVES = {"objective", "goals", "weights", "due", "deadline", "earliness_cost", "tardiness_cost"}
_OF_THE_WORK = {"machines", "groups", "jobs", "quantity", "times", "route"}
_OF_A_STEP = {"route.machine", "route.time", "route.times"}
# These only say how another feature works.
_SETTINGS = {"clock", "deterioration", "setup_rule", "set_up_for", "family", "route.family", "cell"}
_PRICES = {"move_cost", "holding_cost"}
_OF_SAMPLES = {"breakdowns"}
_WITHOUT_A_FEATURE = _LABELS | _OF_OBJECTIVES | _OF_THE_WORK | _OF_A_STEP | _SETTINGS | _PRICES | _OF_SAMPLES

ROUTES = "job shops"  # jobs that go their own ways
ALL_OBJECTIVES = objective_features(*OBJECTIVES)
USERS_OWN = OWN_OBJECTIVE, OWN_DETERIORATION

# The SimPy wiring and the general kernel.
BOTH_ENGINES = Support.of(ROUTES, *Feature, *ALL_OBJECTIVES, *USERS_OWN, PREFIX, SAMPLES)


@derived
def features_of(scenario: ShopScenario) -> frozenset[str]:
    """A key that this module does not know is a feature that nothing supports."""
    shop, keys = describe(scenario), keys_of(scenario)
    by_key = {feature for key, feature in _FEATURE_OF_KEY.items() if key in keys} - _without_effect(shop)
    by_value = _by_value(scenario, shop, by_key)
    unknown = key_features(keys - _WITHOUT_A_FEATURE - _FEATURE_OF_KEY.keys())
    routes = set() if shop.keeps_order else {ROUTES}
    return frozenset(routes | by_key | by_value | unknown)


def _without_effect(shop: ShopDescription) -> set[Feature]:
    """Features whose key can be given and yet change nothing."""
    idle = {
        Feature.BUFFERS: all(machine.slots is None for machine in shop.machines),
        Feature.CALENDAR: all(machine.hours is None for machine in shop.machines),
        Feature.DETERIORATION: not shop.rates.any(),
        Feature.DETERIORATION_POWER: not shop.rates.any(),
    }
    return {feature for feature, is_idle in idle.items() if is_idle}


def _by_value(scenario: ShopScenario, shop: ShopDescription, by_key: set[Feature]) -> set[Feature]:
    """Features that no key shows by being there."""
    sets_up = by_key & {Feature.CELLS, Feature.SETUPS, Feature.CHANGEOVERS, Feature.WEAR}
    found = {
        Feature.FUZZY_TIMES: _has_fuzzy_times(scenario, shop),
        Feature.FUZZY_DATES: not all(dates.for_tardiness.is_crisp for dates in dates_of(scenario)),
        Feature.RANKED: scenario.clock.max == "ranked",
        Feature.WAITING: shop.policy.ages_by_waiting and shop.rates.any(),
        Feature.ALTERNATIVES: shop.has_alternatives and not shop.keeps_order,
        Feature.ANTICIPATORY: shop.policy.anticipatory and sets_up,
        Feature.LEARNING: any(machine.wear and machine.wear.exponent < 0 for machine in shop.machines),
    }
    return {feature for feature, is_there in found.items() if is_there}


def _has_fuzzy_times(scenario: ShopScenario, shop: ShopDescription) -> bool:
    """The setups between a line's cells are not counted: whatever supports cells takes fuzzy ones too."""
    changeovers = [shop.changeover_matrix(table).times for table in scenario.changeovers]
    services = vertices_of(wear.service_time for wear in (scenario.wear or {}).values())
    arrays = [shop.times, shop.setups, shop.lags, shop.releases, *changeovers, services]
    return any(np.any(times[..., 0] != times[..., 3]) for times in arrays)
