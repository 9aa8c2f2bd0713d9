"""The problem with time running backward, so that the one scheduler also makes the backward passes."""

import copy
from dataclasses import replace
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Int

from dgpjax.kernels.axes import Array, Scalar
from dgpjax.kernels.padding import padded, power_of_two
from dgpjax.model.precedence import Constraint
from dgpjax.model.problem import Problem
from dgpjax.model.resource import Availability
from dgpjax.scheduler.arrays import ProblemArrays, Shape
from dgpjax.scheduler.table_shape import CALENDARS, NEVER
from dgpjax.scheduler.tables import pack_tables


class Mirror(NamedTuple):
    """Tasks keep their numbers."""

    links: Any
    availability: Any
    origin: Scalar
    """The time that is 0 in the mirrored calendars, or 0 if there are no bookings."""
    latest_finish: Int[Array, "task"]


def _shape(shape: Shape) -> Shape:
    """A mirrored calendar may have one more step, and a task more links out than any has in."""
    tables = shape.tables
    assert tables
    most_links = tables.most_links and power_of_two(shape.degree or shape.tasks, tables.most_links)
    return replace(shape, tables=replace(tables, steps=2 * tables.steps, slots=2 * tables.slots, most_links=most_links))


def _reversed_links(problem: Problem) -> list[list[Constraint]]:
    links: list[list[Constraint]] = [[] for _ in problem.tasks]
    for task, own in enumerate(problem.constraints):
        for before, from_start, to_finish, lag in own:
            links[before].append(Constraint(task, from_start=to_finish, to_finish=from_start, lag=lag))
    return links


def _reversed_steps(steps: Availability, origin: int) -> Availability:
    """All is free before the project begins, as it is after the last booking."""
    times = np.concatenate([[0], origin - steps.times[::-1]])
    free = np.concatenate([steps.free[::-1], steps.free[-1:]])
    lasts = np.diff(times, append=NEVER) > 0
    times, free = times[lasts], free[lasts]
    differs = np.diff(free, prepend=-1) != 0
    return Availability(times[differs].astype(np.int32), free[differs].astype(np.int32))


def latest_finishes(problem: Problem) -> np.ndarray:
    """By the tasks' own dates, or NEVER."""
    table = problem.mode_table
    shortest = np.minimum.reduceat(table.duration, table.first_mode[:-1]).tolist()
    dates = (
        (NEVER if task.due is None else task.due, NEVER if task.start is None else task.start + length)
        for task, length in zip(problem.tasks, shortest, strict=True)
    )
    return np.array(list(map(min, dates)))


def mirror_of(problem: Problem, shape: Shape) -> Mirror:
    origin = problem.horizon if any(len(steps.times) > 1 for steps in problem.availability) else 0
    backward = copy.copy(problem)
    vars(backward).update(
        order=problem.order,
        constraints=_reversed_links(problem),
        availability=[_reversed_steps(steps, origin) for steps in problem.availability],
    )
    sizes = _shape(shape).tables
    assert sizes
    tables = pack_tables(backward, CALENDARS[shape.placer], sizes, shape.tasks, shape.resources, shape.money)
    latest = padded(latest_finishes(problem)[list(problem.order)], shape.tasks, np.int32, NEVER)
    return Mirror(tables.links, tables.availability, np.int32(origin), latest)


def mirrored(problem: ProblemArrays, mirror: Mirror, end: Scalar) -> tuple[ProblemArrays, Scalar]:
    """For passes that work back from `end`, and the mirrored time of that. Due dates become releases."""
    assert problem.tables
    end = jnp.minimum(end.astype(np.int32), problem.tables.latest_ready)
    origin, no_date = jnp.maximum(mirror.origin, end), jnp.full(problem.shape.tasks, NEVER, np.int32)
    release = origin - jnp.minimum(mirror.latest_finish, end)
    tasks = problem.tables.tasks._replace(release=release, fixed_start=no_date, due=no_date, penalty_after=no_date)
    tables = problem.tables._replace(tasks=tasks, links=mirror.links, availability=mirror.availability)
    return replace(problem, shape=_shape(problem.shape), tables=tables), origin - end
