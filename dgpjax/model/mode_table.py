"""Every way to do every task, by number: the one form that schedulers, bounds and solvers read."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from dgpjax.model.money import Money
from dgpjax.model.resource import Resource
from dgpjax.model.task import Mode
from dgpjax.model.values import WHOLE, hundredths

UsableModes = Mapping[int, Mapping[int, Mode]]
"""By the number of each task that has modes, and then by label."""


class ModeTable(NamedTuple):
    """Task t has the modes `first_mode[t]:first_mode[t + 1]`, and mode m the uses `first_use[m]:first_use[m + 1]`.

    A task's modes are in label order, without those that exceed a capacity. A mode's uses are in resource order, and
    one that takes no time has none. Amounts are whole numbers of each resource's or budget's own coarsest unit.
    Money and budgets are int64, and the rest is int32.
    """

    first_mode: np.ndarray
    task: np.ndarray
    label: np.ndarray
    """The index in the task's `modes`, or the resource's number for a task with a `duration`."""
    duration: np.ndarray
    cost: np.ndarray
    """The fixed cost and all wages, without hiring, in money units."""
    first_use: np.ndarray
    use_resource: np.ndarray
    use_amount: np.ndarray
    spends: np.ndarray
    """[mode, budget]"""
    budgets: np.ndarray
    capacity: np.ndarray
    """With all extra units, and rounded down to the unit, since no mode could use the rest."""
    resource_unit: np.ndarray
    """In hundredths: the largest amount that divides all of the resource's uses, and an extra unit if it has any."""
    budget_unit: np.ndarray
    """In hundredths: the largest amount that divides the budget and all its spends."""


class _Rows(NamedTuple):
    """Modes and uses in any order, with amounts in hundredths."""

    task: np.ndarray
    label: np.ndarray
    duration: np.ndarray
    cost: np.ndarray
    spends: np.ndarray
    use_mode: np.ndarray
    use_resource: np.ndarray
    use_amount: np.ndarray


def _from_durations(durations: np.ndarray, budgets: Mapping[str, float], money: Money) -> _Rows:
    task, resource = np.nonzero(durations >= 0)
    duration = durations[task, resource]
    cost = np.array(money.rates, np.int64)[resource] * duration
    spends = np.zeros((len(task), len(budgets)), np.int64)
    (worked,) = np.nonzero(duration)
    return _Rows(task, resource, duration, cost, spends, worked, resource[worked], np.full(len(worked), WHOLE))


def _from_modes(
    usable: UsableModes, resources: Sequence[Resource], budgets: Mapping[str, float], money: Money, first: int
) -> _Rows:
    index = {resource.id: number for number, resource in enumerate(resources)}
    modes = [mode for fitting in usable.values() for mode in fitting.values()]
    task = np.repeat(list(usable), list(map(len, usable.values())))
    label = np.fromiter(chain.from_iterable(usable.values()), np.int64)
    duration = np.array([mode.duration for mode in modes], np.int64)
    uses = [mode.held for mode in modes]
    use_mode = np.repeat(np.arange(len(modes)), list(map(len, uses)))
    use_resource = np.array([index[name] for use in uses for name in use], np.int64)
    use_amount = np.rint(WHOLE * np.array([amount for use in uses for amount in use.values()])).astype(np.int64)
    fixed = {amount: money.units(amount) for amount in {mode.cost for mode in modes}}
    cost = np.array([fixed[mode.cost] for mode in modes], np.int64)
    wages = np.array(money.rates, object)[use_resource] * use_amount // WHOLE  # the product may pass 64 bits
    np.add.at(cost, use_mode, wages.astype(np.int64) * duration[use_mode])
    spends = np.zeros((len(modes), len(budgets)), np.int64)
    for column, name in zip(spends.T, budgets, strict=True):
        column[:] = [hundredths(mode.spends.get(name, 0)) for mode in modes]
    return _Rows(task, label, duration, cost, spends, use_mode + first, use_resource, use_amount)


def _sorted(parts: Sequence[_Rows]) -> _Rows:
    rows = _Rows(*map(np.concatenate, zip(*parts, strict=True)))
    by_task = np.argsort(rows.task, kind="stable")
    use_mode = np.argsort(by_task)[rows.use_mode]
    by_mode = np.lexsort((rows.use_resource, use_mode))
    modes = (column[by_task] for column in (rows.task, rows.label, rows.duration, rows.cost, rows.spends))
    return _Rows(*modes, *(column[by_mode] for column in (use_mode, rows.use_resource, rows.use_amount)))


def mode_table(
    durations: np.ndarray,
    usable: UsableModes,
    resources: Sequence[Resource],
    most_extra: Sequence[int],
    named_budgets: Mapping[str, float],
    money: Money,
) -> ModeTable:
    """The arguments are the properties of a `Problem`."""
    rows = _from_durations(durations, named_budgets, money)
    if usable:
        rows = _sorted([rows, _from_modes(usable, resources, named_budgets, money, len(rows.task))])
    extra = WHOLE * np.array(most_extra, np.int64)
    capacity = np.array([hundredths(resource.capacity) for resource in resources], np.int64) + extra
    resource_unit = np.minimum(extra, WHOLE)
    np.gcd.at(resource_unit, rows.use_resource, rows.use_amount)
    resource_unit = np.where(resource_unit, resource_unit, np.maximum(capacity, 1))
    budgets = np.array([hundredths(amount) for amount in named_budgets.values()], np.int64)
    budget_unit = np.maximum(np.gcd(np.gcd.reduce(rows.spends, axis=0), budgets), 1)
    narrow = {
        "first_mode": np.searchsorted(rows.task, np.arange(len(durations) + 1)),
        "task": rows.task,
        "label": rows.label,
        "duration": rows.duration,
        "first_use": np.bincount(rows.use_mode + 1, minlength=len(rows.task) + 1).cumsum(),
        "use_resource": rows.use_resource,
        "use_amount": rows.use_amount // resource_unit[rows.use_resource],
        "capacity": capacity // resource_unit,
        "resource_unit": resource_unit,
    }
    table = ModeTable(
        cost=rows.cost,
        spends=rows.spends // budget_unit,
        budgets=budgets // budget_unit,
        budget_unit=budget_unit,
        **{name: column.astype(np.int32) for name, column in narrow.items()},
    )
    for column in table:
        column.flags.writeable = False
    return table
