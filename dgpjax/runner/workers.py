"""Worker threads that take jobs from a queue and advance them on their devices."""

import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import NamedTuple

from dgpjax.kernels.arrays import ProblemArrays, Shape, pack, shape_of
from dgpjax.kernels.log import LOG_LENGTH
from dgpjax.methods.interface import Job, Method
from dgpjax.runner.devices import Devices

_CALL_SECONDS = 0.25
_TIMED_CALLS = 40
_SECONDS_PER_OFFER = 5e-9


class _Stack(NamedTuple):
    """Jobs that advance together, in one device call."""

    jobs: list[Job]
    shape: Shape
    width: int


class Workers:
    def __init__(self, method: Method, devices: Devices, jobs: Sequence[Job]) -> None:
        self.method, self.devices, self.jobs = method, devices, jobs
        self._shapes = {id(job.problem): shape_of(job.problem, devices.wide) for job in jobs}
        self._prepared: set[tuple] = set()
        self._failed = False

    def advance(self, until: int, seconds: float, stop: threading.Event, tick: Callable[[], None]) -> float:
        """Take the jobs up to generation `until`, for `seconds` at most. Returns the time spent, compiling aside."""
        stacks = deque(self._stacks([job for job in self.jobs if self._is_due(job, until)]))
        for stack in stacks:
            if not stop.is_set():
                self._prepare(stack)
        begun = time.perf_counter()

        def must_pause() -> bool:
            return self._failed or stop.is_set() or time.perf_counter() - begun > seconds

        with ThreadPoolExecutor(self.devices.workers) as pool:
            pending = {pool.submit(self._work, n, stacks, until, must_pause) for n in range(self.devices.workers)}
            try:
                while pending:
                    finished, pending = wait(pending, timeout=0.2, return_when=FIRST_EXCEPTION)
                    for future in finished:
                        future.result()
                    tick()
            except BaseException:
                self._failed = True
                raise
        return time.perf_counter() - begun

    def _is_due(self, job: Job, until: int) -> bool:
        return job.generation <= until and not self.method.is_done(job)

    def _kind(self, job: Job) -> tuple:
        return self._shapes[id(job.problem)], len(job.runs), self.method.variant(job.problem)

    def _stacks(self, jobs: list[Job]) -> list[_Stack]:
        alike: dict[tuple, list[Job]] = {}
        for job in jobs:
            alike.setdefault((*self._kind(job), self.method.pace(job)), []).append(job)
        # Widths follow the whole batch, so that they do not change, and compile again, as jobs finish.
        totals = Counter(map(self._kind, self.jobs))
        stacks = []
        for (shape, runs, *_), members in alike.items():
            lanes = self.method.lanes(members[0].problem, runs)
            width = self.devices.width(shape, lanes, totals[self._kind(members[0])])
            stacks += [_Stack(members[i : i + width], shape, width) for i in range(0, len(members), width)]
        return stacks

    def _prepare(self, stack: _Stack) -> None:
        job = stack.jobs[0]
        if self._kind(job) not in self._prepared:
            self._prepared.add(self._kind(job))
            self.devices.prepare(self.method.call(job, pack(job.problem, stack.shape), 1), stack.width)

    def _work(self, worker: int, stacks: deque[_Stack], until: int, must_pause: Callable[[], bool]) -> None:
        while not must_pause():
            try:
                stack = stacks.popleft()
            except IndexError:
                return
            arrays = {job: pack(job.problem, stack.shape) for job in stack.jobs}
            while due := [job for job in stack.jobs if self._is_due(job, until)]:
                self._call(worker, due, arrays, stack.width, until)
                if must_pause():
                    return

    def _call(self, worker: int, jobs: list[Job], arrays: dict[Job, ProblemArrays], width: int, until: int) -> None:
        begun = time.perf_counter()
        count = min(self._count(job, until) for job in jobs)
        outputs = self.devices.run([self.method.call(job, arrays[job], count) for job in jobs], width, worker)
        states = [self.method.absorb(job, output, count) for job, output in zip(jobs, outputs, strict=True)]
        seconds = time.perf_counter() - begun
        for job, state in zip(jobs, states, strict=True):
            job.state, job.generation, job.seconds = state, job.generation + count, job.seconds + seconds

    def _count(self, job: Job, until: int) -> int:
        """Calls are kept short, so that a signal or the time limit is never kept waiting."""
        seconds = min(_CALL_SECONDS, job.allowance / _TIMED_CALLS, job.allowance - job.seconds)
        if job.generation > 1:
            each = job.seconds / job.generation
        else:
            each = _SECONDS_PER_OFFER * job.problem.durations.size * self.method.schedules_per_generation(job)
        left = min(until, self.method.last_generation) + 1 - job.generation
        return self.method.stride(job, max(1, min(int(seconds / each), left, LOG_LENGTH)))
