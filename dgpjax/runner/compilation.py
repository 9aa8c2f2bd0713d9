"""Kernels as compiled programs, one for each shape and device."""

import threading
from collections.abc import Callable
from typing import Any

import jax

from dgpjax.kernels.native import as_one_function
from dgpjax.runner import cache

_programs: dict[tuple, Any] = {}
_compiling = threading.Lock()


def program_of(kernel: Callable[..., Any], wide: bool, platform: str) -> Callable[[tuple, tuple], Any]:
    """`kernel` as a function of (own, shared) arguments. In the wide layout it maps over a stack of jobs."""

    def program(own: tuple, shared: tuple) -> Any:
        if wide:
            return jax.vmap(lambda own: kernel(*own, *shared))(own)
        return (as_one_function(kernel) if platform == "cpu" else kernel)(*own, *shared)

    return program


def compiled(kernel: Callable[..., Any], arguments: tuple, device: Any) -> Any:
    leaves, structure = jax.tree.flatten(arguments)
    key = kernel, structure, tuple((leaf.shape, leaf.dtype) for leaf in leaves), device
    if key not in _programs:
        shape = arguments[0][0].shape
        with _compiling, jax.enable_x64(shape.large_money):
            if key not in _programs:
                _programs[key] = cache.compile_program(
                    program_of(kernel, shape.wide, device.platform), arguments, device, kernel.__name__
                )
    return _programs[key]


def program_count() -> int:
    """How many programs this process has compiled."""
    return len(_programs)
