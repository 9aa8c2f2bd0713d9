"""Kernels as compiled programs, one for each shape and device."""

import threading
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from dgpjax.kernels.native import as_one_function
from dgpjax.runner import cache

_programs: dict[tuple, Any] = {}
_compiling = threading.Lock()


def program_of(kernel: Callable[..., Any], wide: bool, platform: str) -> Callable[[tuple, tuple], Any]:
    """`kernel` as a function of (own, shared) arguments, whose first result is the output.

    In the wide layout it maps over a stack of jobs.
    """

    def program(own: tuple, shared: tuple) -> Any:
        if wide:
            return jax.vmap(lambda own: kernel(*own, *shared))(own), None
        return as_one_function(kernel)(*own, *shared) if platform == "cpu" else (kernel(*own, *shared), None)

    return program


def compiled(kernel: Callable[..., Any], arguments: tuple, device: Any) -> Callable[[], Any]:
    """`kernel`, ready to run on these (own, shared) arguments."""
    leaves, structure = jax.tree.flatten(arguments)
    shape = arguments[0][0].shape
    key = kernel, structure, tuple((leaf.shape, leaf.dtype) for leaf in leaves), device
    if key not in _programs:
        program = program_of(kernel, shape.wide, device.platform)

        def flat(*leaves: Any) -> Any:
            return program(*jax.tree.unflatten(structure, leaves))

        with _compiling, jax.enable_x64(shape.large_money):
            identity = f"{kernel.__module__} {structure} {key[2]}"
            _programs[key] = cache.compile_program(flat, leaves, device, kernel.__name__, identity)

    def run() -> Any:
        with jax.enable_x64(shape.large_money):
            return jax.tree.map(np.array, _programs[key](*leaves)[0])

    return run


def program_count() -> int:
    """How many programs this process has compiled."""
    return len(_programs)
