"""Population annealing of the task order and the modes together.

A generation is some rounds. A round resamples the chains, schedules the tasks before one block of positions once,
and then tries a few moves that start in that block, so each move schedules only what follows it. Lane i aims at
`deadlines[i % len(deadlines)]`, and each deadline keeps the best schedule that any lane finds for it.

`anneal` is the kernel. `Annealing` sets its cycles and temperatures between calls.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import lax
from jaxtyping import Float32, Int

from dgpjax.kernels.axes import Array, Flag, Keys, Lanes, Real, Scalar, Seeds
from dgpjax.kernels.indexing import count_up, loop
from dgpjax.kernels.randomness import below, derive, step_seed, uniform
from dgpjax.runner.incumbent import Incumbent, fitness_of
from dgpjax.runner.job import Instance, Job, Tile
from dgpjax.runner.log import STOOD_STILL, Log, generations
from dgpjax.runner.method import Call
from dgpjax.scheduler.arrays import ProblemArrays, Shape
from dgpjax.scheduler.serial import lateness, schedule, schedule_prefix
from dgpjax.search.annealing import moves
from dgpjax.search.annealing.chains import (
    CHAINS,
    Chains,
    Energy,
    Outcome,
    blank_chains,
    copied,
    energy_change,
    steps_per_round,
)
from dgpjax.search.annealing.scales import scales_of
from dgpjax.search.annealing.starts import Starts, gains_from_the_manager, starting_plans, starts_of, uses_relaxation
from dgpjax.search.costs import changed_extra
from dgpjax.search.evolution.encodings import Trees
from dgpjax.search.evolution.generation import Rules
from dgpjax.search.evolution.method import rules_of
from dgpjax.search.records import DeadlineSearch, no_records, with_records

_PENALTY_STEP = 1.15
_RESTAFFING_SHARE = 0.6
_QUENCH_FROM = 0.85
_TEAM_SHIELD = 0.03  # of the cost
_IDLENESS_WEIGHT = 0.6  # of the overhead

_cooling = optax.join_schedules(
    [optax.exponential_decay(1.0, 850, 0.1), optax.exponential_decay(0.1, 150, 0.05)], boundaries=[850]
)
"""The temperature by thousandths of a cycle: a slow fall to a tenth, then a quench that settles the last cents."""

_CYCLE_AT_32_TASKS = 50
_MOST_RELAXATIONS, _SECONDS_A_RELAXATION = 3, 1.5
_HEAT = 0.55
_AMPLE_MOVES_PER_TASK = 200
_RESAMPLING_AT_30_TASKS = 2


class Clock(NamedTuple):
    """The host's record of the cooling, which the kernel hands back as it is."""

    last_generation: Scalar
    """The end of the budget that the current cycle was cut to fit."""
    cycle_began: Real
    searching_since: Real


class Annealer(NamedTuple):
    chains: Chains
    penalty: Float32[Array, "lane"]
    """The price of a unit of lateness."""
    best: Incumbent
    """It has a lane for each deadline."""
    best_order: Int[Array, "task deadline"]
    clock: Clock


class Parameters(NamedTuple):
    """How one call anneals. Money is in units; a phase runs from 0 to 1 over a cycle."""

    key: Keys
    rules: Rules
    """They breed the trees that some chains start from."""
    deadlines: Int[Array, "deadline"]
    starts: Starts
    target: Scalar
    """The search stands still once a schedule that is on time costs no more."""
    blocks: Scalar
    longest_wait: Scalar | None
    heat: Real
    resampling: Real
    idleness_cap: Scalar
    penalty_range: Float32[Array, "2"]
    cycle_first: Scalar
    phase_step: Real
    clock_phase: Real
    """Under a time limit, the least phase of the call's first round; it grows by `clock_step` a round."""
    clock_step: Real


