"""Jabbarzadeh et al.'s chromosome: a permutation of 2n numbers, and a mode for each operation.

The numbers below n are jobs, and each of the others cuts a batch. Where the line has cells, the
chromosome goes on with each job's cell and a rank for each cell.
"""

import numpy as np
from numpy.random import Generator

from fsim.flowshop.genes import Coding
from fsim.search import sequences
from fsim.search.budget import Genome


class CutBreeder:
    def __init__(self, coding: Coding) -> None:
        self.coding, self.jobs = coding, coding.jobs
        cells = coding.options.cell_count
        self.choice_counts = np.concatenate(
            [coding.options.mode_counts.ravel(), np.full(self.jobs + cells, cells)]
        )

    def decode(self, population: Genome) -> Genome:
        edges = np.cumsum([2 * self.jobs, self.coding.options.mode_counts.size, self.jobs])
        numbers, modes, cells, cell_ranks = np.split(population, edges, axis=1)
        is_job = numbers < self.jobs
        cuts = ~np.roll(is_job, -1, axis=1)[is_job].reshape(-1, self.jobs)
        return self.coding.assembled(np.argsort(numbers)[:, : self.jobs], cell_ranks, cells, cuts, modes)

    def random(self, rng: Generator, count: int) -> Genome:
        choices = rng.integers(self.choice_counts, size=(count, len(self.choice_counts)))
        return np.hstack([sequences.shuffled(rng, np.arange(2 * self.jobs), count), choices])

    def cross(self, rng: Generator, mothers: Genome, fathers: Genome) -> Genome:
        """One-point order crossover. A job brings its modes and its cell from the parent that placed it."""
        length, machines = 2 * self.jobs, self.coding.options.machines
        kept = sequences.one_point_masks(rng, len(mothers), length)
        numbers = sequences.fill_around(mothers[:, :length], fathers[:, :length], kept)
        job_kept = np.take_along_axis(kept, np.argsort(mothers[:, :length])[:, : self.jobs], axis=1)
        cell_ranks_kept = np.ones((len(mothers), self.coding.options.cell_count), dtype=bool)
        choice_kept = np.hstack([np.repeat(job_kept, machines, axis=1), job_kept, cell_ranks_kept])
        return np.hstack([numbers, np.where(choice_kept, mothers[:, length:], fathers[:, length:])])

    def mutate(self, rng: Generator, population: Genome) -> Genome:
        """Scramble a segment. The paper would never change a mode, so about one choice is redrawn too."""
        numbers, choices = np.split(population, [2 * self.jobs], axis=1)
        places = np.arange(2 * self.jobs)
        first, last = np.sort(rng.integers(len(places), size=(2, len(population), 1)), axis=0)
        keys = np.where((first <= places) & (places <= last), rng.uniform(first, last, numbers.shape), places)
        redrawn = rng.random(choices.shape) * np.count_nonzero(self.choice_counts > 1) < 1
        return np.hstack(
            [
                np.take_along_axis(numbers, np.argsort(keys), axis=1),
                np.where(redrawn, rng.integers(self.choice_counts, size=choices.shape), choices),
            ]
        )
