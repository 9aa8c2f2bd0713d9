"""Several reductions as one operation, which a GPU runs as one kernel."""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import Carry

_MOST_ROWS_A_THREAD = 16
"""Threads share a longer reduction, and for more than two tables CUDA's compiler then runs out of shared memory."""


def _extreme(table: Array, greatest: bool) -> np.generic:
    if table.dtype.kind == "f":
        return table.dtype.type(np.inf if greatest else -np.inf)
    if table.dtype.kind != "i":
        return table.dtype.type(greatest)
    return table.dtype.type(np.iinfo(table.dtype).max if greatest else np.iinfo(table.dtype).min)


def _reduced(tables: Carry, neutrals: Any, combine: Callable[[Any, Any], Any], axis: int) -> Carry:
    """For more than two tables, the axis must be the first and a power of two long."""
    leaves = jax.tree.leaves(tables)
    if len(leaves) <= 2 or len(leaves[0]) <= _MOST_ROWS_A_THREAD:
        return lax.reduce(tables, neutrals, combine, (axis,))
    groups = jax.tree.map(lambda table: table.reshape(_MOST_ROWS_A_THREAD, -1, *table.shape[1:]), tables)
    return _reduced(lax.reduce(groups, neutrals, combine, (0,)), neutrals, combine, 0)


def together(axis: int, *parts: tuple[Callable[[Array, Array], Array], Any]) -> list[Any]:
    """For each (`lax.min`, `lax.max` or `lax.add`, tables), the tables reduced by it. All have one shape."""

    def neutral(combine: Callable[..., Array], table: Array) -> np.generic:
        return table.dtype.type(0) if combine is lax.add else _extreme(table, greatest=combine is lax.min)

    def merged(one: list, other: list) -> list:
        return [jax.tree.map(combine, *pair) for (combine, _), *pair in zip(parts, one, other, strict=True)]

    neutrals = [jax.tree.map(lambda table, how=combine: neutral(how, table), tables) for combine, tables in parts]
    return _reduced([tables for _, tables in parts], neutrals, merged, axis)


def at_least_of(keys: Sequence[Array], tables: Carry) -> Carry:
    """Each table's row at the least keys, which are compared in order. Among equals the first row wins."""
    ranked = [*keys, lax.broadcasted_iota(np.int16, keys[0].shape, 0)], tables

    def better(one: tuple, other: tuple) -> tuple:
        wins = np.False_
        for mine, theirs in zip(one[0][::-1], other[0][::-1], strict=True):
            wins = (mine < theirs) | (mine == theirs) & wins
        return jax.tree.map(lambda mine, theirs: lax.select(wins, mine, theirs), one, other)

    ranked = jax.tree.map(lambda table: jnp.broadcast_to(table, keys[0].shape), ranked)
    return _reduced(ranked, jax.tree.map(lambda table: _extreme(table, greatest=True), ranked), better, 0)[1]
