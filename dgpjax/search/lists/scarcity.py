"""How scarce each resource and budget is when the makespan is to be least."""

from typing import NamedTuple

import numpy as np

from dgpjax.model.mode_table import ModeTable

_ROUNDS = 60
_SHARPNESS = 20


def by_task(operation: np.ufunc, table: ModeTable, values: np.ndarray) -> np.ndarray:
    return operation.reduceat(values, table.first_mode[:-1], axis=0)


def _use_loads(table: ModeTable) -> tuple[np.ndarray, np.ndarray]:
    """Of each use: its mode, and the time that it would take the whole resource."""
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
    """By budget: how much a task's choice of mode typically changes, where it changes anything."""
    ranges = by_task(np.maximum, table, table.spends) - by_task(np.minimum, table, table.spends)
    return np.maximum(ranges.sum(axis=0) / np.maximum(np.count_nonzero(ranges, axis=0), 1), 1)


class Prices(NamedTuple):
    """In time units of makespan."""

    resource: np.ndarray
    """For a unit of amount and of time."""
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
