import numpy as np
import pytest

from fsim.search.genetic import roulette
from fsim.search.sequences import fill_around, shift_or_swap


def test_crossover_keeps_the_mother_s_places_and_the_father_s_order():
    mothers, fathers = np.array([[0, 1, 2, 3, 4]] * 2), np.array([[4, 2, 0, 3, 1]] * 2)
    kept = np.array([[1, 1, 0, 0, 0], [0, 1, 0, 1, 0]], dtype=bool)
    assert fill_around(mothers, fathers, kept).tolist() == [[0, 1, 4, 2, 3], [4, 1, 2, 3, 0]]


@pytest.mark.parametrize(
    ("draws", "neighbour"),
    [
        ([0.2, 0.3, 0.0], [0, 3, 2, 1, 4]),
        ([0.2, 0.3, 0.9], [0, 2, 3, 1, 4]),
        ([0.7, 0.3, 0.9], [3, 0, 1, 2, 4]),
    ],
)
def test_moves(draws, neighbour):
    assert shift_or_swap(np.arange(5), iter(draws)).tolist() == neighbour


def test_roulette_draws_by_share_of_fitness():
    draws = roulette(np.random.default_rng(1), np.array([1.0, 0, 3]), (20_000,))
    assert np.bincount(draws) / len(draws) == pytest.approx([0.25, 0, 0.75], abs=0.01)
