"""A pass in pure JAX, on the timeline placer's calendars. It is written for one manager, and mapped over them."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import count_up, loop, with_row
from dgpjax.scheduler import manager_columns as columns
from dgpjax.scheduler.manager_columns import WINDOW
from dgpjax.scheduler.plans import Schedules
from dgpjax.scheduler.timeline.lane import Lane, at, empty_lane, options_for, schedules_of, taken
from dgpjax.search.managers.facts import Facts
from dgpjax.search.managers.heaps import LEAF, Heaps
from dgpjax.search.managers.measures import Progress, measures

_LARGEST = np.float32(1e37)


class _State(NamedTuple):
    lane: Lane
    progress: Progress
    waiting: Array
    """By task: its links to tasks that are not placed. A task that is placed, or is padding, is below 0."""
    placed: tuple[Array, ...]
    """The mode, start, finish and task by position."""


def _window(facts: Facts, waiting: Array, count: Array, size: int) -> tuple[Array, Array]:
    """The first ready tasks by rank, and which places hold one."""
    is_ready = (at(waiting, facts.by_rank) == 0) & (count_up(len(waiting)) < count)
    before = is_ready.cumsum(dtype=np.int32)
    rank = (before <= count_up(size)[:, None]).sum(axis=1, dtype=np.int32)
    return at(facts.by_rank, rank).astype(np.int32), count_up(size) < before[-1]


def _rules(manager: Heaps, answers: Array) -> Array:
    """[task, term] from [task, feature]."""
    slot = jnp.zeros(len(answers), np.int32)
    for _ in range(len(manager.question).bit_length() - 1):
        feature = at(manager.question, slot)
        answer = jnp.where(count_up(answers.shape[1]) == feature[:, None], answers, -_LARGEST).max(axis=1)
        slot = jnp.where(feature == LEAF, slot, 2 * slot + 1 + (answer > at(manager.threshold, slot)))
    return at(manager.weights, slot)


def _scores(weights: Array, terms: list[Array]) -> Array:
    """The clip keeps a compiler from fusing a product with the sum, which rounds differently between devices."""
    products = (term.astype(np.float32) * weights[:, nth, None] for nth, term in enumerate(terms))
    return sum((jnp.clip(product, -_LARGEST, _LARGEST) for product in products), np.float32(0))


def _least(allowed: Array, *keys: Array) -> Array:
    """The first along the last axis that is least by these keys in turn."""
    for key in keys:
        worst = _LARGEST if key.dtype == np.float32 else np.iinfo(key.dtype).max
        allowed &= key == jnp.where(allowed, key, worst).min(axis=-1, keepdims=True)
    return allowed.argmax(axis=-1)


def _step(problem: Any, facts: Facts, manager: Heaps, position: Array, state: _State) -> _State:
    tasks, is_seen = _window(facts, state.waiting, problem.task_count, min(WINDOW, problem.shape.tasks))
    options = jax.vmap(lambda task: options_for(problem, state.lane, task))(tasks)
    answers, terms = measures(problem, facts, state.lane, state.progress, position, tasks, is_seen, options)
    scores, offers = _scores(_rules(manager, answers * facts.unit[: answers.shape[1]]), terms), options.offers
    modes = _least(offers.exists, offers.overdraft, offers.dates_missed, scores)
    nth = _least(is_seen, jnp.take_along_axis(scores, modes[:, None], axis=1)[:, 0])

    task = tasks[nth]
    lane, (label, start, finish) = taken(problem, state.lane, task, jax.tree.map(lambda x: x[nth], options), modes[nth])
    links, about = problem.tables.links, at(facts.of_task, task)
    from_task = jnp.append(0, (links.link_event >> 1 == task).cumsum(dtype=np.int32))
    waiting = state.waiting - jnp.diff(at(from_task, links.first_link)) - (count_up(len(state.waiting)) == task)
    progress = Progress(
        path_end=jnp.maximum(state.progress.path_end, finish + about[columns.TAIL]),
        urgent_end=jnp.maximum(state.progress.urgent_end, finish + about[columns.URGENCY]),
        work_left=state.progress.work_left - about[columns.LEAST_WORK],
    )
    row = label, start, finish, task
    placed = tuple(with_row(table, new, position) for table, new in zip(state.placed, row, strict=True))
    return _State(lane, progress, waiting.astype(np.int32), placed)


def _pass(problem: Any, facts: Facts, manager: Heaps) -> _State:
    shape, zero = problem.shape, np.int32(0)
    state = _State(
        lane=empty_lane(problem, may_rest=False),
        progress=Progress(zero, zero, facts.of_problem[columns.ALL_WORK]),
        waiting=jnp.where(count_up(shape.tasks) < problem.task_count, facts.of_task[:, columns.LINKS], -1),
        placed=tuple(jnp.zeros(shape.tasks, kind) for kind in (np.int16, shape.time, shape.time, np.int16)),
    )

    def step_if_due(position: Array, state: _State) -> _State:
        following = _step(problem, facts, manager, position, state)
        return jax.tree.map(lambda new, old: jnp.where(position < problem.task_count, new, old), following, state)

    return loop(0, shape.tasks if shape.wide else problem.task_count, step_if_due, state)


def manage(problem: Any, facts: Facts, managers: Heaps) -> tuple[Schedules, Array]:
    done = jax.vmap(lambda manager: _pass(problem, facts, manager))(managers)
    *placed, order = (table.T for table in done.placed)
    return schedules_of(problem, done.lane, placed), order
