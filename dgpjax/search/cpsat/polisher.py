"""CP-SAT as the last step of `hybrid`. It proves optimality where it can."""

import threading
from dataclasses import dataclass, replace

import numpy as np

from dgpjax.bounds import Bound
from dgpjax.bounds.verdict import with_bound
from dgpjax.model.problem import Problem
from dgpjax.model.result import Run, ranking
from dgpjax.model.schedule import Placement, Schedule
from dgpjax.model.settings import Settings
from dgpjax.runner import bounding, runs
from dgpjax.runner.job import Job, Polished
from dgpjax.runner.solver import Solver
from dgpjax.search.cpsat.solver import require_ortools, solve_exactly
from dgpjax.search.hybrid import hybrid

_WORK_PER_GENERATION = 0.1
_UNTIMED_WORKERS = 2


def cpsat(settings: Settings) -> Solver:
    require_ortools()
    return replace(hybrid(settings), polisher=CpSat(settings))


@dataclass(frozen=True)
class CpSat:
    settings: Settings
    time_share: float = 0.7

    def _budget(self, job: Job) -> tuple[float, float]:
        return job.budget.last_generation, self.settings.time_limit or 0

    def is_due(self, job: Job) -> bool:
        return job.polished is None or job.polished.budget != self._budget(job)

    def polish(self, job: Job, start: Run, workers: int, stop: threading.Event) -> None:
        problem, limit, schedule = job.problem, self.settings.time_limit, start.schedule
        quick = job.instance.derive(bounding.quick)
        bound = job.bound or quick
        if start.status not in ("optimal", "infeasible"):
            outcome = solve_exactly(
                problem,
                schedule,
                seconds=limit and self.time_share * limit / self.settings.runs,
                work=None if limit else _WORK_PER_GENERATION * max(1, job.generation - 1),
                workers=workers if limit else _UNTIMED_WORKERS,
                seed=int(job.keys[0, 0]) >> 1,
                bound=bound,
                stop=stop,
            )
            if stop.is_set():
                return
            schedule = outcome.schedule or schedule
            if outcome.proved_infeasible:
                too_soon = problem.deadline if problem.deadline is not None and not problem.has_limits else -1
                bound = Bound(quick.cost_units, max(quick.earliest_finish, too_soon + 1), is_impossible=True)
            else:
                bound = replace(bound, cost_units=max(bound.cost_units, outcome.bound_units))
        job.polished = Polished(_as_rows(problem, schedule), bound, self._budget(job))

    def result(self, job: Job, start: Run) -> Run:
        if job.polished is None:
            return start
        schedule = _from_rows(job.problem, job.polished.rows)
        details = {"evaluations": start.evaluations, "history": start.history}
        exact = runs.checked_run(job.problem, schedule, None, start.run, start.method, **details)
        return with_bound(job.problem, min(start, exact, key=ranking), job.polished.bound)


def _as_rows(problem: Problem, schedule: Schedule) -> np.ndarray:
    def label(placement: Placement) -> int:
        return problem.resource_index.get(placement.resource or "", -1) if placement.mode is None else placement.mode

    rows = [
        (task, label(placement), *stretch)
        for task, placement in enumerate(schedule)
        for stretch in placement.segments or [(placement.start, placement.finish)]
    ]
    return np.array(rows, np.int32)


def _from_rows(problem: Problem, rows: np.ndarray) -> tuple[Placement, ...]:
    by_task: dict[int, list[list[int]]] = {}
    for number, *row in rows.tolist():
        by_task.setdefault(number, []).append(row)
    schedule = []
    for task, stretches in zip(problem.tasks, by_task.values(), strict=True):
        label, start, finish = stretches[0][0], stretches[0][1], stretches[-1][2]
        segments = tuple((begin, end) for _, begin, end in stretches) if task.pausable and finish > start else None
        if task.modes:
            schedule.append(Placement(task.id, task.modes[label].resource, start, finish, segments, mode=label))
        else:
            schedule.append(
                Placement(task.id, None if label < 0 else problem.resources[label].id, start, finish, segments)
            )
    return tuple(schedule)
