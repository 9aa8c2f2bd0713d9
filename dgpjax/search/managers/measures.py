"""A manager's features, for all ready tasks and their modes at once. They come in the order of `model.features`."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import count_up
from dgpjax.scheduler import manager_columns as columns
from dgpjax.scheduler.manager_columns import FINE_ONE, FULL_TO_ONE, MOST_IDLE_TIME, MOST_MODES, ONE
from dgpjax.scheduler.table_shape import NEVER
from dgpjax.scheduler.timeline.calendar import Calendar
from dgpjax.scheduler.timeline.lane import Lane, Options, at
from dgpjax.search.managers.facts import Facts


class Progress(NamedTuple):
    """What the tasks that are placed so far say about the end of the project."""

    path_end: Array
    urgent_end: Array
    work_left: Array


class _Prospects(NamedTuple):
    """What each ready task can hope for, as [task, 1]. Its first mode is the one that ends first."""

    is_seen: Array
    first_mode: Array
    first_finish: Array
    second_finish: Array
    tail: Array


def _past(time: Array, limit: Array) -> Array:
    return jnp.maximum(time - limit, 0)


def _step_ends(calendar: Calendar) -> Array:
    return jnp.append(calendar.time[1:], np.int32(NEVER))


def _work_end(facts: Facts, lane: Lane, now: Array, work_left: Array, shortage: Array) -> Array:
    """When the work that is left would end if it filled all idle time.

    Those who are not yet hired count only while the others have too little time.
    """
    calendar, about = lane.calendar, facts.of_resource[: len(lane.last_finish)].T
    far = jnp.maximum(jnp.maximum(now, lane.makespan), facts.of_problem[columns.WORK_END])
    widths = jnp.clip(_step_ends(calendar), now, far) - jnp.clip(calendar.time, now, far)
    idle = jnp.where(calendar.free >= about[columns.CAPACITY][:, None], widths, 0).sum(axis=1, dtype=np.int32)
    counts = (about[columns.CAPACITY] > 0) & ((about[columns.HIRE] == 0) | (shortage > 0) | (lane.last_finish > 0))
    total = jnp.where(counts, jnp.minimum(idle, MOST_IDLE_TIME), 0).sum(dtype=np.int32)
    return far + (work_left - total) // jnp.maximum(counts.sum(dtype=np.int32), 1)


def _idle_around(calendar: Calendar, options: Options, reach: Array) -> tuple[Array, Array]:
    time, ends, fits = calendar.time, _step_ends(calendar), options.fits
    start, finish, is_taken = fits.start[..., None], fits.finish[..., None], ~fits.has_room & (ends > time)
    since = jnp.where(is_taken & (time < start), jnp.minimum(ends, start), 0).max(axis=-1)
    until = jnp.where(is_taken & (ends > finish), jnp.maximum(time, finish), NEVER).min(axis=-1)
    return jnp.minimum(fits.start - since, reach), jnp.minimum(until - fits.finish, reach)


def _harm(options: Options, ready: _Prospects, left: Array, reach: Array, path_end: Array) -> tuple[Array, Array]:
    """How long an offer delays the other ready tasks, and how far that lengthens the longest path.

    It delays a task if it is in the way of that task's first mode. Those tasks are the last axis.
    """
    each = count_up(len(left))

    def of_rivals(table: Array) -> Array:
        return table[each, ready.first_mode[:, 0]]

    start, finish = options.fits.start[..., None], options.fits.finish[..., None]
    its_start, its_finish = of_rivals(options.fits.start), ready.first_finish[:, 0]
    is_shared = (options.resource[..., None, None] == of_rivals(options.resource)) & (of_rivals(options.amount) > 0)
    room = jnp.where((start >= its_start)[:, :, None, :, None], left[..., None, None], of_rivals(left))
    amount = options.amount[..., None, None]
    clashes = (is_shared & (amount > 0) & (amount + of_rivals(options.amount) > room)).any(axis=(2, 4))
    clashes &= (each[:, None, None] != each) & ready.is_seen[:, 0] & (its_start < finish) & (start < its_finish)
    later = jnp.maximum(jnp.minimum(ready.second_finish[:, 0], finish + of_rivals(options.offers.length)), its_finish)
    harm = jnp.where(clashes, jnp.minimum(later - its_finish, reach), 0).sum(axis=-1, dtype=np.int32)
    return harm, jnp.where(clashes, _past(later + ready.tail[:, 0], path_end), 0).max(axis=-1)


def _sliver(problem: Any, tasks: Array, is_seen: Array, options: Options, gap: Array) -> Array:
    """The part of the gap after an offer that no other ready task can fill.

    A task can fill it in its mode of the same label, if that mode has the same first resource.
    """
    tables, each = problem.tables, count_up(len(tasks))
    alike = at(at(tables.tasks.mode_of, tasks).T, options.offers.label)
    length, resource = at(tables.modes.length, alike), at(tables.uses.use_resource, at(tables.uses.first_use, alike))
    fills = (alike >= 0) & (length <= gap[..., None]) & (resource == options.resource[..., :1])
    fills &= (each[:, None, None] != each) & is_seen & (options.ready <= options.fits.finish[..., None])
    return gap - jnp.where(fills, length, 0).max(axis=-1)


def measures(
    problem: Any,
    facts: Facts,
    lane: Lane,
    progress: Progress,
    position: Array,
    tasks: Array,
    is_seen: Array,
    options: Options,
) -> tuple[Array, list[Array]]:
    """The features that a question may test, as [task, feature], and those that a rule weighs, each [task, mode]."""
    reach, deadline, least_work_end = (facts.of_problem[k] for k in (columns.REACH, columns.DEADLINE, columns.WORK_END))
    task, mode = at(facts.of_task, tasks).T[..., None], jnp.moveaxis(at(facts.of_mode, options.mode), -1, 0)
    exists, start, finish = options.offers.exists, options.fits.start, options.fits.finish
    tail, urgency, modes = task[columns.TAIL], task[columns.URGENCY], exists.sum(axis=1, keepdims=True, dtype=np.int32)

    def least_of_modes(where: Array, values: Array) -> Array:
        return jnp.where(where, values, NEVER).min(axis=1, keepdims=True)

    def most_of_tasks(values: Array) -> Array:
        return jnp.where(is_seen[:, None], values, 0).max()

    first_mode = jnp.where(exists, finish, NEVER).argmin(axis=1, keepdims=True)
    soonest, first_finish = least_of_modes(exists, start), least_of_modes(exists, finish)
    second_finish = least_of_modes(exists & (count_up(exists.shape[1]) != first_mode), finish)
    ready = _Prospects(is_seen[:, None], first_mode, first_finish, second_finish, tail)

    now = jnp.where(ready.is_seen, soonest, NEVER).min()
    path_end = jnp.maximum(progress.path_end, most_of_tasks(first_finish + tail))
    urgent_end = jnp.maximum(jnp.maximum(progress.urgent_end, least_work_end), most_of_tasks(first_finish + urgency))
    hired = jnp.where(lane.last_finish > 0, facts.of_resource[: len(lane.last_finish), columns.SUPPLY], 0)
    supply = facts.of_problem[columns.FREE_STAFF] + hired.sum(dtype=np.int32)
    shortage = jnp.maximum(ONE - supply // (FINE_ONE // ONE), -ONE)
    work_end = _work_end(facts, lane, now, progress.work_left, shortage)
    end, far = jnp.maximum(path_end, work_end), 4 * reach
    pressure, margin = jnp.clip(work_end - path_end, -far, far), jnp.minimum(deadline - end, far)
    of_the_moment = [
        position,
        is_seen.sum(dtype=np.int32),
        pressure,
        shortage,
        margin,
        facts.of_problem[columns.OVERHEAD],
    ]
    of_a_task = [
        task[columns.LENGTH],
        tail - most_of_tasks(tail),
        urgency - most_of_tasks(urgency),
        task[columns.FOLLOWERS],
        task[columns.WORK],
        task[columns.COST],
        jnp.minimum(modes, MOST_MODES),
        soonest - now,
        jnp.minimum(end - first_finish - tail, 2 * reach),
        jnp.minimum(path_end - first_finish - tail, reach),
        jnp.where(modes > 1, jnp.minimum(second_finish - first_finish, reach), 0),
    ]

    resource, is_held = jnp.moveaxis(at(facts.of_resource, options.resource), -1, 0), options.amount > 0
    is_new = is_held & (at(lane.last_finish, options.resource) == 0)
    of_recruits = jnp.where(is_new, resource, 0).sum(-1, np.int32)
    step = (lane.calendar.time <= start[..., None]).sum(axis=-1, dtype=np.int32) - 1
    left = lane.calendar.free.at[options.resource, step[..., None]].get(mode="clip")
    fullness = (resource[columns.CAPACITY] - left + options.amount) * resource[columns.SHARE] >> FULL_TO_ONE
    before, after = _idle_around(lane.calendar, options, reach)
    of_an_offer = [
        start - now,
        finish - first_finish,
        mode[columns.LONGER],
        mode[columns.DEARER],
        options.offers.delay,
        _past(finish + tail, end),
        _past(finish + urgency, urgent_end),
        _past(finish + reach, work_end),
        _past(finish + tail, deadline),
        _past(finish, task[columns.PACE]),
        of_recruits[columns.HIRE],
        of_recruits[columns.HIRE] * shortage,
        of_recruits[columns.SUPPLY],
        of_recruits[columns.SURPLUS],
        before,
        after,
        before == 0,
        after == 0,
        jnp.where(after < reach, _sliver(problem, tasks, is_seen, options, after), 0),
        mode[columns.LOAD],
        mode[columns.EFFORT],
        mode[columns.SPENDING],
        jnp.where(is_held, fullness, 0).max(axis=-1),
        *_harm(options, ready, left, reach, path_end),
        jnp.ones((), np.int32),
    ]
    answers = jnp.concatenate(jnp.broadcast_arrays(*of_the_moment, *of_a_task), axis=1)
    return answers.astype(np.float32), [*of_a_task, *of_an_offer]
