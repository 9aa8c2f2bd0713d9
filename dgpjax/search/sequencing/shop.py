"""A problem whose resources each do one task at a time, as the tables that a sweep reads.

A backward sweep runs in negative time, where a task that works from 3 to 5 works from -5 to -3. So one piece of code
serves both directions, and the tables that differ have the direction as their first axis. Tasks are in `Problem.order`.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float32, Int

from dgpjax.kernels.axes import Array, Real, Scalar
from dgpjax.kernels.padding import offsets, padded, power_of_two
from dgpjax.model import critical_path
from dgpjax.model.problem import Problem
from dgpjax.runner.job import Instance

LONG_AGO = -(2**29)
"""A time before all others. The sum of two still fits 32 bits."""
_LARGEST_TEAM = 4
_MOST_EDITED_TASKS = 128
_FEWEST_CALENDAR_CELLS, _MOST_CALENDAR_CELLS = 2**16, 2**21


class Links(NamedTuple):
    first: Int[Array, "2 task_end"]
    """A task's links run up to the next task's first."""
    awaited: Int[Array, "2 shop_link"]
    lag: Int[Array, "2 shop_link"]
    from_start: Bool[Array, "2 shop_link"] | None
    to_finish: Bool[Array, "2 shop_link"] | None
    """These two are None where all links go from a finish to a start."""


class Calendars(NamedTuple):
    """Each calendar has `span` cells in both tables, and is always free before and after them."""

    span: Scalar
    free_before: Int[Array, "cell"]
    """The number of free time units before each time."""
    nth_free: Int[Array, "cell"]
    """The time of each free unit."""
    first_cell: Int[Array, "row"]
    """Where the calendar of each mode's team begins."""
    may_pause: Bool[Array, "row"]


class Shop(NamedTuple):
    """Each mode is a row. Resource number `Shape.resources` stands for none, and fills up the smaller teams."""

    links: Links
    link_owner: Int[Array, "link"]
    """The task that waits, beside `ProblemArrays.link_task`."""
    release: Int[Array, "task"]
    latest_start: Float32[Array, "task"]
    """From 0 to 1, for the first task order."""
    first_row: Int[Array, "task_end"]
    row_on: Int[Array, "task resource_or_none"]
    """A mode of the task that uses the resource, or -1."""
    label: Int[Array, "row"]
    length: Int[Array, "row"]
    team: Int[Array, "member row"]
    work: Int[Array, "row"]
    """Its length times the size of its team."""
    cost: Int[Array, "row"]
    calendars: Calendars | None
    typical_length: Real


def _teams(problem: Problem) -> np.ndarray:
    """The resources of each row of the mode table as [row, member], filled up with -1."""
    table = problem.mode_table
    sizes = np.diff(table.first_use)
    row = np.arange(len(sizes)).repeat(sizes)
    teams = np.full((len(sizes), max(sizes.max(), 1)), -1)
    teams[row, np.arange(len(row)) - table.first_use[row]] = table.use_resource
    return teams


def _calendar_sets(problem: Problem) -> tuple[list[list[int]], np.ndarray, int]:
    """The resources whose bookings make up each distinct calendar, each mode's calendar, and the span of them all."""
    alike: dict[tuple, int] = {(): -1}
    like = np.array([alike.setdefault(booked, number) for number, booked in enumerate(_bookings(problem))] + [-1])
    sets, of_row = np.unique(np.sort(like[_teams(problem)], axis=1), axis=0, return_inverse=True)
    span = 1 + max((int(steps.times[-1]) for steps in problem.availability), default=0)
    return [[number for number in members if number >= 0] for members in sets.tolist()], of_row.ravel(), span


def _bookings(problem: Problem) -> list[tuple]:
    """When each resource is not free for a task."""
    return [
        tuple(zip(times[:-1][is_booked].tolist(), times[1:][is_booked].tolist(), strict=True))
        for times, free in problem.availability
        for is_booked in [free[:-1] < 1]
    ]


def is_shop(problem: Problem) -> bool:
    """Whether no resource can do two tasks at once, only the deadline can be missed, and the tables are small."""
    table = problem.mode_table
    if problem.has_limits or problem.has_extra or problem.has_penalties or problem.horizon > -LONG_AGO // 4:
        return False
    if (table.capacity[table.use_resource] > 1).any() or np.diff(table.first_use).max() > _LARGEST_TEAM:
        return False
    sets, _, span = _calendar_sets(problem)
    return len(sets) * span <= _MOST_CALENDAR_CELLS


