"""The list search. A generation visits some groups in turn.

A visit gives each member a mate, and some passes in which its children may replace it. The search runs in cycles,
each from new members. Over a cycle, children may come ever closer to their mates, and be ever less worse than their
parents.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Int

from dgpjax.kernels.axes import Array, Flag, Keys, Real, Scalar
from dgpjax.kernels.indexing import count_up, loop, row, with_row
from dgpjax.kernels.randomness import derive, step_seed
from dgpjax.runner.incumbent import Incumbent
from dgpjax.runner.log import STOOD_STILL, Log, generations
from dgpjax.scheduler.arrays import ProblemArrays, Shape
from dgpjax.search.lists.breeding import lengths, newcomers
from dgpjax.search.lists.guide import Guide
from dgpjax.search.lists.members import UNSCHEDULED, Members, aim_of
from dgpjax.search.lists.passes import one_pass
from dgpjax.search.lists.population import Population, adapted, mating_pool, selected
from dgpjax.search.lists.visit import PASSES, Group, Tally, Visit, is_settled

WHOLE_BUDGET = 2**20
_PLACEMENTS_A_GENERATION = 2**19


class Search(NamedTuple):
    population: Population
    best: Incumbent
    best_order: Int[Array, "task 1"]
    spread: Scalar
    witness: Scalar
    """Both as in `Tally`."""
    planned: Int[Array, "6"]
    """The host's record of the budget, which the kernel hands back as it is."""


class Course(NamedTuple):
    """How the budget is spent. Shares of it are counted up to WHOLE_BUDGET."""

    trial_share: Scalar
    """A first, short cycle with `trial_groups` gives a good schedule early."""
    trial_groups: Scalar
    cycles: Scalar
    groups: Scalar
    visit_share: Real
    clock_share: Real
    """Under a time limit, the share spent before the call; it grows by `clock_step` a visit."""
    clock_step: Real


class Parameters(NamedTuple):
    key: Keys
    guide: Guide
    course: Course
    schedules_left: Scalar
    target: Scalar
    """The search stands still once a schedule that is on time costs no more."""
    neighbours: Population
    has_neighbours: Flag


def visits_per_generation(shape: Shape, lanes: int) -> int:
    return max(1, _PLACEMENTS_A_GENERATION // (shape.tasks * lanes * PASSES))


def _stage(course: Course, spent: Array) -> tuple[Array, Array, Array]:
    """The cycle, its number of groups, and the share of it that is left."""
    is_trial = spent < course.trial_share
    length = jnp.where(is_trial, course.trial_share, (WHOLE_BUDGET - course.trial_share) // course.cycles + 1)
    since = jnp.where(is_trial, spent, spent - course.trial_share)
    left = (length - since % length).astype(np.float32) / length.astype(np.float32)
    return since // length + ~is_trial, jnp.where(is_trial, course.trial_groups, course.groups), left


def _visited(
    problem: ProblemArrays, parameters: Parameters, population: Population, tally: Tally, number: Array, spent: Array
) -> tuple[Population, Tally]:
    guide = parameters.guide._replace(ticks_per_spend=parameters.guide.ticks_per_spend * population.pressure)
    lanes = population.members.makespan.shape[1]
    seed = derive(step_seed(parameters.key, number), count_up(lanes))
    cycle, groups, share_left = _stage(parameters.course, spent)
    own = number % groups
    was = row(population.cycle, own)  # it may be ahead, where the clock was overestimated

    def parents() -> tuple[Members, Members]:
        abroad = parameters.neighbours, parameters.has_neighbours
        pool = mating_pool(population, own, groups, *abroad, derive(seed[0], 3))
        aim = aim_of(problem, guide, tally.best, share_left)
        return selected(guide, aim, population.group(own), pool, derive(seed, 1))

    members, mates = lax.cond(was < cycle, lambda: (newcomers(problem, guide, derive(seed, 0)),) * 2, parents)
    both_lengths = lengths(problem, members.modes), lengths(problem, mates.modes)
    visit = Visit(mates, *both_lengths, was < cycle, share_left, parameters.target, derive(seed, 2))
    begun = Group(members, members, jnp.zeros(lanes, bool), tally)
    group = loop(0, PASSES, lambda nth, group: one_pass(problem, guide, visit, group, nth), begun)
    visited = Population(
        members=jax.tree.map(lambda table, new: with_row(table, new, own), population.members, group.members),
        cycle=with_row(population.cycle, jnp.maximum(was, cycle), own),
        pressure=adapted(population.pressure, group.members, groups),
    )
    return visited, group.tally


def _costs(problem: ProblemArrays, state: Search) -> Array:
    """[member, 1], for the history: of the first group, with the best schedule in place of its first member."""
    members, best = state.population.members, state.best
    is_shown = (members.shortfall[0] != UNSCHEDULED) & (count_up(members.makespan.shape[1]) > 0)
    return (best.cost + problem.overhead * jnp.where(is_shown, members.makespan[0] - best.makespan, 0))[:, None]


def search_lists(
    problem: ProblemArrays, state: Search, parameters: Parameters, first: Scalar, count: Scalar, is_reversible: Flag
) -> tuple[Search, Log]:
    """`count` generations. Generation 0 is one visit.

    `is_reversible` is the guide's, but shared by the jobs of a wide call, which would else make each pass both ways.
    """
    parameters = parameters._replace(guide=parameters.guide._replace(is_reversible=is_reversible))
    course, lanes = parameters.course, state.population.members.makespan.shape[1]
    visits = visits_per_generation(problem.shape, lanes)

    def generation(carry: tuple[Search, Array], number: Array) -> tuple[tuple[Search, Array], Log]:
        state, left = carry
        stands_still = is_settled(problem, state.best, parameters.target) | (left == 0)

        def visit(nth: Array, carry: tuple[Population, Tally]) -> tuple[Population, Tally]:
            turn = jnp.maximum((number - 1) * visits + 1, 0) + nth
            by_clock = course.clock_share + ((number - first) * visits + nth).astype(np.float32) * course.clock_step
            spent = jnp.minimum(jnp.maximum(turn.astype(np.float32) * course.visit_share, by_clock), WHOLE_BUDGET - 1)
            return _visited(problem, parameters, *carry, turn, spent.astype(np.int32))

        due = jnp.minimum(jnp.where(number == 0, 1, visits), -(-left // (lanes * PASSES))) * ~stands_still
        tally = Tally(state.best, state.best_order, left, np.int32(0), state.spread, state.witness)
        population, tally = loop(0, due, visit, (state.population, tally))
        state = Search(population, tally.best, tally.best_order, tally.spread, tally.witness, state.planned)
        made = jnp.where(stands_still, STOOD_STILL, left - tally.left)
        return (state, tally.left), Log(_costs(problem, state), made[None], tally.on_time[None])

    (state, _), log = generations(generation, (state, parameters.schedules_left), first, count)
    return state, log
