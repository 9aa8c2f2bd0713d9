"""The serial scheduler: each lane places its tasks one by one, in the modes that its genes choose."""

from typing import Any, Protocol

import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array, Scalar
from dgpjax.scheduler.arrays import ProblemArrays, Shape
from dgpjax.scheduler.gaps.narrow import placer as narrow_gaps
from dgpjax.scheduler.gaps.wide import placer as wide_gaps
from dgpjax.scheduler.manager_columns import WINDOW
from dgpjax.scheduler.plans import Plans, Schedules
from dgpjax.scheduler.scalar import placer as scalar
from dgpjax.scheduler.table_shape import MOST_SHORTFALL
from dgpjax.scheduler.timeline import placer as timeline


class Placer(Protocol):
    """A module that keeps calendars in a way of its own. All placers give the same schedules."""

    def prefix(self, problem: ProblemArrays, plans: Plans, stop: Scalar) -> Any: ...
    def complete(self, problem: ProblemArrays, plans: Plans, prefix: Any) -> Schedules: ...


_PLACERS: dict[str, Placer] = {
    "gaps": narrow_gaps,
    "timeline": timeline,
    "bitsets": scalar,
    "grid": scalar,
    "quads": scalar,
    "profiles": scalar,
}


def _placer(shape: Shape) -> Placer:
    return wide_gaps if shape.wide and shape.placer == "gaps" else _PLACERS[shape.placer]


def prepare(shape: Shape) -> tuple[str, ...]:
    """Compile or load the machine code that a program for this shape calls, and return the names of those calls.

    It must precede loading a traced program; tracing does it too. Any thread may call it.
    """
    return (scalar.prepare(shape),) if _placer(shape) is scalar else ()


def schedule_prefix(problem: ProblemArrays, plans: Plans, stop: Scalar) -> Any:
    """The positions before `stop`, for `schedule` to continue with any plans that begin alike."""
    return _placer(problem.shape).prefix(problem, plans, stop)


def schedule(problem: ProblemArrays, plans: Plans, prefix: Any = None) -> Schedules:
    return _placer(problem.shape).complete(problem, plans, prefix)


def past(deadline: Array, time: Array) -> Array:
    return jnp.maximum(time, deadline) - deadline


def lateness(deadline: Array, makespan: Array, shortfall: Array | None) -> Array:
    """All that a schedule misses by: 0 if it keeps the deadline, the due dates, the fixed starts and the budgets."""
    late = past(deadline, makespan)
    return late if shortfall is None else jnp.minimum(late.astype(np.int32), MOST_SHORTFALL - 1) + shortfall


def working_bytes(shape: Shape, lanes: int) -> int:
    """About the most memory that one job's device call needs."""
    plans, tables = lanes * (128 * shape.tasks + 2048), shape.tables
    if not tables:
        return plans + lanes * 4 * shape.resources * (2 * shape.tasks + shape.gaps) * np.dtype(shape.time).itemsize
    if shape.placer == "timeline":
        # A manager fits all the tasks in its window, but needs only half the spare steps.
        fitted = tables.most_modes * (WINDOW // 2 if shape.managed else 1)
        per_step = 16 * shape.resources + fitted * (4 * tables.most_uses + 32)
        spends = 16 * timeline.TASKS_A_TURN * tables.most_modes * tables.budgets
        return plans + lanes * (per_step * (tables.steps + 4 * shape.tasks) + spends)
    return (
        plans
        + 64 * lanes * shape.resources
        + 8 * (tables.steps + tables.slots)
        + (1 + scalar.GROUPS[shape.placer]) * shape.resources * tables.row_bytes
    )
