"""Subtree crossover and the three mutations.

They move no subtree: a child is a `Draft` that reads from both its parents' lanes. Its entries are those of its first
parent, followed by those of the partner, whose cuts count on from the number of (padded) tasks.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array, ByEntry, LaneFlags, Lanes, Scalar, Seeds
from dgpjax.kernels.indexing import (
    count_up,
    greatest,
    map_rows,
    own,
    reduce_rows,
    row,
    short_loop,
    stored,
    take,
    with_row,
)
from dgpjax.kernels.randomness import below, derive
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.search.evolution.trees.nodes import ROOT, cut_of, random_node, read_node, with_cut
from dgpjax.search.evolution.trees.repair import Draft, Subtree

REPLACE_VALUES, CUT_EDGE, GROW_LEAF = range(3)
_ENTRY_MASK = 2**15 - 1
_EDGE_SHIFT, _LEVEL_SHIFT = 14, 27


class Crossed(NamedTuple):
    """Pairs of trees that have traded subtrees. Where they have not, `traded` has no tasks and its entry is -1."""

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


def random_subtree(problem: ProblemArrays, trees: ByEntry, seed: Seeds, height: int) -> Subtree:
    """The subtree under a random edge. Its entry is 0 in a tree of one node."""
    entry = _greatest(problem, lambda e: jnp.where((row(trees, e) != 0) & (e != ROOT), _ticket(seed, e), 0))
    return _subtree_at(problem, trees, entry & _ENTRY_MASK, count_up(len(seed)), height)


def _subtree_at(problem: ProblemArrays, trees: ByEntry, wanted: Lanes, lane: Lanes, height: int) -> Subtree:
    """Find an entry in the tree of `lane`, by following one of its tasks down from the root.

    An entry gives one edge of its node's tasks. The walk keeps the other edge and the level in the same word, since XLA
    makes a loop of its own for each array.
    """

    def unpacked(word: Array) -> Subtree:
        entry, edge = word & 2**_EDGE_SHIFT - 1, word >> _EDGE_SHIFT & 2**13 - 1
        first, end = jnp.where(entry & 1 > 0, entry >> 1, edge), jnp.where(entry & 1 > 0, edge, entry >> 1)
        return Subtree(entry, first, end, word >> _LEVEL_SHIFT & 31)

    def descend(_: Scalar, word: Lanes) -> Lanes:
        at = unpacked(word)
        cut = cut_of(read_node(trees, at.entry, lane))
        child = jnp.where(wanted > 2 * cut, 2 * cut + 1 | at.end << _EDGE_SHIFT, 2 * cut | at.first << _EDGE_SHIFT)
        return jnp.where(at.entry == wanted, word, child | at.level + 1 << _LEVEL_SHIFT)

    root = jnp.zeros_like(wanted) + (ROOT | problem.task_count << _EDGE_SHIFT | 1 << _LEVEL_SHIFT)
    return jax.tree.map(stored, unpacked(short_loop(1, height, descend, root, problem.shape.wide)))


def crossover(trees: ByEntry, subtree: Subtree, partner: Lanes, wanted: LaneFlags) -> Crossed:
    """Lanes are each other's partners, and want the same. A tree of one node has nothing to trade."""
    crosses = wanted & (subtree.entry > 0) & (take(subtree.entry, partner) > 0)
    traded = subtree._replace(entry=jnp.where(crosses, subtree.entry, -1), end=jnp.where(crosses, subtree.end, 0))
    graft = take(own(trees, subtree.entry), partner)
    graft = jnp.where(cut_of(graft) > 0, with_cut(graft, cut_of(graft) + len(trees) // 2), graft)
    return Crossed(trees, partner, traded, graft)


def mutate(problem: ProblemArrays, crossed: Crossed, seed: Seeds, mutates: LaneFlags, height: int) -> Draft:
    """The children after one of the three mutations, where `mutates`, and with the coins for repair."""
    entries, live_entries = len(crossed.parents), 2 * problem.task_count
    choice = derive(seed, 0)
    kind = jnp.where(cut_of(crossed.parents[ROOT]) > 0, below(choice, 3), GROW_LEAF * below(choice, 2))
    name = _random_target(problem, crossed, kind, derive(seed, 1))
    target = jnp.where(name < live_entries, name, name - live_entries + entries)
    mutated, node = _in_the_child(problem, crossed, target, height), crossed.node_at(target)
    level = jnp.minimum(mutated.level, height + 1)
    revalued = with_cut(random_node(derive(seed, 2), problem.task_count, level), cut_of(node))
    # The partner's first two entries are free for new leaves, since its root is never grafted.
    reshaped = with_cut(node, jnp.where(kind == GROW_LEAF, entries // 2, 0))
    changed = jnp.where(mutates, target, -1), jnp.where(kind == REPLACE_VALUES, revalued, reshaped)
    table = _with_changes(problem, crossed, *map(stored, changed))
    for side in (0, 1):
        leaf = random_node(derive(seed, 3 + side), problem.task_count, level + 1)
        table = with_row(table, stored(leaf), entries + side)
    mutated = mutated._replace(end=jnp.where(mutates & (target < entries), mutated.end, 0))
    return Draft(
        table, crossed.partner, derive(seed, 5), problem.task_count, crossed.parents, (crossed.traded, mutated)
    )


def _in_the_child(problem: ProblemArrays, crossed: Crossed, target: Lanes, height: int) -> Subtree:
    """The subtree at an entry of the child. In the graft, only its level is right."""
    entries, traded = len(crossed.parents), crossed.traded
    is_grafted = target >= entries
    lane = jnp.where(is_grafted, crossed.partner, count_up(len(target)))
    found = _subtree_at(
        problem, crossed.parents, stored(jnp.where(is_grafted, target - entries, target)), stored(lane), height
    )
    return found._replace(
        level=found.level + jnp.where(is_grafted, traded.level - take(traded.level, crossed.partner), 0)
    )


def _with_changes(problem: ProblemArrays, crossed: Crossed, target: Lanes, changed: Lanes) -> ByEntry:
    """The parents' nodes as the child that inherits each will read it, with two rows to spare."""
    entries, traded = len(crossed.parents), crossed.traded
    their_target, their_changed = take(target, crossed.partner) - entries, take(changed, crossed.partner)

    def inherited(entry: Scalar) -> Lanes:
        node = row(crossed.parents, entry)
        is_traded = traded.holds(entry)
        node += jnp.where(is_traded & (cut_of(node) > 0), with_cut(0, entries // 2), 0)
        node = jnp.where(entry == traded.entry, crossed.graft, node)
        return jnp.where(entry == target, changed, jnp.where(entry == their_target, their_changed, node))

    return map_rows(inherited, entries + 2, problem.shape.wide, 2 * greatest(problem.task_count))


def _random_target(problem: ProblemArrays, crossed: Crossed, kind: Lanes, seed: Seeds) -> Lanes:
    """A node of each child that suits the mutation, by its entry as if there were no padding.

    A parent's node is in just one of the two children, so it draws one ticket: as a negative one if for the partner.
    """
    traded, shape = crossed.traded, problem.shape
    their_kind, their_seed = take(kind, crossed.partner), take(seed, crossed.partner)

    def ticket(entry: Scalar) -> Lanes:
        node = jnp.where(entry == traded.entry, crossed.graft, row(crossed.parents, entry))
        is_traded = traded.holds(entry)
        wanted = jnp.where(is_traded, their_kind, kind)
        # Every inner node has two edges, so a random edge's parent is a random inner node.
        suits = (node != 0) & ((wanted == REPLACE_VALUES) | ((wanted == CUT_EDGE) == (cut_of(node) > 0)))
        drawn = _ticket(jnp.where(is_traded, their_seed, seed), entry + jnp.where(is_traded, 2 * problem.task_count, 0))
        return jnp.where(suits, jnp.where(is_traded, -drawn, drawn), 0)

    tickets = map_rows(ticket, 2 * shape.tasks, shape.wide)
    kept, given = _greatest(problem, lambda e: row(tickets, e)), _greatest(problem, lambda e: -row(tickets, e))
    return jnp.maximum(kept, take(given, crossed.partner)) & _ENTRY_MASK
