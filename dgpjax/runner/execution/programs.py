"""Kernels as compiled programs, one for each shape and device."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import jax
import numpy as np

from dgpjax.kernels.native import as_one_function
from dgpjax.runner import cache
from dgpjax.runner.execution.stacks import Arguments
from dgpjax.scheduler.arrays import Shape
from dgpjax.scheduler.serial import prepare

_NARROW_OPTIONS = {"xla_cpu_experimental_ynn_fusion_type": ""}
"""XLA would hand sums over some thousand numbers to a library, which a native function cannot call."""
_programs: dict[tuple, Any] = {}
_compiling: dict[tuple, threading.Lock] = {}


def program_of(kernel: Callable[..., Any], arguments: Arguments, native: bool) -> Callable[..., Any]:
    """`kernel` as a function of the leaves of its arguments, whose first result is the leaves of its output."""
    structure, wide = jax.tree.structure(arguments), arguments.own[0].shape.wide

    def flat(*arguments: Any) -> list:
        return jax.tree.leaves(kernel(*arguments))

    def program(*leaves: Any) -> Any:
        own, shared = jax.tree.unflatten(structure, leaves)
        if wide:
            return jax.vmap(lambda own: flat(*own, *shared))(own), None
        return as_one_function(flat)(*own, *shared) if native else (flat(*own, *shared), None)

    return program


@contextmanager
def our_settings(shape: Shape) -> Iterator[None]:
    """The program that calls us may have set JAX up otherwise."""
    with (
        jax.enable_x64(shape.large_money),
        jax.numpy_rank_promotion("allow"),
        jax.numpy_dtype_promotion("standard"),
        jax.transfer_guard("allow"),
        jax.disable_jit(False),
    ):
        yield


def compiled_in_place(kernel: Callable[..., Any], arguments: Arguments, device: Any) -> Callable[[], list[Any]]:
    """`kernel`, ready to run on these arguments; its output stays on the device.

    Different programs may compile at the same time.
    """
    leaves, structure = jax.tree.flatten(arguments)
    shape, types = arguments.own[0].shape, tuple((leaf.shape, leaf.dtype) for leaf in leaves)
    key = kernel, structure, types, device
    if (executable := _programs.get(key)) is None:
        with _compiling.setdefault(key, threading.Lock()), our_settings(shape):
            if key not in _programs:
                calls = prepare(shape, cache.cache_folder())
                on_cpu = device.platform == "cpu"
                program = program_of(kernel, arguments, on_cpu and shape.placer == "gaps")
                like = [jax.ShapeDtypeStruct(*kind) for kind in types] if shape.wide else leaves
                options = _NARROW_OPTIONS if on_cpu and not shape.wide else None
                identity = f"{structure} {types}"
                _programs[key] = cache.compile_program(program, like, device, kernel, identity, calls, options)
        executable = _programs[key]

    def run() -> list[Any]:
        with our_settings(shape):
            try:
                return jax.block_until_ready(executable(*leaves)[0]) if shape.wide else executable(*leaves)[0]
            except jax.errors.JaxRuntimeError as error:
                if "RESOURCE_EXHAUSTED" in str(error):
                    raise MemoryError(str(error)) from None
                raise

    return run


def compiled(kernel: Callable[..., Any], arguments: Arguments, device: Any) -> Callable[[], list[np.ndarray]]:
    """The same, with its output on the host."""
    in_place = compiled_in_place(kernel, arguments, device)

    def run() -> list[np.ndarray]:
        with jax.transfer_guard("allow"):
            return [np.asarray(leaf) for leaf in in_place()]

    return run


def program_count() -> int:
    """How many programs this process has compiled."""
    return len(_programs)
