"""What bookings leave of the resources, in the form that each calendar starts from."""

from typing import NamedTuple

import numpy as np

from dgpjax.kernels.axes import Array
from dgpjax.kernels.padding import offsets, padded
from dgpjax.model.problem import Problem
from dgpjax.model.resource import Availability
from dgpjax.scheduler.table_shape import (
    BITSETS,
    IDLE_ROWS,
    NEVER,
    PROFILES,
    QUAD,
    QUADS,
    TIMELINE,
    TableShape,
    shared_times,
    slot_counts,
)

_IDLE = Availability(np.zeros(1, np.int32), np.ones(1, np.int32))


class Timeline(NamedTuple):
    """Steps that all resources share."""

    time: Array
    """[step], padded with NEVER."""
    free: Array
    """[resource, step]"""


class Units(NamedTuple):
    units: Array
    """[row, byte]: a bit or a byte for each time unit. Quads are [time unit, resource]."""


class Steps(NamedTuple):
    """Each row's steps run up to the next row's first, and end with one at NEVER."""

    first_step: Array
    step_time: Array
    step_free: Array
    first_slot: Array
    """Where the row's profile lies in working memory."""


def pack_availability(problem: Problem, calendar: int, shape: TableShape, resources: int) -> Timeline | Units | Steps:
    if calendar == TIMELINE:
        return _timeline(problem, shape, resources)
    rows = [*problem.availability, *[_IDLE] * (resources + IDLE_ROWS - len(problem.resources))]
    if calendar == PROFILES:
        return _steps(problem, shape, rows)
    if calendar == QUADS:
        return Units(np.stack([_units(row, shape.row_bytes // QUAD, False) for row in rows[:QUAD]], axis=1))
    return Units(np.stack([_units(row, shape.row_bytes, calendar == BITSETS) for row in rows]))


def _timeline(problem: Problem, shape: TableShape, resources: int) -> Timeline:
    times = padded(shared_times(problem, range(len(problem.resources))), shape.steps, np.int32, NEVER)
    free = [steps.free[np.searchsorted(steps.times, times, side="right") - 1] for steps in problem.availability]
    return Timeline(times, padded(np.reshape(free, (-1, shape.steps)), resources, np.int32))


def _steps(problem: Problem, shape: TableShape, rows: list[Availability]) -> Steps:
    return Steps(
        first_step=offsets(np.array([len(row.times) + 1 for row in rows])),
        step_time=padded(np.concatenate([np.append(row.times, NEVER) for row in rows]), shape.steps, np.int32),
        step_free=padded(np.concatenate([np.append(row.free, 0) for row in rows]), shape.steps, np.int32),
        first_slot=offsets(padded(slot_counts(problem), len(rows), np.int64, 4)),
    )


def _units(row: Availability, size: int, as_bits: bool) -> np.ndarray:
    free = row.free.astype(np.uint8).repeat(np.diff(row.times, append=8 * size if as_bits else size))
    return np.packbits(free, bitorder="little") if as_bits else free
