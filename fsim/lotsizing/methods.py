"""The methods that solve a lot sizing scenario."""

from fsim.lotsizing import exact as milp
from fsim.lotsizing import search
from fsim.lotsizing.annealing import LotAnnealingOptions, annealing, fitted_options
from fsim.search.budget import Worker
from fsim.search.method import Method, Options

_SWEEPS_BEFORE_PROOF = 50


def auto(task: search.LotTask, worker: Worker, options: Options) -> None:
    if task.model.own_objective:  # the relaxation and the moves of `search` rest on the profit's terms
        annealing(task, worker, fitted_options(task, worker))
        return
    search.start_and_bound(task, worker)
    search.search_on(task, worker)


def exact(task: search.LotTask, worker: Worker, options: Options) -> None:
    """The MILP, from the best plan of one short round of `auto`."""
    milp.check_supported(task.model)
    search.start_and_bound(task, worker)
    search.short_round(task, worker, _SWEEPS_BEFORE_PROOF)
    milp.improve_and_prove(task, worker)


METHODS = {
    "auto": Method(auto, workers="searches"),
    "sa": Method(annealing, LotAnnealingOptions),
    "exact": Method(exact, proves=True),
}