def rounds_per_generation(shape: Shape) -> int:
    """Large problems get fewer rounds, which keeps a generation short."""
    return min(24, max(1, 24 * 1024 // (shape.tasks * shape.resources)))


def _resampled(problem: ProblemArrays, energy: Energy, chains: Chains, seed: Seeds, rate: Real, phase: Real) -> Chains:
    """A chain becomes a copy of a random rival with a chance in proportion to how much better that is."""
    rival = below(derive(seed, 0), CHAINS)
    gain = -energy_change(problem, energy, copied(problem, chains.outcome, rival), chains.outcome)
    # Early on, a chain is shielded from rivals with another team, so that teams are compared once they are tuned.
    other_team = jnp.any(copied(problem, chains.plans.excluded, rival) != chains.plans.excluded, axis=0)
    shield = jnp.where(other_team, _TEAM_SHIELD * (1 - phase) * chains.outcome.cost.astype(np.float32), 0)
    copies = uniform(derive(seed, 1)) < (gain - shield) * rate
    return copied(problem, chains, jnp.where(copies, rival, count_up(CHAINS)))


def _round(
    problem: ProblemArrays,
    parameters: Parameters,
    state: Annealer,
    seed: Seeds,
    turn: Scalar,
    phase: Real,
    is_fresh: Flag,
) -> tuple[Annealer, Lanes]:
    """Resample the chains and try some moves. Also returns how many of each lane's schedules were on time."""
    tasks = problem.task_count
    by_lane = replace(problem, deadline=jnp.tile(parameters.deadlines, CHAINS // len(parameters.deadlines)))
    temperature = parameters.heat * _cooling(1000 * phase).astype(np.float32)
    idleness = _IDLENESS_WEIGHT * problem.overhead.astype(np.float32) * (phase < _QUENCH_FROM)
    shorter_wins = jnp.where(problem.overhead == 0, temperature / parameters.idleness_cap.astype(np.float32), 0)
    energy = Energy(state.penalty, shorter_wins, idleness, parameters.idleness_cap)
    chains = _resampled(by_lane, energy, state.chains, seed, parameters.resampling / temperature * ~is_fresh, phase)

    nth = jnp.where(is_fresh, 0, turn % parameters.blocks)
    block = moves.Block(
        nth * tasks // parameters.blocks, (nth + 1) * tasks // parameters.blocks, parameters.longest_wait
    )
    before = schedule_prefix(problem, chains.plans, block.first)

    def step(number: Array, carry: tuple[Annealer, Array]) -> tuple[Annealer, Array]:
        state, on_time = carry
        step_bits, unmeasured = derive(seed, number + 2), is_fresh & (number == 0)
        plans = moves.propose(problem, state.chains.plans, state.chains.modes, block, step_bits, unmeasured)
        if plans.extra is not None:  # allowances change only where no prefix has been placed under the old ones
            was = state.chains.outcome
            is_late = lateness(by_lane.deadline, was.makespan, was.shortfall) > 0
            changes = (block.first == 0) & ~unmeasured & (uniform(derive(step_bits, 8)) < _RESTAFFING_SHARE)
            plans = plans._replace(extra=changed_extra(problem, plans.extra, is_late, changes, derive(step_bits, 9)))
        done = schedule(problem, plans, before)
        if plans.extra is not None and done.extra is not None:
            plans = plans._replace(extra=jnp.where(block.first == 0, done.extra, plans.extra))
        outcome = Outcome(done.cost, done.makespan, done.last_finish, done.shortfall)
        tolerance = -temperature * jnp.log(1 - uniform(derive(step_bits, 5)))
        accepts = unmeasured | (energy_change(by_lane, energy, outcome, state.chains.outcome) <= tolerance)
        tried = Chains(plans, done.mode, outcome)
        state = state._replace(chains=jax.tree.map(lambda new, old: jnp.where(accepts, new, old), tried, state.chains))
        schedules = done._replace(last_finish=None)
        best, best_order = with_records(parameters.deadlines, (state.best, state.best_order), schedules, plans.order)
        state = state._replace(best=best, best_order=best_order)
        return state, on_time + (fitness_of(by_lane.deadline, done).lateness == 0)

    start = state._replace(chains=chains), jnp.zeros(CHAINS, np.int32)
    state, on_time = loop(0, steps_per_round(problem.shape), step, start)
    # Each chain hovers around its deadline: lateness grows dearer while it is late and cheaper while it is not.
    is_late = lateness(by_lane.deadline, state.chains.outcome.makespan, state.chains.outcome.shortfall) > 0
    penalty = state.penalty * jnp.where(is_late, np.float32(_PENALTY_STEP), np.float32(1 / _PENALTY_STEP))
    return state._replace(penalty=jnp.clip(penalty, *parameters.penalty_range)), on_time


def anneal(
    problem: ProblemArrays, state: Annealer, parameters: Parameters, first: Scalar, count: Scalar, restarts: Flag
) -> tuple[Annealer, Log]:
    """`count` generations of one cycle. With `restarts` the first of them starts new chains."""
    rounds = rounds_per_generation(problem.shape)

    def generation(state: Annealer, number: Array) -> tuple[Annealer, Log]:
        seed = derive(step_seed(parameters.key, number), count_up(CHAINS))
        is_fresh = restarts & (number == first)
        record = fitness_of(parameters.deadlines, state.best)
        is_settled = (record.cost[0] <= parameters.target) & (record.lateness[0] == 0)

        def restart() -> Annealer:
            plans = starting_plans(
                problem, parameters.rules, parameters.starts, state.best, state.best_order, derive(seed, 0)
            )
            penalty = jnp.full(CHAINS, jnp.sqrt(parameters.penalty_range.prod()))
            return state._replace(chains=state.chains._replace(plans=plans), penalty=penalty)

        def one_round(nth: Array, carry: tuple[Annealer, Array]) -> tuple[Annealer, Array]:
            turn = jnp.maximum(number - parameters.cycle_first, 0) * rounds + nth
            by_clock = (
                parameters.clock_phase + ((number - first) * rounds + nth).astype(np.float32) * parameters.clock_step
            )
            phase = jnp.minimum(jnp.maximum(turn.astype(np.float32) * parameters.phase_step, by_clock), 1)
            state, on_time = _round(
                problem, parameters, carry[0], derive(seed, nth + 1), turn, phase, is_fresh & (nth == 0)
            )
            return state, carry[1] + on_time

        due = jnp.where(number == 0, 1, rounds)
        start = lax.cond(is_fresh, restart, lambda: state), jnp.zeros(CHAINS, np.int32)
        if problem.shape.wide:  # a loop whose length differs between jobs cannot be mapped over them cheaply
            searched, on_time = loop(0, due, one_round, start)
        else:
            searched, on_time = loop(0, due * ~is_settled, one_round, start)
        state = jax.tree.map(lambda old, new: jnp.where(is_settled, old, new), state, searched)
        tried = (due * steps_per_round(problem.shape) * CHAINS).astype(np.int32)
        counts = (jnp.where(is_settled, STOOD_STILL, total)[None] for total in (tried, on_time.sum(dtype=np.int32)))
        return state, Log(state.chains.outcome.cost[:, None], *counts)

    return generations(generation, state, first, count)


def cycle_length(shape: Shape) -> int:
    """The generations of one cooling. Small problems gain more from starting again than from cooling slower."""
    return round(_CYCLE_AT_32_TASKS * (shape.tasks / 32) ** 1.5 * 24 / rounds_per_generation(shape))


def _cycle(shape: Shape, generation: int) -> range:
    """The whole cycle that a generation is in, whatever the budget."""
    length = cycle_length(shape)
    first = max(generation - 1, 0) // length * length + 1
    return range(first, first + length)


@dataclass(frozen=True)
class Annealing(DeadlineSearch[Annealer]):
    """Generation 0 starts the chains; cycles of cooling follow, each from new chains and the last one cut to fit."""

    warm_start: Annealer | None = None
    """The end of an earlier search, whose chains the first cycle takes over."""

    deadlines_per_island = 32

    def tile(self, instance: Instance) -> Tile:
        shape = instance.shape
        schedules = CHAINS * steps_per_round(shape) * rounds_per_generation(shape)
        return Tile(lanes=CHAINS, schedules=schedules, variant=uses_relaxation(instance))

    def prepare(self, jobs: Sequence[Job[Annealer]]) -> float:
        if not jobs[0].instance.derive(gains_from_the_manager):
            return 0.0
        from dgpjax.search.managers.head_start import give_head_starts  # few searches need the managers

        return give_head_starts(jobs)

    def init(self, job: Job[Annealer]) -> Annealer:
        best, clock = no_records(job.shape, len(self.deadlines(job))), Clock(np.int32(0), *np.zeros(2, np.float32))
        return self.warm_start or Annealer(
            blank_chains(job.shape), np.zeros(CHAINS, np.float32), best, best.mode, clock
        )

    def step(self, job: Job[Annealer], most: int) -> Call:
        generation, cycle, was = job.generation, _cycle(job.shape, job.generation), job.state.clock
        restarts = generation == cycle.start > 1 if generation else not self.warm_start
        clock = Clock(
            last_generation=np.int32(job.budget.last_generation),
            cycle_began=np.float32(job.seconds if generation <= 1 or restarts else was.cycle_began),
            searching_since=np.float32(job.seconds if generation <= 1 else was.searching_since),
        )
        count = min(most, cycle.stop - generation) if generation else 1
        return Call(anneal, job.state._replace(clock=clock), count, self._parameters(job, clock), (np.bool_(restarts),))

    def can_resume(self, job: Job[Annealer]) -> bool:
        """A cycle that was cut to fit a smaller budget has cooled too fast."""
        planned = int(job.state.clock.last_generation)
        was_cut = planned != job.budget.last_generation and planned < _cycle(job.shape, job.generation - 1)[-1]
        return job.generation <= 1 or job.budget.is_timed or not was_cut

    def _relaxations(self, job: Job) -> tuple[int, ...]:
        if not uses_relaxation(job.instance):
            return ()
        affordable = 1 if self.warm_start else job.budget.seconds / _SECONDS_A_RELAXATION
        return int(np.clip(affordable, 1, _MOST_RELAXATIONS)), job.island % 2

    def _parameters(self, job: Job[Annealer], clock: Clock) -> Parameters:
        shape, scales = job.shape, job.instance.derive(scales_of)
        deadlines = tuple(math.inf if deadline is None else deadline for deadline in self.deadlines(job))
        tasks, rounds, cycle = len(job.problem.tasks), rounds_per_generation(shape), _cycle(shape, job.generation)
        phase_step = 1 / (rounds * max(1, min(len(cycle), job.budget.last_generation + 1 - cycle.start)))
        clock_phase = clock_step = 0.0
        if job.budget.is_timed and job.generation:
            left = max(job.budget.seconds - float(clock.cycle_began), 1e-9)
            clock_phase = (job.seconds - float(clock.cycle_began)) / left
            if job.generation > 1:
                clock_step = (job.seconds - float(clock.searching_since)) / ((job.generation - 1) * rounds) / left
        # Generation 0 must not depend on the budget, or a larger one could not continue from it.
        step = max(phase_step, clock_step) if job.generation else 1 / len(cycle) / rounds
        # With few moves a task there is no time to recover from heat, or to let weak chains catch up.
        heat = _HEAT * scales.heat * min(1, steps_per_round(shape) / step / tasks / _AMPLE_MOVES_PER_TASK) ** 0.7
        return Parameters(
            key=job.keys,
            rules=rules_of(self.settings, Trees(self.settings.height_for(tasks))),
            deadlines=self.packed_deadlines(job),
            starts=job.instance.derive(starts_of, deadlines, *self._relaxations(job))._replace(managed=job.head_start),
            target=shape.money(job.bound.cost_units if job.bound else -1),
            blocks=np.int32(min(8, -(-tasks // 12))),
            longest_wait=None if shape.plain else np.int32(scales.longest_wait),
            heat=np.float32(heat),
            resampling=np.float32(_RESAMPLING_AT_30_TASKS * max(1, tasks / 30) ** 2 * step * len(set(deadlines))),
            idleness_cap=shape.time(max(1, round(scales.length / 2))),
            penalty_range=np.array([heat / scales.length / 10, 2 * scales.dearest_move], np.float32),
            cycle_first=np.int32(cycle.start),
            phase_step=np.float32(phase_step),
            clock_phase=np.float32(clock_phase),
            clock_step=np.float32(clock_step),
        )
