"""The search for a short makespan, or for little setup time, on a line with setups."""

import math

import numpy as np

from fsim._native import changeover_kernels
from fsim.flowshop.changeovers.line import ChangeoverLine
from fsim.flowshop.option_encoding import OptionEncoding
from fsim.search.budget import Worker
from fsim.search.problem import Task
from fsim.shops.model import ShopModel

# The settings are empirical, and the benchmark `setups` measures a change to them.
# Temperatures are so much of the spread of the times, and so much of that of the changeovers.
_HOT, _COLD = (0.06, 0.2), (0.015, 0.06)
_STAGES = 0, 0.9, 1  # of a round: hot, cold and quenched
_REACH = 50  # places
_LENGTH, _DRAWS = 16, 12  # the mean jobs in a block, and the most ends that are drawn for one
_SHARE_IF_INEXACT = 0.5  # of the budget
# Each round ends at so many times the progress of the one before, so a good plan is there early.
_ROUND_GROWTH, _ROUNDS = 8, 8
_SCANS_PER_STEP, _FEWEST_STEPS = 500, 200


def search_changeover_line(task: Task[ShopModel[OptionEncoding]], worker: Worker) -> None:
    """Anneal in rounds, each from the best plan. The scenario's own kernel scores what they propose."""
    model, encoding = task.model, task.model.encoding
    if worker.halted or (line := ChangeoverLine.of(model)) is None:
        return
    annealer = changeover_kernels(model.vector_path).BlockAnnealer(
        line, len(encoding.prefix), worker, worker.native_seed()
    )
    temperatures = _temperatures(line)
    iterations = worker.search.limits.iterations
    scans = min(_SCANS_PER_STEP, iterations // _FEWEST_STEPS + 1) if iterations else _SCANS_PER_STEP
    for rounds_left in reversed(range(_ROUNDS)):
        began, end = worker.progress, (1 if line.is_exact else _SHARE_IF_INEXACT) / _ROUND_GROWTH**rounds_left
        annealer.start_from(encoding.coding.genes(worker.best).order)
        proposed = annealer.best_makespan
        while (progress := worker.progress) < end and not worker.halted:
            temperature = math.exp(np.interp((progress - began) / (end - began), _STAGES, temperatures))
            annealer.walk(scans, temperature, _REACH, _LENGTH, _DRAWS)
            if annealer.best_makespan < proposed:
                proposed = annealer.best_makespan
                genome = encoding.from_sequences(np.array(annealer.best, dtype=np.int64))
                worker.offer(genome, task.evaluator.loss(genome, worker))


def _temperatures(line: ChangeoverLine) -> list[float]:
    """Their logarithms at the stages of a round. The last settles what depends on the smaller spread."""
    spreads = line.time_spread, line.setup_spread
    quenched = _COLD[0] * min(filter(None, spreads), default=0)
    return [math.log(max(each, 0.1)) for each in (np.dot(_HOT, spreads), np.dot(_COLD, spreads), quenched)]
