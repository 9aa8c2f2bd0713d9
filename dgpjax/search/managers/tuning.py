"""Scoring managers on many problems at once, and tuning their numbers.

A schedule's cost has no gradient. So each step tries every manager on a sample of problems with its numbers moved at
random, once each way, and the differences give optax a direction: an evolution strategy.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jaxtyping import Bool, Float32, UInt32

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import count_up
from dgpjax.kernels.randomness import below, derive
from dgpjax.scheduler.serial import lateness
from dgpjax.search.managers.genomes import USUAL, Genomes, expressed, is_live
from dgpjax.search.managers.heaps import LEAF, Heaps
from dgpjax.search.managers.passes import manage
from dgpjax.search.managers.uncertainty import FUTURES_AT_ONCE, Uncertainty, expected_makespans

POINTS = 10_000
"""The score of a schedule that is on time and costs as much as the reference. Scores are whole, and add up exactly."""
PAIRS = 4
_LATE, _WORST, _GREATEST_DIFFERENCE = POINTS // 20, 100 * POINTS, POINTS // 32
_NOISE = np.float32(0.2)
_SCORING = np.uint32(0)
"""The seed of the futures that scores are taken on, so that all managers meet the same."""
STEPS = 60
"""A generation has enough steps for a new question to show its worth before it is judged."""
_BY_AGE = optax.exponential_decay(0.15, transition_steps=3, decay_rate=0.5, end_value=0.05)
_BY_STEP = optax.cosine_decay_schedule(1, STEPS, alpha=0.1)
OPTIMISER = optax.chain(optax.scale_by_adam(b1=0.5), optax.add_decayed_weights(0.01, mask=(False, True)))


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Group:
    """Problems of one shape, along a first axis. Those to train on come first."""

    problems: Any
    facts: Any
    points_per_cost: Array
    points_per_time: Array
    trained_on: Array
    weight: Array
    """What one trial counts for in the mean score over all groups."""
    samples: int = field(metadata={"static": True})
    uncertainty: Uncertainty | None = None
    futures: Array | None = None
    """Where durations are uncertain, the futures that a manager is scored on. A trial has only a few."""


class Learner(NamedTuple):
    genomes: Genomes
    optimiser: Any


def _outcome(member: tuple, managers: Heaps, futures: Array | None, seed: Array) -> tuple[Array, Array, Array]:
    """Each manager's cost, which is the expected one where durations are uncertain, its makespan and its lateness."""
    problem, facts, uncertainty, *_ = member
    managed = manage(problem, facts, managers)
    done, cost = managed.best, managed.best.cost
    if uncertainty is not None:
        later = expected_makespans(uncertainty, problem, managed, futures, seed) - done.makespan.astype(np.float32)
        cost = cost.astype(np.float32) + problem.overhead.astype(np.float32) * later
    return cost, done.makespan, lateness(problem.deadline, done.makespan, done.shortfall)


def _score(member: tuple, managers: Heaps, futures: Array | None, seed: Array) -> Array:
    (cost, _, late), (points_per_cost, points_per_time) = _outcome(member, managers, futures, seed), member[-2:]
    parts = cost.astype(np.float32) * points_per_cost, late.astype(np.float32) * points_per_time
    return sum(jnp.rint(jnp.minimum(part, _WORST)).astype(np.int32) for part in parts) + _LATE * (late > 0)


def _members(group: Group) -> tuple:
    return group.problems, group.facts, group.uncertainty, group.points_per_cost, group.points_per_time


def outcomes(group: Group, manager: Heaps) -> tuple[Array, Array]:
    """The cost and the makespan that one manager gives each problem."""
    cost, makespan, _ = jax.vmap(_outcome, (0, None, None, None))(_members(group), manager, group.futures, _SCORING)
    return cost[:, 0], makespan[:, 0]


