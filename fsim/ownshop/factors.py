"""What a study can vary in a shop of the user's own: the keywords of its `build`."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from fsim.ownshop.scenario import OwnShop, keywords_of
from fsim.shops.factors import KindFactors, Places

ARGUMENTS = "arguments."


def own_factors(shop: OwnShop) -> KindFactors:
    """Each goes by its name, or as `arguments.NAME`, which also reaches a `build` that takes any keyword."""
    changes = {name: partial(_with_argument, name) for name in keywords_of(shop)}
    places = Places("argument", keywords_of, lambda shop, name: [name], _with_arguments)
    return KindFactors(changes, {ARGUMENTS.removesuffix("."): places})


def _with_argument(name: str, shop: OwnShop, level: Any) -> OwnShop:
    return _with_arguments(shop, {name: level})


def _with_arguments(shop: OwnShop, levels: Mapping[str, Any]) -> OwnShop:
    return shop.replace(arguments={**shop.arguments, **levels})
