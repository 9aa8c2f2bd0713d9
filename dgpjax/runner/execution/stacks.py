"""Several jobs in one device call: mapped over in the wide layout, and pooled in one tile in the narrow."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from dgpjax.runner.log import Log
from dgpjax.runner.method import Call
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.scheduler.pooling import pool


class Arguments(NamedTuple):
    """`kernel(*own, *shared)`. In the wide layout, `own` has a first axis of jobs."""

    own: tuple
    shared: tuple


class Stack(NamedTuple):
    width: int = 1
    """The jobs of a call. Where fewer are due, the first fills up."""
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