def scores(group: Group, managers: Heaps) -> Array:
    """The score of each manager on each problem, as [problem, manager]."""
    return jax.vmap(_score, (0, None, None, None))(_members(group), managers, group.futures, _SCORING)


def _moved(genome: Genomes, numbers: tuple[Array, Array]) -> Genomes:
    """A threshold stays among the usual values, or it could drift to where its question has only one answer."""
    least, most = jnp.asarray(USUAL)[genome.question].T
    threshold = jnp.clip(genome.threshold + (most - least) / 4 * numbers[0], least, most)
    return genome._replace(
        threshold=jnp.where(genome.question == LEAF, 0, threshold), change=genome.change + numbers[1]
    )


def _trials(group: Group, genome: Genomes, free: tuple[Array, Array], seed: Array) -> tuple[Array, tuple]:
    """The mean score of the trials, and the direction in which it rises; both times the group's weight."""
    seeds = derive(derive(seed, 0), count_up(group.samples * PAIRS)).reshape(-1, PAIRS)
    noise = _NOISE * jax.lax.rsqrt(jnp.log2(is_live(genome.question).sum(dtype=np.float32) + 1))

    def signs_for(nth: int, is_free: Array) -> Array:
        each = derive(seeds, nth).reshape(seeds.shape + (1,) * is_free.ndim)
        bits = derive(each, count_up(is_free.size).reshape(is_free.shape))
        return jnp.where(is_free, (bits & 2).astype(np.int32) - 1, 0)

    signs = tuple(signs_for(nth, is_free) for nth, is_free in enumerate(free))
    moves = jax.tree.map(lambda sign: noise * jnp.concatenate([sign, -sign], axis=1).astype(np.float32), signs)
    tried = jax.vmap(jax.vmap(lambda move: expressed(_moved(genome, move))))(moves)
    sample = below(derive(derive(seed, 1), count_up(group.samples)), group.trained_on)
    members, future_seeds = jax.tree.map(lambda table: table[sample], _members(group)), derive(seeds[:, 0], 2)
    points = jax.vmap(_score, (0, 0, None, 0))(members, tried, np.int32(FUTURES_AT_ONCE), future_seeds)
    rise = jnp.clip(points[:, :PAIRS] - points[:, PAIRS:], -_GREATEST_DIFFERENCE, _GREATEST_DIFFERENCE)
    direction = tuple((rise.reshape(rise.shape + (1,) * (s.ndim - 2)) * s).sum((0, 1), np.int32) for s in signs)
    totals = points.sum(dtype=np.int32), direction
    return jax.tree.map(lambda total: total.astype(np.float32) * group.weight, totals)


def learner_of(genomes: Genomes) -> Learner:
    return Learner(genomes, jax.vmap(OPTIMISER.init)((genomes.threshold, genomes.change)))


def tune(
    groups: Sequence[Group], learners: Learner, tunable: Bool[Array, "term"], seed: UInt32[Array, ""]
) -> tuple[Learner, Float32[Array, "member"]]:
    """One step of every member, and the mean score of its trials. All get the same problems, to compare well."""

    def step(learner: Learner) -> tuple[Learner, Array]:
        genome = learner.genomes
        live = is_live(genome.question)[:, None] & tunable
        free = genome.question != LEAF, live.at[0, -1].set(False)  # a constant in every rule changes no choice
        trials = [_trials(group, genome, free, derive(seed, nth)) for nth, group in enumerate(groups) if group.samples]
        score, direction = jax.tree.map(lambda *parts: sum(parts), *trials)
        (threshold, change), state = OPTIMISER.update(direction, learner.optimiser, (genome.threshold, genome.change))
        size = (_BY_AGE(genome.age) * _BY_STEP(state[0].count)).astype(np.float32)
        as_young_as_its_answers = jnp.pad(size[1::2], (0, len(size) - len(size) // 2))
        return Learner(_moved(genome, (-as_young_as_its_answers * threshold, -size[:, None] * change)), state), score

    return jax.vmap(step)(learners)
