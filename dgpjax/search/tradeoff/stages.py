"""The cost/time curve, and the best plan for the problem's own deadline."""

import copy
import threading
import time
from collections.abc import Callable, Sequence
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
from dgpjax.runner.job import Instance, Job
from dgpjax.runner.search import Watcher, search, search_stage
from dgpjax.runner.solver import Solver
from dgpjax.search.annealing.search import Annealing
from dgpjax.search.hybrid import general_search_for, hybrid, may_be_sequenced
from dgpjax.search.lists.search import TaskLists
from dgpjax.search.records import DeadlineSearch
from dgpjax.search.sequencing.search import Sequencing
from dgpjax.search.tradeoff.points import Point, points_of, thinned, undominated

_SEQUENCES, _FEWEST_SEQUENCED = "critical chains", 64
"""A stage of sweeps, and the fewest tasks on which it gains enough to be worth compiling."""
_SHARES = {
    "fastest and cheapest": 1,
    "cost/time curve": 3,
    "the plan": 4,
    _SEQUENCES: 3,
    "nearby deadlines": 2,
    "bound": 0.4,
}
_LIST_SHARES = {"fastest and cheapest": 1, "cost/time curve": 2.5, "the plan": 6.5, "bound": 0.4}
"""The list search cannot go on from an earlier one, so it has no stage for nearby deadlines."""
_PREVIEW_SECONDS, _PREVIEW_SHARE = 0.5, 0.1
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
    stop: threading.Event | None = None,
    on_progress: Callable[[str, float], None] | None = None,
    on_better: Callable[[Run], None] | None = None,
) -> Tradeoff:
    """The best schedule for the problem's deadline, and what each other deadline would cost.

    The searches share `time_limit`, or make `generations` each. Another thread may set `stop` to get the best so far.
    `on_progress` is given the current stage and the share of all that is done. `on_better` is given checked runs for
    the problem's deadline, each better than the last.
    """
    settings = Settings(method="hybrid", time_limit=time_limit, generations=generations, seed=seed)
    execution, observer = Execution(device=device, progress=progress), _Observer(problem, stop, on_progress, on_better)
    buys_time = any(cost and most for cost, most in zip(problem.extra_costs, problem.most_extra, strict=True))
    if problem.has_fixed_labour and not buys_time:
        return _one_point(problem, settings, execution, observer)
    return _Stages(problem, settings, execution, observer).run()


@dataclass
class _Observer:
    """Tells the caller how the searches are going."""

    problem: Problem
    stop: threading.Event | None
    on_progress: Callable[[str, float], None] | None
    on_better: Callable[[Run], None] | None
    _shown: tuple[int, int, int] | None = None
    _next_preview: float = 0.0

    @property
    def is_stopped(self) -> bool:
        return self.stop is not None and self.stop.is_set()

    def watcher(self, stage: str, begin: float = 0.0, end: float = 1.0) -> Watcher:
        """For a search that takes the progress from share `begin` to share `end`."""

        def on_progress(share: float, jobs: Sequence[Job]) -> None:
            if self.on_progress:
                self.on_progress(stage, begin + (end - begin) * min(share, 1))
            if self.on_better and time.perf_counter() >= self._next_preview:
                # A copy keeps its state while the search goes on. A GPU's state is not on the host between calls.
                self.preview(list(points_of(copy.copy(job) for job in jobs if job.generation and not job.shape.wide)))

        return Watcher(self.stop, on_progress)

    def preview(self, points: Sequence[Point]) -> None:
        best = min(points, key=lambda point: point.rank, default=None)
        if not self.on_better or not best or (self._shown and best.rank >= self._shown):
            return
        begun, self._shown = time.perf_counter(), best.rank
        self.on_better(_priced_as(self.problem, best.checked()))
        now = time.perf_counter()  # checking a large schedule is slow, and takes its time from the search
        self._next_preview = now + max(_PREVIEW_SECONDS, (now - begun) / _PREVIEW_SHARE)


def _priced_as(problem: Problem, run: Run) -> Run:
    """The run of a search that may have been given an overhead, at the problem's own prices."""
    if problem.money.overhead or not problem.only_makespan_matters:
        return run
    priced = runs.checked_run(problem, run.schedule, None, 0, run.method, evaluations=run.evaluations)
    history = np.array([[priced.cost] * 3 + [priced.meets_deadline]], float)
    status = "optimal" if priced.meets_deadline else run.status
    return replace(priced, status=status, lower_bound=priced.cost, history=history)


def _cut_if_small(problem: Problem, settings: Settings) -> Settings:
    if settings.time_limit and settings.generations is None and len(problem.tasks) <= _SMALL_PROJECT:
        return replace(settings, schedules=max(_SCHEDULES_A_PAIR * len(problem.tasks) ** 2, _FEWEST_SCHEDULES))
    return settings


def _one_point(problem: Problem, settings: Settings, execution: Execution, observer: _Observer) -> Tradeoff:
    """No money buys time, so the curve is one point. Where time is free, the search is still told to save it."""
    is_free = problem.only_makespan_matters and not problem.money.overhead
    searched = replace(problem, overhead=float(problem.money.unit)) if is_free else problem
    solver = hybrid(_cut_if_small(problem, settings))
    result = search([searched], solver, execution, watcher=observer.watcher("the plan"))
    run = _priced_as(problem, result.best)
    return Tradeoff(replace(result, problems=(problem,), runs=(run,)), (run,))


