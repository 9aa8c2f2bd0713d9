"""Annealing chains, one a lane: what they hold, how they compare, and where they start."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Float32, Int

from dgpjax.kernels.axes import Array, ByResource, ByTask, Lanes, Real, Scalar, Seeds
from dgpjax.kernels.indexing import Carry, column, count_up, loop, map_rows, own, reduce_rows, row, take
from dgpjax.kernels.randomness import below, derive, uniform
from dgpjax.runner.incumbent import Incumbent, lanes_of, no_incumbent
from dgpjax.scheduler.arrays import ProblemArrays, Shape
from dgpjax.scheduler.holders import holder_of, may_exclude
from dgpjax.scheduler.plans import Plans
from dgpjax.scheduler.serial import lateness, past
from dgpjax.scheduler.strategies import NAMED, PATIENT
from dgpjax.search.annealing import moves
from dgpjax.search.evolution import generation as evolution
from dgpjax.search.evolution.trees.repair import decode

CHAINS = 128
SEED_MEMBERS = 32
_MANAGED_CHAINS = 32
_PRICED_SHARE = 0.5
_WHOLE_TEAM_SHARE = np.float32(0.25)  # of the priced chains; the others do without those in little demand
_PRICE_WEIGHTS = 5
_LONGEST_CHAIN_FIRST = 1


class Outcome(NamedTuple):
    cost: Lanes
    makespan: Lanes
    last_finish: ByResource
    shortfall: Lanes | None


class Chains(NamedTuple):
    plans: Plans
    modes: ByTask
    """Those that the plans lead to, by position."""
    outcome: Outcome


class Energy(NamedTuple):
    """What is added to the cost, in money units for each unit of time."""

    lateness: Float32[Array, "lane"]
    makespan: Real
    idleness: Real
    idleness_cap: Scalar


class Starts(NamedTuple):
    """What new chains begin with. The first task order is the problem's fixed one."""

    order: Int[Array, "task choice"]
    position: Int[Array, "task choice"]
    price: Float32[Array, "resource lane"]
    use: Float32[Array, "resource lane"]
    """How much of its time is wanted at these prices; 1 if it is free to hire."""
    relaxed: ByTask | None = None
    """Modes whose work just fits the resources' time, by task. They take the place of the evolved trees."""
    managed: Plans | None = None
    """One lane, which gives a manager's schedule again. The last chains start from it."""


