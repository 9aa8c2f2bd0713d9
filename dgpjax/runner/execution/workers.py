"""Worker threads that take jobs from a queue, advance them on their devices, and charge them for the time."""

import threading
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from time import perf_counter

from dgpjax.runner.bounding import BackgroundBounds
from dgpjax.runner.execution.devices import Devices
from dgpjax.runner.execution.stacks import ResidentStack, Stack, bring_home
from dgpjax.runner.job import Instance, Job
from dgpjax.runner.log import LOG_LENGTH
from dgpjax.runner.solver import Solver

_CALL_SECONDS = 0.25
_TIMED_CALLS = 40
_SECONDS_PER_OFFER = 2e-9


class Stopwatch:
    """A worker's time, compilation aside."""

    def __init__(self) -> None:
        self._begun = perf_counter()

    def now(self) -> float:
        return perf_counter() - self._begun

    def skip_to(self, earlier: float) -> None:
        self._begun = perf_counter() - earlier


class HostTime:
    """The host's work around one call, by problem, since each has a time limit of its own.

    Up to `slots` jobs of a problem run side by side, and so each waits for the work of all.
    """

    def __init__(self, watch: Stopwatch, jobs: Sequence[Job], slots: float) -> None:
        self._watch, self._jobs = watch, jobs
        self._shares = {one: min(1, slots / count) for one, count in Counter(job.instance for job in jobs).items()}
        self._owed = dict.fromkeys(self._shares, 0.0)

    def timed(self) -> Iterator[Job]:
        """Yield the jobs, and charge each with the time that passes until the next is asked for."""
        for job in self._jobs:
            begun = self._watch.now()
            yield job
            self._owed[job.instance] += self._shares[job.instance] * (self._watch.now() - begun)

    def charges(self) -> dict[Instance, float]:
        """The seconds that each job of a problem owes since this was last called."""
        owed, self._owed = self._owed, dict.fromkeys(self._shares, 0.0)
        return owed


