"""A method, with the budget, islands, bounds and polishing that go around it."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Protocol

from dgpjax.bounds.verdict import with_bound
from dgpjax.model.result import Run, ranking
from dgpjax.model.settings import Settings
from dgpjax.runner import bounding, history
from dgpjax.runner.forced import forced_run
from dgpjax.runner.job import Budget, Instance, Job, Shaping
from dgpjax.runner.log import Log
from dgpjax.runner.method import Method
from dgpjax.scheduler.arrays import shape_of

_UNTIMED_ISLANDS = 2


class Polisher(Protocol):
    """Improves a run on the host, with all the workers, once its islands are done."""

    @property
    def time_share(self) -> float: ...
    def is_due(self, job: Job) -> bool: ...
    def polish(self, job: Job, start: Run, workers: int, stop: threading.Event) -> None: ...
    def result(self, job: Job, start: Run) -> Run: ...


@dataclass(frozen=True)
class Solver:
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
    """Generation 0 is all."""
    runs: Callable[[Instance], int] | None = None
    """Where `settings.runs` does not say."""
    shape: Shaping = shape_of

    @classmethod
    def of(cls, method: Method, label: str | None = None, **parts: Any) -> "Solver":
        return cls(method.settings, label or method.settings.method, lambda _: method, **parts)

    def reported_settings(self) -> dict[str, object]:
        return {name: value for name, value in asdict(self.settings).items() if name != "schedules" or value}

    def run_count(self, instance: Instance) -> int:
        return self.runs(instance) if self.runs else self.settings.runs

    def islands_per_run(self, slots: int) -> int:
        """A fixed number, unless a time limit makes the result depend on the machine anyway."""
        if not self.islands or self.settings.schedules:
            return 1
        return -(-slots // self.settings.runs) if self.settings.time_limit else _UNTIMED_ISLANDS

    def without_search(self, instance: Instance) -> list[Run]:
        """The runs of a problem that leaves nothing to decide. The paper's methods always make their generations."""
        run = instance.derive(forced_run) if self.bounded else None
        return [replace(run, run=number, method=self.label) for number in range(self.settings.runs)] if run else []

    def budget(self, instance: Instance, time_share: float = 1.0) -> Budget:
        """Of a job that gets this share of its problem's time limit."""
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
            history.record(job, log, count)
        if self.bounded:
            bounding.update(job, before, beside)

    def is_done(self, job: Job) -> bool:
        return job.spent >= 1 or (self.bounded and bounding.is_met(job))

    def needs_polish(self, job: Job) -> bool:
        return self.polisher is not None and job.island == 0 and self.polisher.is_due(job)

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
