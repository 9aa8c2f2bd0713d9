"""A problem as padded arrays."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Bool, Float32, Int

from dgpjax.kernels.axes import Array
from dgpjax.kernels.padding import offsets, padded, power_of_two
from dgpjax.model.problem import CANNOT, Problem
from dgpjax.scheduler.selection import cpu_placer, jax_placer
from dgpjax.scheduler.table_shape import CALENDARS, TableShape, fits_gap_lists, latest_finish, table_shape
from dgpjax.scheduler.tables import Tables, pack_tables

_INT32_MAX = 2**31 - 1


@dataclass(frozen=True)
class Shape:
    """All that compiled code knows of a problem: problems of one shape share it."""

    tasks: int
    resources: int
    gaps: int
    links: int
    long_times: bool
    large_money: bool
    lagged: bool
    pausable: bool
    wide: bool
    """Whole-array operations and fixed trip counts, for GPUs and `vmap`, in place of loops that skip idle rows."""
    degree: int
    """The most links into or out of one task; only the wide layout needs to know."""
    placer: str = "gaps"
    pooled: bool = False
    """Several problems side by side: the arrays with a `pool` axis have a last one of runs or lanes."""
    tables: TableShape | None = None
    """For every placer but the gap lists."""
    managed: bool = False
    """The program runs managers, for which the scalar placer has another loop."""

    @property
    def plain(self) -> bool:
        """Gap lists could hold the problem, whichever placer it has: labels are resources, and no shortfall is kept."""
        return self.tables is None or not self.tables.general

    @property
    def has_extra(self) -> bool:
        return self.tables is not None and self.tables.has_extra

    @property
    def has_penalties(self) -> bool:
        return self.tables is not None and self.tables.has_penalties

    @property
    def modes(self) -> int:
        """The padded number of labels. In a plain problem they are the resources."""
        return self.tables.labels if self.tables else self.resources

    @property
    def time(self) -> type[np.signedinteger]:
        return np.int32 if self.long_times else np.int16

    @property
    def money(self) -> type[np.signedinteger]:
        return np.int64 if self.large_money else np.int32

    @property
    def never(self) -> np.signedinteger:
        return np.int32(_INT32_MAX) if self.long_times else np.int16(2**15 - 1)

    @property
    def unaffordable(self) -> np.signedinteger:
        return np.int64(2**63 - 1) if self.large_money else np.int32(_INT32_MAX)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class ProblemArrays:
    """Money is in multiples of `unit`. Padding tasks are milestones, and padding resources do nothing."""

    shape: Shape = field(metadata={"static": True})
    task_count: Int[Array, "*pool"]
    resource_count: Int[Array, "*pool"]
    deadline: Int[Array, "*deadlines"]
    unit: Float32[Array, ""]
    overhead: Int[Array, "*pool"]
    rate: Int[Array, "resource *pool"]
    hire_cost: Int[Array, "resource *pool"]
    duration: Int[Array, "task mode *pool"]
    """CANNOT where the task has no such mode."""
    capable: Int[Array, "task mode *pool"]
    """The task's modes, first."""
    capable_count: Int[Array, "task *pool"]
    release: Int[Array, "task *pool"]
    pausable: Bool[Array, "task *pool"]
    first_link: Int[Array, "task+1"]
    """A task's links run up to the next task's first."""
    link_task: Int[Array, "link"]
    link_from_start: Bool[Array, "link"]
    link_lag: Int[Array, "link *pool"]
    first_successor: Int[Array, "task+1"]
    successor: Int[Array, "link"]
    gap_count: Int[Array, "resource"]
    gap_start: Int[Array, "resource gap *pool"]
    """The free time between bookings, in order; the last gap never ends."""
    gap_end: Int[Array, "resource gap *pool"]
    free_so_far: Int[Array, "resource gap"]
    """The length of the gaps up to and including this one."""
    tables: Tables | None = None
    """In place of the gaps, for the other placers."""

    @property
    def lead(self) -> Array:
        """[task, mode]: the mode's first resource, or -1."""
        if self.tables:
            return self.tables.tasks.lead
        label = jax.lax.broadcasted_iota(np.int16, self.duration.shape, 1)
        return jnp.where(self.duration == CANNOT, np.int16(-1), label)


def _padded_tasks(count: int) -> int:
    """Tree operators pay for padding, so large sizes step by halves."""
    size = power_of_two(count, 32)
    return size * 3 // 4 if size > 128 and count <= size * 3 // 4 else size


def _degree(problem: Problem) -> int:
    successors = Counter(link.task for before in problem.predecessors for link in before)
    return max([*map(len, problem.predecessors), *successors.values()])


