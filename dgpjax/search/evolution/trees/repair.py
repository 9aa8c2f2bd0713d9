"""Pruning, repairing and decoding trees.

A node that cannot divide its group sends the whole group to the child that its coin names, which replaces it. A CPU
walks only the subtrees that have changed. A GPU walks from the root to every task at once.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Int

from dgpjax.kernels.axes import Array, ByEntry, ByTask, Lanes, Scalar, Seeds
from dgpjax.kernels.indexing import (
    column,
    count_up,
    greatest,
    loop,
    map_rows,
    row,
    short_loop,
    stored,
    take,
    with_row,
)
from dgpjax.kernels.randomness import derive
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.search.evolution.trees.nodes import (
    ROOT,
    coin_of,
    cut_of,
    divide_of,
    random_node,
    read_node,
    strategy_of,
    with_coin,
    with_cut,
)

_ARRIVED = 2**30
_PAIRS_A_STEP, _PAIRS_A_TURN = 128, 2
_FIELD_BITS = 14


class Subtree(NamedTuple):
    """A node of a repaired tree, with the range of tasks that come to it. The root's level is 1."""

    entry: Lanes
    first: Lanes
    end: Lanes
    level: Lanes

    def holds(self, entry: Array) -> Array:
        """Whether an entry is in the range of this node's descendants."""
        return (entry >= 2 * self.first + 2) & (entry < 2 * self.end)

    def is_within(self, other: "Subtree") -> Array:
        return (self.first >= other.first) & (self.end <= other.end)


class Draft(NamedTuple):
    """Trees that are not yet repaired. A node's children are the two entries at twice its cut."""

    table: Int[Array, "_ lane"]
    """Each lane has a parent's entries and two new leaves. Later entries are read from the partner's lane."""
    partner: Lanes
    coin_seed: Seeds
    task_count: Int[Array, "*pool"]
    parents: ByEntry
    changed: tuple[Subtree, Subtree]
    """Where a tree differs from its parent. An `end` of 0 means that there is no such change."""

    def pair_reader(self, pair: Array, lane: Array) -> Callable[[Array | int], Array]:
        """Gives the left (0) or right (1) node of each lane's pair of entries, with its coin."""
        tasks = len(self.table) // 2 - 1
        is_partners = pair > tasks
        source = jnp.where(is_partners, take(self.partner, lane), lane)
        first = 2 * jnp.where(is_partners, pair - tasks, pair)
        # A coin does not depend on the padding.
        task_count = take(self.task_count, lane) if self.task_count.ndim else self.task_count
        name, seed = first + jnp.where(is_partners, 2 * task_count, 0), take(self.coin_seed, lane)
        return lambda side: with_coin(read_node(self.table, first + side, source), derive(seed, name + side))

    def node_at(self, entry: Array) -> Array:
        return self.pair_reader(entry >> 1, count_up(len(self.partner)))(entry & 1)


class Repaired(NamedTuple):
    trees: ByEntry
    strategies: ByTask


def repair(problem: ProblemArrays, draft: Draft, lanes: int, height: int) -> Repaired:
    if problem.shape.wide:
        return _walk_each_task(
            problem, ROOT, lambda at, _: draft.node_at(at), lambda _, node: 2 * cut_of(node), lanes, height
        )
    trees = _repair_changes(problem, draft, lanes, height)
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


class _Pair(NamedTuple):
    """Two sibling nodes that are still to be visited. Where a node is replaced by one child, the other has no tasks."""

    entries: Array
    """Half the left node's entry in the draft."""
    lane: Array
    first: Array
    middle: Array
    end: Array
    level: Array
    is_right: Array
    """Whether a node that has all the tasks will be a right child."""

    def packed(self) -> tuple[Array, ...]:
        """Each word is written on its own, so there are few."""
        fields = (self.entries, self.lane), (self.first, self.middle, self.is_right), (self.end, self.level)
        return tuple(sum(field << _FIELD_BITS * nth for nth, field in enumerate(word)) for word in fields)

    @classmethod
    def unpacked(cls, place: Array, left: Array, right: Array) -> "_Pair":
        low, bits = 2**_FIELD_BITS - 1, _FIELD_BITS
        return cls(
            place & low, place >> bits, left & low, left >> bits & low, right & low, right >> bits, left >> 2 * bits
        )


class _Visit(NamedTuple):
    """What becomes of one node of each pair."""

    kept_at: Array
    """Its place in the flattened trees, which is in row 0 if it is dropped."""
    node: Array
    children: tuple[Array, ...]
    has_children: Array


class _Walk(NamedTuple):
    stack: tuple[Array, ...]
    top: Scalar
    trees: Array
    """The repaired trees, flattened."""


