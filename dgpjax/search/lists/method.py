"""The size of the list search's population, its cycles, and the state between calls."""

import math
from dataclasses import dataclass

import numpy as np

from dgpjax.model.result import Run
from dgpjax.runner import runs
from dgpjax.runner.incumbent import no_incumbent
from dgpjax.runner.job import Budget, Instance, Job, Tile
from dgpjax.runner.method import Call, Method
from dgpjax.scheduler.arrays import Shape
from dgpjax.search.lists.guidance import guide_of, is_reversible
from dgpjax.search.lists.members import blank
from dgpjax.search.lists.population import Population
from dgpjax.search.lists.search import WHOLE_BUDGET, Course, Parameters, Search, search_lists, visits_per_generation
from dgpjax.search.lists.visit import PASSES

_FEW_LANES, _MANY_LANES, _MOST_GROUPS = 16, 128, 16
_SECONDS_A_PLACEMENT = 45e-9
"""A guess, which only sizes the population: the clock itself sets the pace."""
_TRIAL_SHARE = 1 / 16
_MOST_CYCLES = 1000


def _members_for(schedules: float, tasks: int) -> float:
    """About as many as converge within so many schedules."""
    return 1.9 * (schedules / tasks) ** 0.7


def _schedules_in(budget: Budget, shape: Shape) -> float:
    by_generations = (budget.last_generation + 1) * visits_per_generation(shape, _MANY_LANES) * _MANY_LANES * PASSES
    return min(budget.schedules, by_generations, budget.seconds / _SECONDS_A_PLACEMENT / shape.tasks)


def _is_reversible(instance: Instance) -> bool:
    return is_reversible(instance.problem)


def _planned(budget: Budget, size: tuple[int, int]) -> np.ndarray:
    return np.array([*size, *np.array([budget.last_generation, budget.schedules], float).view(np.int32)], np.int32)


def _standing(job: Job, state: Search) -> tuple[int, int]:
    makespan, shortfall, deadline = int(state.best.makespan[0]), state.best.shortfall, job.problem.deadline
    assert shortfall is not None
    return int(shortfall[0]) + (0 if deadline is None else max(makespan - deadline, 0)), makespan


@dataclass(frozen=True)
class TaskLists(Method[Search]):
    """Its population and its pace are fitted to the budget."""

    def _size(self, shape: Shape) -> tuple[int, int]:
        """The groups that there is room for, and their lanes. There are few sizes, since each is compiled."""
        settings = self.settings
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
        (groups, lanes), best = self._size(job.shape), no_incumbent(job.shape, 1)
        members = blank(job.shape, lanes, groups)
        population = Population(members, np.full(groups, -1, np.int32), np.ones(members.excess.shape[1], np.float32))
        return Search(population, best, best.mode, np.int32(0), np.int32(0), _planned(job.budget, (groups, lanes)))

    def step(self, job: Job[Search], most: int) -> Call:
        made = 0 if job.evaluations is None else int(job.evaluations[0])
        state, neighbour = job.state, self._neighbour(job)
        if neighbour and _standing(job, neighbour) < _standing(job, state):
            state = state._replace(best=neighbour.best, best_order=neighbour.best_order)
        parameters = Parameters(
            key=job.keys,
            guide=job.instance.derive(guide_of),
            course=self._course(job),
            schedules_left=np.int32(min(job.budget.schedules - made, 2**30)),
            target=job.shape.money(job.bound.cost_units if job.bound else -1),
            neighbours=(neighbour or state).population,
            has_neighbours=np.bool_(neighbour is not None),
        )
        generations = min(most, max(job.generation, 1))  # few, until their time is known
        return Call(search_lists, state, generations, parameters, (parameters.guide.is_reversible,))

    def results(self, job: Job[Search]) -> list[Run]:
        return [runs.best_run(job, 0, self.settings.method, order=job.state.best_order[:, 0])]

    def can_resume(self, job: Job[Search]) -> bool:
        """More time may call for a population of another size."""
        is_same = job.state.planned == _planned(job.budget, self._size(job.shape))
        return bool(is_same[:2].all() if job.budget.is_timed else is_same.all())

    def _neighbour(self, job: Job[Search]) -> Search | None:
        """Islands meet only under a time limit; without one, their timing must not matter."""
        others = [state for island in job.islands if island is not job and (state := island.state)]
        return others[(job.generation + job.island) % len(others)] if others and job.budget.is_timed else None

    def _course(self, job: Job[Search]) -> Course:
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
        return Course(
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
