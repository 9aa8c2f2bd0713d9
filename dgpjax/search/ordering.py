"""From a key for each task to an activity list that keeps the links, and from a list's results back to the tasks."""

from functools import cache

import jax.numpy as jnp
import numpy as np
from jaxtyping import Float32, Int

from dgpjax.kernels.axes import Array, ByTask, Flag
from dgpjax.kernels.indexing import column, loop, own, row, stored, with_own, with_row
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.scheduler.links import greatest_over_links


@cache
def _partners(size: int) -> np.ndarray:
    """[stage, row]: what each row is compared with in Batcher's merge exchange. The stages come in pairs."""
    rows, stages = np.arange(size), []
    top = part = 1 << (size - 1).bit_length() - 1
    while part:
        limit, side, distance = top, 0, part
        while distance:
            lower, partners = np.flatnonzero(rows[: size - distance] & part == side), rows.copy()
            partners[lower], partners[lower + distance] = lower + distance, lower
            stages.append(partners)
            limit, side, distance = limit // 2, part, limit - part
        part //= 2
    return np.array(stages + [rows] * (len(stages) % 2), np.uint16)


def _sorted(values: Array, used: Array, wide: bool) -> Array:
    """The rows from `used` on must be the greatest already.

    XLA's CPU sort takes one lane at a time, and longer than the scheduler does. A network sorts all lanes at once.
    """
    if wide:
        return jnp.sort(values, axis=0)
    partners = _partners(len(values))

    def stage(number: Array, source: Array, target: Array) -> Array:
        def exchange(place: Array, target: Array) -> Array:
            partner = row(partners, number, place)
            one, other = row(source, place), row(source, partner)
            return with_row(target, jnp.where(place < partner, jnp.minimum(one, other), jnp.maximum(one, other)), place)

        return loop(0, used, exchange, target)

    # Two tables take turns, since XLA copies a whole table to update it from its own rows.
    def there_and_back(turn: Array, tables: tuple[Array, Array]) -> tuple[Array, Array]:
        spare = stage(2 * turn, *tables)
        return stage(2 * turn + 1, spare, tables[0]), spare

    return loop(0, len(partners) // 2, there_and_back, (values, values))[0]


def _behind_predecessors(problem: ProblemArrays, owner: Array, keys: Array, backward: Array) -> Array:
    """Each key rises to the greatest among the tasks that it waits for."""
    count = problem.first_link[-1]

    def follow(nth: Array, keys: Array) -> Array:
        link = jnp.where(backward, count - 1 - nth, nth)
        ends = row(problem.link_task, link), row(owner, link)
        first, second = jnp.where(backward, ends[1], ends[0]), jnp.where(backward, ends[0], ends[1])
        return with_row(keys, stored(jnp.maximum(row(keys, first), row(keys, second))), second)

    return loop(0, count, follow, keys)


def _behind_predecessors_by_task(problem: ProblemArrays, keys: Array, backward: Array) -> Array:
    """The same for the wide layout, where each turn is launched and there are several links to a task."""
    size = problem.shape.tasks
    offsets = jnp.where(backward, problem.first_successor, problem.first_link)
    awaited = jnp.where(backward, problem.successor, problem.link_task)

    def rise(nth: Array, keys: Array) -> Array:
        task = jnp.where(backward, size - 1 - nth, nth)
        risen = greatest_over_links(problem, offsets, task, lambda link: row(keys, row(awaited, link)), row(keys, task))
        return jnp.where(column(size) == task, risen, keys)

    return loop(0, size, rise, keys)


def task_list(
    problem: ProblemArrays, link_owner: Int[Array, "link"], keys: Float32[Array, "task lane"], backward: Flag
) -> ByTask:
    """The task at each position: by keys from 0 to 1, but after the tasks that it waits for in this direction."""
    size = problem.shape.tasks
    task_bits = (size - 1).bit_length()
    levels, mask = 2 ** min(31 - task_bits, 24), (1 << task_bits) - 1
    whole = jnp.clip((keys * levels).astype(np.int32), 0, levels - 2)
    if problem.shape.wide:
        whole = _behind_predecessors_by_task(problem, whole, backward)
    else:
        whole = _behind_predecessors(problem, link_owner, whole, backward)
    # Links lead to higher numbers, so among equal keys the number decides, and backward its complement.
    flip = jnp.where(backward, np.int32(mask), np.int32(0))
    packed = jnp.where(column(size) < problem.task_count, whole, levels - 1) << task_bits | column(size) ^ flip
    return (_sorted(packed, problem.task_count, problem.shape.wide) & mask ^ flip).astype(np.int16)


def by_task(order: ByTask, tables: tuple[Array, ...], wide: bool) -> tuple[Array, ...]:
    """Rearrange tables that are by position."""
    if wide:
        position = jnp.argsort(order, axis=0)
        return tuple(own(table, position) for table in tables)

    def place(position: Array, placed: tuple[Array, ...]) -> tuple[Array, ...]:
        task = row(order, position)
        return tuple(with_own(new, (task, row(old, position))) for new, old in zip(placed, tables, strict=True))

    return loop(0, len(order), place, tuple(map(jnp.zeros_like, tables)))