def _repair_changes(problem: ProblemArrays, draft: Draft, lanes: int, height: int) -> ByEntry:
    """Copy each parent, and walk just the subtrees that have changed.

    Most are small and a few are whole trees. So all lanes share one stack, and no lane waits for another's tree.
    """
    tasks, (one, other) = problem.shape.tasks, draft.changed
    other = other._replace(end=stored(jnp.where(other.is_within(one), 0, other.end)))
    one = one._replace(end=stored(jnp.where(one.is_within(other), 0, one.end)))

    def copy(entry: Scalar, trees: Array) -> Array:
        unchanged = jnp.where(one.holds(entry) | other.holds(entry), 0, row(draft.parents, entry))
        return lax.dynamic_update_slice(trees, stored(unchanged), [entry * lanes], allow_negative_indices=False)

    def step(walk: _Walk) -> _Walk:
        count = jnp.minimum(walk.top, _PAIRS_A_STEP)
        bottom, is_due = walk.top - count, count_up(_PAIRS_A_STEP) < count
        words = (lax.dynamic_slice(w, [bottom], [_PAIRS_A_STEP], allow_negative_indices=False) for w in walk.stack)
        pair = _Pair.unpacked(*(stored(jnp.where(is_due, stored(word), 0)) for word in words))
        read = draft.pair_reader(pair.entries, pair.lane)
        visits = [jax.tree.map(stored, _visit(pair, side, stored(read(side)), lanes, height)) for side in (0, 1)]
        return _written(visits, count, walk._replace(top=bottom))

    def as_pair(root: Subtree) -> Iterator[Array]:
        side = root.entry & 1
        middle = jnp.where(side > 0, root.first, root.end)
        pair = _Pair(root.entry >> 1, count_up(lanes), root.first, middle, root.end, root.level, side)
        return (stored(jnp.where(root.end > 0, word, 0)) for word in pair.packed())

    # A step pushes at most two pairs for each that it takes, and those are one level further down.
    room = stored(jnp.zeros(2 * _PAIRS_A_STEP * height, np.int32))
    stack = tuple(jnp.concatenate([*roots, room]) for roots in zip(as_pair(one), as_pair(other), strict=True))
    trees = loop(0, 2 * greatest(problem.task_count), copy, jnp.zeros(2 * tasks * lanes, np.int32))
    trees = lax.while_loop(lambda walk: walk.top > 0, step, _Walk(stack, np.int32(2 * lanes), trees)).trees
    return with_row(stored(trees.reshape(2 * tasks, lanes)), jnp.zeros(lanes, np.int32), 0)


def _visit(pair: _Pair, side: int, node: Array, lanes: int, height: int) -> _Visit:
    first, end = (pair.middle, pair.end) if side else (pair.first, pair.middle)
    is_right = jnp.where((first == pair.first) & (end == pair.end), pair.is_right, side)
    cut, is_inner = first + divide_of(node), (cut_of(node) > 0) & (pair.level < height)
    is_kept = (first < end) & (~is_inner | (cut < end))
    entry = jnp.where(is_kept, jnp.where(is_right > 0, 2 * first + 1, 2 * end), 0)
    middle = jnp.where(cut < end, cut, jnp.where(coin_of(node) > 0, first, end))
    children = _Pair(cut_of(node), pair.lane, first, middle, end, pair.level + 1, is_right)
    has_children = ((first < end) & is_inner).astype(np.int32)
    return _Visit(
        entry * lanes + pair.lane, with_cut(node, jnp.where(is_inner, cut, 0)), children.packed(), has_children
    )


def _written(visits: list[_Visit], count: Scalar, walk: _Walk) -> _Walk:
    """Store the nodes and push their children, one at a time, since a native function has no scatter."""

    def write(turn: Scalar, walk: _Walk) -> _Walk:
        stack, top, trees = walk
        for nth in range(_PAIRS_A_TURN):
            at = turn.astype(np.uint32) % (_PAIRS_A_STEP // _PAIRS_A_TURN) * _PAIRS_A_TURN + nth
            for visit in visits:
                trees = with_row(trees, row(visit.node, at), _unsigned(row(visit.kept_at, at)))
                stack = tuple(
                    with_row(old, row(new, at), _unsigned(top)) for old, new in zip(stack, visit.children, strict=True)
                )
                top += row(visit.has_children, at)
        return _Walk(stack, top, trees)

    return loop(0, lax.div(count + _PAIRS_A_TURN - 1, np.int32(_PAIRS_A_TURN)), write, walk)


def _unsigned(index: Scalar) -> Scalar:
    """This lets LLVM drop XLA's check for a negative index."""
    return index & 2**31 - 1
