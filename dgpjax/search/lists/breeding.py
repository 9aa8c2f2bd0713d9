"""New activity lists and modes: from a priority rule, from two parents, and by mutation.

Changes of mode are judged before any scheduling, by the budgets and by the tasks' float.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Bool, Float32

from dgpjax.kernels.axes import Array, ByTask, Flag, LaneFlags, Seeds
from dgpjax.kernels.indexing import column, count_up, loop, own, reduce_rows, row, stored, take, with_own
from dgpjax.kernels.randomness import below, derive, uniform
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.search.costs import changed_extra, first_extra
from dgpjax.search.lists.guide import TICKS, TOTAL, Guide, Portfolio
from dgpjax.search.lists.population import Members, Target, blank, budget_penalty, excess_of, mode_rows, spends

_MOST_BLUR = 1.5  # of the latest start of all
_TASK_BLUR, _PROJECT_BLUR = 0.05, 0.5  # of that
_PROJECT_MOVES, _EXTRA_CHANGES, _EXTRA_FROM_MATE = 0.2, 0.5, 0.2
_CUTS = 6
_ONE_POINT_SHARE = 0.1
_SHIFTS = 1.5
_LONGEST_SHIFT, _MOST_LOOSENED = 4, 2  # typical lengths

_CANDIDATES = 8
_MOST_CHANGES = 3
_FORCED_SHARE = 0.6
_MOST_CAUTION = 1.5
_MODE_BURDEN_WEIGHT = 0.3
_CHANGED = -1
"""Stands in for the float of a task whose mode has changed, so that it does not change again."""


class Parent(NamedTuple):
    """A schedule, in the direction of the coming pass."""

    start: Float32[Array, "task lane"]
    length: Float32[Array, "task lane"]
    modes: ByTask


class Child(NamedTuple):
    keys: Float32[Array, "task lane"]
    """What the tasks are sorted by, from 0 to three times the span."""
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
    draw = uniform(derive(seed, task))
    if guide.portfolio:  # projects are blurred as wholes, since it pays to finish one before starting another
        draw = _TASK_BLUR * draw + _PROJECT_BLUR * uniform(derive(derive(seed, -1), guide.portfolio.owner[:, None]))
    blurred = guide.latest_start[:, None] + jnp.floor(draw * blur)
    times = jnp.where(lane == 0, task, blurred).astype(shape.time)
    return blank(shape, lanes)._replace(
        times=jnp.stack([times, times.max(axis=0) - times]),
        modes=jnp.broadcast_to(guide.choices[:, :1], times.shape),
        makespan=times.max(axis=0),
        extra=guide.staffing and first_extra(problem, guide.staffing, derive(seed, -2)),
    )


def _done_by(problem: ProblemArrays, guide: Guide, parent: Parent, cuts: Array) -> Array:
    """The work that lies before each cut, as [cut, lane]."""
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


def _with_a_project_moved(
    problem: ProblemArrays, portfolio: Portfolio, parent: Parent, span: Array, moves: LaneFlags, seed: Seeds
) -> Parent:
    """Where `moves`, all the tasks of one project are drawn towards the start or the end, and keep their order."""
    project = take(portfolio.owner, below(derive(seed, 0), problem.task_count))
    pull = jnp.where(moves, (1 + below(derive(seed, 1), 8).astype(np.float32)) ** 2 / 128, 0)
    towards = jnp.where(derive(seed, 2) & 1 == 0, 0, span)
    moved = parent.start + jnp.round((stored(towards) - parent.start) * stored(pull))
    return parent._replace(start=stored(jnp.where(portfolio.owner[:, None] == project, moved, parent.start)))


def extra_of_child(problem: Any, target: Target, parent: Members, mate: Members, is_new: Flag, seed: Seeds) -> Array:
    """Some children take half of their allowances from the mate, and half of them change a few."""
    assert parent.extra is not None and mate.extra is not None
    coin = derive(derive(seed, 0), column(problem.shape.resources)) & 1 == 0
    units = jnp.where(coin & (uniform(derive(seed, 1)) < _EXTRA_FROM_MATE), mate.extra, parent.extra)
    changes = ~is_new & (uniform(derive(seed, 2)) < _EXTRA_CHANGES)
    return changed_extra(problem, units, parent.makespan > target.deadline, changes, derive(seed, 3))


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
    if guide.portfolio:
        moves = ~is_new & (uniform(derive(seed, 6)) < _PROJECT_MOVES)
        parent = _with_a_project_moved(problem, guide.portfolio, parent, span, moves, derive(seed, 7))
        opens, closes = jnp.where(moves, -1, opens), jnp.where(moves, -1, closes)  # such a child has no mate
    opens, radius, loosens, span, seed = map(stored, (opens, radius, loosens, span, derive(seed, 5)))

    bits = stored(derive(seed, column(problem.shape.tasks)).astype(np.int32))
    is_shifted = bits & 0xFFFF < int(_SHIFTS * 2**16) // tasks
    reach = jnp.where(is_new, 0, guide.typical_length * (_LONGEST_SHIFT / 2**7))
    shift = jnp.where(is_shifted, jnp.round((bits >> 24).astype(np.float32) * reach), 0)
    one, other = (each._replace(start=jnp.clip(each.start + shift, 0, span)) for each in (parent, mate))
    is_loose = is_new | (loosens & (is_shifted | (jnp.abs(parent.start - centre) <= radius)))
    return Child(*crossed(one, other, opens, closes, span), is_loose)


class _Changed(NamedTuple):
    modes: Array
    floats: Array
    excess: Array
    time_won: Array
    """The time that the changes so far have saved. Half of the lanes hope that the next task can use it."""


def _other_mode(guide: Any, task: Array, label: Array, bits: Array) -> Array:
    others = take(guide.choice_count, task) - 1
    drawn = take(guide.choices, task, below(bits, jnp.maximum(others, 1)))
    return jnp.where(drawn == label, take(guide.choices, task, others), drawn)


def with_mode_changes(problem: Any, guide: Guide, target: Target, modes: ByTask, floats: ByTask, seed: Seeds) -> ByTask:
    """Some lanes change one mode whatever it costs. Further changes must seem to gain, which pays for the first."""
    tables, nth = problem.tables, column(_CANDIDATES)
    is_forced, is_hopeful = uniform(derive(seed, 0)) < _FORCED_SHARE, derive(seed, 1) & 1 == 0
    caution = jnp.where(target.is_strict, 0, uniform(derive(seed, 2)) * (_MOST_CAUTION * TICKS))
    changes = 1 + below(derive(seed, 3), _MOST_CHANGES)

    def written(table: Array, task: Array, value: Array) -> Array:
        if problem.shape.wide:
            return jnp.where(column(len(table)) == task, value.astype(table.dtype), table)
        return with_own(table, (task, value))

    def change(turn: Array, now: _Changed) -> _Changed:
        bits, forces = derive(derive(seed, turn + 4), nth), is_forced & (turn == 0)
        task = below(bits, problem.task_count)
        label, spare = own(now.modes, task), own(now.floats, task)
        drawn = _other_mode(guide, task, label, derive(bits, 0))
        old, new = take(tables.tasks.mode_of, task, label), take(tables.tasks.mode_of, task, drawn)
        longer = take(tables.modes.length, new) - take(tables.modes.length, old)
        heavier = (take(guide.burden, new) - take(guide.burden, old)).astype(np.float32)
        excess = (now.excess + spends(problem, new) - spends(problem, old)).swapaxes(0, 1)
        delay = jnp.maximum(longer - spare - now.time_won, jnp.where(forces & (spare == 0), jnp.minimum(longer, 0), 0))
        loss = (
            budget_penalty(guide, excess)
            - budget_penalty(guide, now.excess)
            + jnp.floor(heavier * (guide.ticks_per_burden * _MODE_BURDEN_WEIGHT))
            + jnp.floor(delay.astype(np.float32) * caution)
            + jnp.floor(uniform(derive(bits, 1)) * jnp.where(forces, 3 * guide.task_ticks, 0))
        )
        loss = jnp.where((spare == _CHANGED) | (drawn == label), np.float32(np.inf), loss)
        best = loss.argmin(axis=0).astype(np.int32)
        takes = (own(loss, best) < jnp.where(forces, np.float32(np.inf), 0)) & (turn < changes)
        task, label, drawn, spare, longer = (own(table, best) for table in (task, label, drawn, spare, longer))
        return _Changed(
            written(now.modes, task, jnp.where(takes, drawn, label)),
            written(now.floats, task, jnp.where(takes, _CHANGED, spare)),
            jnp.where(takes, jnp.where(nth == best, excess, 0).sum(axis=1, dtype=excess.dtype), now.excess),
            jnp.where(takes & is_hopeful, jnp.maximum(now.time_won - longer, 0), now.time_won),
        )

    begun = _Changed(modes, floats, excess_of(problem, mode_rows(problem, modes)), jnp.zeros(len(seed), np.int32))
    return loop(0, _MOST_CHANGES, change, begun).modes
