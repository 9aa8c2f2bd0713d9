"""What the list search works out once from a problem: useful modes, latest starts, and what is scarce.

The host builds a `Guide`, and the kernel reads it beside the scheduler's tables. Tasks are in `Problem.order`.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float32, Int

from dgpjax.kernels.axes import Array, Flag, Real
from dgpjax.kernels.padding import padded
from dgpjax.model import critical_path
from dgpjax.model.mode_table import ModeTable
from dgpjax.model.problem import Mode, Problem
from dgpjax.model.values import WHOLE
from dgpjax.runner.job import Instance
from dgpjax.scheduler.arrays import Shape
from dgpjax.scheduler.table_shape import NEVER
from dgpjax.search.costs import Staffing, likely_capacities, likely_makespan, projects_of, staffing_of
from dgpjax.search.lists.mirror import Mirror, latest_finishes, mirror_of

TICKS = 1024
"""A time unit has so many ticks. Energy is in whole ticks, so that no device's rounding can change a comparison."""
TOTAL = 2**23
"""The most that the tasks' works or burdens add up to, so that a float holds the sum exactly."""

_ROUNDS = 60
_SHARPNESS = 20

_MOST_COMPARED_MODES = 16
_OVERDRAFT_WEIGHT = 2.5
"""At first, overspending by a typical choice of mode weighs as much as so many tasks' shares of the makespan."""
_USEFUL_RESERVE = 5  # such choices
_LOOSENING = 0.3
"""This applies only without budgets, whose balance the scheduler's own choices would upset."""


class Portfolio(NamedTuple):
    """The projects that tasks with penalties form."""

    owner: Int[Array, "task"]
    """The same number for all the tasks of a project."""
    free_until: Int[Array, "task"]
    """For a task that ends its project, the time after which it pays. Others have NEVER."""


class Guide(NamedTuple):
    mirror: Mirror
    is_reversible: Flag
    """A backward pass is then a schedule in its own right, and the forward pass after it is never longer."""
    link_owner: Int[Array, "link"]
    """The task that waits, beside `ProblemArrays.link_task`."""
    latest_start: Float32[Array, "task"]
    typical_length: Real
    task_ticks: Real
    """A typical task's share of the makespan."""
    work: Float32[Array, "task"]
    """A task's share of all work, averaged over its modes."""
    choices: Int[Array, "task mode"]
    """Each task's labels, with those that are worth trying first."""
    choice_count: Int[Array, "task"] | None
    """How many are worth trying. It is None where no task has two, which leaves all work on modes out."""
    loosening: Real
    """The share of children in which the scheduler chooses some modes."""
    price: Float32[Array, "resource"]
    fixed_effort: Float32[Array, "row"]
    """The scheduler chooses modes by these two and by the finish. Rows are those of `Tables.modes`."""
    burden: Int[Array, "row"]
    """A mode's work on the scarce resources."""
    ticks_per_burden: Real
    ticks_per_spend: Float32[Array, "budget"]
    useful_reserve: Float32[Array, "budget"]
    """More than this left of a budget is worth nothing."""
    ticks_per_money: Float32[Array, "*lanes"] | None
    """It is None where the makespan alone decides the cost."""
    staffing: Staffing | None
    portfolio: Portfolio | None


def by_task(operation: np.ufunc, table: ModeTable, values: np.ndarray) -> np.ndarray:
    return operation.reduceat(values, table.first_mode[:-1], axis=0)


def _use_loads(table: ModeTable) -> tuple[np.ndarray, np.ndarray]:
    """For each use of a resource, its mode and the time that it would take with the whole resource."""
    mode = np.repeat(np.arange(len(table.task)), np.diff(table.first_use))
    return mode, table.use_amount / table.capacity[table.use_resource] * table.duration[mode]


def typical_work(table: ModeTable) -> np.ndarray:
    """Each task's share of all work, in the mean of its modes. A resource counts in proportion to its load."""
    mode, load = _use_loads(table)
    load = load / np.diff(table.first_mode)[table.task[mode]]
    weighted = load * np.bincount(table.use_resource, load)[table.use_resource]
    work = np.bincount(table.task[mode], weighted, len(table.first_mode) - 1)
    return work / max(work.sum(), 1e-9)


def spend_spreads(table: ModeTable) -> np.ndarray:
    """How much of each budget a task's choice of mode typically decides, where it decides any."""
    ranges = by_task(np.maximum, table, table.spends) - by_task(np.minimum, table, table.spends)
    return np.maximum(ranges.sum(axis=0) / np.maximum(np.count_nonzero(ranges, axis=0), 1), 1)


class Prices(NamedTuple):
    """What resources, time and budgets are worth, in time units of makespan."""

    resource: np.ndarray
    """The price of an amount of 1 for one time unit."""
    time: float
    budget: np.ndarray
    burden: np.ndarray
    """What each mode's resources and time cost."""


