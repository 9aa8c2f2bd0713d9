"""Which placer a problem gets."""

import numpy as np

from dgpjax.model.problem import Problem
from dgpjax.scheduler.table_shape import (
    BITSETS,
    EVERYDAY_ROW_BYTES,
    GRID,
    IDLE_ROWS,
    MOST_CAPACITY,
    QUAD,
    fits_gap_lists,
    is_everyday,
    row_bytes,
)

JAX_PLACERS = ("gaps", "timeline")
_MOST_LANE_RESOURCES, _MOST_LANE_OFFERS, _MOST_LANE_BOOKINGS = 16, 2048, 1024
_MOST_MEAN_LENGTH = {BITSETS: 256, GRID: 32}
_MOST_BYTES_A_TASK = 4096
"""Each call copies the calendars once, which must stay little beside placing the tasks in every lane."""


def jax_placer(problem: Problem) -> str:
    """For `jit`, `vmap` and GPUs."""
    return "gaps" if fits_gap_lists(problem) else "timeline"


def cpu_placer(problem: Problem) -> str:
    """Lanes look at every resource and every gap, which pays only while there are few."""
    resources = len(problem.resources)
    are_few = resources <= _MOST_LANE_RESOURCES or resources * len(problem.tasks) <= _MOST_LANE_OFFERS
    are_short = sum(len(resource.busy) for resource in problem.resources) <= _MOST_LANE_BOOKINGS
    return "gaps" if are_few and are_short and fits_gap_lists(problem) else scalar_placer(problem)


def scalar_placer(problem: Problem) -> str:
    table, rows = problem.mode_table, len(problem.resources) + IDLE_ROWS
    if is_everyday(problem):
        is_short = row_bytes(problem, BITSETS) <= EVERYDAY_ROW_BYTES
        return "bitsets" if is_short and table.capacity.max(initial=0) <= 1 else "profiles"
    for name, calendar in (("bitsets", BITSETS), ("grid", GRID)):
        if (
            table.capacity.max(initial=0) <= MOST_CAPACITY[calendar]
            and np.mean(table.duration) <= _MOST_MEAN_LENGTH[calendar]
            and rows * row_bytes(problem, calendar) <= _MOST_BYTES_A_TASK * max(len(problem.tasks), 32)
        ):
            return "quads" if calendar == GRID and len(problem.resources) <= QUAD else name
    return "profiles"