def shape_of(problem: Problem, wide: bool = False, placer: str | None = None) -> Shape:
    """Without `placer`, the fastest for the layout."""
    placer = placer or (jax_placer if wide else cpu_placer)(problem)
    tasks = _padded_tasks(len(problem.tasks))
    resources = power_of_two(len(problem.resources), 4)
    links = [link for before in problem.predecessors for link in before]
    if placer == "gaps":
        if not fits_gap_lists(problem):
            raise ValueError("gap lists cannot hold this problem")
        tables, gaps = None, power_of_two(max(map(len, problem.bookings)) + 1, 32)
        latest, spends = problem.horizon, 0.0
    else:
        tables, gaps = table_shape(problem, CALENDARS[placer], tasks, resources), 1
        latest, spends = latest_finish(problem), _most_spent(problem)
        latest = _INT32_MAX if placer == "profiles" else latest  # one shape less, at no cost to that calendar
    return Shape(
        tasks=tasks,
        resources=resources,
        gaps=gaps,
        links=power_of_two(len(links), 4 * tasks if wide else 64 * tasks),
        long_times=latest >= np.iinfo(np.int16).max - 1,
        large_money=4 * max(problem.cost_ceiling, problem.horizon, spends) > _INT32_MAX,
        lagged=bool(tables) or any(link.lag or link.from_start for link in links),
        pausable=bool(tables) or any(task.pausable for task in problem.tasks),
        wide=wide,
        degree=power_of_two(_degree(problem), 4) if wide else 0,
        placer=placer,
        tables=tables,
    )


def _most_spent(problem: Problem) -> float:
    table = problem.mode_table
    return float(np.maximum.reduceat(table.spends, table.first_mode[:-1]).sum(dtype=float) + table.budgets.sum())


def common_shape(problems: Sequence[Problem], wide: bool) -> Shape:
    """One that holds all these problems, with a placer in pure JAX."""
    placer = "gaps" if all(map(fits_gap_lists, problems)) else "timeline"
    return greatest_shape([shape_of(problem, wide, placer) for problem in problems])


def greatest_shape(shapes: Sequence[Any]) -> Any:
    """Of shapes with one placer, field by field."""
    if not isinstance(shapes[0], Shape | TableShape):
        return None if shapes[0] is None else max(shapes)
    return type(shapes[0])(*(greatest_shape([getattr(shape, f.name) for shape in shapes]) for f in fields(shapes[0])))


def _durations(problem: Problem, shape: Shape, tables: Tables | None) -> np.ndarray:
    duration = np.full((shape.tasks, shape.modes), CANNOT, shape.time)
    duration[len(problem.tasks) :, : max(len(problem.resources), 1)] = 0
    if tables:
        exists = tables.tasks.mode_of >= 0
        duration[exists] = tables.modes.length[tables.tasks.mode_of[exists]]
    else:
        duration[: len(problem.tasks), : len(problem.resources)] = problem.durations[list(problem.order)]
    return duration


def _gaps(problem: Problem, shape: Shape) -> tuple[np.ndarray, np.ndarray]:
    """Their starts and ends, and their number."""
    gaps = np.zeros((2, shape.resources, shape.gaps), shape.time)
    count, never = np.zeros(shape.resources, np.int32), int(shape.never)
    for resource, bookings in enumerate(() if shape.tables else problem.bookings):
        edges = [0, *[edge for booking in bookings for edge in booking], never]
        edges = edges[2:] if edges[1] == 0 else edges
        count[resource] = size = len(edges) // 2
        gaps[0, resource, :size], gaps[1, resource, :size] = edges[::2], edges[1::2]
    return gaps, count


def pack(problem: Problem, shape: Shape) -> ProblemArrays:
    order, never = list(problem.order), int(shape.never)
    position = sorted(range(len(order)), key=order.__getitem__)
    links = [link for task in order for link in problem.predecessors[task]]
    tables = None
    if shape.tables:
        tables = pack_tables(problem, CALENDARS[shape.placer], shape.tables, shape.tasks, shape.resources, shape.money)
    duration, (gaps, gap_count) = _durations(problem, shape, tables), _gaps(problem, shape)
    link_counts = padded([len(problem.predecessors[task]) for task in order], shape.tasks, np.int32)
    link_task = np.array([position[link.task] for link in links], np.int16)
    link_owner = np.arange(shape.tasks).repeat(link_counts)
    cannot = duration == CANNOT
    return ProblemArrays(
        shape=shape,
        task_count=np.int32(len(order)),
        resource_count=np.int32(len(problem.resources)),
        deadline=shape.never if problem.deadline is None else shape.time(min(problem.deadline, never)),
        unit=np.float32(problem.money.unit),
        overhead=shape.money(problem.money.overhead),
        rate=padded(problem.money.rates, shape.resources, shape.money),
        hire_cost=padded(problem.money.hire_costs, shape.resources, shape.money),
        duration=duration,
        capable=cannot.argsort(axis=1, kind="stable").astype(np.int16),
        capable_count=(~cannot).sum(axis=1, dtype=np.int32),
        release=padded([problem.tasks[task].release for task in order], shape.tasks, shape.time),
        pausable=padded([bool(problem.tasks[task].pausable) for task in order], shape.tasks, bool),
        first_link=offsets(link_counts),
        link_task=padded(link_task, shape.links, np.int16),
        link_from_start=padded([link.from_start for link in links], shape.links, bool),
        link_lag=padded([link.lag if link.lag > -never else -never for link in links], shape.links, shape.time),
        first_successor=offsets(np.bincount(link_task, minlength=shape.tasks)),
        successor=padded(link_owner[link_task.argsort(kind="stable")], shape.links, np.int16),
        gap_count=gap_count,
        gap_start=gaps[0],
        gap_end=gaps[1],
        free_so_far=(gaps[1] - gaps[0]).cumsum(axis=1, dtype=shape.time),
        tables=tables,
    )
