"""Task orders worth starting a search from."""

import numpy as np

from dgpjax.model.problem import CANNOT, Problem


def _tails(problem: Problem) -> list[float]:
    """The longest chain of work from each task's start to the project's end."""
    lengths = np.ma.masked_equal(problem.durations, CANNOT).mean(axis=1).tolist()
    tails = list(lengths)
    for task in reversed(problem.order):
        for before, from_start, lag in problem.predecessors[task]:
            tails[before] = max(tails[before], (0 if from_start else lengths[before]) + lag + tails[task])
    return tails


def _regrets(problem: Problem) -> list[float]:
    """What each task, or one that waits for it, loses by the time unit if its cheapest resource is taken."""
    rates = np.where(problem.durations == CANNOT, np.inf, np.array(problem.money.rates, float))
    ranked = np.sort(np.pad(rates, ((0, 0), (0, 1)), constant_values=np.inf), axis=1)
    regrets = (ranked[:, 1] - ranked[:, 0]).tolist()
    for task in reversed(problem.order):
        for link in problem.predecessors[task]:
            regrets[link.task] = max(regrets[link.task], regrets[task])
    return regrets


def starting_orders(problem: Problem) -> np.ndarray:
    """[position, choice], as positions in `Problem.order`: that order, longest chain first, and most to lose first.

    No task outranks its predecessors, so a stable sort keeps every link.
    """
    order = list(problem.order)
    priorities = np.zeros(len(order)), np.array(_tails(problem))[order], np.array(_regrets(problem))[order]
    return np.stack([np.argsort(-priority, kind="stable") for priority in priorities], axis=1)