class Workers:
    """The threads that search one batch."""

    def __init__(self, solver: Solver, devices: Devices, jobs: Sequence[Job]) -> None:
        self.solver, self.devices, self.jobs = solver, devices, jobs
        self._tiles = {job: solver.method(job.instance).tile(job.instance) for job in jobs}
        self._kinds = {
            job: (job.shape, len(job.runs), type(solver.method(job.instance)), tile)
            for job, tile in self._tiles.items()
        }
        self._failed = False
        self._beside = BackgroundBounds() if devices.on_gpu else None

    def advance(self, until: int, seconds: float, stop: threading.Event, tick: Callable[[], None]) -> float:
        """Take the jobs up to generation `until`, for `seconds` at most. Returns the time spent, compiling aside."""
        stacks = deque(self._stacks([job for job in self.jobs if self._is_due(job, until)]))

        def work(worker: int) -> float:
            watch = Stopwatch()
            self._work(worker, watch, stacks, until, lambda: self._failed or stop.is_set() or watch.now() > seconds)
            return watch.now()

        # No more than there are stacks, or two threads of one GPU could take them all.
        threads = max(1, min(self.devices.threads(bool(self.solver.settings.time_limit)), len(stacks)))
        with ThreadPoolExecutor(threads) as pool:
            pending = futures = {pool.submit(work, worker) for worker in range(threads)}
            try:
                while pending:
                    finished, pending = wait(pending, timeout=0.2, return_when=FIRST_EXCEPTION)
                    for future in finished:
                        future.result()
                    tick()
            except BaseException:
                self._failed = True
                raise
        if self._beside:
            self._beside.finish()
        return max(future.result() for future in futures)

    def _is_due(self, job: Job, until: int) -> bool:
        return job.generation <= until and not self.solver.is_done(job)

    def _stacks(self, jobs: list[Job]) -> list[tuple[Stack, list[Job]]]:
        alike: dict[tuple, list[Job]] = {}
        for job in jobs:
            # A wide call costs the same with few jobs, so those that are ahead wait in it for the rest.
            alike.setdefault((self._kinds[job], self.devices.wide or job.generation), []).append(job)
        # Widths follow the whole batch, so that they do not change, and compile again, as jobs finish.
        totals = Counter(self._kinds.values())
        stacks = []
        for (kind, _), members in alike.items():
            stack = self.devices.stack(members[0], self._tiles[members[0]], totals[kind])
            if stack.width > 1:  # a call looks through the longest calendars in it, so like goes with like
                members.sort(key=lambda job: [len(bookings) // 2 for bookings in job.problem.bookings])
            stacks += [(stack, members[i : i + stack.width]) for i in range(0, len(members), stack.width)]
        return stacks

    def _work(
        self,
        worker: int,
        watch: Stopwatch,
        stacks: deque[tuple[Stack, list[Job]]],
        until: int,
        must_pause: Callable[[], bool],
    ) -> None:
        while not must_pause():
            try:
                stack, jobs = stacks.popleft()
            except IndexError:
                return
            residence = ResidentStack(stack, jobs[0].shape, self.devices.device(worker)) if stack.wide else None
            called: list[Job] = []
            while (due := [job for job in jobs if self._is_due(job, until)]) and not (called and must_pause()):
                first, *ahead = sorted({job.generation for job in due})
                due = [job for job in due if job.generation == first]
                if residence:
                    bring_home(set(called).difference(due))
                self._call(worker, watch, residence or stack, due, ahead[0] - 1 if ahead else until)
                called = due
            if residence:
                bring_home(called)

    def _call(self, worker: int, watch: Stopwatch, stack: Stack | ResidentStack, jobs: list[Job], until: int) -> None:
        """Each job is charged for its own problem's work on the host, and for its share of the device."""
        first, method = jobs[0], self.solver.method(jobs[0].instance)
        slots = self.devices.slots_for(first.shape, self._tiles[first], len(first.runs)) / self.devices.workers
        share, host = min(1, slots / len(jobs)), HostTime(watch, jobs, slots)
        most = min(self._count(job, until, share) for job in jobs)
        for job in host.timed():
            job.state = job.state or method.init(job)
        calls = [method.step(job, most) for job in host.timed()]
        problems = [job.instance.arrays for job in host.timed()]

        begun, kernel = watch.now(), calls[0].kernel
        arguments = stack.arguments(problems, calls, first.generation)
        prepared = watch.now()
        if isinstance(stack, ResidentStack):
            program = stack.program(kernel, arguments)
        else:
            program = self.devices.program(kernel, arguments, worker, calls[0].native)
        watch.skip_to(prepared)
        with self.devices.turn(worker):
            begun += watch.now() - prepared
            outputs = stack.outputs(program(), calls)
        on_device, before = share * (watch.now() - begun), host.charges()

        for job, (state, log) in zip(host.timed(), outputs, strict=True):
            self.solver.absorb(job, state, log, calls[0].generations, on_device + before[job.instance], self._beside)
        after = host.charges()
        for job in jobs:
            job.seconds += after[job.instance]

    def _count(self, job: Job, until: int, share: float) -> int:
        """Calls are kept short, so that a signal or the time limit is never kept waiting."""
        allowance = job.budget.seconds
        seconds = min(_CALL_SECONDS * share, allowance / _TIMED_CALLS, allowance - job.seconds)
        if job.generation > 1 and job.seconds:
            each = job.seconds / job.generation
        elif self.devices.wide:  # the guess below holds only for the narrow layout
            return 1
        else:
            tile, offers = self._tiles[job], len(job.problem.tasks) * max(job.shape.modes, job.shape.resources)
            each = _SECONDS_PER_OFFER * offers * (tile.schedules or tile.lanes) * len(job.runs)
        left = min(until, job.budget.last_generation) + 1 - job.generation
        return max(1, min(int(seconds / each), left, LOG_LENGTH))