def steps_per_round(shape: Shape) -> int:
    """Also the generations of the trees that chains start from. Fewer for the largest problems, to keep to time."""
    return min(8, max(1, 2**19 // (shape.tasks * shape.resources)))


def blank(shape: Shape) -> Chains:
    table = np.zeros((shape.tasks, CHAINS), np.int16)
    by_resource = np.zeros((shape.resources, CHAINS), shape.time)
    outcome = Outcome(np.zeros(CHAINS, shape.money), by_resource[0], by_resource, no_incumbent(shape, CHAINS).shortfall)
    return Chains(
        Plans(
            table,
            by_resource.astype(bool),
            table,
            table,
            by_resource.astype(np.float32),
            None if shape.plain else table,
        ),
        table,
        outcome,
    )


def rise(problem: ProblemArrays, energy: Energy, new: Outcome, old: Outcome) -> Array:
    """The change in energy. The makespan alone is flat almost everywhere, so each resource's end counts as well."""
    shape = problem.shape

    def extras(outcome: Outcome) -> Array:
        def terms(resource: Array) -> Array:
            end = row(outcome.last_finish, resource)
            idle = jnp.where(end > 0, jnp.minimum(outcome.makespan - end, energy.idleness_cap), 0)
            return jnp.stack([past(problem.deadline, end), idle, (end > 0).astype(shape.time)]).astype(np.float32)

        late, idle, used = reduce_rows(jnp.add, terms, shape.resources, shape.wide)
        late += lateness(problem.deadline, outcome.makespan, outcome.shortfall).astype(np.float32)
        return energy.lateness * late - energy.idleness * idle / jnp.maximum(used, 1)

    longer = (new.makespan - old.makespan).astype(np.float32)
    return (new.cost - old.cost).astype(np.float32) + energy.makespan * longer + (extras(new) - extras(old))


def copied(problem: ProblemArrays, tables: Carry, lane: Lanes) -> Carry:
    """Each lane's copy of the chain in `lane`."""

    def copy(table: Array) -> Array:
        if table.ndim == 1:
            return take(table, lane)
        return map_rows(lambda index: take(table, index, lane), len(table), problem.shape.wide)

    return jax.tree.map(copy, tables)


def _evolved_strategies(problem: ProblemArrays, rules: evolution.Rules, seed: Seeds) -> Array:
    keys = derive(seed[: CHAINS // SEED_MEMBERS], column(2))
    population = loop(
        0,
        steps_per_round(problem.shape),
        lambda generation, population: evolution.step(problem, rules, population, generation)[0],
        evolution.in_lanes(evolution.unborn(problem.shape, rules.encoding, SEED_MEMBERS, keys)),
    )
    return decode(problem, population.genomes)


def _led_by(managed: Plans, plans: Plans) -> Plans:
    assert plans.excluded is not None
    is_led = count_up(CHAINS) >= CHAINS - _MANAGED_CHAINS
    led = {
        name: jnp.where(is_led, getattr(managed, name), getattr(plans, name)) for name in ("genes", "order", "position")
    }
    return plans._replace(**led, excluded=jnp.where(is_led, False, plans.excluded))


def starting_plans(
    problem: ProblemArrays, rules: evolution.Rules, starts: Starts, best: Incumbent, best_order: Array, seed: Seeds
) -> Plans:
    """The first lanes are the six strategies. The rest follow prices, a tree or the relaxation, or one random rule.

    Each gets a team to try: at first a random one, and later one that is a step away from the best schedule's.
    """
    shape, lane = problem.shape, count_up(CHAINS)
    group = lane % len(best.cost)
    is_strategy, is_first = lane < NAMED, take(best.makespan, group) == shape.never
    # Prices give a head start. A problem small enough for a second cycle gains more from trying teams.
    is_priced = ~is_strategy & is_first & (uniform(derive(seed, 6)) < _PRICED_SHARE)
    is_guided = ~is_strategy & ~is_priced & ((lane & 2 == 0) | (starts.relaxed is not None and lane >= CHAINS // 4))
    rule = jnp.where(is_priced, PATIENT, jnp.where(is_strategy, lane, moves.random_rule(derive(seed, 0))))
    # The longer a project, the more its finishes differ, so the prices' weight against them is drawn from 1 to 16.
    weight = (1 << below(derive(seed, 7), _PRICE_WEIGHTS)).astype(np.float32)
    price = starts.price * jnp.where(is_priced, weight, np.float32(1))
    choice = jnp.where(is_strategy | is_guided, 0, below(derive(seed, 2), starts.order.shape[1]))
    if starts.relaxed is None:
        guided = _evolved_strategies(problem, rules, derive(seed, 1))
    else:
        choice = jnp.where(is_guided, _LONGEST_CHAIN_FIRST, choice)
        guided = NAMED + own(starts.relaxed, lanes_of(starts.order, choice))
    genes = jnp.where(is_guided, guided, rule.astype(np.int16))

    resource = column(shape.resources)
    holders = jnp.where(best.finish > best.start, holder_of(problem, best_order, best.mode), -1)
    unused = lanes_of((holders != resource[..., None]).all(axis=1), group)
    near_best = moves.restaffed(problem, unused, lanes_of(holders, group), derive(seed, 3), lane & 12 != 0)
    at_random = uniform(derive(derive(seed, 4), resource)) < uniform(derive(seed, 5)) * np.float32(0.6)
    excluded = jnp.where(is_first | (lane & 1 == 0), at_random, near_best)
    excluded = jnp.where(is_priced, starts.use < uniform(derive(seed, 8)) - _WHOLE_TEAM_SHARE, excluded)
    excluded &= ~is_strategy & (resource < problem.resource_count) & may_exclude(problem)[:, None]
    excluded &= ~is_guided | (starts.relaxed is None)
    orders = lanes_of(starts.order, choice), lanes_of(starts.position, choice)
    plans = Plans(genes, excluded, *orders, price, None if shape.plain else jnp.zeros_like(genes))
    return plans if starts.managed is None else _led_by(starts.managed, plans)
