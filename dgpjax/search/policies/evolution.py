"""The search for a policy: an evolution strategy on a real-valued priority for each task.

A step moves all priorities at random, once each way, and carries both lists out in the same future. Each of its 64
pairs has a move and a future of its own. Their differences give optax a direction, and the moves shrink as the budget
runs out. The answer is a running mean of the priorities, which is steadier than their last values.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

from dgpjax.kernels.axes import Array, Scalar
from dgpjax.kernels.indexing import column, count_up, loop, stored, with_row
from dgpjax.kernels.padding import padded
from dgpjax.kernels.randomness import derive, step_seed
from dgpjax.model.result import Run
from dgpjax.runner import log
from dgpjax.runner.job import Instance, Job, Tile
from dgpjax.runner.method import Call, Method
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.search.policies.trials import Trial
from dgpjax.simulation.draws import Draws, drawn
from dgpjax.simulation.network import LATEST, Network
from dgpjax.simulation.problems import finish_nodes
from dgpjax.simulation.simulator import simulate

LABEL = "policy"
PAIRS, STEPS = 64, 8
"""A generation has so many steps."""
_SCALE, _FIRST_KEYS = 254, (35, 220)
"""Priorities lie from 0 to the first number, and begin between the other two."""
_NOISE, _RATE = (14.0, 3.0), (12.0, 9.0)
"""The size of a move and of a step, at first and at the end. A step also shrinks with the root of its number."""
_MOVE_SPREAD = math.sqrt(2 * (256**2 - 1) / 12)
_GREATEST_DIFFERENCE = 2**16
_SETTLING, _AVERAGED = 30, 20
"""The first steps shrink as if so many had gone before. The running mean looks back over about one step in so many."""
_DUE_WEIGHT = 10
"""A time unit past a due date counts as so many of the makespan."""
_OPTIMISER = optax.scale_by_adam(b1=0.8, b2=0.99, eps=1e-3)


class Best(NamedTuple):
    cost: Array
    """The mean of the latest step's trials, in money units."""
    priority: Array


class Strategy(NamedTuple):
    best: Best
    priority: Array
    optimiser: Any
    last_generation: Array
    """Of the budget that the moves shrink over."""


class _Dates(NamedTuple):
    """By node: each tick that it ends past `after` counts as `weight` ticks of the makespan."""

    after: Array
    weight: Array


class _Aim(NamedTuple):
    network: Network
    draws: Draws
    dates: tuple[_Dates, ...]
    deadline: Array
    fixed_cost: Array
    key: Array


class _Pace(NamedTuple):
    """The share of the budget that is spent when the call begins, and that each generation takes."""

    spent: Array
    each: Array


def _between(ends: tuple[float, float], share: Array) -> Array:
    return np.float32(ends[0]) * jnp.exp(np.float32(math.log(ends[1] / ends[0])) * jnp.minimum(share, 1))


