"""A method, with the budget, islands, bounds and polishing that go around it."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Protocol

import numpy as np

from dgpjax.bounds.tables import tables_of
from dgpjax.bounds.verdict import with_bound
from dgpjax.bounds.windows import earliest
from dgpjax.model.check import violations
from dgpjax.model.result import Run, ranking
from dgpjax.model.settings import Settings
from dgpjax.runner import bounding, runs
from dgpjax.runner.execution.self_check import runnable_shape
from dgpjax.runner.job import Budget, Fields, Instance, Job, Shaping
from dgpjax.runner.log import STOOD_STILL, Log
from dgpjax.runner.method import Method
from dgpjax.scheduler.placements import placements

_UNTIMED_ISLANDS = 2
_REPORTED_IF_SET = ("schedules", "durations", "futures")


class Polisher(Protocol):
    """Improves a run on the host, with all the workers, once its islands are done."""

    @property
    def time_share(self) -> float: ...
    def is_due(self, job: Job) -> bool: ...
    def polish(self, job: Job, start: Run, workers: int, stop: threading.Event) -> None: ...
    def result(self, job: Job, start: Run) -> Run: ...


@dataclass(frozen=True)
class Solver:
    """All that the host loop needs to know of a search."""

    settings: Settings
    label: str
    method: Callable[[Instance], Method]
    """The method for a problem."""
    islands: bool = False
    """Each run is several searches at once."""
    bounded: bool = False
    """A run is the best of its islands, and ends when it meets the lower bound."""
    polisher: Polisher | None = None
    one_pass: bool = False
    """The method makes generation 0 and no more."""
    runs: Callable[[Instance], int] | None = None
    """The number of runs of a problem, where that is not `settings.runs`."""
    shape: Shaping = runnable_shape
    """Gives each problem's shape, and with it the placer."""
    from_version_1: Callable[[Fields], Fields] = dict
    """Gives today's names to the arrays of a checkpoint of format version 1."""

    @classmethod
    def of(cls, method: Method, label: str | None = None, **parts: Any) -> "Solver":
        return cls(method.settings, label or method.settings.method, lambda _: method, **parts)

    def reported_settings(self) -> dict[str, object]:
        return {name: value for name, value in asdict(self.settings).items() if value or name not in _REPORTED_IF_SET}

    def run_count(self, instance: Instance) -> int:
        return self.runs(instance) if self.runs else self.settings.runs

    def islands_per_run(self, slots: int) -> int:
        """A fixed number, unless a time limit makes the result depend on the machine anyway."""
        if not self.islands or self.settings.schedules:
            return 1
        return -(-slots // self.settings.runs) if self.settings.time_limit else _UNTIMED_ISLANDS

    def without_search(self, instance: Instance) -> list[Run]:
        """The runs of a problem that leaves nothing to decide. The paper's methods always make their generations."""
        run = instance.derive(_forced_run) if self.bounded else None
        return [replace(run, run=number, method=self.label) for number in range(self.settings.runs)] if run else []

    def budget(self, instance: Instance, time_share: float = 1.0) -> Budget:
        """The budget of a job that gets this share of its problem's time limit."""
        settings, tile = self.settings, self.method(instance).tile(instance)
        seconds = (settings.time_limit or math.inf) * time_share * (1 - self._polishing_share)
        last = 0 if self.one_pass else settings.last_generation
        if settings.schedules and tile.counts:
            return Budget(last, seconds, settings.schedules)
        if settings.schedules:
            last = min(last, max(0, settings.schedules // (tile.schedules or tile.lanes) - 1))
        return Budget(last, seconds)

    @property
    def _polishing_share(self) -> float:
        return self.polisher.time_share if self.polisher else 0.0

    def prepare(self, jobs: Sequence[Job]) -> float:
        """Let each method prepare its unfinished jobs, and return the seconds that this took."""
        unfinished: dict[Instance, list[Job]] = {}
        for job in jobs:
            if not self.is_done(job):
                unfinished.setdefault(job.instance, []).append(job)
        return sum(self.method(instance).prepare(own) for instance, own in unfinished.items())

    def absorb(
        self,
        job: Job,
        state: Any,
        log: Log | None,
        count: int,
        seconds: float,
        beside: bounding.BackgroundBounds | None = None,
    ) -> None:
        """Take in what a call has made."""
        before = job.spent
        job.state, job.generation, job.seconds = state, job.generation + count, job.seconds + seconds
        if log:
            _record(job, log, count)
        if self.bounded:
            bounding.update(job, before, beside)

    def is_done(self, job: Job) -> bool:
        return job.spent >= 1 or job.is_cut_short or (self.bounded and bounding.is_met(job))

    def needs_polish(self, job: Job) -> bool:
        return self.polisher is not None and job.island == 0 and not job.is_cut_short and self.polisher.is_due(job)

    def polish(self, job: Job, workers: int, stop: threading.Event) -> None:
        if self.polisher:
            self.polisher.polish(job, self._best_of_islands(job), workers, stop)

    def progress(self, job: Job) -> float:
        searched, share = 1.0 if self.is_done(job) else job.spent, self._polishing_share
        return (1 - share) * searched + share * (not self.needs_polish(job.islands[0]))

    def results(self, job: Job) -> list[Run]:
        """The checked runs of a job and its islands."""
        if self.bounded:
            best = self._best_of_islands(job)
            return [self.polisher.result(job, best) if self.polisher else best]
        runs = self._searched(job)
        if self.settings.lower_bound:
            return [with_bound(job.problem, run, job.instance.derive(bounding.strong)) for run in runs]
        return runs

    def _searched(self, job: Job) -> list[Run]:
        method = self.method(job.instance)
        return [run for island in job.islands for run in method.results(island)]

    def _best_of_islands(self, job: Job) -> Run:
        runs = self._searched(job)
        best = replace(min(runs, key=ranking), evaluations=sum(run.evaluations for run in runs))
        return with_bound(job.problem, best, job.bound or job.instance.derive(bounding.quick))


def _forced_run(instance: Instance) -> Run | None:
    """The best run, if every task has one mode and none is in another's way when each is as early as it can be."""
    problem = instance.problem
    table, order = problem.mode_table, list(problem.order)
    first = table.first_mode[:-1]
    is_idle = (np.maximum.reduceat(table.duration, first) == 0) & [task.modes is None for task in problem.tasks]
    if not ((np.diff(table.first_mode) == 1) | is_idle).all():
        return None
    times = earliest(tables_of(problem), np.ones(len(table.task), bool))
    columns = (column[order].tolist() for column in (table.label[first], times.start, times.finish))
    schedule = placements(problem, order, *columns)
    if violations(problem, schedule):
        return None
    run = runs.checked_run(problem, schedule, None, 0, "the earliest-start pass", evaluations=1)
    if run.extra:  # A later schedule may need fewer extra units.
        return None
    history = np.array([[run.cost] * 3 + [run.meets_deadline]], float)
    return with_bound(problem, replace(run, history=history), instance.derive(bounding.quick))


def _record(job: Job, log: Log, count: int) -> None:
    """Add a call's log to the job's history. The share on time is NaN for a generation with nothing new."""
    count -= int(np.count_nonzero(log.new[:count, 0] == STOOD_STILL))
    new, unit = log.new[:count], job.problem.money.unit
    # With the members last, the sums do not depend on how many runs share the job.
    costs = np.ascontiguousarray(log.cost[:count].transpose(0, 2, 1), np.float64)
    rows = np.full((count, 4, new.shape[1]), np.nan)
    rows[:, 0], rows[:, 1], rows[:, 2] = costs.min(axis=2), costs.sum(axis=2) / costs.shape[2], costs.max(axis=2)
    rows = rows * float(unit.numerator) / float(unit.denominator)
    np.divide(log.on_time[:count], new, out=rows[:, 3], where=new > 0)
    job.history = rows if job.history is None else np.concatenate([job.history, rows])
    job.evaluations = new.sum(axis=0, dtype=np.int64) + (0 if job.evaluations is None else job.evaluations)
