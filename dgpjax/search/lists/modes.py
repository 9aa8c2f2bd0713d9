"""Changes of mode that are judged before any scheduling, by the budgets and by the tasks' float."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array, ByTask, Seeds
from dgpjax.kernels.indexing import column, loop, own, take, with_own
from dgpjax.kernels.randomness import below, derive, uniform
from dgpjax.search.lists.guide import TICKS, Guide
from dgpjax.search.lists.members import Aim, excess_of, mode_rows, spends, strain

_CANDIDATES = 8
_MOST_CHANGES = 3
_FORCED_SHARE = 0.6
_MOST_CAUTION = 1.5
_BURDEN_WEIGHT = 0.3
_CHANGED = -1
"""As a task's float: it keeps its new mode."""


class _Changed(NamedTuple):
    modes: Array
    floats: Array
    excess: Array
    time_won: Array
    """By the changes so far, in the lanes that take it to lie on the next task's path."""


def _other_mode(guide: Any, task: Array, label: Array, bits: Array) -> Array:
    others = take(guide.choice_count, task) - 1
    drawn = take(guide.choices, task, below(bits, jnp.maximum(others, 1)))
    return jnp.where(drawn == label, take(guide.choices, task, others), drawn)


def with_mode_changes(problem: Any, guide: Guide, aim: Aim, modes: ByTask, floats: ByTask, seed: Seeds) -> ByTask:
    """Some lanes change one mode whatever it costs. Further changes must seem to gain, which pays for the first."""
    tables, nth = problem.tables, column(_CANDIDATES)
    is_forced, is_hopeful = uniform(derive(seed, 0)) < _FORCED_SHARE, derive(seed, 1) & 1 == 0
    caution = jnp.where(aim.is_strict, 0, uniform(derive(seed, 2)) * (_MOST_CAUTION * TICKS))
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
            strain(guide, excess)
            - strain(guide, now.excess)
            + jnp.floor(heavier * (guide.ticks_per_burden * _BURDEN_WEIGHT))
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
