"""Simulated annealing of who does each task and in what sequence, by sweeps that go backward and forward in turn.

Sixteen chains cool side by side, and now and then a worse one becomes a copy of a better one. Three short coolings come
first and give a good schedule early. `resequence` is the kernel, and `Sequencing` sets its pace between calls.
"""

from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Float32, Int

from dgpjax.kernels.axes import Array, Keys, Lanes, Real, Scalar, Seeds
from dgpjax.kernels.indexing import column, count_up, loop, reduce_rows, row, stored, take
from dgpjax.kernels.native import as_one_function
from dgpjax.kernels.randomness import below, derive, step_seed, uniform
from dgpjax.model.problem import Problem
from dgpjax.runner.incumbent import Fitness, Incumbent, fitness_of, fittest, lanes_of, no_incumbent
from dgpjax.runner.job import Instance, Job, Tile
from dgpjax.runner.log import STOOD_STILL, Log, generations
from dgpjax.runner.method import Call
from dgpjax.scheduler.arrays import ProblemArrays, Shape
from dgpjax.scheduler.serial import past
from dgpjax.search.ordering import task_list
from dgpjax.search.records import DeadlineSearch
from dgpjax.search.sequencing.shop import LONG_AGO, Shop, shop_of
from dgpjax.search.sequencing.sweep import Rules, Swept, sweep

CHAINS = 16
_PLACEMENTS_A_GENERATION = 2**19
_FIRST_ROUNDS = 16
_HOT, _COLD, _MARGIN = 0.2, 0.012, 0.25  # of a typical task's length
_AMPLE_ROUNDS_PER_TASK = 2
_RESAMPLING = 0.1
"""The chance in one round to copy a rival that is better by a typical task's length."""
_WEIGHT_STEP = 1.03
_COOLINGS = np.array([-1, 0, 1 / 128, 1 / 16, 1], np.float32)
"""The shares of the budget at which coolings begin and end. Generation 0 is the first."""


class Sequences(NamedTuple):
    """What a chain carries from one round to the next."""

    swept: Swept
    makespan: Lanes
    cost: Lanes
    wage_weight: Float32[Array, "lane"] | None


class Sequencer(NamedTuple):
    sequences: Sequences
    cooling: Scalar
    """The number of the cooling that the chains are in, or -1 before the first."""
    leader: Fitness
    leading_makespan: Scalar
    """These two describe the best schedule of this cooling."""
    best: Incumbent
    best_order: Int[Array, "task 1"]
    last_generation: Scalar
    """The host's record of the budget, which the kernel hands back as it is."""
    witness: Scalar
    """This has no meaning, but `as_one_function` needs it handed back."""


class Parameters(NamedTuple):
    key: Keys
    shop: Shop
    lower_bound: Scalar
    """The search stands still once a schedule that is on time costs no more."""
    temperatures: Float32[Array, "2"]
    """The first and the last of a cooling, in time units."""
    margin: Scalar
    """How far under the best makespan of the cooling the chains aim."""
    resampling: Real
    wage_weights: Float32[Array, "2"]
    """The least and the most overshoot that a money unit may be worth."""
    round_share: Real
    """The share of a fixed budget that one round takes."""
    clock_share: Real
    """Under a time limit, the share spent before the call; it grows by `clock_step` a round."""
    clock_step: Real


