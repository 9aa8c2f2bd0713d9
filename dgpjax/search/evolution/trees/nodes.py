"""Repaired trees, stored as their live nodes.

A repaired tree over n tasks has at most 2n−1 of its heap's slots alive, and each inner node cuts the task list at
a place of its own. So the children of the node that cuts before task p are kept as entries 2p and 2p+1, the root as
entry 1, and the rest of the 2n entries are 0. A subtree is then one range of entries, and no operator touches the
dead slots. An entry packs, from the low bits up: strategy, dividing point, p (0 in a leaf), and a coin for repair.
"""

import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import stored, take
from dgpjax.kernels.randomness import below, derive
from dgpjax.model.result import STRATEGIES

ROOT = 1
_DIVIDE_SHIFT, _CUT_SHIFT, _COIN_SHIFT = 3, 16, 30


def read_node(trees: Array, entry: Array, lane: Array) -> Array:
    """`trees[entry, lane]`. A CPU gathers twice as fast with one index as with two."""
    return take(stored(stored(trees).ravel()), entry * trees.shape[1] + lane)


def strategy_of(node: Array) -> Array:
    return node & 7


def divide_of(node: Array) -> Array:
    return node >> _DIVIDE_SHIFT & 2**13 - 1


def cut_of(node: Array) -> Array:
    return node >> _CUT_SHIFT & 2**14 - 1


def coin_of(node: Array) -> Array:
    return node >> _COIN_SHIFT


def make_node(strategy: Array, divide: Array) -> Array:
    return strategy | divide << _DIVIDE_SHIFT


def with_cut(node: Array, cut: Array | int) -> Array:
    return node & 2**_CUT_SHIFT - 1 | cut << _CUT_SHIFT


def with_coin(node: Array, bits: Array) -> Array:
    return node | (bits & 1).astype(np.int32) << _COIN_SHIFT


def random_node(bits: Array, task_count: Array, level: Array) -> Array:
    """A leaf with a uniform strategy and a dividing point in 1..max(1, n / level)."""
    most = ((jnp.float32(task_count) + 0.5) / jnp.float32(level)).astype(np.int32)  # SIMD has no whole division
    return make_node(below(derive(bits, 0), len(STRATEGIES)), 1 + below(bits, jnp.maximum(1, most)))
