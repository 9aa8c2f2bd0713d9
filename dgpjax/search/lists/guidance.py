"""What is worked out once from a problem to guide the list search."""

from collections.abc import Iterator

import numpy as np

from dgpjax.kernels.padding import padded
from dgpjax.model.problem import Mode, Problem
from dgpjax.model.values import WHOLE
from dgpjax.runner.job import Instance
from dgpjax.search.lists.guide import TICKS, TOTAL, Guide
from dgpjax.search.lists.mirror import latest_finishes, mirror_of
from dgpjax.search.lists.scarcity import by_task, prices_of, spend_spreads, typical_work

_MOST_COMPARED_MODES = 16
_OVERDRAFT_WEIGHT = 2.5
"""At first, overspending by a typical choice of mode weighs as much as so many tasks' shares of the makespan."""
_USEFUL_RESERVE = 5  # such choices
_LOOSENING = 0.3
"""Without budgets. With them, the scheduler's own choices would undo the care for their balance."""


def is_reversible(problem: Problem) -> bool:
    """Nothing ties it to the calendar, and every task follows its predecessors whole."""
    return (
        all(len(steps.times) == 1 for steps in problem.availability)
        and not any(t.release or t.pausable is True or t.due is not None or t.start is not None for t in problem.tasks)
        and not any(k.from_start or k.to_finish or k.lag < 0 for links in problem.constraints for k in links)
    )


def _dominates(one: Mode, other: Mode) -> bool:
    return (
        one.duration <= other.duration
        and all(amount <= other.held.get(name, 0) for name, amount in one.held.items())
        and all(amount <= other.spends.get(name, 0) for name, amount in one.spends.items())
    )


def useful_modes(problem: Problem) -> np.ndarray:
    """By row of the mode table: without those that no budget allows, or that another beats in every way.

    Every mode stays if the budgets cannot hold at all, and a longer one stays wherever it might help, as it can
    under a finish-finish link.
    """
    table = problem.mode_table
    least = by_task(np.minimum, table, table.spends)
    useful = (table.spends - least[table.task] <= table.budgets - least.sum(axis=0)).all(axis=1)
    if not by_task(np.logical_or, table, useful).all():
        useful[:] = True
    for task, modes in problem.usable_modes.items() if is_reversible(problem) else ():
        if 1 < len(modes) <= _MOST_COMPARED_MODES:
            rows = dict(enumerate(modes.values(), table.first_mode[task]))
            for row, mode in rows.items():
                useful[row] &= not any(useful[n] and n != row and _dominates(rows[n], mode) for n in rows)
    return useful


def latest_starts(problem: Problem, lengths: list[int]) -> tuple[np.ndarray, int]:
    """Counted from the first of them; and the length of the critical path."""

    def leads(task: int) -> Iterator[tuple[int, int]]:
        for before, from_start, to_finish, lag in problem.constraints[task]:
            yield before, lag + (not from_start) * lengths[before] - to_finish * lengths[task]

    earliest = [max(task.release, task.start or 0) for task in problem.tasks]
    for task in problem.order:
        earliest[task] = max([earliest[task], *(earliest[before] + lead for before, lead in leads(task))])
    end = max(1, *np.add(earliest, lengths).tolist())
    # Waiting for resources delays the end, but no date.
    latest = (np.minimum(latest_finishes(problem), 2 * end) - lengths).tolist()
    for task in reversed(problem.order):
        for before, lead in leads(task):
            latest[before] = min(latest[before], latest[task] - lead)
    return np.subtract(latest, min(latest)), end


def guide_of(instance: Instance) -> Guide:
    problem, shape, table = instance.problem, instance.shape, instance.problem.mode_table
    assert shape.tables
    order, position, useful = list(problem.order), np.argsort(problem.order), useful_modes(problem)
    rows, modes = np.argsort(position[table.task], kind="stable"), shape.tables.modes
    shortest = by_task(np.minimum, table, table.duration)
    latest, critical_path = latest_starts(problem, shortest.tolist())
    latest = np.floor(latest * min(1, shape.never / 3 / (latest.max() + 1)))  # leaves room to blur them
    prices = prices_of(table, useful, critical_path / max(shortest.sum(), critical_path))

    length = max(1.0, table.duration[useful].sum() / max(np.count_nonzero(table.duration[useful]), 1))
    heaviest = max(by_task(np.maximum, table, prices.burden).sum(), 1e-9)
    task_share = max(prices.burden[useful].mean(), 1 / len(order))
    effort = length / task_share / 4  # a paced gene then weighs a mode's price against its finish about evenly
    price = np.minimum(effort * prices.resource * WHOLE / table.resource_unit, 1000)
    fixed_effort = effort * (prices.time * table.duration + table.spends @ prices.budget)
    spreads, budgets = spend_spreads(table), max(shape.tables.budgets, 1)

    is_choice = np.zeros((shape.tasks, shape.modes), bool)
    is_choice[position[table.task], table.label] = useful
    has_choice = len(table.task) > len(order) or problem.budgets or shape.wide  # wide calls mix problems
    owners = np.repeat(np.arange(shape.tasks), np.diff(instance.arrays.first_link))
    return Guide(
        mirror=mirror_of(problem, shape),
        is_reversible=np.bool_(is_reversible(problem)),
        link_owner=padded(owners, shape.links, np.int16),
        latest_start=padded(latest[order], shape.tasks, np.float32),
        typical_length=np.float32(length),
        task_ticks=np.float32(TICKS * task_share),
        work=padded(TOTAL * typical_work(table)[order], shape.tasks, np.float32),
        choices=np.argsort(~is_choice, axis=1, kind="stable").astype(np.int16),
        choice_count=is_choice.sum(axis=1, dtype=np.int32) if has_choice else None,
        loosening=np.float32(0 if problem.budgets else _LOOSENING),
        price=padded(price, shape.resources, np.float32),
        fixed_effort=padded(fixed_effort[rows], modes, np.float32),
        burden=padded(prices.burden[rows] * (TOTAL / heaviest) * (len(table.task) > len(order)), modes, np.int32),
        ticks_per_burden=np.float32(TICKS * heaviest / TOTAL),
        ticks_per_spend=padded(TICKS * _OVERDRAFT_WEIGHT * task_share / spreads, budgets, np.float32),
        useful_reserve=padded(_USEFUL_RESERVE * spreads, budgets, np.float32),
    )
