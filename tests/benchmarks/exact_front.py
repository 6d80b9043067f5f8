"""The whole front of a generated two-machine line with delivery, by dynamic programming without fsim.

A label is a beginning of a plan. What the rest can cost depends only on the jobs that are done, those that
wait for their batch, how long the second machine works beyond the first, and the time while a job can
still be early. So among labels that agree in these, only the undominated ones go on.
"""

from itertools import product

import numpy as np


def exact_front(shop):
    """The set of (service_cost, logistics_cost). Times and dates are whole, and batches have any size."""
    jobs, delivery = shop.jobs, shop.delivery
    dues = np.array([int(job.due.expected) for job in jobs])
    members = np.arange(2 ** len(jobs))[:, None] >> np.arange(len(jobs)) & 1
    weights = np.array([job.tardiness_cost for job in jobs])
    weight_of, holding_of = members @ weights, members @ [job.holding_cost for job in jobs]
    # Lateness is charged as time passes, and what that takes from an early job is given back when it leaves.
    refunds = (members * weights) @ (dues[:, None] - np.arange(dues.max() + 1)).clip(0)
    labels = np.array([[0], [0], [0], [0], [-weights @ dues], [0]], dtype=np.int64)
    for _ in jobs:
        longer = []
        for index, job in enumerate(jobs):
            done, waiting, lead, clock, service, logistics = labels[:, labels[0] >> index & 1 == 0]
            rate = weights.sum() - weight_of[done ^ waiting] + delivery.makespan_cost
            for first, second in product(*job.modes):
                wait = lead - int(first.time.expected)
                step = (-wait).clip(0) + int(second.time.expected)
                holding = holding_of[waiting] * step
                charges = holding + job.wip_cost * wait.clip(0) + first.cost + second.cost
                columns = [
                    done | 1 << index,
                    waiting | 1 << index,
                    wait + step,
                    np.minimum(clock + step, dues.max()),
                ]
                grown = np.array([*columns, service + rate * step, logistics + charges], dtype=np.int64)
                # Otherwise, sending the waiting jobs ahead would be no worse in either objective.
                longer.append(grown[:, holding < delivery.batch_cost])
        kept = undominated(np.hstack(longer))
        sent = kept.copy()
        sent[1], sent[4], sent[5] = 0, kept[4] + refunds[kept[1], kept[3]], kept[5] + delivery.batch_cost
        labels = np.hstack([kept, undominated(sent)])
    sent[:4] = 0
    return set(map(tuple, undominated(sent)[4:].T.tolist()))


def undominated(labels):
    """Within each state, which is the first four rows."""
    states = np.ravel_multi_index(labels[:4], labels[:4].max(axis=1) + 1)
    order = np.lexsort([labels[5], labels[4], states])
    # Each state lies below all before it, so one running minimum serves them all.
    lowered = labels[5, order] - states[order] * (labels[5].max() + 1)
    return labels[:, order[np.append(True, lowered[1:] < np.minimum.accumulate(lowered)[:-1])]]
