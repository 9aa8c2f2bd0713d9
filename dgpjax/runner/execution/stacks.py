"""Several jobs in one device call: mapped over in the wide layout, and pooled in one tile in the narrow.

In the wide layout the arrays stay on the device between calls. Only the logs and a state's small arrays come back.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import jax
import numpy as np

from dgpjax.kernels.padding import power_of_two
from dgpjax.runner.execution.programs import Arguments, compiled_in_place, our_settings
from dgpjax.runner.job import Job
from dgpjax.runner.log import Log
from dgpjax.runner.method import Call
from dgpjax.scheduler.arrays import ProblemArrays, Shape
from dgpjax.scheduler.pooling import pool

_MOST_FETCHED = 64
"""Arrays with at most so many numbers a job come back after each call, which covers the best cost of each run."""


class Stack(NamedTuple):
    width: int = 1
    """The number of jobs in a call. Where fewer are due, copies of the first fill it up."""
    wide: bool = False

    def arguments(
        self,
        problems: Sequence[ProblemArrays],
        calls: Sequence[Call],
        generation: int,
        joined: Callable[[Sequence[Any]], Any] = np.stack,
    ) -> Arguments:
        first, spare = calls[0], self.width - len(calls)
        problems, calls = [*problems, *[problems[0]] * spare], [*calls, *[first] * spare]
        shared = np.int32(generation), np.int32(first.generations), *first.shared
        if self.wide:
            each = ((problem, call.state, call.options) for problem, call in zip(problems, calls, strict=True))
            return Arguments(jax.tree.map(lambda *leaves: joined(leaves), *each), shared)
        if self.width == 1:
            return Arguments((problems[0], first.state, first.options), shared)
        state = jax.tree.map(lambda *leaves: np.concatenate(leaves, axis=-1), *(call.state for call in calls))
        return Arguments((pool(problems, len(first.state.best.cost)), state, first.options), shared)

    def outputs(self, leaves: Sequence[Any], calls: Sequence[Call]) -> list[tuple[Any, Log | None]]:
        """Each job's state and log, from the program's flat output."""
        structure: Any = jax.tree.structure(calls[0].state)
        size, runs = structure.num_leaves, len(calls[0].state.best.cost)

        def of_job(number: int) -> tuple[Any, Log | None]:
            index = number if self.wide else (..., slice(number * runs, (number + 1) * runs)) if self.width > 1 else ()
            own = [leaf[index] for leaf in leaves]
            return structure.unflatten(own[:size]), Log(*own[size:]) if own[size:] else None

        return [of_job(number) for number in range(len(calls))]


def to_device(array: np.ndarray, device: Any) -> jax.Array:
    return jax.device_put(array, device)


def to_host(arrays: list[jax.Array]) -> list[np.ndarray]:
    return jax.device_get(arrays)


@jax.jit
def _picked(array: jax.Array, rows: np.ndarray) -> jax.Array:
    return array[rows]


@partial(jax.jit, static_argnums=1)
def _first_generations(logs: list[jax.Array], count: int) -> list[jax.Array]:
    return [log[:, :count] for log in logs]


class _Column:
    """One array of the states of all jobs in a call."""

    def __init__(self, array: jax.Array, jobs: int) -> None:
        self.array = array
        self.rows = [*range(jobs), *[0] * (len(array) - jobs)]
        """Whose each row is: the spare ones repeat the first job."""

    @cached_property
    def on_host(self) -> np.ndarray:
        with jax.transfer_guard("allow"):
            return to_host([self.array])[0]

    def __getitem__(self, row: int) -> "_Cell":
        return _Cell(self, row)


class _Cell:
    """One job's part of a column. A method may pass it on as it is; reading it fetches the whole column."""

    def __init__(self, column: _Column, row: int) -> None:
        self.column, self.row = column, row

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.column.on_host[self.row], dtype)

    def __getitem__(self, index: Any) -> Any:
        return self.column.on_host[self.row][index]

    def __len__(self) -> int:
        return self.column.array.shape[1]


def bring_home(jobs: Iterable[Job]) -> None:
    """Their states become host arrays, and so let go of the device's memory."""
    for job in jobs:
        job.state = jax.tree.map(lambda leaf: np.asarray(leaf) if isinstance(leaf, _Cell) else leaf, job.state)


class ResidentStack:
    """A stack whose arrays stay on one device from call to call."""

    def __init__(self, stack: Stack, shape: Shape, device: Any) -> None:
        self._stack, self._shape, self._device = stack, shape, device
        self._sent: dict[tuple[int, ...], tuple[Sequence[Any], jax.Array]] = {}
        """The keys are the ids of the host's arrays. The arrays are held too, so that their ids are not reused."""

    def arguments(self, problems: Sequence[ProblemArrays], calls: Sequence[Call], generation: int) -> Arguments:
        """What the device has from the call before is not sent again."""
        before, self._sent = self._sent, {}

        def joined(leaves: Sequence[Any]) -> jax.Array:
            if (resident := self._resident(leaves)) is not None:
                return resident
            key = tuple(map(id, leaves))
            self._sent[key] = before.get(key) or (leaves, to_device(np.stack(leaves), self._device))
            return self._sent[key][1]

        with our_settings(self._shape):
            return self._stack.arguments(problems, calls, generation, joined)

    def _resident(self, leaves: Sequence[Any]) -> jax.Array | None:
        column = getattr(leaves[0], "column", None)
        if column is None or column.array.devices() != {self._device}:
            return None
        if any(getattr(leaf, "column", None) is not column for leaf in leaves):
            return None
        rows = [leaf.row for leaf in leaves]
        return column.array if rows == column.rows else _picked(column.array, np.array(rows, np.int32))

    def program(self, kernel: Callable[..., Any], arguments: Arguments) -> Callable[[], list[Any]]:
        return compiled_in_place(kernel, arguments, self._device)

    def outputs(self, leaves: Sequence[jax.Array], calls: Sequence[Call]) -> list[tuple[Any, Log | None]]:
        """Each job's state and log."""
        size = len(jax.tree.leaves(calls[0].state))
        small = [n for n in range(size) if leaves[n].ndim <= 2 and leaves[n].size <= _MOST_FETCHED * len(leaves[n])]
        with our_settings(self._shape):
            logs = _first_generations(leaves[size:], power_of_two(calls[0].generations, 1))
            fetched = to_host([*(leaves[n] for n in small), *logs])
        on_host = dict(zip(small, fetched, strict=False))
        columns = [on_host[n] if n in on_host else _Column(leaves[n], len(calls)) for n in range(size)]
        return self._stack.outputs([*columns, *fetched[len(small) :]], calls)
