"""The simulator for up to 128 tasks with finish-start links and up to four resources, as in PSPLIB.

A lane holds each set of tasks as up to four words of bits, and a number for each task as a few such sets, one for each
binary digit. One operation then compares or counts down 32 tasks in every lane. The lane axis is last, so it is SIMD.
In a step each lane ends at most one task, and then starts at most one.
"""

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import column, count_up, greatest, loop, own, stored, take
from dgpjax.simulation.network import NEVER, PACKED_LATEST, PACKED_RESOURCES, Network

_TASK_BITS, _PRIORITY_BITS = 7, 8
_TASK, _NONE, _MORE = 127, 128, 256
"""A choice is a task's number or _NONE, plus _MORE if another task could have started in its place."""
_ROWS = 8
_ONE = np.uint32(1)


class _State(NamedTuple):
    waiting: tuple[Array, ...]
    """[word, lane] for each digit of the links that each task still waits for. A task that has started has 1."""
    running: Array
    """[row, lane]: finish << 7 | task, in rising order, and then NEVER."""
    free: Array
    """A byte a resource."""
    now: Array
    count: Array
    """Of the running tasks."""
    choice: Array
    """Of the step before. It is taken out of `waiting` in this one."""
    finish: Array | None


def _digits(numbers: Array, count: int) -> Array:
    """[digit, word, ...] from [task, ...]."""
    by_word = lax.convert_element_type(numbers, np.uint32).reshape(-1, 32, *numbers.shape[1:])
    digit = count_up(count, np.uint32).reshape(-1, *(1,) * numbers.ndim)

    def with_task(bit: Array, digits: Array) -> Array:
        task = lax.dynamic_index_in_dim(by_word, bit, 1, keepdims=False, allow_negative_indices=False)
        return digits | (task >> digit & _ONE) << bit.astype(np.uint32)

    return loop(0, 32, with_task, jnp.zeros((count, len(by_word), *numbers.shape[1:]), np.uint32))


def _choose(waiting: Sequence[Array], free: Array, may_start: Array, demands: Array, urgency: Array) -> Array:
    """Of the tasks that are ready and fit, the most urgent, and among equals the one with the lowest number."""
    digits, words = len(demands), range(len(waiting[0]))
    barred = [reduce(or_, (digit[word] for digit in waiting)) for word in words]
    for resource in range(PACKED_RESOURCES):
        zeros = ~jnp.minimum(free >> 8 * resource & 255, 2**digits - 1).astype(np.int32)
        exceeds: list[Array] = [np.uint32(0)] * len(words)
        for digit in range(digits):  # from the lowest digit up, as a subtraction borrows
            lacks, needs = (zeros << 31 - digit >> 31).astype(np.uint32), demands[digit, :, resource]
            exceeds = [needs[w] & lacks | exceeds[w] & (needs[w] | lacks) for w in words]
        barred = list(map(or_, barred, exceeds))
    first = [~word for word in barred]
    count: Array = sum(map(lax.population_count, first))
    for digit in reversed(range(_PRIORITY_BITS)):
        higher = [first[word] & urgency[digit, word] for word in words]
        has_higher = reduce(or_, higher) != 0
        first = [jnp.where(has_higher, new, old) for new, old in zip(higher, first, strict=True)]
    task: Array = np.uint32(_NONE)
    for word in reversed(words):
        task = jnp.where(first[word] != 0, 32 * word + 31 - lax.clz(first[word] & -first[word]), task)
    return jnp.where(may_start, task + _MORE * (count > 1).astype(np.uint32), _NONE).astype(np.int32)


def _counted_down(waiting: Sequence[Array], successors: Array, started: Array) -> tuple[Array, ...]:
    """With one link less for each of `successors`, and with the task of the choice `started` taken out."""
    word = column(len(successors))
    taken = jnp.where(started >> 5 & 7 == word, _ONE << (started & 31).astype(np.uint32), 0)
    digits, borrow = [], successors
    for digit in (waiting[0] | taken, *waiting[1:]):
        digits.append(stored(digit ^ borrow))
        borrow &= digits[-1]
    return tuple(digits)


