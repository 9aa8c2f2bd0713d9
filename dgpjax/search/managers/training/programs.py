"""The training's kernels, compiled once for each shape and device."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

import jax

from dgpjax.runner import cache
from dgpjax.runner.execution.programs import our_settings
from dgpjax.scheduler.arrays import Shape
from dgpjax.scheduler.serial import prepare


class Programs:
    def __init__(self, shapes: Sequence[Shape]) -> None:
        self._shapes, self._widest = shapes, max(shapes, key=lambda shape: shape.large_money)
        self._compiled: dict[tuple, Any] = {}
        self._compiling = threading.Lock()

    def on(self, device: Any, arrays: Any) -> Any:
        with our_settings(self._widest):
            return jax.device_put(arrays, device)

    def run(self, kernel: Callable[..., Any], device: Any, *arguments: Any) -> Any:
        """The output is on the host."""
        leaves, structure = jax.tree.flatten(arguments)
        key = kernel, device, structure, tuple(leaf.shape for leaf in leaves)
        with our_settings(self._widest), jax.default_device(device):
            if key not in self._compiled:
                self._compile(key, kernel, arguments)
            return jax.device_get(self._compiled[key](*arguments))

    def _compile(self, key: tuple, kernel: Callable[..., Any], arguments: tuple) -> None:
        with self._compiling:
            if key not in self._compiled:
                for shape in self._shapes:
                    prepare(shape, cache.cache_folder())
                with cache.keeping(kernel.__name__):
                    self._compiled[key] = jax.jit(kernel).lower(*arguments).compile()