def prices_of(table: ModeTable, useful: np.ndarray, critical_share: float) -> Prices:
    """Prices rise on what the cheapest modes load most, or overspend.

    The critical path counts as one more resource, which takes `critical_share` of every task's time.
    """
    (use_mode, use_load), spreads, resources = _use_loads(table), spend_spreads(table), len(table.capacity)
    scarcity, tightness = np.zeros(resources + 1), np.zeros(len(spreads))
    for turn in range(_ROUNDS):
        weights = np.exp(scarcity - scarcity.max())
        weights /= weights.sum()
        burden = np.bincount(use_mode, use_load * weights[table.use_resource], len(table.task))
        burden = burden + weights[-1] * critical_share * table.duration
        typical = max(burden.mean(), 1e-9)
        budget = typical / 2 * np.exp(tightness) / spreads
        effort = np.where(useful, burden + table.spends @ budget, np.inf)
        shares = np.exp((by_task(np.minimum, table, effort)[table.task] - effort) * (_SHARPNESS / typical))
        shares /= by_task(np.add, table, shares)[table.task]
        loads = np.bincount(table.use_resource, use_load * shares[use_mode], resources)
        loads = np.append(loads, critical_share * shares @ table.duration)
        overspent = (shares @ table.spends - table.budgets) / spreads / len(table.first_mode)
        step = 1 / (1 + turn / 10)
        scarcity += step * (np.clip(loads / max(loads @ weights, 1e-9) - 1, -1, 1) - scarcity / 10)
        tightness += step * np.clip(8 * overspent, -1, 1)
    return Prices(weights[:-1] / np.maximum(table.capacity, 1), weights[-1] * critical_share, budget, burden)


def is_priced(shape: Shape) -> bool:
    """Whether members are ranked by their cost, and not by their makespan."""
    return shape.has_extra or shape.has_penalties


def is_reversible(problem: Problem) -> bool:
    """Whether a schedule read backward is valid: nothing has a date, and no task overlaps its predecessors."""
    return (
        not problem.has_penalties
        and all(len(steps.times) == 1 for steps in problem.availability)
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
    """Flags the rows of the mode table, leaving out modes that no budget allows or that another beats in every way.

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


def _latest_starts(problem: Problem, lengths: list[int], likely_finishes: list[int | None]) -> tuple[np.ndarray, int]:
    """The tasks' latest starts, counted from the first of them, and the length of the critical path."""

    end = max(1, *np.add(critical_path.earliest_starts(problem, lengths), lengths).tolist())
    # Waiting for resources delays the end, but no date.
    last = max(2 * end, *(finish or 0 for finish in likely_finishes))
    finishes = np.minimum(latest_finishes(problem), [last if finish is None else finish for finish in likely_finishes])
    latest = critical_path.latest_starts(problem, lengths, finishes.tolist())
    return np.subtract(latest, min(latest)), end


def _likely_table(problem: Problem) -> ModeTable:
    """The mode table has every extra unit in its capacities, which would make nothing look scarce."""
    table = problem.mode_table
    if not problem.has_extra:
        return table
    likely = np.ceil(likely_capacities(problem) * WHOLE / table.resource_unit)
    return table._replace(capacity=np.clip(likely, 1, np.maximum(table.capacity, 1)))


def _money_per_time(problem: Problem) -> float:
    """About what it is worth to gain a time unit. To gain a share of the makespan takes that share more capacity."""
    rates = [rate for _, rate in problem.penalties.values()]
    capacities = likely_capacities(problem) @ np.array(problem.extra_costs, float) / likely_makespan(problem)
    return (problem.money.overhead + capacities + sum(rates) / np.sqrt(len(rates) or 1)) or 1


def _portfolio(problem: Problem, owner: list[int], shortest: np.ndarray, size: int) -> Portfolio:
    order, is_last = list(problem.order), np.equal(critical_path.tails(problem, shortest.tolist()), shortest)
    free_until = np.full(len(order), NEVER)
    for task, (after, rate) in problem.penalties.items():
        free_until[task] = after if rate and is_last[task] else NEVER
    return Portfolio(padded(np.array(owner)[order], size, np.int32), padded(free_until[order], size, np.int32, NEVER))


def guide_of(instance: Instance) -> Guide:
    problem, shape, table = instance.problem, instance.shape, _likely_table(instance.problem)
    assert shape.tables
    order, position, useful = list(problem.order), np.argsort(problem.order), useful_modes(problem)
    rows, modes = np.argsort(position[table.task], kind="stable"), shape.tables.modes
    shortest = by_task(np.minimum, table, table.duration)
    projects = projects_of(problem)
    latest, path_length = _latest_starts(problem, shortest.tolist(), projects.finish)
    latest = np.floor(latest * min(1, shape.never / 3 / (latest.max() + 1)))  # leaves room to blur them
    prices = prices_of(table, useful, path_length / max(shortest.sum(), path_length))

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
        ticks_per_money=np.float32(TICKS / _money_per_time(problem)) if is_priced(shape) else None,
        staffing=staffing_of(instance),
        portfolio=_portfolio(problem, projects.owner, shortest, shape.tasks) if shape.has_penalties else None,
    )
