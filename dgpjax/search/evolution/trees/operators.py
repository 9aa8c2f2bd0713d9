"""Subtree crossover and the three mutations.

They copy nothing: a child is a `Draft` that reads its parents. Its entries are those of its first parent, followed by
those of the partner, whose cuts count on from the number of (padded) tasks.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array, ByEntry, LaneFlags, Lanes, Scalar, Seeds
from dgpjax.kernels.indexing import count_up, greatest, map_rows, own, reduce_rows, row, short_loop, take
from dgpjax.kernels.randomness import below, derive
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.search.evolution.trees.nodes import ROOT, cut_of, divide_of, random_node, with_coin, with_cut
from dgpjax.search.evolution.trees.repair import Draft

REPLACE_VALUES, CUT_EDGE, GROW_LEAF = range(3)
_ENTRY_MASK = 2**15 - 1


class Subtree(NamedTuple):
    """A node, and the range of entries that its descendants are in."""

    entry: Lanes
    node: Lanes
    first: Lanes
    end: Lanes


class Crossed(NamedTuple):
    """Pairs of trees that have traded subtrees. Where they have not, `traded` is empty and its entry is -1."""

    parents: ByEntry
    partner: Lanes
    traded: Subtree
    graft: Lanes
    """The root of the partner's subtree, which takes the traded one's entry."""

    def node_at(self, entry: Array) -> Array:
        entries = len(self.parents)
        is_partners = entry >= entries
        lane = jnp.where(is_partners, self.partner, count_up(len(self.partner)))
        node = take(self.parents, jnp.where(is_partners, entry - entries, entry), lane)
        node += jnp.where(is_partners & (cut_of(node) > 0), with_cut(0, entries // 2), 0)
        return jnp.where(entry == self.traded.entry, self.graft, node)


def _ticket(seed: Array, name: Array) -> Array:
    """The greatest ticket is a uniform draw, and holds its name."""
    return (derive(seed, name) >> 1).astype(np.int32) & ~_ENTRY_MASK | name


def _greatest(problem: ProblemArrays, term: Callable[[Array], Array]) -> Lanes:
    shape = problem.shape
    return reduce_rows(jnp.maximum, term, 2 * shape.tasks, shape.wide, 2 * greatest(problem.task_count))


def random_subtree(problem: ProblemArrays, trees: ByEntry, seed: Seeds) -> Subtree:
    """The subtree under a random edge; its entry is 0 in a tree of one node."""
    entry = _greatest(problem, lambda e: jnp.where((row(trees, e) != 0) & (e != ROOT), _ticket(seed, e), 0))
    entry &= _ENTRY_MASK
    node = own(trees, entry)
    cut = cut_of(node)
    first_task = cut - divide_of(node)

    def tasks_after(other_entry: Scalar) -> Lanes:
        """A node's group ends at the nearest later cut made by one of its ancestors."""
        other = row(trees, other_entry)
        encloses = (cut_of(other) > cut) & (cut_of(other) - divide_of(other) <= first_task)
        return jnp.where(encloses, problem.task_count - cut_of(other), 0)

    end_task = problem.task_count - _greatest(problem, tasks_after)
    return Subtree(entry, node, 2 * first_task + 2, jnp.where(cut > 0, 2 * end_task, 0))


