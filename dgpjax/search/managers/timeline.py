"""A pass in pure JAX, on the timeline placer's calendars. It is written for one manager, and mapped over them."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import column, count_up, loop, with_row
from dgpjax.kernels.reductions import at_least_of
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
    """How many of each task's predecessors are still to be placed. It is below 0 for placed tasks and padding."""
    placed: tuple[Array, ...]
    """The mode, start, finish and task by position."""


def _window(facts: Facts, waiting: Array, count: Array, size: int) -> tuple[Array, Array]:
    """The ready tasks with the longest paths to the end, and which of the `size` places hold one."""
    is_ready = (at(waiting, facts.by_rank) == 0) & (count_up(len(waiting)) < count)
    before = is_ready.cumsum(dtype=np.int32)
    rank = (before <= count_up(size)[:, None]).sum(axis=1, dtype=np.int32)
    return at(facts.by_rank, rank).astype(np.int32), count_up(size) < before[-1]


def _rules(manager: Heaps, answers: Array) -> Array:
    """The weights of the rule that each task's answers lead to, as [task, term]."""
    slot = jnp.zeros(len(answers), np.int32)
    for _ in range(len(manager.question).bit_length() - 1):
        feature = at(manager.question, slot)
        answer = jnp.where(count_up(answers.shape[1]) == feature[:, None], answers, -_LARGEST).max(axis=1)
        slot = jnp.where(feature == LEAF, slot, 2 * slot + 1 + (answer > at(manager.threshold, slot)))
    return at(manager.weights, slot)


def _scores(weights: Array, terms: list[Array]) -> Array:
    """The weighted sums. The clip keeps a compiler from fusing a product with the sum, which rounds differently."""
    products = (term.astype(np.float32) * weights[:, nth, None] for nth, term in enumerate(terms))
    return sum((jnp.clip(product, -_LARGEST, _LARGEST) for product in products), np.float32(0))


def _step(problem: Any, facts: Facts, manager: Heaps, position: Array, state: _State) -> _State:
    tasks, is_seen = _window(facts, state.waiting, problem.task_count, min(WINDOW, problem.shape.tasks))
    options = jax.vmap(lambda task: options_for(problem, state.lane, task))(tasks)
    answers, terms = measures(problem, facts, state.lane, state.progress, position, tasks, is_seen, options)
    scores, offers = _scores(_rules(manager, answers * facts.unit[: answers.shape[1]]), terms), options.offers
    keys = [key.T for key in ((~offers.exists).astype(np.int32), offers.overdraft, offers.dates_missed, scores)]
    modes, least = at_least_of(keys, (column(len(keys[0])), scores.T))
    nth = at_least_of([(~is_seen).astype(np.int32), least], count_up(len(tasks)))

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
