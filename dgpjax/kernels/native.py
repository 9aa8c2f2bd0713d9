"""Compiling a whole search step into one CPU function."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from jax.experimental.xla_metadata import set_xla_metadata


def as_one_function(function: Callable[..., Any]) -> Callable[..., tuple[Any, Any]]:
    """Have XLA's CPU backend emit `function`, loops and all, as one native function.

    By default a runtime dispatches every operation of every loop turn, which costs more than the operations do here.
    That emitter has no code for scatters and sorts, and aborts on an argument that turns out to be unused. So the
    result is (output, a number that reads every argument), and the program must return both. This rules it out for
    code that users wrap in their own `jit`. Nor can it link to the scalar placer, whose calls are long enough for
    the runtime's cost not to show.
    """

    @jax.jit
    def reading_everything(*arguments: Any) -> tuple[Any, Any]:
        firsts = (leaf[(0,) * leaf.ndim].astype(np.int32) for leaf in jax.tree.leaves(arguments) if leaf.size)
        return function(*arguments), sum(firsts)

    def call(*arguments: Any) -> tuple[Any, Any]:
        output, witness = reading_everything(*arguments)
        # Tagging one result tags the call that made it.
        return output, set_xla_metadata(witness, xla_cpu_small_call="true", inlineable="false")

    return call
