"""Pruning, repairing and decoding trees, all in one walk.

A node that cannot divide its group sends the whole group to the child that its coin names, which replaces it.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from dgpjax.kernels.axes import Array, ByEntry, ByTask, Lanes, Scalar, Seeds
from dgpjax.kernels.indexing import column, greatest, loop, map_rows, own, row, short_loop, stored, with_own, with_row
from dgpjax.kernels.randomness import derive
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.search.evolution.trees.nodes import (
    ROOT,
    coin_of,
    cut_of,
    divide_of,
    random_node,
    strategy_of,
    with_coin,
    with_cut,
)

_ARRIVED = 2**30
_END_SHIFT, _PAIR_SHIFT = 5, 18
_SIDE_SHIFT, _IS_RIGHT = 14, 2**15

Draft = Callable[[Array], Array]
"""Trees not yet repaired: each lane's node at an entry, with its coin. A node's children are at twice its cut."""


class Repaired(NamedTuple):
    trees: ByEntry
    strategies: ByTask


def repair(problem: ProblemArrays, draft: Draft, lanes: int, height: int) -> Repaired:
    if problem.shape.wide:
        return _walk_each_task(problem, ROOT, lambda at, _: draft(at), lambda _, node: 2 * cut_of(node), lanes, height)
    trees = _walk_depth_first(problem, draft, lanes, height)
    return Repaired(trees, decode(problem, trees))


def full_heap_node(seed: Array, task_count: Array, slot: Array, level: Array) -> Array:
    bits = derive(seed, slot)
    return with_coin(with_cut(random_node(bits, task_count, level), 1), bits)


def random_trees(problem: ProblemArrays, seed: Seeds, height: int) -> Repaired:
    """Full random heaps, of which only the slots that some task visits are ever drawn."""

    def node_at(slot: Lanes, level: Scalar) -> Lanes:
        return full_heap_node(seed, problem.task_count, slot, level)

    return _walk_each_task(problem, 0, node_at, lambda slot, _: 2 * slot + 1, len(seed), height)


def decode(problem: ProblemArrays, trees: ByEntry) -> ByTask:
    """A task's leaf is the right child of the last cut before it, or else the left child of the next."""
    tasks, task_count = problem.shape.tasks, greatest(problem.task_count)
    if problem.shape.wide:
        return _decode_at_once(trees, task_count)

    def backward(turn: Scalar, lefts: ByTask) -> ByTask:
        task = task_count - 2 - turn
        left = row(trees, 2 * task + 2)
        return with_row(lefts, jnp.where(left != 0, strategy_of(left), row(lefts, task + 1)), task)

    lefts = loop(0, task_count - 1, backward, jnp.zeros((tasks, trees.shape[1]), np.int32))

    def forward(task: Scalar, strategies: ByTask) -> ByTask:
        right = row(trees, 2 * task + 1)
        begins = jnp.where(cut_of(right) == 0, strategy_of(right), row(lefts, task))
        return with_row(strategies, jnp.where(right != 0, begins, row(strategies, jnp.maximum(task - 1, 0))), task)

    return loop(0, task_count, forward, jnp.zeros(lefts.shape, np.int16))


