"""The list search: a genetic algorithm on activity lists, with forward and backward justification.

A generation visits some groups of the population in turn. A visit gives each member a mate, and some passes in which
its children may replace it. The search runs in cycles, each from new members. As a cycle goes on, children may come
closer to their mates, and must come closer to beating their parents.

`search_lists` is the kernel. `TaskLists` sizes the population to the budget and sets the pace between calls.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Int

from dgpjax.kernels.axes import Array, Flag, Keys, Real, Scalar
from dgpjax.kernels.indexing import count_up, loop, row, with_row
from dgpjax.kernels.randomness import derive, step_seed
from dgpjax.model.settings import Settings
from dgpjax.runner.incumbent import Incumbent
from dgpjax.runner.job import Budget, Instance, Job, Tile
from dgpjax.runner.log import STOOD_STILL, Log, generations
from dgpjax.runner.method import Call
from dgpjax.scheduler.arrays import ProblemArrays, Shape
from dgpjax.search.lists.breeding import lengths, newcomers
from dgpjax.search.lists.guide import Guide, guide_of, is_reversible
from dgpjax.search.lists.passes import PASSES, Group, Progress, Visit, is_settled, one_pass
from dgpjax.search.lists.population import (
    UNSCHEDULED,
    Members,
    Population,
    adapted_cost_pressure,
    adapted_pressure,
    blank,
    mating_pool,
    selected,
    target_of,
)
from dgpjax.search.records import DeadlineSearch, Orders, no_records

WHOLE_BUDGET = 2**20
_PLACEMENTS_A_GENERATION = 2**19

_FEW_LANES, _MANY_LANES, _MOST_GROUPS = 16, 128, 16
_SECONDS_A_PLACEMENT = 45e-9
"""A guess, which only sizes the population: the clock itself sets the pace."""
_TRIAL_SHARE = 1 / 16
_MOST_CYCLES = 1000


class Search(NamedTuple):
    population: Population
    best: Incumbent
    best_order: Orders
    spread: Scalar
    witness: Scalar
    """`Progress` explains these two."""
    planned: Int[Array, "6"]
    """The host's record of the budget, which the kernel hands back as it is."""


class Pace(NamedTuple):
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
    deadlines: Int[Array, "deadline"]
    guide: Guide
    pace: Pace
    schedules_left: Scalar
    lower_bound: Scalar
    """The search stands still once a schedule that is on time costs no more."""
    neighbours: Population
    has_neighbours: Flag


