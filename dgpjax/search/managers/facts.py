"""The tables that are worked out once for a problem, and that any manager's features are computed from.

Every feature is an integer times its `unit`, so that rounding on a device cannot change a choice.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float32, Int

from dgpjax.bounds import quick, windows
from dgpjax.bounds.tables import Tables, tables_of
from dgpjax.kernels.axes import Array
from dgpjax.kernels.padding import padded
from dgpjax.model.features import FEATURES
from dgpjax.model.problem import Problem
from dgpjax.scheduler import manager_columns as columns
from dgpjax.scheduler.arrays import Shape
from dgpjax.scheduler.manager_columns import FINE_ONE, FULL, ONE
from dgpjax.scheduler.table_shape import IDLE_ROWS, NEVER

_MOST_HIRE, _MOST_SHARE = 16, 2**12
_TRIED_ENDS = np.append(0, np.geomspace(0.25, 4, 64))
_SHARPNESS = 12
"""A project ends somewhat later than both its longest path and its work where the two are alike."""


class Facts(NamedTuple):
    """Tasks and modes are numbered as in `Tables`."""

    of_problem: Int[Array, "problem_column"]
    of_task: Int[Array, "task task_column"]
    of_mode: Int[Array, "mode_row mode_column"]
    of_resource: Int[Array, "row resource_column"]
    by_rank: Int[Array, "task"]
    """The tasks, sorted so that the one with the longest path to the end comes first."""
    unit: Float32[Array, "feature"]


class _Scales(NamedTuple):
    """What features are measured against, so that one rule serves problems of any size and in any units."""

    length: float
    """The mean length of the tasks that take time."""
    cost: float
    """The cost of the project at its cheapest and shortest, divided by the number of tasks."""
    path: int
    """When the longest path can end."""
    work_end: int
    """When the resources have had time for all the work."""
    end: int
    """The later of the two."""


def _mean_of_modes(tables: Tables, by_mode: np.ndarray) -> np.ndarray:
    return np.add.reduceat(by_mode.astype(float), tables.firsts) / np.diff(tables.modes.first_mode)


def _sum_of_uses(tables: Tables, by_use: np.ndarray) -> np.ndarray:
    return np.bincount(tables.use_mode, by_use, len(tables.duration))


def _fixed_point(shares: np.ndarray) -> np.ndarray:
    return ONE * np.minimum(shares, _MOST_SHARE)


def _table(by_column: dict[int, np.ndarray], rows: np.ndarray | list[int], size: int) -> np.ndarray:
    table = np.stack([by_column[column] for column in range(len(by_column))], axis=1)
    return padded(np.rint(table[rows]), size, np.int32)


def _loads(tables: Tables, shares: np.ndarray) -> np.ndarray:
    """How heavily each mode loads the resources, with a mean of 1.

    A resource weighs as much as the work that it would get if all modes were equally likely.
    """
    modes = tables.modes
    likely_time = (modes.duration / np.diff(modes.first_mode)[modes.task])[tables.use_mode]
    scarcity = np.bincount(modes.use_resource, shares * likely_time, len(modes.capacity))
    loads = _sum_of_uses(tables, shares * scarcity[modes.use_resource])
    return loads / (loads.mean() or 1)


def _followers(problem: Problem) -> np.ndarray:
    following = [0] * len(problem.tasks)  # as bitsets
    for task in reversed(problem.order):
        for link in problem.constraints[task]:
            following[link.task] |= following[task] | 1 << task
    return np.array([tasks.bit_count() for tasks in following])


def _of_modes(tables: Tables, scales: _Scales, loads: np.ndarray) -> dict[int, np.ndarray]:
    modes = tables.modes
    every = np.ones(len(modes.task), bool)
    least_spends = tables.least(modes.spends, every)
    spare = np.maximum(modes.budgets - least_spends.sum(axis=0), 1) / len(least_spends)
    return {
        columns.LONGER: modes.duration - tables.least(modes.duration, every)[modes.task],
        columns.DEARER: _fixed_point((modes.cost - tables.least(modes.cost, every)[modes.task]) / scales.cost),
        columns.LOAD: _fixed_point(loads),
        columns.EFFORT: _fixed_point(loads * modes.duration / scales.length),
        columns.SPENDING: _fixed_point(((modes.spends - least_spends[modes.task]) / spare).sum(axis=1)),
    }


def _surplus_hiring(tables: Tables, scales: _Scales, work: float, free: np.ndarray) -> np.ndarray:
    """Each resource's hire cost, less the overhead that it saves once all who work more cheaply are hired."""
    money, count = tables.money, len(free)
    hire_costs, ends = np.array(money.hire_costs, float), scales.end * _TRIED_ENDS
    order = np.argsort(hire_costs / np.maximum(free, 1e-9) + money.rates, kind="stable")
    supplies = tables.supply.free_before(order[:, None], ends.astype(np.int64)) * tables.whole[order, None]
    work_ends = np.array([np.interp(work, supply, ends) for supply in supplies.cumsum(axis=0)])
    likely_ends = (work_ends**_SHARPNESS + float(scales.path) ** _SHARPNESS) ** (1 / _SHARPNESS)
    savings = np.full(count, np.inf)
    savings[order[1:]] = -np.diff(likely_ends) * money.overhead
    savings[order[1:][work_ends[:-1] >= ends[-1]]] = np.inf
    return np.maximum(hire_costs - savings, 0)


