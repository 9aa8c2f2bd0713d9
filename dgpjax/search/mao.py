"""A reconstruction of the paper's MAO: iterative improvement of a greedy allocation, steered by gain.

In each step every reallocation of the current allocation is a lane, and the one that gains most is taken.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Int

from dgpjax.kernels.axes import Array, Flag, Keys, LaneFlags, Lanes, Scalar, Seeds
from dgpjax.kernels.indexing import column, count_up, map_rows, row, take
from dgpjax.kernels.randomness import below, derive, step_seed
from dgpjax.runner.incumbent import Fitness, Incumbent, fitness_of, fittest, hopeless, improved, lanes_of, no_incumbent
from dgpjax.runner.job import Instance, Job, Tile
from dgpjax.runner.log import Log, generations
from dgpjax.runner.method import Call, Method
from dgpjax.scheduler.arrays import ProblemArrays, Shape
from dgpjax.scheduler.holders import holder_of, may_exclude
from dgpjax.scheduler.plans import Plans, Schedules
from dgpjax.scheduler.serial import lateness, schedule
from dgpjax.scheduler.strategies import EARLIEST_FINISH, LEAST_COST, LEAST_TIME, NAMED

_MOST_MOVES = 1024
_LEAST_TENURE = 3


class Allocation(NamedTuple):
    key: Keys
    current: Schedules
    """The allocation that the search stands at, as a single lane."""
    best: Incumbent
    task_frozen_until: Int[Array, "task"]
    """The step at which each task may move again."""
    resource_frozen_until: Int[Array, "resource"]


class _Moves(NamedTuple):
    plans: Plans
    subject: Lanes
    """The moved task, or the (padded) number of tasks plus the emptied or added resource."""
    exists: LaneFlags


def move_lanes(shape: Shape) -> int:
    """Each task to each other mode, and each resource emptied or added; a sample where there are too many."""
    return min(_MOST_MOVES, -(-(shape.tasks * (shape.modes - 1) + shape.resources) // 32) * 32)


def unallocated(shape: Shape, key: Keys) -> Allocation:
    nothing = no_incumbent(shape, 1)
    return Allocation(key, nothing, nothing, np.zeros(shape.tasks, np.int32), np.zeros(shape.resources, np.int32))


def _moves(problem: ProblemArrays, current: Schedules, seed: Seeds, is_first: Flag) -> _Moves:
    shape, resources = problem.shape, problem.resource_count
    lane = count_up(len(seed))
    mode, works = current.mode[:, 0], (current.finish > current.start)[:, 0]
    holder = jnp.where(works, holder_of(problem, count_up(shape.tasks), mode), -1)
    used = (holder == column(shape.resources)).any(axis=1)

    exists = (problem.duration >= 0) & (column(shape.tasks) < problem.task_count)
    labels = resources if shape.plain else jnp.where(exists, count_up(shape.modes) + 1, 0).max()
    others = jnp.maximum(labels - 1, 1)
    task_moves = problem.task_count * (labels - 1)
    sampled = resources + task_moves > len(seed)
    pick = jnp.where(
        sampled, below(derive(seed, 0), problem.task_count) * others + below(seed, others), lane - resources
    )
    task = pick // others
    target = (take(mode, task) + 1 + pick % others) % labels
    moves_task = lane >= resources
    can_move = (
        (pick < task_moves) & (take(problem.duration, task, target) >= 0) & (take(works, task) | (not shape.plain))
    )
    empties = take(used, lane)

    def genes(position: Array) -> Array:
        held_by = row(holder, position)
        kept = NAMED + row(mode, position)
        # An emptied resource's tasks find new places; with one added, all tasks do.
        restaffed = jnp.where(empties, jnp.where(held_by == lane, LEAST_COST, kept), EARLIEST_FINISH)
        moved = jnp.where(moves_task, jnp.where(position == task, NAMED + target, kept), restaffed)
        return jnp.where(is_first, jnp.where(lane == 0, LEAST_COST, LEAST_TIME), moved).astype(np.int16)

    excluded = (
        ~is_first
        & ~moves_task
        & jnp.where(column(shape.resources) == lane, used[:, None], (~used & may_exclude(problem))[:, None])
    )
    plans = Plans(map_rows(genes, shape.tasks, shape.wide), excluded)
    subject = jnp.where(moves_task, task, shape.tasks + lane)
    return _Moves(plans, subject, jnp.where(is_first, lane < 2, ~moves_task | can_move))


def _gain(problem: ProblemArrays, current: Schedules, tried: Schedules) -> Array:
    """Cost saved, discounted by the share of the remaining slack that the move uses up; a loss is marked up."""
    saved = (current.cost - tried.cost).astype(np.float32)
    slack = jnp.maximum(problem.deadline - current.makespan, 1).astype(np.float32)
    toll = 1 + jnp.maximum(tried.makespan - current.makespan, 0).astype(np.float32) / slack
    return jnp.where(saved > 0, saved / toll, saved * toll)


def step(problem: ProblemArrays, allocation: Allocation, generation: Scalar) -> tuple[Allocation, Log]:
    """A moved task or resource is frozen for a few steps, so that a worse step is not undone at once."""
    key, current, best = allocation.key, allocation.current, allocation.best
    frozen_until = jnp.concatenate([allocation.task_frozen_until, allocation.resource_frozen_until])
    shape, is_first = problem.shape, generation == 0
    seed = derive(step_seed(key, generation), count_up(move_lanes(shape)))
    moves = _moves(problem, current, seed, is_first)
    tried = schedule(problem, moves.plans)
    late = lateness(problem.deadline, tried.makespan, tried.shortfall)

    is_record = fitness_of(problem.deadline, tried).beats(fitness_of(problem.deadline, best))
    allowed = moves.exists & (is_record | (take(frozen_until, moves.subject) <= generation))
    least_late = allowed & (late == jnp.where(allowed, late, hopeless(shape)).min())
    merit = jnp.where(is_first, -tried.cost.astype(np.float32), _gain(problem, current, tried))
    merit = jnp.where(least_late, merit, np.float32(-np.inf))
    lane = jnp.where(least_late & (merit == merit.max()), derive(seed, 1) | 1, 0).argmax(keepdims=True).astype(np.int32)
    current = jax.tree.map(lambda new, old: jnp.where(allowed.any(), lanes_of(new, lane), old), tried, current)

    tenure = _LEAST_TENURE + below(derive(seed[:1], 2), problem.task_count // 4 + 1)
    freezes = ~is_first & (count_up(len(frozen_until)) == take(moves.subject, lane))
    candidates = Fitness(jnp.where(moves.exists, late, hopeless(shape))[:, None], tried.cost[:, None])
    best, _ = improved(problem.deadline, best, tried, fittest(candidates))
    counts = (mask.sum(keepdims=True, dtype=np.int32) for mask in (moves.exists, moves.exists & (late == 0)))
    frozen_until = jnp.where(freezes, generation + 1 + tenure, frozen_until)
    following = Allocation(key, current, best, frozen_until[: shape.tasks], frozen_until[shape.tasks :])
    return following, Log(current.cost[None], *counts)


def reallocate(
    problem: ProblemArrays, allocation: Allocation, _: None, first: Scalar, count: Scalar
) -> tuple[Allocation, Log]:
    return generations(lambda *at: step(problem, *at), allocation, first, count)


class Mao(Method[Allocation]):
    def tile(self, instance: Instance) -> Tile:
        return Tile(lanes=move_lanes(instance.shape))

    def init(self, job: Job[Allocation]) -> Allocation:
        return unallocated(job.shape, job.keys)

    def step(self, job: Job[Allocation], most: int) -> Call:
        return Call(reallocate, job.state, most)
