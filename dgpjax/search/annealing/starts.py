"""The task orders and resource prices that annealing starts from."""

from typing import NamedTuple

import numpy as np

from dgpjax.bounds.prices import TimePrices, time_prices
from dgpjax.model.problem import Problem
from dgpjax.runner.job import Instance
from dgpjax.scheduler.arrays import padded
from dgpjax.search.annealing.chains import CHAINS, Starts
from dgpjax.search.scales import by_mode

_EVENLY = np.arange(CHAINS) * 0.6180339887 % 1
"""From 0 to 1 over the lanes, and over the lanes of any one deadline."""
_FEWEST_MANAGED = 500, 9
"""Tasks and resources."""
_SPARE_TIME = np.array([0, 0.01, 0.025, 0.05, 0.08, 0.12])
"""The shares of a horizon that relaxations leave for what links and gaps waste."""


def _tails(problem: Problem) -> list[float]:
    """The longest chain of work from each task's start to the project's end, which a date on the way lengthens."""
    lengths = by_mode(problem, problem.mode_table.duration).mean(axis=1).tolist()
    dues = [task.due if task.start is None else task.start for task in problem.tasks]
    end = max(problem.deadline or 0, *(due or 0 for due in dues))
    tails = [length + (0 if due is None else end - due) for length, due in zip(lengths, dues, strict=True)]
    for task in reversed(problem.order):
        for before, from_start, to_finish, lag in problem.constraints[task]:
            lead = (0 if from_start else lengths[before]) + lag - (lengths[task] if to_finish else 0)
            tails[before] = max(tails[before], max(lead, 0) + tails[task])
    return tails


def _regrets(problem: Problem) -> list[float]:
    """What each task, or one that waits for it, loses by the time unit if its cheapest mode is taken."""
    table = problem.mode_table
    by_label = np.append(problem.money.rates, 0.0)[np.minimum(table.label, len(problem.resources))]
    rates = by_mode(problem, np.divide(table.cost, table.duration, out=by_label, where=table.duration > 0))
    ranked = np.sort(np.pad(rates.filled(np.inf), ((0, 0), (0, 1)), constant_values=np.inf), axis=1)
    regrets = (ranked[:, 1] - ranked[:, 0]).tolist()
    for task in reversed(problem.order):
        for link in problem.predecessors[task]:
            regrets[link.task] = max(regrets[link.task], regrets[task])
    return regrets


def _orders(problem: Problem, tails: list[float]) -> np.ndarray:
    """[position, choice], as positions in `Problem.order`: that order, longest chain first, and most to lose first.

    No task outranks its predecessors, so a stable sort keeps every link.
    """
    order = list(problem.order)
    priorities = np.zeros(len(order)), np.array(tails)[order], np.array(_regrets(problem))[order]
    return np.stack([np.argsort(-priority, kind="stable") for priority in priorities], axis=1)


class _Guidance(NamedTuple):
    """The part that no deadline changes, so that a problem's islands and runs can share it."""

    order: np.ndarray
    worth: TimePrices
    natural_horizon: float


def _guidance(instance: Instance) -> _Guidance:
    tails, worth = _tails(instance.problem), time_prices(instance.problem)
    return _Guidance(_orders(instance.problem, tails), worth, max(worth.natural, *tails))


def uses_relaxation(problem: Problem) -> bool:
    """Where there are too many choices for annealing to balance the loads by itself; not on the paper's problems."""
    tasks = len(problem.tasks)
    is_large = tasks > 128 and len(problem.resources) > 8 if problem.is_plain else tasks > 32
    return is_large and len(problem.mode_table.task) > tasks


def gains_from_the_manager(instance: Instance) -> bool:
    """Where many tasks are to be fitted whole between bookings, and time is what costs."""
    problem, (tasks, resources) = instance.problem, _FEWEST_MANAGED
    if len(problem.tasks) < tasks or len(problem.resources) < resources or not problem.is_plain:
        return False
    is_packing = any(problem.bookings) and 2 * sum(bool(task.pausable) for task in problem.tasks) < len(problem.tasks)
    return is_packing and 2 * problem.money.overhead >= max(sum(problem.money.rates), 1)


def _relaxed_modes(instance: Instance, horizon: int) -> np.ndarray:
    from dgpjax.bounds.allocation import allocate

    problem = instance.problem
    return problem.mode_table.label[allocate(problem, horizon).modes][list(problem.order)]


def _relaxed(instance: Instance, aims: np.ndarray, count: int, island: int) -> np.ndarray:
    """[task, lane]. Each horizon costs a solve, so there are `count`, and other islands try others."""
    distinct, turns = np.unique(aims), 2 * np.arange(count) + island % 2
    if len(distinct) > count:
        horizons = np.quantile(distinct, turns / (2 * count - 1), method="nearest")
    else:
        horizons = distinct[np.arange(count) % len(distinct)] * (1 - _SPARE_TIME[turns // len(distinct)])
    horizons = np.unique(np.maximum(horizons.round(), 1).astype(int))
    modes = np.stack([instance.derive(_relaxed_modes, horizon) for horizon in horizons.tolist()], axis=1)
    latest_in_time = np.maximum(np.searchsorted(horizons, aims.round(), side="right") - 1, 0)
    return modes[:, np.maximum(latest_in_time - (_EVENLY**2 * count).astype(int), 0)]


def starts_of(instance: Instance, deadlines: tuple[float, ...], horizons: int = 0, island: int = 0) -> Starts:
    """Lane i aims at `deadlines[i % len(deadlines)]`. The relaxation is solved for so many horizons."""
    problem, shape = instance.problem, instance.shape
    order, worth, natural = instance.derive(_guidance)
    # Links and gaps leave an unknown part of the time unusable, so each chain guesses another.
    usable = np.minimum(np.resize(deadlines, CHAINS) * (0.84 + 0.22 * _EVENLY), natural * (0.85 + 0.5 * _EVENLY))
    price, use = worth.at(usable)
    use[np.equal(problem.money.hire_costs, 0)] = 1
    typical = np.maximum(np.median(price, axis=0), max(problem.money.rates)) if problem.resources else 1
    # With so few digits a length times a price is exact, so no device's rounding can change a choice.
    relative = np.minimum(price / typical, 1000).astype(np.float16)
    aims = np.minimum(np.resize(deadlines, CHAINS), natural)
    return Starts(
        order=padded(order, shape.tasks, np.int16),
        position=padded(order.argsort(axis=0), shape.tasks, np.int16),
        price=padded(relative, shape.resources, np.float32),
        use=padded(use, shape.resources, np.float32),
        relaxed=padded(_relaxed(instance, aims, horizons, island), shape.tasks, np.int16) if horizons else None,
    )
