"""One tree as a whole array heap, the form in which users get it."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import count_up, loop
from dgpjax.model.result import Tree
from dgpjax.search.evolution.trees.nodes import ROOT, cut_of, divide_of, strategy_of


class Heap(NamedTuple):
    """2^height − 1 slots, with the children of slot i at 2i+1 and 2i+2. A slot whose `divide` is 0 holds no node."""

    divide: jax.Array
    strategy: jax.Array


def decode(heap: Heap, tasks: int) -> Array:
    divide, task = jnp.asarray(heap.divide, np.int32), count_up(tasks)

    def descend(_: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        slot, first = state
        is_inner = divide.at[2 * slot + 1].get(mode="fill", fill_value=0) > 0
        cut = first + divide[slot]
        return jnp.where(is_inner, 2 * slot + 1 + (task >= cut), slot), jnp.where(is_inner & (task >= cut), cut, first)

    leaf, _ = loop(1, len(divide).bit_length(), descend, (jnp.zeros_like(task), jnp.zeros_like(task)))
    return jnp.asarray(heap.strategy)[leaf]


def from_entries(entries: Array, height: int) -> Heap:
    level = entries[ROOT : ROOT + 1]
    levels = [level]
    for _ in range(height - 1):
        cut = cut_of(level)[:, None]
        level = jnp.where(cut > 0, entries[2 * cut + count_up(2)], 0).ravel()
        levels.append(level)
    nodes = jnp.concatenate(levels)
    return Heap(divide_of(nodes), strategy_of(nodes))


def tree_of(entries: np.ndarray, height: int) -> Tree:
    """Put a tree's live entries back in their heap slots, on the host."""
    cuts, divides, strategies = (field(entries).tolist() for field in (cut_of, divide_of, strategy_of))
    nodes, waiting = {}, [(0, ROOT)]
    for slot, entry in waiting:
        nodes[slot] = divides[entry], strategies[entry]
        if cuts[entry]:
            waiting += (2 * slot + 1, 2 * cuts[entry]), (2 * slot + 2, 2 * cuts[entry] + 1)
    return Tree(height, nodes)
