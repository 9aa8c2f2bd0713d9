"""Running a kernel as the product does, in either layout, with few compilations."""

import functools
from dataclasses import replace

import jax
import numpy as np

from dgpjax.kernels.arrays import pack, shape_of
from dgpjax.kernels.native import as_one_function


def packed(problem, wide=False, **forced):
    """In a shape that every small random problem shares."""
    common = {"lagged": True, "pausable": True, "degree": 32 if wide else 0}
    return pack(problem, replace(shape_of(problem, wide), **common | forced))


@functools.cache
def _compiled(kernel, wide):
    return jax.jit((lambda *arguments: [kernel(*arguments)]) if wide else as_one_function(kernel))


def run(kernel, arrays, *arguments):
    with jax.enable_x64(arrays.shape.large_money):
        return jax.tree.map(np.array, _compiled(kernel, arrays.shape.wide)(arrays, *arguments)[0])


def seeds(seed, *shape):
    return np.random.default_rng(seed).integers(0, 2**32, shape, np.uint32)
