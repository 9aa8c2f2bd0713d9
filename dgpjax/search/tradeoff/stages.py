"""The cost/time curve, and the best plan for the problem's own deadline."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dgpjax.bounds import strong_bound
from dgpjax.bounds.verdict import with_bound
from dgpjax.model.execution import Execution
from dgpjax.model.problem import Problem
from dgpjax.model.result import Result, Run
from dgpjax.model.settings import Settings
from dgpjax.runner import bounding, runs
from dgpjax.runner.execution.devices import Devices
from dgpjax.runner.job import Instance
from dgpjax.runner.search import search, search_stage
from dgpjax.runner.solver import Solver
from dgpjax.search.annealing.search import Annealer
from dgpjax.search.hybrid import hybrid
from dgpjax.search.tradeoff.frontier import DEADLINES_PER_ISLAND, Frontier, Point, points_of, thinned, undominated

_SHARES = {"fastest and cheapest": 1, "cost/time curve": 3, "the plan": 4, "nearby deadlines": 2, "bound": 0.4}
_FIRST_BOUND_SHARE = 0.25
_NEIGHBOURS = (0, -1, -2, -3, -5, -7, -10, 5)
_FREE_COMPILING, _LEAST_SEARCH = 0.1, 0.5
"""Shares of the time limit: compiling beyond the first comes out of the search, which keeps the second."""
_FEW_TASKS, _GENERATIONS_A_TASK = 10, 2
_SMALL_PROJECT, _SCHEDULES_A_PAIR, _FEWEST_SCHEDULES = 30, 1500, 200_000
"""A search of a small project has nothing left to find long before its time is up."""


@dataclass(frozen=True)
class Tradeoff:
    result: Result
    """One run: the cheapest schedule that meets the deadline, the shorter among equals, or else the least late."""
    curve: tuple[Run, ...]
    """The schedules that no other found beats on both makespan and cost, from the fastest to the cheapest."""


def _spread(soonest: int, latest: int, count: int) -> list[int | None]:
    """Every deadline if there are few; otherwise closer together at the fast end, where cost changes most."""
    spare = max(0, latest - soonest - (count - 2))
    steps = np.arange(count - 1)
    deadlines = soonest + steps + np.round(spare * (steps / steps[-1]) ** 2).astype(int)
    return [*deadlines[deadlines <= latest].tolist(), None]


def _around(makespan: int, soonest: int) -> list[int | None]:
    """In time units, or in coarser steps for a long project."""
    step = max(1, makespan // 250)
    return list(dict.fromkeys(max(soonest, makespan + step * offset) for offset in _NEIGHBOURS))


def tradeoff(
    problem: Problem,
    *,
    time_limit: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    device: str = "auto",
    progress: bool = False,
) -> Tradeoff:
    """The searches share `time_limit`, or make `generations` each."""
    settings = Settings(method="hybrid", time_limit=time_limit, generations=generations, seed=seed)
    execution = Execution(device=device, progress=progress)
    if problem.only_makespan_matters:
        return _fastest(problem, settings, execution)
    return _Stages(problem, settings, execution).run()


def _fastest(problem: Problem, settings: Settings, execution: Execution) -> Tradeoff:
    """The curve is one point. Where time is free, the search is still told to save it."""
    if settings.time_limit and settings.generations is None and len(problem.tasks) <= _SMALL_PROJECT:
        settings = replace(settings, schedules=max(_SCHEDULES_A_PAIR * len(problem.tasks) ** 2, _FEWEST_SCHEDULES))
    if problem.money.overhead:
        result = search([problem], hybrid(settings), execution)
        return Tradeoff(result, result.runs)
    result = search([replace(problem, overhead=float(problem.money.unit))], hybrid(settings), execution)
    found = result.best
    details = {"evaluations": found.evaluations}
    run = runs.checked_run(problem, found.schedule, None, 0, found.method, **details)
    run = replace(run, status="optimal" if run.meets_deadline else found.status, lower_bound=run.cost)
    run = replace(run, history=np.array([[run.cost] * 3 + [run.meets_deadline]], float))
    return Tradeoff(replace(result, problems=(problem,), runs=(run,)), (run,))


class _Stages:
    """Four searches share one compiled program: for the curve's ends, the curve, the deadline and its neighbours."""

    def __init__(self, problem: Problem, settings: Settings, execution: Execution) -> None:
        self.settings, self.execution, self.devices = settings, execution, Devices(execution)
        self.begun, self.compiling = time.perf_counter(), 0.0
        self.instance = Instance(problem, self.devices.wide)
        self.points: list[Point] = []
        self.evaluations = 0

    def run(self) -> Tradeoff:
        problem, solver = self.instance.problem, hybrid(self.settings)
        limit, bounds = self.settings.time_limit, [self.instance.derive(bounding.quick)]
        if limit:  # a busy machine may leave no time for it at the end
            bounds.append(strong_bound(problem, None, _FIRST_BOUND_SHARE * limit))
        earliest = bounds[0].earliest_finish
        self._search("fastest and cheapest", [earliest, None])
        ends, count = (
            undominated(self.points),
            DEADLINES_PER_ISLAND * min(solver.islands_per_run(self.devices.slots), 2),
        )
        soonest = max(earliest, ends[0].makespan - 2)
        if self._has_left(1 / 2):
            self._search("cost/time curve", _spread(soonest, ends[-1].makespan, count))
        planned = self._search("the plan", [problem.deadline]).job
        # The plan got more search than the curve, so without this a week sooner would look dearer than it is.
        if self._has_left(0):
            self._search("nearby deadlines", _around(self._best().makespan, soonest), planned.state)

        chosen = self._best()
        bounds.append(strong_bound(problem, None if chosen.rank[0] else chosen.cost, self._seconds_for("bound")))
        bound = bounding.strongest(reversed(bounds))
        seconds = time.perf_counter() - self.begun - self.compiling
        history = None if planned.history is None else planned.history[..., 0]
        best = with_bound(problem, replace(chosen.checked(), evaluations=self.evaluations, history=history), bound)
        curve = (point.checked() for point in thinned(undominated(self.points), chosen))
        result = Result((problem,), (best,), solver.reported_settings(), seconds, self.devices.name)
        return Tradeoff(result, tuple(replace(run, evaluations=0, history=None) for run in curve))

    def _best(self) -> Point:
        return min(self.points, key=lambda point: point.rank)

    def _seconds_left(self, limit: float) -> float:
        charged = min(max(self.compiling - _FREE_COMPILING * limit, 0), (1 - _LEAST_SEARCH) * limit)
        return limit - (time.perf_counter() - self.begun - self.compiling + charged)

    def _has_left(self, share: float) -> bool:
        """Of the least time that the search gets. Where time runs short, the plan itself comes first."""
        limit = self.settings.time_limit
        return not limit or self._seconds_left(limit) > share * _LEAST_SEARCH * limit

    def _seconds_for(self, stage: str) -> float | None:
        """Its share of what is left, so that one stage's overrun is made up by the later ones."""
        later, limit = list(_SHARES.values())[list(_SHARES).index(stage) :], self.settings.time_limit
        return limit and max(self._seconds_left(limit), 1e-3) * later[0] / sum(later)

    def _search(self, stage: str, deadlines: Sequence[int | None], warm_start: Annealer | None = None) -> Point:
        """Returns the best that it found for the problem's own deadline."""
        settings, tasks = replace(self.settings, time_limit=self._seconds_for(stage)), len(self.instance.problem.tasks)
        if settings.generations is None and tasks <= _FEW_TASKS:
            settings = replace(settings, generations=_GENERATIONS_A_TASK * tasks)
        solver = Solver.of(Frontier(settings, warm_start, tuple(deadlines)), stage, islands=True)
        begun = time.perf_counter()
        result, jobs = search_stage(self.instance, solver, self.execution)
        self.compiling += time.perf_counter() - begun - result.search_seconds
        self.evaluations += sum(int(job.evaluations[0]) for job in jobs if job.evaluations is not None)
        self.points += (found := list(points_of(jobs)))
        return min(found, key=lambda point: point.rank)