def _decode_at_once(trees: ByEntry, task_count: Scalar) -> ByTask:
    """A strategy under its task's number is carried along by a running maximum or minimum."""
    task = column(len(trees) // 2)
    right, left = trees[1::2], jnp.pad(trees[2::2], ((0, 1), (0, 0)))
    lefts = lax.cummin(jnp.where(left != 0, task << 3 | strategy_of(left), len(task) << 3), reverse=True)
    begins = strategy_of(jnp.where(cut_of(right) == 0, right, lefts))
    strategies = strategy_of(lax.cummax(jnp.where(right != 0, task << 3 | begins, 0)))
    return jnp.where(task < task_count, strategies, 0).astype(np.int16)


class _Descent(NamedTuple):
    address: Lanes
    group: Lanes
    """The first task, and above it the end, of the tasks that come to this node."""
    as_left: Lanes
    as_right: Lanes
    node: Lanes


def _walk_each_task(
    problem: ProblemArrays,
    root: int,
    node_at: Callable[[Array, Array], Array],
    left_child: Callable[[Array, Array], Array],
    lanes: int,
    height: int,
) -> Repaired:
    """From the root to each task's leaf: more work than visiting each node once, but all tasks can go at once."""
    tasks, task_count, wide = problem.shape.tasks, problem.task_count, problem.shape.wide

    def walk(task: Scalar) -> tuple[Lanes, Lanes, Lanes]:
        def descend(level: Scalar, at: _Descent) -> _Descent:
            node = node_at(at.address & ~_ARRIVED, level)
            first, end = at.group & 0xFFFF, at.group >> 16
            cut = first + divide_of(node)
            is_leaf = cut_of(node) & jnp.where(level < height, np.int32(-1), np.int32(0)) == 0
            kept = jnp.where(is_leaf, with_cut(node, 0), jnp.where(cut < end, with_cut(node, cut), 0))
            half = jnp.where(task < cut, first | cut << 16, cut | end << 16)
            side = jnp.where(cut < end, (cut - task - 1) >> 31 & 1, coin_of(node))
            return _Descent(
                # Writing an unchanged value back would become a masked store, which is slow on AMD processors.
                address=jnp.where(is_leaf, at.address | _ARRIVED, left_child(at.address, node) + side),
                group=jnp.where(~is_leaf & (cut < end), half, at.group),
                # The highest node whose group ends or starts at a cut is that cut's left or right child.
                as_left=at.as_left | jnp.where((at.as_left | end ^ task + 1) == 0, kept, 0),
                as_right=at.as_right | jnp.where((at.as_right | first ^ task) == 0, kept, 0),
                node=node,
            )

        zeros = jnp.zeros(lanes, np.int32)
        at_the_root = _Descent(zeros + root, zeros + (task_count << 16), zeros, zeros, zeros)
        leaf = short_loop(1, height + 1, descend, at_the_root, wide)
        return leaf.as_left, leaf.as_right, strategy_of(leaf.node).astype(np.int16)

    lefts, rights, strategies = map_rows(walk, tasks, wide, greatest(task_count))

    def entry_row(entry: Scalar) -> Lanes:
        task = jnp.maximum(entry - 1, 0) >> 1
        node = jnp.where(entry & 1 == 1, row(rights, task), jnp.where(entry > 0, row(lefts, task), 0))
        return jnp.where(entry < 2 * task_count, node, 0)

    return Repaired(map_rows(entry_row, 2 * tasks, wide), strategies)


class _Visit(NamedTuple):
    """Each lane's place in its own walk, in two words, since XLA makes a loop of its own for each."""

    ahead: Lanes
    """From the low bits up: the level, the end of the group, and the pair of entries that the node is in."""
    behind: Lanes
    """The first task of the group, which of the pair the node is, and whether it will be a right child."""
    trees: ByEntry
    """The repaired nodes so far. The entry of a right child that is still to be visited holds its `ahead`."""


def _walk_depth_first(problem: ProblemArrays, draft: Draft, lanes: int, height: int) -> ByEntry:
    """Each node once, which takes a seventh of the steps that walking each task does."""

    def first_task(visit: _Visit) -> Lanes:
        return visit.behind & 2**_SIDE_SHIFT - 1

    def step(visit: _Visit) -> _Visit:
        first, end, level = first_task(visit), visit.ahead >> _END_SHIFT & 2**13 - 1, visit.ahead & 31
        entry = 2 * (visit.ahead >> _PAIR_SHIFT & 2**14 - 1) + (visit.behind >> _SIDE_SHIFT & 1)
        node = stored(draft(entry))
        cut = first + divide_of(node)
        is_done = first >= problem.task_count
        is_leaf = (cut_of(node) == 0) | (level >= height)
        divides = ~is_leaf & (cut < end)

        children = cut_of(node) << _PAIR_SHIFT | level + 1
        kept_at = jnp.where(visit.behind >= _IS_RIGHT, 2 * first + 1, 2 * end)
        trees = with_own(
            visit.trees,
            (jnp.where(~is_done & (is_leaf | divides), kept_at, 0), with_cut(node, jnp.where(is_leaf, 0, cut))),
            (jnp.where(~is_done & divides, 2 * cut + 1, 0), children | end << _END_SHIFT),
        )
        ahead = jnp.where(is_leaf, own(trees, 2 * end + 1), children | jnp.minimum(cut, end) << _END_SHIFT)
        replaced = visit.behind & ~(1 << _SIDE_SHIFT) | coin_of(node) << _SIDE_SHIFT
        behind = jnp.where(is_leaf, end | 1 << _SIDE_SHIFT | _IS_RIGHT, jnp.where(divides, first, replaced))
        return _Visit(ahead, jnp.where(is_done, 2**_SIDE_SHIFT - 1, behind), trees)

    zeros = jnp.zeros(lanes, np.int32)
    root = _Visit(
        ahead=zeros + (problem.task_count << _END_SHIFT | 1),
        behind=zeros + (ROOT << _SIDE_SHIFT | _IS_RIGHT),
        trees=jnp.zeros((2 * problem.shape.tasks, lanes), np.int32),
    )
    walked = lax.while_loop(lambda at: greatest(jnp.maximum(problem.task_count - first_task(at), 0)) > 0, step, root)
    return with_row(walked.trees, zeros, 0)  # the steps that keep nothing write there