def _requeued(running: Array, ends: Array, entry: Array, count: Array, wide: bool) -> Array:
    """Without the first row where `ends`, and with `entry` in its place. No lane has more than `count` rows in use."""
    size = len(running) - 1 if wide else _ROWS

    def some_rows(turn: Array | int, carry: tuple[Array, Array]) -> tuple[Array, Array]:
        running, least = carry
        rows = lax.dynamic_slice_in_dim(running, turn * size, size + 1, allow_negative_indices=False)
        kept = stored(jnp.where(ends, rows[1:], rows[:-1]))  # or XLA would copy all rows, to read them after the write
        new = jnp.minimum(jnp.maximum(jnp.concatenate([least[None], kept[:-1]]), least), kept)
        running = lax.dynamic_update_slice_in_dim(running, new, turn * size, 0, allow_negative_indices=False)
        return running, jnp.maximum(least, kept[-1])

    return (some_rows(0, (running, entry)) if wide else loop(0, count // _ROWS + 1, some_rows, (running, entry)))[0]


def simulate(
    network: Network, rows: Array, priority: Array, duration: Array, timed: bool
) -> tuple[Array, Array | None]:
    """The makespans, and if `timed` each task's finish. `rows` are the tasks' modes, and the rest is [task, lane]."""
    traits, (tasks, lanes) = network.traits, duration.shape
    uses = rows[:, None], count_up(PACKED_RESOURCES)
    resource, amount = take(network.use_resource, *uses), take(network.use_amount, *uses)
    demand = reduce(or_, (amount << 8 * resource).astype(np.uint32).T)
    demands = _digits(demand[:, None] >> 8 * count_up(PACKED_RESOURCES, np.uint32), traits.demand_bits)
    is_milestone = take(network.length, rows) == 0
    urgency = _digits(jnp.where(is_milestone[:, None], 255, 254 - priority), _PRIORITY_BITS)
    by_task = jnp.concatenate([network.successors.T, demand[None]])

    def step(state: _State, most_running: Array) -> _State:
        soonest, second = stored(state.running[:2])
        ends = (soonest != NEVER) & ((state.choice < _MORE) | (soonest >> _TASK_BITS <= state.now))
        of_ended = jnp.where(ends, take(by_task, column(len(by_task)), soonest & _TASK), 0)
        now = stored(jnp.where(ends, soonest >> _TASK_BITS, state.now))
        waiting, free = _counted_down(state.waiting, of_ended[:-1], state.choice), state.free + of_ended[-1]
        may_start = jnp.where(ends, second, soonest) >> _TASK_BITS > now
        choice = stored(_choose(waiting, free, may_start, demands, urgency))
        starts, task = choice & _NONE == 0, choice & _TASK
        finish = jnp.minimum(now + own(duration, task), PACKED_LATEST)
        entry = stored(jnp.where(starts, finish << _TASK_BITS | task, NEVER))
        return _State(
            waiting,
            _requeued(state.running, stored(ends.astype(np.int32)) != 0, entry, most_running, traits.wide),
            jnp.where(starts, free - take(demand, task), free),
            now,
            state.count + starts - ends,
            choice,
            jnp.where(column(tasks) == choice & 255, finish, state.finish) if state.finish is not None else None,
        )

    def turn(carry: tuple[_State, Array]) -> tuple[_State, Array]:
        state = step(*carry)
        return state, greatest(state.count)

    zeros = jnp.zeros(lanes, np.int32)
    capacity = reduce(or_, network.supply.amount[0].astype(np.uint32) << 8 * count_up(PACKED_RESOURCES, np.uint32))
    first = _State(
        waiting=tuple(_digits(network.link_count, traits.link_bits)[..., None] + zeros.astype(np.uint32)),
        running=jnp.full((tasks + _ROWS + 1, lanes), NEVER),
        free=capacity + zeros.astype(np.uint32),
        now=zeros,
        count=zeros,
        choice=zeros + _NONE,
        finish=jnp.zeros_like(duration) if timed else None,
    )
    last, _ = lax.while_loop(lambda carry: carry[1] > 0, turn, (first, np.int32(1)))
    return last.now, last.finish