def _step(aim: _Aim, state: Strategy, number: Array, spent: Array) -> tuple[Strategy, Array]:
    """The next state, and the makespans of its trials."""
    network, tasks = aim.network, len(state.priority)
    modes, seeds = jnp.zeros(tasks, np.int32), derive(step_seed(aim.key, number), count_up(PAIRS))
    future, bits = drawn(network, aim.draws, modes, seeds), derive(derive(seeds, tasks), column(tasks))
    move = stored(((bits & 255) + (bits >> 8 & 255)).astype(np.int32) - 255)
    shift = move.astype(np.float32) * (_between(_NOISE, spent) / np.float32(_MOVE_SPREAD))
    tried = (state.priority[:, None] + jnp.concatenate([shift, -shift], axis=1)) * (network.traits.priorities // _SCALE)
    priority, duration = stored(jnp.rint(tried).astype(np.int32)), jnp.concatenate([future, future], axis=1)
    times = simulate(network, modes, priority, duration, timed=bool(aim.dates))
    score = times.makespan.astype(np.float32)
    for after, weight in aim.dates:
        score += (jnp.maximum(times.finish - after[:, None], 0).astype(np.float32) * weight[:, None]).sum(axis=0)
    # In whole numbers the sum is exact. A mean task's length is 1,024 of them.
    length = network.length.astype(np.float32).sum() / network.node_count.astype(np.float32)
    rise = (score[:PAIRS] - score[PAIRS:]) * (1024 / jnp.maximum(length, 1))
    rise = stored(jnp.clip(rise, -_GREATEST_DIFFERENCE, _GREATEST_DIFFERENCE).astype(np.int32))
    slope = stored((move * rise).sum(axis=1, dtype=np.int32)).astype(np.float32)
    direction, optimiser = _OPTIMISER.update(slope, state.optimiser)
    rate = _between(_RATE, spent) * jax.lax.rsqrt((number + _SETTLING).astype(np.float32))
    moved = jnp.clip(state.priority - rate * direction.astype(np.float32), 0, _SCALE)
    weight = jnp.minimum(_AVERAGED / (number + 1).astype(np.float32), 1)
    best = state.best._replace(priority=state.best.priority + weight * (moved - state.best.priority))
    return Strategy(best, moved, optimiser, state.last_generation), times.makespan


def evolve_policy(
    problem: ProblemArrays, state: Strategy, options: tuple[_Aim, _Pace], first: Scalar, count: Scalar
) -> tuple[Strategy, log.Log]:
    aim, pace = options

    def generation(state: Strategy, number: Scalar) -> tuple[Strategy, log.Log]:
        def step(nth: Scalar, carry: tuple[Strategy, Array, Array]) -> tuple[Strategy, Array, Array]:
            state, costs, on_time = carry
            counted = (number.astype(np.float32) + nth / np.float32(STEPS)) / (state.last_generation + 1)
            timed = pace.spent + (number - first).astype(np.float32) * pace.each
            state, makespans = _step(aim, state, number * STEPS + nth, jnp.maximum(counted, timed).astype(np.float32))
            mean = makespans.astype(np.float32).mean() / aim.network.ticks
            cost = aim.fixed_cost + jnp.rint(problem.overhead.astype(np.float32) * mean).astype(costs.dtype)
            return state, with_row(costs, cost, nth), on_time + (makespans <= aim.deadline).sum(dtype=np.int32)

        state, costs, on_time = loop(0, STEPS, step, (state, jnp.zeros(STEPS, state.best.cost.dtype), jnp.int32(0)))
        state = state._replace(best=state.best._replace(cost=costs[-1:]))
        return state, log.Log(costs[:, None], jnp.full(1, 2 * PAIRS * STEPS, np.int32), on_time[None])

    return log.generations(generation, state, first, count)


@dataclass(frozen=True)
class PolicyEvolution(Method[Strategy]):
    trial: Callable[[Instance], Trial]

    def tile(self, instance: Instance) -> Tile:
        trial = instance.derive(self.trial)
        sizes = tuple(leaf.shape for leaf in jax.tree.leaves((trial.network, trial.draws)))
        variant = trial.network.traits, sizes, len(instance.derive(_dates, self.trial))
        return Tile(lanes=2 * PAIRS, schedules=2 * PAIRS * STEPS, variant=variant)

    def init(self, job: Job[Strategy]) -> Strategy:
        trial = job.instance.derive(self.trial)
        keys = trial.planned_starts() if trial.start else trial.latest_finishes()
        priority = trial.by_node(np.interp(keys, (keys.min(), keys.max() + 1), _FIRST_KEYS), np.float32)
        like = jax.eval_shape(_OPTIMISER.init, priority)
        optimiser = jax.tree.map(lambda leaf: np.zeros(leaf.shape, leaf.dtype), like)
        best = Best(np.zeros(1, job.shape.money), priority)
        return Strategy(best, priority, optimiser, np.array(job.budget.last_generation, np.int32))

    def step(self, job: Job[Strategy], most: int) -> Call:
        trial, money = job.instance.derive(self.trial), job.shape.money
        deadline = job.problem.deadline
        deadline = int(LATEST) if deadline is None else min(deadline * int(trial.network.ticks), int(LATEST))
        dates, fixed_cost = job.instance.derive(_dates, self.trial), money(trial.fixed_units)
        aim = _Aim(trial.network, trial.draws, dates, np.int32(deadline), fixed_cost, job.keys[:, 0])
        spent = job.seconds / job.budget.seconds
        pace = _Pace(np.float32(spent), np.float32(spent / max(job.generation, 1)))
        return Call(evolve_policy, job.state, most, (aim, pace), native=True)

    def can_resume(self, job: Job[Strategy]) -> bool:
        return bool(job.state.last_generation == job.budget.last_generation)

    def results(self, job: Job[Strategy]) -> list[Run]:
        assert job.history is not None and job.evaluations is not None
        trial = job.instance.derive(self.trial)
        policy = trial.policy_by(np.asarray(job.state.best.priority)[np.argsort(job.problem.order)])
        details = {"evaluations": int(job.evaluations[0]), "history": job.history[..., 0].copy()}
        return [trial.run_of(policy, job.runs[0], LABEL, **details)]


def _dates(instance: Instance, trial_of: Callable[[Instance], Trial]) -> tuple[_Dates, ...]:
    """The penalties and the due dates, where there are any."""
    problem, network, nodes = instance.problem, instance.derive(trial_of).network, finish_nodes(instance.problem)
    penalties = {
        task: (after, rate / max(problem.money.overhead, 1)) for task, (after, rate) in problem.penalties.items()
    }
    dues = {number: (task.due, _DUE_WEIGHT) for number, task in enumerate(problem.tasks) if task.due is not None}
    found = []
    kinds: tuple[Mapping[int, tuple[int, float]], ...] = penalties, dues
    for by_task in filter(None, kinds):
        after, weight = (padded([], len(network.release), kind) for kind in (np.int32, np.float32))
        for task, (time, rate) in by_task.items():
            after[nodes[task]], weight[nodes[task]] = min(time * int(network.ticks), int(LATEST)), rate
        found.append(_Dates(after, weight))
    return tuple(found)