def _of_resources(tables: Tables, scales: _Scales) -> dict[int, np.ndarray]:
    modes, hire_costs = tables.modes, np.array(tables.money.hire_costs, float)
    work_by_mode = _sum_of_uses(tables, tables.use_work * tables.whole[modes.use_resource])
    work = tables.least(work_by_mode, np.ones(len(work_by_mode), bool)).sum()
    free = tables.supply.free_before(np.arange(len(hire_costs)), scales.end) * tables.whole
    surplus = _surplus_hiring(tables, scales, work, free) if hire_costs.any() else hire_costs
    return {
        columns.CAPACITY: modes.capacity,
        columns.SHARE: FULL // np.maximum(modes.capacity, 1),
        columns.HIRE: np.ceil(ONE * np.minimum(hire_costs / scales.cost, _MOST_HIRE)),
        columns.SUPPLY: FINE_ONE * np.minimum(free / (work or 1), 2),
        columns.SURPLUS: ONE * np.minimum(surplus / scales.cost, _MOST_HIRE),
    }


def _units(problem: Problem, scales: _Scales) -> np.ndarray:
    """What 1 means in each feature. Those that are not named here are times, counted in mean task lengths."""
    shares = "shortage overhead length followers work cost hire load effort spending fullness"
    units = dict.fromkeys(shares.split(), 1 / ONE) | {
        "progress": 1 / len(problem.tasks),
        "ready": 1 / 5,
        "modes": 1 / 4,
        "longer": 2 / scales.length,
        "dearer": 4 / ONE,
        "delay": problem.money.overhead / scales.cost,
        "hire_in_need": 1 / ONE**2,
        "recruits": 4 / FINE_ONE,
        "surplus": 8 / ONE,
        "flush_before": 1 / 2,
        "flush_after": 1 / 2,
        "constant": 1,
    }
    return np.array([units.get(feature.name, 1 / scales.length) for feature in FEATURES], np.float32)


def facts_of(problem: Problem, shape: Shape) -> Facts:
    assert shape.tables
    tables, order, count = tables_of(problem), list(problem.order), len(problem.tasks)
    modes, every = tables.modes, np.ones(len(tables.duration), bool)
    first, tails = windows.earliest(tables, every), windows.tails(tables, every)
    lengths, least_costs = _mean_of_modes(tables, modes.duration), tables.least(modes.cost, every)
    work_end = min(quick.work_done(tables, every, first), problem.horizon)
    end = max(int(first.finish.max()), work_end, 1)
    scales = _Scales(
        length=max(lengths.sum() / max(np.count_nonzero(lengths), 1), 1),
        cost=(problem.money.overhead * end + float(least_costs.sum())) / count or 1,
        path=int(first.finish.max()),
        work_end=work_end,
        end=end,
    )
    shares = modes.use_amount / np.maximum(modes.capacity, 1)[modes.use_resource]
    loads, paths = _loads(tables, shares), (tails + tables.least(modes.duration, every))[order]
    by_rank = np.argsort(-paths, kind="stable")
    target = end if problem.deadline is None else problem.deadline
    of_tasks = {
        columns.RANK: by_rank.argsort()[np.argsort(order)],
        columns.LINKS: np.array([len(links) for links in problem.constraints]),
        columns.TAIL: tails,
        columns.URGENCY: np.clip(end - windows.latest(tables, every, end).finish, 0, problem.horizon),
        columns.PACE: target * (first.finish / np.maximum(first.finish + tails, 1)),
        columns.LEAST_WORK: np.minimum(
            tables.least(_sum_of_uses(tables, shares) * modes.duration, every), FULL // count
        ),
        columns.LENGTH: _fixed_point(lengths / scales.length),
        columns.FOLLOWERS: _fixed_point(_followers(problem) / (2 * count**0.5)),
        columns.WORK: _fixed_point(_mean_of_modes(tables, loads * modes.duration) / scales.length),
        columns.COST: _fixed_point(least_costs / scales.cost),
    }
    of_task, mode_rows = _table(of_tasks, order, shape.tasks), np.argsort(np.argsort(order)[modes.task], kind="stable")
    of_resource = _table(_of_resources(tables, scales), np.arange(len(modes.capacity)), shape.resources + IDLE_ROWS)
    is_free = of_resource[:, columns.HIRE] == 0
    of_problem = {
        columns.REACH: min(round(2 * scales.length), problem.horizon),
        columns.WORK_END: work_end,
        columns.DEADLINE: NEVER if problem.deadline is None else problem.deadline,
        columns.ALL_WORK: of_task[:, columns.LEAST_WORK].sum(),
        columns.FREE_STAFF: of_resource[is_free, columns.SUPPLY].sum(),
        columns.OVERHEAD: round(ONE * problem.money.overhead * end / count / scales.cost),
    }
    of_resource[is_free, columns.SUPPLY] = 0
    return Facts(
        of_problem=np.array([of_problem[column] for column in range(columns.PROBLEM_COLUMNS)], np.int32),
        of_task=of_task,
        of_mode=_table(_of_modes(tables, scales, loads), mode_rows, shape.tables.modes),
        of_resource=of_resource,
        by_rank=padded(by_rank, shape.tasks, np.int16),
        unit=_units(problem, scales),
    )