def _calendars(problem: Problem, rows: np.ndarray, size: int) -> Calendars | None:
    bookings = _bookings(problem)
    # A small plan gets calendars even without bookings, so that its first booking does not compile the search again.
    if not any(bookings) and (problem.classic or len(problem.tasks) > _MOST_EDITED_TASKS):
        return None
    sets, of_row, span = _calendar_sets(problem)
    is_free = np.ones((len(sets), 2 * span), bool)
    for calendar, members in zip(is_free, sets, strict=True):
        for begin, end in (booking for member in members for booking in bookings[member]):
            calendar[begin:end] = False
    free_before = (is_free.cumsum(axis=1) - is_free)[:, :span]
    nth_free = np.array([np.flatnonzero(calendar)[:span] for calendar in is_free])
    cells = power_of_two(free_before.size, _FEWEST_CALENDAR_CELLS)
    may_pause = np.array([bool(task.pausable) for task in problem.tasks])[problem.mode_table.task]
    return Calendars(
        span=np.int32(span),
        free_before=padded(free_before.ravel(), cells, np.int32),
        nth_free=padded(nth_free.ravel(), cells, np.int32),
        first_cell=padded(of_row[rows] * span, size, np.int32),
        may_pause=padded(may_pause[rows], size, bool),
    )


def _links(problem: Problem, position: np.ndarray, tasks: int) -> Links:
    listed = [(task, *link) for task, links in enumerate(problem.constraints) for link in links]
    after, before, from_start, to_finish, lag = np.array(listed, np.int64).reshape(-1, 5).T
    after, before, lag = position[after], position[before], np.maximum(lag, LONG_AGO // 2)
    owners, size = (after, before), power_of_two(len(listed), 4 * tasks)

    def both_ways(forward: np.ndarray, backward: np.ndarray, kind: type) -> np.ndarray:
        columns = zip((forward, backward), owners, strict=True)
        return np.stack([padded(column[owner.argsort(kind="stable")], size, kind) for column, owner in columns])

    has_other_ends = from_start.any() or to_finish.any()
    return Links(
        first=np.stack([offsets(np.bincount(owner, minlength=tasks)) for owner in owners]),
        awaited=both_ways(before, after, np.int32),
        lag=both_ways(lag, lag, np.int32),
        from_start=both_ways(from_start, to_finish, bool) if has_other_ends else None,
        to_finish=both_ways(to_finish, from_start, bool) if has_other_ends else None,
    )


def shop_of(instance: Instance) -> Shop:
    problem, shape, table = instance.problem, instance.shape, instance.problem.mode_table
    order, position = list(problem.order), np.argsort(problem.order)
    # A task's modes go from the least work up, and the search begins with the first of them.
    work = table.duration * np.maximum(np.diff(table.first_use), 1)
    rows = np.lexsort((table.cost, work, position[table.task]))
    task, teams, size = position[table.task[rows]], _teams(problem)[rows], power_of_two(len(rows), 16 * shape.tasks)
    team = np.full((power_of_two(teams.shape[1], 1), size), shape.resources, np.int32)
    team[: teams.shape[1], : len(rows)] = np.where(teams < 0, shape.resources, teams).T
    row_on = np.full((shape.tasks, shape.resources + 1), size, np.int32)
    np.minimum.at(row_on, (task, team[:, : len(rows)]), np.arange(len(rows), dtype=np.int32)[None])
    row_on[:, -1] = size
    shortest = critical_path.shortest_durations(problem)
    tails = np.array(critical_path.tails(problem, shortest))[order]
    return Shop(
        links=_links(problem, position, shape.tasks),
        link_owner=padded(np.arange(shape.tasks).repeat(np.diff(instance.arrays.first_link)), shape.links, np.int16),
        release=padded([problem.tasks[number].release for number in order], shape.tasks, np.int32),
        latest_start=padded(1 - tails / max(tails.max(), 1), shape.tasks, np.float32),
        first_row=offsets(np.bincount(task, minlength=shape.tasks)),
        row_on=np.where(row_on == size, np.int32(-1), row_on),
        label=padded(table.label[rows], size, np.int16),
        length=padded(table.duration[rows], size, np.int32),
        team=team,
        work=padded(work[rows], size, np.int32),
        cost=padded(table.cost[rows], size, shape.money),
        calendars=_calendars(problem, rows, size),
        typical_length=np.float32(max(sum(shortest) / max(sum(map(bool, shortest)), 1), 1)),
    )