def rounds_per_generation(shape: Shape) -> int:
    """A round is a backward sweep and a forward one."""
    return max(1, _PLACEMENTS_A_GENERATION // (2 * CHAINS * shape.tasks))


def _total(problem: ProblemArrays, table: Array, combine: Array = jnp.add) -> Array:
    def term(task: Array) -> Array:
        return jnp.where(task < problem.task_count, row(table, task), 0)

    return reduce_rows(combine, term, problem.shape.tasks, problem.shape.wide, problem.task_count)


def _unscheduled(parameters: Parameters, like: Sequences) -> Sequences:
    """Chains with the quickest modes, whose times only give the order of the first sweep."""
    shop, swept = parameters.shop, like.swept
    time = jnp.broadcast_to((shop.latest_start * 2**16).astype(np.int32)[:, None], swept.start.shape)
    swept = swept._replace(mode=jnp.broadcast_to(shop.first_row[:-1, None], time.shape), start=time, finish=time)
    weights = None if like.wage_weight is None else jnp.full(CHAINS, jnp.sqrt(parameters.wage_weights.prod()))
    return like._replace(swept=swept, wage_weight=weights)


def _order(problem: ProblemArrays, shop: Shop, last: Swept, backward: Array, seed: Seeds) -> Array:
    """The last sweep's tasks in reverse, each by some moment of its work, so that every sequence is kept."""
    is_task, lean = column(problem.shape.tasks) < problem.task_count, stored(uniform(derive(seed, 0)))
    inside = jnp.floor(jnp.maximum(last.finish - last.start - 1, 0).astype(np.float32) * lean).astype(np.int32)
    moment = stored(inside - last.finish)
    first, final = jnp.where(is_task, moment, -LONG_AGO).min(), jnp.where(is_task, moment, LONG_AGO).max()
    tie_break = uniform(derive(stored(derive(seed, 1)), column(problem.shape.tasks)))
    keys = ((moment - first).astype(np.float32) + tie_break) * (1 / (final - first + 1).astype(np.float32))
    return task_list(problem, shop.link_owner, keys, backward)


def _priced(problem: ProblemArrays, shop: Shop, sequences: Sequences) -> Sequences:
    swept, money = sequences.swept, problem.shape.money
    makespan = _total(problem, swept.finish, jnp.maximum)
    hired = jnp.where(swept.free[:-1] > 0, problem.hire_cost[:, None], 0).sum(axis=0, dtype=money)
    cost = _total(problem, take(shop.cost, swept.mode)) + hired + problem.overhead * makespan.astype(money)
    return sequences._replace(makespan=makespan, cost=cost)


def _recorded(problem: ProblemArrays, shop: Shop, state: Sequencer) -> Sequencer:
    """Keep the best of the cooling and the best of all. Among equal costs the shorter schedule wins."""
    shape, (swept, makespan, cost, _) = problem.shape, state.sequences
    fitness = Fitness(past(problem.deadline.astype(np.int32), makespan)[:, None], cost[:, None])
    cheapest = fitness.of(fittest(fitness))
    lane = jnp.where(cheapest.beats(fitness)[:, 0], -LONG_AGO, makespan).argmin(keepdims=True).astype(np.int32)
    shortest = take(makespan, lane)

    def beats(record: Fitness, its_makespan: Array) -> Array:
        return (cheapest.beats(record) | (~record.beats(cheapest) & (shortest < its_makespan)))[0]

    def replaced() -> tuple[Incumbent, Array]:
        start, finish = (lanes_of(table, lane).astype(shape.time) for table in (swept.start, swept.finish))
        shortfall = None if shape.plain else jnp.zeros(1, np.int32)
        labels = take(shop.label, lanes_of(swept.mode, lane))
        best = Incumbent(labels, start, finish, shortest.astype(shape.time), cheapest.cost, shortfall)
        return best, column(shape.tasks, np.int16)

    is_record = beats(fitness_of(problem.deadline, state.best), state.best.makespan)
    best, best_order = lax.cond(is_record, replaced, lambda: (state.best, state.best_order))
    leads = beats(state.leader, state.leading_makespan)
    return state._replace(
        leader=jax.tree.map(lambda new, old: jnp.where(leads, new, old), cheapest, state.leader),
        leading_makespan=jnp.where(leads, shortest[0], state.leading_makespan),
        best=best,
        best_order=best_order,
    )


def _resampled(problem: ProblemArrays, parameters: Parameters, sequences: Sequences, seed: Seeds) -> Sequences:
    """A chain becomes a copy of a random rival with a chance in proportion to how much better that is."""
    shop, makespan = parameters.shop, sequences.makespan
    if sequences.wage_weight is None:
        work = _total(problem, take(shop.work, sequences.swept.mode).astype(np.float32))
        energy = makespan.astype(np.float32) + work / jnp.maximum(problem.resource_count, 1).astype(np.float32)
    else:
        late = past(problem.deadline.astype(np.int32), makespan).astype(np.float32)
        dearer = (sequences.cost - sequences.cost.min()).astype(np.float32)
        energy = dearer / jnp.maximum(problem.overhead.astype(np.float32), 1 / sequences.wage_weight.max()) + 2 * late
    rival = below(derive(seed, 0), CHAINS)
    copies = uniform(derive(seed, 1)) < (energy - take(energy, rival)) * parameters.resampling
    lane = jnp.where(copies, rival, count_up(CHAINS))
    return lax.cond(
        copies.any(), lambda: jax.tree.map(lambda table: lanes_of(table, lane), sequences), lambda: sequences
    )


def _round(problem: ProblemArrays, parameters: Parameters, state: Sequencer, spent: Real, seed: Seeds) -> Sequencer:
    """`spent` is the share of the budget so far, and is negative in generation 0."""
    shop, (hot, cold) = parameters.shop, parameters.temperatures
    cooling = jnp.maximum((spent >= _COOLINGS[1:-1]).sum(dtype=np.int32), state.cooling)
    begin, end = row(_COOLINGS, cooling), row(_COOLINGS, cooling + 1)
    # With few rounds for its tasks, a chain has no time to recover from heat.
    rounds = (end - begin) / jnp.maximum(parameters.round_share, parameters.clock_step)
    rounds = jnp.where(cooling == 0, _FIRST_ROUNDS, rounds) / problem.task_count.astype(np.float32)
    hot = jnp.maximum(hot * jnp.sqrt(jnp.minimum(rounds / _AMPLE_ROUNDS_PER_TASK, 1)), cold)
    temperature = hot * (cold / hot) ** jnp.clip((spent - begin) / (end - begin), 0, 1)
    is_new = cooling > state.cooling
    sequences = lax.cond(is_new, lambda: _unscheduled(parameters, state.sequences), lambda: state.sequences)
    deadline = jnp.minimum(problem.deadline.astype(np.int32), -LONG_AGO // 2)
    target = jnp.minimum(state.leading_makespan, deadline + 1) - parameters.margin
    if sequences.wage_weight is not None:
        target = jnp.where((problem.overhead == 0) & (problem.deadline < problem.shape.never), deadline, target)
    target, end = jnp.full(CHAINS, target), jnp.where(is_new, 0, sequences.makespan)

    def one_way(nth: Array, swept: Swept) -> Swept:
        rules = Rules(nth == 0, end, target, temperature, sequences.wage_weight, ~is_new)
        order = _order(problem, shop, swept, rules.backward, derive(seed, 2 + nth))
        return sweep(problem, shop, rules, swept, order, derive(seed, 4 + nth))

    sequences = _priced(problem, shop, sequences._replace(swept=loop(0, 2, one_way, sequences.swept)))
    if sequences.wage_weight is not None:
        # Wages weigh more while a chain is on time, and else less, so that it hovers around the deadline.
        step = jnp.where(sequences.makespan > deadline, np.float32(1 / _WEIGHT_STEP), np.float32(_WEIGHT_STEP))
        sequences = sequences._replace(wage_weight=jnp.clip(sequences.wage_weight * step, *parameters.wage_weights))
    leader = state.leader._replace(lateness=jnp.where(is_new, -LONG_AGO, state.leader.lateness))
    state = _recorded(problem, shop, state._replace(sequences=sequences, cooling=cooling, leader=leader))
    return state._replace(sequences=_resampled(problem, parameters, sequences, derive(seed, 0)))


def _generations(
    problem: ProblemArrays, state: Sequencer, parameters: Parameters, first: Scalar, count: Scalar
) -> tuple[Sequencer, Log]:
    rounds = rounds_per_generation(problem.shape)

    def generation(state: Sequencer, number: Array) -> tuple[Sequencer, Log]:
        seed, record = step_seed(parameters.key, number), fitness_of(problem.deadline, state.best)
        is_settled = (record.cost[0] <= parameters.lower_bound) & (record.lateness[0] == 0)

        def one_round(nth: Array, carry: tuple[Sequencer, Array]) -> tuple[Sequencer, Array]:
            by_count = ((number - 1).astype(np.float32) * rounds + nth.astype(np.float32)) * parameters.round_share
            by_clock = ((number - first) * rounds + nth).astype(np.float32) * parameters.clock_step
            spent = jnp.maximum(by_count, parameters.clock_share + by_clock)
            spent = jnp.where(number == 0, nth.astype(np.float32) / _FIRST_ROUNDS - 1, spent)
            state = _round(problem, parameters, carry[0], spent, derive(derive(seed, nth), count_up(CHAINS)))
            return state, carry[1] + (state.sequences.makespan <= problem.deadline).sum(dtype=np.int32)

        due = (jnp.where(number == 0, _FIRST_ROUNDS, rounds) * ~is_settled).astype(np.int32)
        state, on_time = loop(0, due, one_round, (state, np.int32(0)))
        made = jnp.where(is_settled, STOOD_STILL, 2 * CHAINS * due)
        return state, Log(state.sequences.cost[:, None], made[None], 2 * jnp.atleast_1d(on_time))

    return generations(generation, state, first, count)


def resequence(
    problem: ProblemArrays, state: Sequencer, parameters: Parameters, first: Scalar, count: Scalar
) -> tuple[Sequencer, Log]:
    """`count` generations. No placer is called, so on a CPU all of it is one native function."""
    if problem.shape.wide or problem.shape.placer == "gaps":  # the runner has seen to that
        return _generations(problem, state, parameters, first, count)
    arguments = jax.tree.map(lambda leaf: leaf if leaf.size else None, (problem, state, parameters, first, count))
    (state, log), witness = as_one_function(_generations)(*arguments)
    return state._replace(witness=witness), log


def _traits(instance: Instance) -> tuple:
    """All that the program is compiled for, beyond the problem's shape."""
    leaves, structure = jax.tree.flatten(instance.derive(shop_of))
    return structure, tuple(leaf.shape for leaf in leaves), instance.problem.has_fixed_labour


def _wage_weights(problem: Problem) -> np.ndarray:
    """The resources share the overhead, so a unit of one's time is worth about its part of that."""
    table, resources = problem.mode_table, max(len(problem.resources), 1)
    wages = table.cost.sum(dtype=float) / max(table.duration.sum(), 1) * resources
    most = 0.6 * resources / max(problem.money.overhead, wages / 64, 1e-3)
    return np.array([min(most, 0.6 * resources / max(wages, 1e-3)) / 8, most], np.float32)


@dataclass(frozen=True)
class Sequencing(DeadlineSearch[Sequencer]):
    """The host's side of the search, which always aims at the problem's own deadline.

    From a checkpoint that another search wrote, it keeps the best schedule and starts its own chains beside it.
    """

    deadlines_per_island = 1

    def tile(self, instance: Instance) -> Tile:
        schedules = 2 * CHAINS * max(rounds_per_generation(instance.shape), _FIRST_ROUNDS)
        return Tile(lanes=CHAINS, schedules=schedules, variant=instance.derive(_traits))

    def init(self, job: Job[Sequencer]) -> Sequencer:
        shape, shop, best = job.shape, job.instance.derive(shop_of), no_incumbent(job.shape, 1)
        times = np.zeros((shape.tasks, CHAINS), np.int32)
        swept = Swept(
            mode=times,
            start=times,
            finish=times,
            ready=times,
            least_finish=None if shop.links.to_finish is None else times,
            team_free=np.tile(times, (len(shop.team), 1)),
            free=np.zeros((shape.resources + 1, CHAINS), np.int32),
        )
        weights = None if job.problem.has_fixed_labour else np.zeros(CHAINS, np.float32)
        sequences = Sequences(swept, times[0], np.zeros(CHAINS, shape.money), weights)
        leader, last = Fitness(np.zeros(1, np.int32), best.cost), np.int32(job.budget.last_generation)
        return Sequencer(sequences, np.int32(-1), leader, np.int32(0), best, best.mode, last, np.int32(0))

    def step(self, job: Job[Sequencer], most: int) -> Call:
        budget, shop, rounds = job.budget, job.instance.derive(shop_of), rounds_per_generation(job.shape)
        is_paced = budget.is_timed and job.generation > 1
        parameters = Parameters(
            key=job.keys,
            shop=shop,
            lower_bound=job.shape.money(job.bound.cost_units if job.bound else -1),
            temperatures=np.array([_HOT, _COLD], np.float32) * shop.typical_length,
            margin=np.int32(1 + _MARGIN * shop.typical_length),
            resampling=np.float32(_RESAMPLING / shop.typical_length),
            wage_weights=_wage_weights(job.problem),
            round_share=np.float32(1 / max(budget.last_generation * rounds, 1)),
            clock_share=np.float32(job.seconds / budget.seconds),
            clock_step=np.float32(job.seconds / job.generation / rounds / budget.seconds if is_paced else 0),
        )
        return Call(resequence, job.state, min(most, max(job.generation, 1)), parameters)  # few, until they are timed

    def can_resume(self, job: Job[Sequencer]) -> bool:
        """The budget sets the pace of the coolings, so a run with another budget starts again."""
        return job.budget.is_timed or job.generation <= 1 or job.state.last_generation == job.budget.last_generation
