"""The local devices, how much work fills them, and running kernels on them."""

import os
import threading
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from dgpjax.model.errors import InputError
from dgpjax.model.execution import Execution
from dgpjax.runner.execution import backends
from dgpjax.runner.execution.programs import Arguments, compiled
from dgpjax.runner.execution.stacks import Stack
from dgpjax.runner.job import Job, Tile
from dgpjax.scheduler.arrays import Shape
from dgpjax.scheduler.pooling import pool_width
from dgpjax.scheduler.selection import JAX_PLACERS
from dgpjax.scheduler.serial import working_bytes

_LANES_A_GPU_CORE = 512
"""A multiprocessor holds up to 2,048 threads, and most kernels give a lane several. Not measured."""
_ASSUMED_GPU_CORES, _ASSUMED_MEMORY = 16, 2**30
_USUAL_LANES = 128
_CALLS_IN_FLIGHT = 2


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Devices:
    """One worker thread a core or GPU. A CPU device runs one thread's call on one core, beside the other threads'.

    For `auto` these are the CPU's: `device_choice` moves a search to the GPUs once that is seen to pay.
    """

    def __init__(self, execution: Execution) -> None:
        found = backends.started()
        self.on_gpu = execution.device == "gpu" or (execution.device == "auto" and not found.cpus)
        self._devices = found.devices(self.on_gpu)
        self.wide = execution.layout == "wide" or (execution.layout == "auto" and self.on_gpu)
        self.host_threads = execution.threads or usable_cores()
        if self.on_gpu:
            self._devices = self._devices[: execution.threads]
            self.workers = len(self._devices)
        else:
            self.workers = execution.threads or max(len(self._devices), usable_cores())
        self._has_spare_thread = not execution.threads and self.workers > 1
        self._turns = [threading.Lock() for _ in self._devices]
        self._widths: dict[Hashable, list[int]] = {}

    @property
    def name(self) -> str:
        if self.on_gpu:
            return f"GPU, {len(self._devices)} x {self._devices[0].device_kind}"
        return f"CPU, {self.workers} {'thread' if self.workers == 1 else 'threads'}"

    def threads(self, is_timed: bool) -> int:
        """A GPU has two, so that one does the host's work during the other's call.

        A spare one keeps a core busy while another waits for the interpreter's lock; but under a time limit a
        thread's seconds must be a core's.
        """
        if self.on_gpu:
            return _CALLS_IN_FLIGHT * self.workers
        return self.workers + (self._has_spare_thread and not is_timed)

    @property
    def slots(self) -> int:
        """How many jobs of the usual size it takes to keep the devices busy."""
        return self.workers * (self._gpu_lanes // _USUAL_LANES if self.on_gpu else 1)

    def slots_for(self, shape: Shape, tile: Tile, runs: int) -> int:
        """How many such jobs it takes, as far as memory allows."""
        if not (self.on_gpu and self.wide):
            return self.workers
        filling = -(-self._gpu_lanes // ((tile.at_once or tile.lanes) * runs))
        # Equal shares of more than the most in a call are over half of it, and so still fill the device.
        return self.workers * max(1, min(filling, self._most_in_a_call(shape, tile, runs) // 2))

    @property
    def _gpu_lanes(self) -> int:
        return _LANES_A_GPU_CORE * getattr(self._devices[0], "core_count", _ASSUMED_GPU_CORES)

    def _most_in_a_call(self, shape: Shape, tile: Tile, runs: int) -> int:
        """The calls in flight keep within half of a device's memory."""
        memory = (self._devices[0].memory_stats() or {}).get("bytes_limit", _ASSUMED_MEMORY)
        return max(1, memory // 2 // _CALLS_IN_FLIGHT // working_bytes(shape, tile.lanes * runs))

    def stack(self, job: Job, tile: Tile, jobs: int) -> Stack:
        """How `jobs` like this one share device calls."""
        runs = len(job.runs)
        if self.on_gpu and job.shape.placer not in JAX_PLACERS:
            raise InputError(f"{job.problem.name}: its narrow layout is machine code for the CPU; give --layout wide")
        if not self.wide:
            width = pool_width(job.shape, runs * tile.lanes) if tile.pools and not self.on_gpu else 1
            # A pool is a program of its own, and is no faster until some worker has two jobs.
            return Stack(width if jobs > self.workers else 1)
        slots, most = self.slots_for(job.shape, tile, runs), self._most_in_a_call(job.shape, tile, runs)
        turns = _CALLS_IN_FLIGHT if self.on_gpu and jobs >= _CALLS_IN_FLIGHT * slots else 1
        width = -(-jobs // (self.workers * max(turns, -(-jobs // (most * self.workers)))))
        # Each width is compiled, which costs more than some idle lanes do.
        known = self._widths.setdefault((job.shape, tile, runs), [])
        if not (near := [other for other in known if 0.75 * width <= other <= max(2 * width, slots // self.workers)]):
            known.append(width)
        return Stack(max(near, default=width), wide=True)

    def device(self, worker: int) -> Any:
        return self._devices[worker % len(self._devices)]

    def turn(self, worker: int) -> AbstractContextManager:
        """A GPU takes one call at a time, so that each call's time is its own."""
        return self._turns[worker % len(self._turns)] if self.on_gpu else nullcontext()

    def program(
        self, kernel: Callable[..., Any], arguments: Arguments, worker: int, native: bool = False
    ) -> Callable[[], list[np.ndarray]]:
        """`kernel`, compiled for the worker's device and ready to run."""
        return compiled(kernel, arguments, self.device(worker), native)
