"""Several plain problems side by side in one tile, so that a few runs of each still fill the lanes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import count_up, take
from dgpjax.scheduler.arrays import ProblemArrays, Shape, padded

_POOL_LANES, _MOST_PROBLEMS, _FEWEST_LANES, _ENOUGH_LANES = 256, 8, 13, 96
_BY_RUN = (
    *("task_count", "resource_count", "deadline", "overhead", "rate", "hire_cost"),
    *("duration", "capable", "capable_count", "release", "pausable", "gap_start", "gap_end"),
)


def pool_width(shape: Shape, lanes: int) -> int:
    """How many jobs of so many lanes share a tile. A pool looks through whole calendars, so they must be short."""
    if shape.placer != "gaps" or shape.wide or shape.gaps > 64 or not _FEWEST_LANES <= lanes <= _ENOUGH_LANES:
        return 1
    return min(_POOL_LANES // lanes, _MOST_PROBLEMS)


def pool(problems: Sequence[ProblemArrays], runs: int) -> ProblemArrays:
    """Problems of one shape, each for so many runs. All runs have all links, but another problem's never bind."""
    first, shape = problems[0], problems[0].shape
    tables = {name: np.array([getattr(problem, name) for problem in problems]) for name in _BY_RUN}
    by_run: dict[str, Any] = {
        name: table.transpose(*range(1, table.ndim), 0).repeat(runs, -1) for name, table in tables.items()
    }

    offsets = np.array([problem.first_link for problem in problems])
    task, owner = np.divmod(np.arange(offsets[:, 1:].size).repeat(np.diff(offsets).T.ravel()), len(problems))
    nth = np.empty_like(task)
    nth[owner.argsort(kind="stable")] = np.concatenate([np.arange(count) for count in offsets[:, -1]])
    links = max(16 * shape.tasks, 1 << (len(task) - 1).bit_length())

    def joined(name: str) -> np.ndarray:
        table = np.array([getattr(problem, name) for problem in problems])
        return padded(table[owner, nth], links, table.dtype)

    is_own = padded(owner, links, int)[:, None] == np.arange(len(problems)).repeat(runs)
    return replace(
        first,
        **by_run,
        shape=replace(shape, links=links, pooled=True),
        first_link=offsets.sum(axis=0, dtype=np.int32),
        link_task=joined("link_task"),
        link_from_start=joined("link_from_start"),
        link_lag=np.where(is_own, joined("link_lag")[:, None], -shape.never),
        successor=np.zeros(links, np.int16),
        gap_count=np.max([problem.gap_count for problem in problems], axis=0),
    )


def by_lane(problem: ProblemArrays, lanes: int) -> ProblemArrays:
    """A pool's arrays for lanes that go through its runs in turn."""
    if not problem.shape.pooled:
        return problem
    run = np.arange(lanes, dtype=np.int32) % len(problem.task_count)

    def spread(table: Array) -> Array:
        return jnp.take(table, run, axis=-1, mode="clip")

    return replace(problem, **{name: spread(getattr(problem, name)) for name in (*_BY_RUN, "link_lag")})


def look_up(problem: ProblemArrays, table: Array, *index: Array) -> Array:
    """`take` from one of the problem's tables; in a pool, each lane reads its own."""
    return take(table, *index, count_up(table.shape[-1])) if problem.shape.pooled else take(table, *index)
