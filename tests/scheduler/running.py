"""Running a kernel as the product does, in either layout, with few compilations."""

import functools
import os
from dataclasses import replace
from pathlib import Path

import jax
import numpy as np

from dgpjax.kernels.native import as_one_function
from dgpjax.scheduler.arrays import pack, shape_of

CACHE = Path(os.environ["DGPJAX_CACHE_DIR"])


def packed(problem, wide=False, **forced):
    """In a shape that every small random problem shares."""
    common = {"lagged": True, "pausable": True, "degree": 32 if wide else 0}
    return pack(problem, replace(shape_of(problem, wide, "gaps"), **common | forced))


@functools.cache
def _compiled(kernel, wide):
    return jax.jit((lambda *arguments: [kernel(*arguments)]) if wide else as_one_function(kernel))


def run(kernel, arrays, *arguments):
    with jax.enable_x64(arrays.shape.large_money):
        return jax.tree.map(np.array, _compiled(kernel, arrays.shape.wide)(arrays, *arguments)[0])


def seeds(seed, *shape):
    return np.random.default_rng(seed).integers(0, 2**32, shape, np.uint32)


def random_order(problem, draw):
    order = []
    while len(order) < len(problem.tasks):
        ready = [t for t, links in enumerate(problem.predecessors) if all(link.task in order for link in links)]
        order.append(draw.choice([task for task in ready if task not in order]))
    return order
