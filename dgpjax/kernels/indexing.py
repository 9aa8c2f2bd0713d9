"""Indexing and loops without the bounds checks and index wrapping that would keep XLA from vectorising them."""

from collections.abc import Callable
from typing import TypeVar

import jax.numpy as jnp
import numpy as np
from jax import lax

from dgpjax.kernels.arrays import Array

Carry = TypeVar("Carry")


def _corner(array: Array, index: tuple[Array, ...]) -> list[Array]:
    return [lax.convert_element_type(i, np.int32) for i in index] + [np.int32(0)] * (array.ndim - len(index))


def row(array: Array, *index: Array) -> Array:
    """`array[*index]` for scalar indices."""
    sizes = (1,) * len(index) + array.shape[len(index) :]
    block = lax.dynamic_slice(array, _corner(array, index), sizes, allow_negative_indices=False)
    return lax.reshape(block, sizes[len(index) :])


def with_row(array: Array, value: Array, *index: Array) -> Array:
    """`array.at[*index].set(value)` for scalar indices."""
    block = lax.reshape(lax.convert_element_type(value, array.dtype), (1,) * len(index) + array.shape[len(index) :])
    return lax.dynamic_update_slice(array, block, _corner(array, index), allow_negative_indices=False)


def take(table: Array, index: Array) -> Array:
    """`table.ravel()[index]`; an index out of range reads the nearest end."""
    flat = lax.reshape(table, (table.size,))
    index = lax.convert_element_type(index, np.int32)
    if index.ndim == 0:
        return row(flat, index)
    dimensions = lax.GatherDimensionNumbers(offset_dims=(), collapsed_slice_dims=(0,), start_index_map=(0,))
    return lax.gather(flat, index[..., None], dimensions, (1,), mode="clip")


def own(table: Array, index: Array) -> Array:
    """`table[index[..., lane], lane]`: each lane reads its own column."""
    lanes = table.shape[-1]
    return take(table, lax.convert_element_type(index, np.int32) * lanes + count_up(lanes))


def count_up(size: int, dtype: type = np.int32) -> Array:
    return lax.iota(dtype, size)


def column(size: int, dtype: type = np.int32) -> Array:
    """0, 1, ... down the first of two axes."""
    return lax.broadcasted_iota(dtype, (size, 1), 0)


def loop(start: Array, stop: Array, body: Callable[[Array, Carry], Carry], carry: Carry) -> Carry:
    """`lax.fori_loop` with a 32-bit counter, also where 64-bit types are on."""
    first, last = (np.int32(end) if isinstance(end, int) else end.astype(np.int32) for end in (start, stop))
    return lax.fori_loop(first, last, body, carry)


def reduce_rows(
    combine: Callable[[Array, Array], Array], term: Callable[[Array], Array], rows: int, wide: bool
) -> Array:
    """`combine` (`jnp.maximum`, `jnp.minimum` or `jnp.add`) over `term(i)` for the row numbers i.

    XLA's CPU code for a reduction down rows is scalar, so the narrow layout loops instead.
    """
    if wide:
        terms = jnp.vectorize(term, signature="()->(n)")(count_up(rows))
        return combine.reduce(terms, axis=0).astype(terms.dtype)  # type: ignore[attr-defined]
    return loop(1, rows, lambda i, total: combine(total, term(i)), term(np.int32(0)))