def visits_per_generation(shape: Shape, lanes: int) -> int:
    return max(1, _PLACEMENTS_A_GENERATION // (shape.tasks * lanes * PASSES))


def _stage(pace: Pace, spent: Array) -> tuple[Array, Array, Array]:
    """The cycle, its number of groups, and the share of it that is left."""
    is_trial = spent < pace.trial_share
    length = jnp.where(is_trial, pace.trial_share, (WHOLE_BUDGET - pace.trial_share) // pace.cycles + 1)
    since = jnp.where(is_trial, spent, spent - pace.trial_share)
    left = (length - since % length).astype(np.float32) / length.astype(np.float32)
    return since // length + ~is_trial, jnp.where(is_trial, pace.trial_groups, pace.groups), left


def _visited(
    problem: ProblemArrays,
    parameters: Parameters,
    population: Population,
    progress: Progress,
    number: Array,
    spent: Array,
) -> tuple[Population, Progress]:
    guide = parameters.guide._replace(ticks_per_spend=parameters.guide.ticks_per_spend * population.pressure)
    if population.cost_pressure is not None:
        guide = guide._replace(ticks_per_money=guide.ticks_per_money * population.cost_pressure)
    lanes = population.members.makespan.shape[1]
    seed = derive(step_seed(parameters.key, number), count_up(lanes))
    cycle, groups, share_left = _stage(parameters.pace, spent)
    own = number % groups
    was = row(population.cycle, own)  # it may be ahead, where the clock was overestimated

    def parents() -> tuple[Members, Members]:
        abroad = parameters.neighbours, parameters.has_neighbours
        pool = mating_pool(population, own, groups, *abroad, derive(seed[0], 3))
        target = target_of(problem, guide, progress.best, share_left, lanes)
        return selected(guide, target, population.group(own), pool, derive(seed, 1))

    members, mates = lax.cond(was < cycle, lambda: (newcomers(problem, guide, derive(seed, 0)),) * 2, parents)
    both_lengths = lengths(problem, members.modes), lengths(problem, mates.modes)
    visit = Visit(mates, *both_lengths, was < cycle, share_left, parameters.lower_bound, derive(seed, 2))
    begun = Group(members, members, jnp.zeros(lanes, bool), progress)
    group = loop(0, PASSES, lambda nth, group: one_pass(problem, guide, visit, group, nth), begun)
    visited = Population(
        members=jax.tree.map(lambda table, new: with_row(table, new, own), population.members, group.members),
        cycle=with_row(population.cycle, jnp.maximum(was, cycle), own),
        pressure=adapted_pressure(population.pressure, group.members, groups),
        cost_pressure=None,
    )
    if population.cost_pressure is not None:
        deadline = jnp.tile(problem.deadline, lanes // len(problem.deadline))
        pressure = adapted_cost_pressure(population.cost_pressure, group.members, deadline, groups)
        visited = visited._replace(cost_pressure=pressure)
    return visited, group.progress


def _costs(problem: ProblemArrays, state: Search) -> Array:
    """The first group's costs for the history, as [member, 1]. The best schedule stands in for the first member."""
    members, best = state.population.members, state.best
    is_shown = (members.shortfall[0] != UNSCHEDULED) & (count_up(members.makespan.shape[1]) > 0)
    if members.cost is not None:
        return jnp.where(is_shown, members.cost[0], best.cost[0])[:, None]
    return (best.cost + problem.overhead * jnp.where(is_shown, members.makespan[0] - best.makespan, 0))[:, None]


def search_lists(
    problem: ProblemArrays, state: Search, parameters: Parameters, first: Scalar, count: Scalar, is_reversible: Flag
) -> tuple[Search, Log]:
    """`count` generations. Generation 0 is one visit.

    `is_reversible` is the guide's, but shared by the jobs of a wide call, which would else make each pass both ways.
    """
    problem = replace(problem, deadline=parameters.deadlines)
    parameters = parameters._replace(guide=parameters.guide._replace(is_reversible=is_reversible))
    pace, lanes = parameters.pace, state.population.members.makespan.shape[1]
    visits = visits_per_generation(problem.shape, lanes)

    def generation(carry: tuple[Search, Array], number: Array) -> tuple[tuple[Search, Array], Log]:
        state, left = carry
        stands_still = is_settled(problem, state.best, parameters.lower_bound) | (left == 0)

        def visit(nth: Array, carry: tuple[Population, Progress]) -> tuple[Population, Progress]:
            turn = jnp.maximum((number - 1) * visits + 1, 0) + nth
            by_clock = pace.clock_share + ((number - first) * visits + nth).astype(np.float32) * pace.clock_step
            spent = jnp.minimum(jnp.maximum(turn.astype(np.float32) * pace.visit_share, by_clock), WHOLE_BUDGET - 1)
            return _visited(problem, parameters, *carry, turn, spent.astype(np.int32))

        due = jnp.minimum(jnp.where(number == 0, 1, visits), -(-left // (lanes * PASSES))) * ~stands_still
        progress = Progress(state.best, state.best_order, left, np.int32(0), state.spread, state.witness)
        population, progress = loop(0, due, visit, (state.population, progress))
        state = Search(population, progress.best, progress.best_order, progress.spread, progress.witness, state.planned)
        made = jnp.where(stands_still, STOOD_STILL, left - progress.left)
        return (state, progress.left), Log(_costs(problem, state), made[None], progress.on_time[None])

    (state, _), log = generations(generation, (state, parameters.schedules_left), first, count)
    return state, log


def _members_for(schedules: float, tasks: int) -> float:
    """The size of a population that converges within about so many schedules."""
    return 1.9 * (schedules / tasks) ** 0.7


def _schedules_in(budget: Budget, shape: Shape) -> float:
    by_generations = (budget.last_generation + 1) * visits_per_generation(shape, _MANY_LANES) * _MANY_LANES * PASSES
    return min(budget.schedules, by_generations, budget.seconds / _SECONDS_A_PLACEMENT / shape.tasks)


def _is_reversible(instance: Instance) -> bool:
    return is_reversible(instance.problem)


def _planned(budget: Budget, size: tuple[int, int]) -> np.ndarray:
    return np.array([*size, *np.array([budget.last_generation, budget.schedules], float).view(np.int32)], np.int32)


def _standing(deadlines: np.ndarray, state: Search) -> tuple[int, int, int]:
    best = state.best
    assert best.shortfall is not None
    makespan = int(best.makespan[0])
    return int(best.shortfall[0]) + max(makespan - int(deadlines[0]), 0), int(best.cost[0]), makespan


@dataclass(frozen=True)
class TaskLists(DeadlineSearch[Search]):
    """The host's side of the list search, which fits the population and the pace to the budget."""

    sized_for: Settings | None = None
    """The budget to make room for, where searches with different budgets are to share one compiled program."""

    deadlines_per_island = _FEW_LANES

    def _size(self, shape: Shape) -> tuple[int, int]:
        """The groups that there is room for, and their lanes. There are few sizes, since each is compiled."""
        settings = self.sized_for or self.settings
        budget = Budget(settings.last_generation, settings.time_limit or math.inf, settings.schedules or math.inf)
        members = _members_for(_schedules_in(budget, shape), shape.tasks)
        if members < 0.75 * _MANY_LANES:
            return 8, _FEW_LANES
        return (2 if members < 2.5 * _MANY_LANES else _MOST_GROUPS), _MANY_LANES

    def tile(self, instance: Instance) -> Tile:
        groups, lanes = self._size(instance.shape)
        schedules = visits_per_generation(instance.shape, lanes) * lanes * PASSES
        variant = instance.derive(_is_reversible)
        return Tile(lanes=groups * lanes, schedules=schedules, counts=True, variant=variant, at_once=lanes)

    def init(self, job: Job[Search]) -> Search:
        (groups, lanes), best = self._size(job.shape), no_records(job.shape, len(self.deadlines(job)))
        members = blank(job.shape, lanes, groups)
        pressure, cost_pressure = np.ones(members.excess.shape[1], np.float32), np.ones(lanes, np.float32)
        cycle = np.full(groups, -1, np.int32)
        population = Population(members, cycle, pressure, cost_pressure if job.shape.has_extra else None)
        return Search(population, best, best.mode, np.int32(0), np.int32(0), _planned(job.budget, (groups, lanes)))

    def step(self, job: Job[Search], most: int) -> Call:
        made = 0 if job.evaluations is None else int(job.evaluations[0])
        state, neighbour = job.state, self._neighbour(job)
        deadlines = self.packed_deadlines(job)
        if neighbour and len(self.wanted) <= 1 and _standing(deadlines, neighbour) < _standing(deadlines, state):
            state = state._replace(best=neighbour.best, best_order=neighbour.best_order)
        parameters = Parameters(
            key=job.keys,
            deadlines=deadlines,
            guide=job.instance.derive(guide_of),
            pace=self._pace(job),
            schedules_left=np.int32(min(job.budget.schedules - made, 2**30)),
            lower_bound=job.shape.money(job.bound.cost_units if job.bound else -1),
            neighbours=(neighbour or state).population,
            has_neighbours=np.bool_(neighbour is not None),
        )
        generations = min(most, max(job.generation, 1))  # few, until their time is known
        return Call(search_lists, state, generations, parameters, (parameters.guide.is_reversible,))

    def can_resume(self, job: Job[Search]) -> bool:
        """More time may call for a population of another size."""
        is_same = job.state.planned == _planned(job.budget, self._size(job.shape))
        return bool(is_same[:2].all() if job.budget.is_timed else is_same.all())

    def _neighbour(self, job: Job[Search]) -> Search | None:
        """Islands meet only under a time limit; without one, their timing must not matter."""
        others = [state for island in job.islands if island is not job and (state := island.state)]
        return others[(job.generation + job.island) % len(others)] if others and job.budget.is_timed else None

    def _pace(self, job: Job[Search]) -> Pace:
        budget, tasks = job.budget, len(job.problem.tasks)
        room, lanes = self._size(job.shape)
        visits = visits_per_generation(job.shape, lanes)
        islands = max(len(job.islands), 1) if budget.is_timed else 1

        def groups_for(share: float) -> int:
            members = _members_for(share * islands * _schedules_in(budget, job.shape), tasks) / islands
            return max(1, round(members / lanes))

        has_trial = groups_for(1) * lanes > 4 * _MANY_LANES
        cycles = next((n for n in range(1, _MOST_CYCLES) if groups_for(1 / n) <= 1.5 * room), _MOST_CYCLES)
        clock_step = 0.0
        if budget.is_timed and job.generation > 1:
            clock_step = job.seconds / job.generation / visits / budget.seconds
        return Pace(
            trial_share=np.int32(has_trial * WHOLE_BUDGET * _TRIAL_SHARE / cycles),
            trial_groups=np.int32(min(groups_for(_TRIAL_SHARE / cycles), room)),
            cycles=np.int32(cycles),
            groups=np.int32(min(groups_for(1 / cycles), room)),
            visit_share=np.float32(
                WHOLE_BUDGET / min(budget.last_generation * visits + 1, budget.schedules / lanes / PASSES)
            ),
            clock_share=np.float32(WHOLE_BUDGET * job.seconds / budget.seconds),
            clock_step=np.float32(WHOLE_BUDGET * clock_step),
        )
