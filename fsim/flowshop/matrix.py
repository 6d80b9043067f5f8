"""Tavakkoli-Moghaddam and Nasri's chromosome: a matrix of cells × parts, and an order of the cells.

Each part stands once in the matrix, and a row read from left to right is a cell's order. A chromosome
stores where each part stands, then each cell's rank, then the cuts and modes of a line that has them.
"""

import numpy as np
from numpy.random import Generator

from fsim.flowshop.genes import Coding
from fsim.search import sequences
from fsim.search.budget import Genome


class MatrixBreeder:
    def __init__(self, coding: Coding) -> None:
        self.coding = coding
        self.parts, self.cells = coding.jobs, coding.options.cell_count
        cut_counts = np.full(self.parts, 2 if coding.options.capacity > 1 else 1)
        self.choice_counts = np.concatenate([cut_counts, coding.options.mode_counts.ravel()])

    def _split(self, population: Genome) -> list[Genome]:
        return np.split(population, [self.parts, self.parts + self.cells], axis=1)

    def decode(self, population: Genome) -> Genome:
        places, cell_ranks, choices = self._split(population)
        rows, columns = np.divmod(places, self.parts)
        return self.coding.assembled(columns, cell_ranks, rows, *np.split(choices, [self.parts], axis=1))

    def encode(self, genome: Genome) -> Genome:
        genes = self.coding.genes(genome)
        columns = np.argsort(genes.order)
        opens_at = np.full(self.cells, self.parts)
        np.minimum.at(opens_at, genes.cell_of, columns)
        cell_ranks = np.argsort(np.argsort(opens_at, kind="stable"))
        return np.concatenate([genes.cell_of * self.parts + columns, cell_ranks, genes.closes, genes.mode_of])

    def random(self, rng: Generator, count: int) -> Genome:
        places = sequences.shuffled(rng, np.arange(self.cells * self.parts), count)[:, : self.parts]
        choices = rng.integers(self.choice_counts, size=(count, len(self.choice_counts)))
        return np.hstack([places, sequences.shuffled(rng, np.arange(self.cells), count), choices])

    def cross(self, rng: Generator, mothers: Genome, fathers: Genome) -> Genome:
        (places, ranks, choices), (other_places, other_ranks, other_choices) = map(
            self._split, (mothers, fathers)
        )
        children = mothers.copy()
        for row, cut in enumerate(rng.integers(1, max(self.parts, 2), size=len(mothers))):
            children[row, : self.parts] = self._cross_matrices(places[row], other_places[row], cut)
        kept = sequences.one_point_masks(rng, *ranks.shape)
        children[:, self.parts :] = np.hstack(
            [
                sequences.fill_around(ranks, other_ranks, kept),
                np.where(rng.random(choices.shape) < 0.5, choices, other_choices),
            ]
        )
        return children

    def _cross_matrices(self, mother: Genome, father: Genome, cut: int) -> Genome:
        """The mother's columns before the cut and the father's from it on, repaired by a trade.

        What this child has twice, its sibling lacks, and the other way round. So each part that it lacks
        takes the place of a second copy, and any that are left take an empty place.
        """
        from_mother, from_father = mother % self.parts < cut, father % self.parts >= cut
        child = np.where(from_mother, mother, father)
        lacking = ~from_mother & ~from_father
        taken = np.zeros(self.cells * self.parts, dtype=bool)
        taken[child[~lacking]] = True
        places = dict.fromkeys(
            [*father[from_mother & from_father], *mother[lacking], *np.flatnonzero(~taken)[: self.parts]]
        )
        child[lacking] = [place for place in places if not taken[place]][: lacking.sum()]
        return child

    def mutate(self, rng: Generator, population: Genome) -> Genome:
        """Two genes change places, and now and then two cells. One cut or mode is redrawn."""
        mutants, rows = population.copy(), np.arange(len(population))
        places, ranks, choices = self._split(mutants)
        parts, targets = (
            rng.integers(self.parts, size=len(rows)),
            rng.integers(self.cells * self.parts, size=len(rows)),
        )
        places[:] = np.where(places == targets[:, None], places[rows, parts, None], places)
        places[rows, parts] = targets
        reordered = rng.random(len(rows)) < 0.25
        ranks[reordered] = sequences.swap_two(rng, ranks[reordered])
        if len(open_choices := np.flatnonzero(self.choice_counts > 1)):
            redrawn = rng.choice(open_choices, len(rows))
            choices[rows, redrawn] = rng.integers(self.choice_counts[redrawn])
        return mutants