def crossover(trees: ByEntry, subtree: Subtree, partner: Lanes, wanted: LaneFlags) -> Crossed:
    """Lanes are each other's partners, and want the same. A tree of one node has nothing to trade."""
    crosses = wanted & (subtree.entry > 0) & (take(subtree.entry, partner) > 0)
    traded = subtree._replace(entry=jnp.where(crosses, subtree.entry, -1), end=jnp.where(crosses, subtree.end, 0))
    graft = take(subtree.node, partner)
    graft = jnp.where(cut_of(graft) > 0, with_cut(graft, cut_of(graft) + len(trees) // 2), graft)
    return Crossed(trees, partner, traded, graft)


def mutate(problem: ProblemArrays, crossed: Crossed, seed: Seeds, mutates: LaneFlags, height: int) -> Draft:
    """The children after one of the three mutations, where `mutates`, and with the coins for repair."""
    entries, live_entries = len(crossed.parents), 2 * problem.task_count
    choice = derive(seed, 0)
    kind = jnp.where(cut_of(crossed.parents[ROOT]) > 0, below(choice, 3), GROW_LEAF * below(choice, 2))
    name = _random_target(problem, crossed, kind, derive(seed, 1))
    target = jnp.where(name < live_entries, name, name - live_entries + entries)
    level, node = _level(crossed, target, height, problem.shape.wide), crossed.node_at(target)
    revalued = with_cut(random_node(derive(seed, 2), problem.task_count, level), cut_of(node))
    # The partner's first two entries are free for new leaves, since its root is never grafted.
    reshaped = with_cut(node, jnp.where(kind == GROW_LEAF, entries // 2, 0))
    leaves = (random_node(derive(seed, 3 + side), problem.task_count, level + 1) for side in (0, 1))
    changed_at = jnp.where(mutates, target, -1), entries, entries + 1
    changes = list(zip(changed_at, (jnp.where(kind == REPLACE_VALUES, revalued, reshaped), *leaves), strict=True))
    coin_seed = derive(seed, 5)

    def node_at(entry: Array) -> Array:
        node = crossed.node_at(entry)
        for where, value in changes:
            node = jnp.where(entry == where, value, node)
        return with_coin(node, derive(coin_seed, jnp.where(entry < entries, entry, entry - entries + live_entries)))

    return node_at


def _random_target(problem: ProblemArrays, crossed: Crossed, kind: Lanes, seed: Seeds) -> Lanes:
    """A node of each child that suits the mutation, by its entry as if there were no padding.

    A parent's node is in just one of the two children, so it draws one ticket: as a negative one if for the partner.
    """
    traded, shape = crossed.traded, problem.shape
    their_kind, their_seed = take(kind, crossed.partner), take(seed, crossed.partner)

    def ticket(entry: Scalar) -> Lanes:
        node = jnp.where(entry == traded.entry, crossed.graft, row(crossed.parents, entry))
        is_traded = (entry >= traded.first) & (entry < traded.end)
        wanted = jnp.where(is_traded, their_kind, kind)
        # Every inner node has two edges, so a random edge's parent is a random inner node.
        suits = (node != 0) & ((wanted == REPLACE_VALUES) | ((wanted == CUT_EDGE) == (cut_of(node) > 0)))
        drawn = _ticket(jnp.where(is_traded, their_seed, seed), entry + jnp.where(is_traded, 2 * problem.task_count, 0))
        return jnp.where(suits, jnp.where(is_traded, -drawn, drawn), 0)

    tickets = map_rows(ticket, 2 * shape.tasks, shape.wide)
    kept, given = _greatest(problem, lambda e: row(tickets, e)), _greatest(problem, lambda e: -row(tickets, e))
    return jnp.maximum(kept, take(given, crossed.partner)) & _ENTRY_MASK


def _level(crossed: Crossed, target: Lanes, height: int, wide: bool) -> Lanes:
    """The level of an entry, or `height` + 1 if it is deeper, found by following a task that passes through it."""
    tasks = len(crossed.parents) // 2

    def task_through(entry: Lanes) -> Lanes:
        return (entry - 1) >> 1

    in_parent = task_through(jnp.where(target < 2 * tasks, target, crossed.traded.entry))

    def descend(_: Scalar, state: tuple[Lanes, Lanes]) -> tuple[Lanes, Lanes]:
        entry, level = state
        cut = cut_of(crossed.node_at(entry))
        child = 2 * cut + (jnp.where(cut < tasks, in_parent, task_through(target)) >= cut)
        return jnp.where(entry == target, entry, child), level + (entry != target)

    root = jnp.full_like(target, ROOT)
    return short_loop(0, height, descend, (root, jnp.ones_like(root)), wide)[1]
