"""What a method, a bound or a fast kernel can handle.

Each names the features that it knows. So one that is added later is refused, or left to the general path,
until someone has thought about it. A feature is a phrase that completes "has no model of …".
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from typing import Self

OWN_OBJECTIVE = "an objective of your own"
OWN_DETERIORATION = "a deterioration function"
OWN_SHOP = "a shop of your own"
PREFIX = "a prefix"
SAMPLES = "a sampled objective"


def objective_features(*names: str) -> frozenset[str]:
    return frozenset(f'"{name}"' for name in names)


def key_features(keys: Iterable[str]) -> frozenset[str]:
    """For keys of a scenario that no feature has been named for."""
    return frozenset(f'the key "{key}"' for key in keys)


@dataclass(frozen=True)
class Support:
    """With None for `features`, it only asks the engines for losses, and so handles whatever they do."""

    features: frozenset[str] | None

    @classmethod
    def of(cls, *features: str) -> Self:
        return cls(frozenset(features))

    def plus(self, *features: str) -> "Support":
        return self if self.features is None else Support(self.features.union(features))

    def lacks(self, features: Iterable[str]) -> list[str]:
        return [] if self.features is None else sorted(set(features) - self.features, key=_place_in_a_message)

    def covers(self, features: Iterable[str]) -> bool:
        return not self.lacks(features)


def _place_in_a_message(feature: str) -> tuple[int, str]:
    """What concerns the whole model first, then objectives, then a shop's options as they are declared."""
    if isinstance(feature, Enum):
        return list(type(feature)).index(feature), feature
    return -1 if feature.startswith('"') else -2, feature


ANYTHING = Support(None)
