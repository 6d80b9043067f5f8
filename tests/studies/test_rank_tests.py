"""Exact p-values against plain enumeration."""

import math
from itertools import combinations, permutations, product
from statistics import fmean

import numpy as np
import pytest

from fsim.studies import significance


def ranks_of(values):
    return [sum(other < value for other in values) + (values.count(value) + 1) / 2 for value in values]


def mann_whitney(first, second):
    return significance.between_methods("shop", "ab", np.array([first, second], dtype=float))[0].p


def test_three_tied_runs_each_show_no_difference():
    assert mann_whitney([1, 1, 1], [2, 2, 2]) == pytest.approx(2 / math.comb(6, 3))


def test_a_few_bad_runs_among_many_tied_ones():
    # All four fall to the same method by chance about once in eight times. The normal curve says 0.045.
    chance = 2 * math.comb(1000, 4) / math.comb(2000, 4)
    assert mann_whitney([0] * 1000, [0] * 996 + [1, 2, 3, 4]) == pytest.approx(chance)


def test_many_runs_fall_back_on_the_normal_curve():
    first, second = np.arange(400), np.arange(400) + 20.5
    wins = sum(one > other for one in first for other in second)
    z = (abs(wins - 400**2 / 2) - 0.5) / math.sqrt(400**2 * 801 / 12)
    assert mann_whitney(first, second) == pytest.approx(math.erfc(z / math.sqrt(2)))


@pytest.mark.parametrize("seed", range(8))
def test_mann_whitney(seed):
    runs = 2 + seed % 4
    first, second = np.random.default_rng(seed).integers(2 + seed, size=(2, runs)).tolist()
    ranks, centre = ranks_of(first + second), runs * (2 * runs + 1) / 2
    observed = abs(sum(ranks[:runs]) - centre)
    expected = fmean(abs(sum(dealt) - centre) >= observed for dealt in combinations(ranks, runs))
    assert mann_whitney(first, second) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(8))
def test_wilcoxon(seed):
    gaps = np.random.default_rng(seed).integers(4, size=(2, 2 + seed)).astype(float)
    differences = [one - other for one, other in gaps.T.tolist() if one != other]
    ranks = ranks_of([abs(each) for each in differences])
    observed = abs(np.dot(np.sign(differences), ranks))
    expected = fmean(abs(np.dot(signs, ranks)) >= observed for signs in product([-1, 1], repeat=len(ranks)))
    assert significance.over_scenarios("ab", gaps)[0].p == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(6))
def test_friedman(seed):
    def spread(blocks):
        return sum(sum(column) ** 2 for column in zip(*blocks, strict=True))

    gaps = np.random.default_rng(seed).integers(3, size=(3, 3 + seed % 2)).astype(float)
    blocks = [ranks_of(block) for block in gaps.T.tolist()]
    expected = fmean(spread(shuffled) >= spread(blocks) for shuffled in product(*map(permutations, blocks)))
    test = significance.over_scenarios("abc", gaps)[0]
    assert (test.test, test.p) == ("Friedman", pytest.approx(expected))


def test_friedman_needs_three_scenarios():
    gaps = np.array([[0.0] * 3, [1] * 3, [2] * 3])
    assert significance.over_scenarios("abc", gaps)[0].p == pytest.approx(6 / 6**3)
    assert {test.test for test in significance.over_scenarios("abc", gaps[:, :2])} == {"Wilcoxon signed-rank"}
