"""New task lists: from a priority rule, and from two parents."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Bool, Float32

from dgpjax.kernels.axes import Array, ByTask, Flag, Seeds
from dgpjax.kernels.indexing import column, count_up, own, reduce_rows, row, stored, take
from dgpjax.kernels.randomness import below, derive, uniform
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.search.lists.guide import TOTAL, Guide
from dgpjax.search.lists.members import Members, blank, mode_rows

_MOST_BLUR = 1.5  # of the latest start of all
_CUTS = 6
_ONE_POINT_SHARE = 0.1
_SHIFTS = 1.5
_LONGEST_SHIFT, _MOST_LOOSENED = 4, 2  # typical lengths


class Parent(NamedTuple):
    """A schedule, in the direction of the coming pass."""

    start: Float32[Array, "task lane"]
    length: Float32[Array, "task lane"]
    modes: ByTask


class Child(NamedTuple):
    keys: Float32[Array, "task lane"]
    """From 0 to three times the span."""
    modes: ByTask
    is_loose: Bool[Array, "task lane"]
    """The scheduler chooses these tasks' modes."""


def lengths(problem: Any, modes: ByTask) -> Float32[Array, "task lane"]:
    length = take(problem.tables.modes.length, mode_rows(problem, modes))
    return jnp.where(column(len(modes)) < problem.task_count, length, 0).astype(np.float32)


def newcomers(problem: ProblemArrays, guide: Guide, seed: Seeds) -> Members:
    """Latest starts, blurred more from lane to lane. Lane 0 has the problem's own order."""
    shape, lanes = problem.shape, len(seed)
    task, lane = column(shape.tasks), count_up(lanes)
    blur = (guide.latest_start.max() + 1) * ((lane - 1).astype(np.float32) * (_MOST_BLUR / lanes))
    blurred = guide.latest_start[:, None] + jnp.floor(uniform(derive(seed, task)) * blur)
    times = jnp.where(lane == 0, task, blurred).astype(shape.time)
    return blank(shape, lanes)._replace(
        times=jnp.stack([times, times.max(axis=0) - times]),
        modes=jnp.broadcast_to(guide.choices[:, :1], times.shape),
        makespan=times.max(axis=0),
    )


def _done_by(problem: ProblemArrays, guide: Guide, parent: Parent, cuts: Array) -> Array:
    """[cut, lane]: the work that lies before each cut."""
    intensity = stored(guide.work[:, None] / jnp.maximum(parent.length, 1))

    def term(task: Array) -> Array:
        worked = jnp.clip(cuts - row(parent.start, task), 0, row(parent.length, task))
        return (worked * row(intensity, task)).astype(np.int32)

    return reduce_rows(jnp.add, term, problem.shape.tasks, problem.shape.wide, problem.task_count)


def peak(problem: ProblemArrays, guide: Guide, parent: Parent, mate: Parent, cuts: Array) -> tuple[Array, Array]:
    """Of the windows between at most eight cuts, the one in which the mate outworks the parent by the most."""
    lead = _done_by(problem, guide, mate, cuts) - _done_by(problem, guide, parent, cuts)
    gain = jnp.where(cuts[:, None] < cuts, lead - lead[:, None], -2 * TOTAL)
    pair = (gain * 64 + 8 * column(len(cuts))[:, None] + column(len(cuts))).max(axis=(0, 1))
    return own(cuts, pair >> 3 & 7), own(cuts, pair & 7)


def crossed(parent: Parent, mate: Parent, opens: Array, closes: Array, span: Array) -> tuple[Array, Array]:
    """Keys and modes: the parent's tasks before the window, the mate's others up to its end, and then the rest."""
    is_before = parent.start < opens
    is_inside = ~is_before & (mate.start < closes)
    keys = jnp.where(is_before, parent.start, jnp.where(is_inside, span + mate.start, 2 * span + parent.start))
    return keys, jnp.where(is_inside, mate.modes, parent.modes)


def child_of(
    problem: ProblemArrays, guide: Guide, parent: Parent, mate: Parent, span: Array, is_new: Flag, seed: Seeds
) -> Child:
    """A few tasks are shifted in both parents, which are then crossed. A new member is its own child."""
    tasks = problem.task_count
    cuts = own(parent.start, below(derive(derive(seed, 0), column(_CUTS)), tasks))
    opens, closes = peak(problem, guide, parent, mate, cuts)
    opens = jnp.where(uniform(derive(seed, 1)) < _ONE_POINT_SHARE, -1, opens)
    centre = own(parent.start, below(derive(seed, 2), tasks))
    radius = jnp.floor(uniform(derive(seed, 3)) * (_MOST_LOOSENED * guide.typical_length))
    loosens = uniform(derive(seed, 4)) < guide.loosening
    opens, radius, loosens, span, seed = map(stored, (opens, radius, loosens, span, derive(seed, 5)))

    bits = stored(derive(seed, column(problem.shape.tasks)).astype(np.int32))
    is_shifted = bits & 0xFFFF < int(_SHIFTS * 2**16) // tasks
    reach = jnp.where(is_new, 0, guide.typical_length * (_LONGEST_SHIFT / 2**7))
    shift = jnp.where(is_shifted, jnp.round((bits >> 24).astype(np.float32) * reach), 0)
    one, other = (each._replace(start=jnp.clip(each.start + shift, 0, span)) for each in (parent, mate))
    is_loose = is_new | (loosens & (is_shifted | (jnp.abs(parent.start - centre) <= radius)))
    return Child(*crossed(one, other, opens, closes, span), is_loose)