class _Stages:
    """Searches for the curve's ends, the curve, the deadline and its neighbours. All but sweeps share one program."""

    def __init__(self, problem: Problem, settings: Settings, execution: Execution, observer: _Observer) -> None:
        self.settings, self.execution, self.devices, self.observer = settings, execution, Devices(execution), observer
        self.begun, self.compiling = time.perf_counter(), 0.0
        self.instance = Instance(problem, self.devices.wide)
        self.kind = general_search_for(problem)
        self.shares = dict(_LIST_SHARES if self.kind is TaskLists else _SHARES)
        if len(problem.tasks) < _FEWEST_SEQUENCED or not may_be_sequenced(problem):
            self.shares.pop(_SEQUENCES, None)
        self.points: list[Point] = []
        self.evaluations = 0

    def run(self) -> Tradeoff:
        problem, solver = self.instance.problem, hybrid(self.settings)
        limit, bounds = self.settings.time_limit, [self.instance.derive(bounding.quick)]
        earliest = bounds[0].earliest_finish
        planned = self._search("fastest and cheapest", [earliest, None]).job
        if limit and not self.observer.is_stopped:  # a busy machine may leave no time for it at the end
            bounds.append(strong_bound(problem, None, _FIRST_BOUND_SHARE * limit, stop=self.observer.stop))
        ends, islands = undominated(self.points), self._islands()
        soonest = max(earliest, ends[0].makespan - 2)
        if self._has_left(1 / 2):
            self._search(
                "cost/time curve", _spread(soonest, ends[-1].makespan, self.kind.deadlines_per_island * islands)
            )
        if not self.observer.is_stopped:
            planned = self._search("the plan", [problem.deadline]).job
        if _SEQUENCES in self.shares and self._has_left(0):
            self._search(_SEQUENCES, [problem.deadline])
        # The plan got more search than the curve, so without this a week sooner would look dearer than it is.
        if self.kind is Annealing and self._has_left(0):
            self._search("nearby deadlines", _around(self._best().makespan, soonest), planned)

        chosen = self._best()
        if not self.observer.is_stopped:
            known = None if chosen.rank[0] else chosen.cost
            bounds.append(strong_bound(problem, known, self._seconds_for("bound"), stop=self.observer.stop))
        bound = bounding.strongest(reversed(bounds))
        seconds = time.perf_counter() - self.begun - self.compiling
        history = None if planned.history is None else planned.history[..., 0]
        best = with_bound(problem, replace(chosen.checked(), evaluations=self.evaluations, history=history), bound)
        curve = (point.checked() for point in thinned(undominated(self.points), chosen))
        result = Result((problem,), (best,), solver.reported_settings(), seconds, self.devices.name)
        return Tradeoff(result, tuple(replace(run, evaluations=0, history=None) for run in curve))

    def _islands(self) -> int:
        """Those that share the curve's deadlines. A search that counts its schedules has only one."""
        settings = self._method("cost/time curve", (), None).settings
        return min(hybrid(settings).islands_per_run(self.devices.slots), 2)

    def _best(self) -> Point:
        return min(self.points, key=lambda point: point.rank)

    def _seconds_left(self, limit: float) -> float:
        charged = min(max(self.compiling - _FREE_COMPILING * limit, 0), (1 - _LEAST_SEARCH) * limit)
        return limit - (time.perf_counter() - self.begun - self.compiling + charged)

    def _has_left(self, share: float) -> bool:
        """Whether this share of the least search time is left. Where time runs short, the plan itself comes first."""
        limit = self.settings.time_limit
        return not self.observer.is_stopped and (not limit or self._seconds_left(limit) > share * _LEAST_SEARCH * limit)

    def _shares_from(self, stage: str) -> list[float]:
        return list(self.shares.values())[list(self.shares).index(stage) :]

    def _seconds_for(self, stage: str) -> float | None:
        """The stage's share of what is left, so that one stage's overrun is made up by the later ones."""
        later, limit = self._shares_from(stage), self.settings.time_limit
        return limit and max(self._seconds_left(limit), 1e-3) * later[0] / sum(later)

    def _method(self, stage: str, deadlines: tuple[int | None, ...], earlier: Job | None) -> DeadlineSearch:
        problem, settings = self.instance.problem, replace(self.settings, time_limit=self._seconds_for(stage))
        if stage == _SEQUENCES:
            return Sequencing(settings, deadlines)
        if self.kind is TaskLists:
            return TaskLists(_cut_if_small(problem, settings), deadlines, _cut_if_small(problem, self.settings))
        if settings.generations is None and len(problem.tasks) <= _FEW_TASKS:
            settings = replace(settings, generations=_GENERATIONS_A_TASK * len(problem.tasks))
        return Annealing(settings, deadlines, earlier.state if earlier else None)

    def _search(self, stage: str, deadlines: Sequence[int | None], earlier: Job | None = None) -> Point:
        """Returns the best that it found for the problem's own deadline. It takes over the chains of `earlier`."""
        solver = Solver.of(self._method(stage, tuple(deadlines), earlier), stage, islands=True)
        later, whole = self._shares_from(stage), sum(self.shares.values())
        watcher = self.observer.watcher(stage, 1 - sum(later) / whole, 1 - sum(later[1:]) / whole)
        begun = time.perf_counter()
        result, jobs = search_stage(self.instance, solver, self.execution, watcher)
        self.compiling += time.perf_counter() - begun - result.search_seconds
        self.evaluations += sum(int(job.evaluations[0]) for job in jobs if job.evaluations is not None)
        self.points += (found := list(points_of(jobs)))
        self.observer.preview(found)
        return min(found, key=lambda point: point.rank)
