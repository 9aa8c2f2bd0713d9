"""Compiling a whole search step into one CPU function."""

from collections.abc import Callable
from typing import Any

import jax
from jax.experimental.xla_metadata import set_xla_metadata


def as_one_function(function: Callable[..., Any]) -> Callable[..., Any]:
    """Have XLA's CPU backend emit `function`, loops and all, as one native function.

    By default a runtime dispatches every operation of every loop turn, which costs more than the operations do
    here. That emitter aborts on scatters, sorts and constant arguments, so this is only for a whole program whose
    arguments are its inputs, never for code that users wrap in their own `jit`.
    """

    def call(*arguments: Any) -> Any:
        leaves, structure = jax.tree.flatten(jax.jit(function)(*arguments))
        # Tagging one result tags the call that made it.
        leaves[0] = set_xla_metadata(leaves[0], xla_cpu_small_call="true", inlineable="false")
        return jax.tree.unflatten(structure, leaves)

    return call
