"""The local devices, and running kernels on them."""

import os
import warnings
from collections.abc import Sequence
from typing import Any

import jax
import numpy as np

from dgpjax.kernels.arrays import Shape
from dgpjax.methods.interface import Call
from dgpjax.model.errors import InputError
from dgpjax.model.execution import Execution
from dgpjax.runner.compilation import compiled

_WIDE_SLOTS = 64
_ASSUMED_MEMORY = 2**30


def _local_devices(kind: str) -> list[Any]:
    try:
        with warnings.catch_warnings(action="ignore"):
            return jax.local_devices(backend=None if kind == "auto" else kind)
    except RuntimeError:
        if kind != "gpu":
            raise
        raise InputError(
            '--device gpu: JAX finds no GPU. Install its CUDA build with: pip install -U "jax[cuda12]" '
            '(or pip install ".[cuda]" in a clone), or use --device cpu'
        ) from None


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def working_bytes(shape: Shape, lanes: int) -> int:
    """About the most memory that one job's device call needs."""
    calendars = shape.resources * (2 * shape.tasks + shape.gaps) * np.dtype(shape.time).itemsize
    return lanes * (4 * calendars + 128 * shape.tasks + 2048)


class Devices:
    """One worker thread a core or GPU. A CPU device runs one thread's call on one core, beside the other threads'."""

    def __init__(self, execution: Execution) -> None:
        self._devices = _local_devices(execution.device)
        self._on_cpu = self._devices[0].platform == "cpu"
        self.wide = execution.layout == "wide" or (execution.layout == "auto" and not self._on_cpu)
        self.workers = execution.threads or max(len(self._devices), usable_cores() if self._on_cpu else 1)

    @property
    def name(self) -> str:
        if self._on_cpu:
            return f"CPU, {self.workers} {'thread' if self.workers == 1 else 'threads'}"
        return f"GPU, {len(self._devices)} x {self._devices[0].device_kind}"

    @property
    def slots(self) -> int:
        """How many jobs it takes to keep the devices busy."""
        return self.workers * (1 if self._on_cpu else _WIDE_SLOTS)

    def width(self, shape: Shape, lanes: int, jobs: int) -> int:
        """How many of `jobs` alike share a device call: equal shares, each within half of a device's memory."""
        if not self.wide:
            return 1
        memory = (self._devices[0].memory_stats() or {}).get("bytes_limit", _ASSUMED_MEMORY)
        most = max(1, memory // 2 // working_bytes(shape, lanes))
        calls = self.workers * -(-jobs // (most * self.workers))
        return -(-jobs // calls)

    def prepare(self, call: Call, width: int) -> None:
        """Compile for every device in use."""
        for worker in range(min(self.workers, len(self._devices))):
            self._program(self._arguments([call], width), call, worker)

    def run(self, calls: Sequence[Call], width: int, worker: int) -> list[Any]:
        """Each call's output, in host arrays."""
        output = self._program(self._arguments(calls, width), calls[0], worker)()
        return [jax.tree.map(lambda table, i=i: table[i], output) for i in range(len(calls))] if self.wide else [output]

    def _arguments(self, calls: Sequence[Call], width: int) -> tuple:
        if not self.wide:
            return calls[0].own, calls[0].shared
        filled = [call.own for call in calls] + [calls[0].own] * (width - len(calls))
        return jax.tree.map(lambda *leaves: np.stack(leaves), *filled), calls[0].shared

    def _program(self, arguments: tuple, call: Call, worker: int) -> Any:
        return compiled(call.kernel, arguments, self._devices[worker % len(self._devices)])
