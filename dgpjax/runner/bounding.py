"""Lower bounds beside a search, which ends when it meets them."""

import threading
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor

from dgpjax.bounds import Bound, quick_bound, strong_bound
from dgpjax.runner.job import Instance, Job

_TIME_SHARE = 0.15
_SECOND_LOOK = 0.2
"""The share of a timed budget after which the bound is tried again, with a better schedule to go by."""
_electing = threading.Lock()


def quick(instance: Instance) -> Bound:
    return quick_bound(instance.problem)


def strong(instance: Instance) -> Bound:
    return strong_bound(instance.problem)


def strongest(bounds: Iterable[Bound]) -> Bound:
    return max(bounds, key=lambda bound: (bound.is_impossible, bound.cost_units))


def units_if_on_time(job: Job) -> int | None:
    """The cost of the job's best schedule in money units, or None if that schedule is late."""
    best, deadline = job.state.best, job.problem.deadline
    is_late = (deadline is not None and best.makespan[0] > deadline) or (
        best.shortfall is not None and best.shortfall[0]
    )
    return None if is_late else int(best.cost[0])


class BackgroundBounds:
    """Works out the bounds of timed searches in a thread of its own, so that a GPU does not wait for them."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._thread: ThreadPoolExecutor | None = None
        self._bounds: dict[tuple[Instance, bool], Future[Bound]] = {}

    def improve(self, job: Job, is_first: bool, known: int | None, seconds: float) -> None:
        """All runs of a problem share one bound, since together they have only one time limit."""

        def adopt(done: Future[Bound]) -> None:
            if job.bound and not done.exception():
                job.bound = strongest([done.result(), job.bound])

        with self._lock:
            if (key := (job.instance, is_first)) not in self._bounds:
                self._thread = self._thread or ThreadPoolExecutor(1)
                self._bounds[key] = self._thread.submit(strong_bound, job.problem, known, seconds)
        self._bounds[key].add_done_callback(adopt)

    def finish(self) -> None:
        if self._thread:
            self._thread.shutdown()
            self._thread = None
        for bound in self._bounds.values():
            bound.result()


def update(job: Job, spent_before: float, beside: BackgroundBounds | None = None) -> None:
    """Renew the bound after a call. The first island works out the strong bound while the others search."""
    is_first = job.bound is None
    looks_again = job.budget.is_timed and not job.shape.plain and spent_before < _SECOND_LOOK <= job.spent
    if is_first:
        job.bound = job.instance.derive(quick)
    elect(job)
    if job.island or not (is_first or looks_again) or not job.bound:
        return
    known = units_if_on_time(job)
    if known == job.bound.cost_units:
        return
    seconds = _TIME_SHARE * job.budget.seconds if job.budget.is_timed else None
    if beside and seconds:  # without a time limit, the result must not depend on when the bound arrives
        beside.improve(job, is_first, known, seconds)
    else:
        job.bound = strongest([strong_bound(job.problem, known, seconds), job.bound])


def _cost_of(island: Job | None) -> int | None:
    return units_if_on_time(island) if island and island.bound else None


def elect(job: Job) -> None:
    """Make the job its islands' leader if it is now the best, so that a GPU's many islands need not ask each other."""
    if job.islands and job.budget.is_timed and (own := _cost_of(job)) is not None:
        with _electing:
            if (least := _cost_of(job.islands[0].leader)) is None or own < least:
                job.islands[0].leader = job


def is_met(job: Job) -> bool:
    """Islands stop each other only under a time limit; without one, their timing must not matter."""
    if job.bound is None:
        return False
    first = job.islands[0] if job.islands and job.budget.is_timed else job
    return max(job.bound.cost_units, (first.bound or job.bound).cost_units) in (_cost_of(job), _cost_of(first.leader))
