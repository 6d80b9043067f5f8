"""The methods that order the jobs of a shop of the user's own."""

from fsim.search.annealing import AnnealingOptions
from fsim.search.genetic import GeneticOptions
from fsim.search.method import Method
from fsim.shops.baselines import anneal_sequences, evolve_sequences

METHODS = {
    "auto": Method(anneal_sequences, AnnealingOptions),
    "ga": Method(evolve_sequences, GeneticOptions, needs_first_plan=False),
    "sa": Method(anneal_sequences, AnnealingOptions),
}
