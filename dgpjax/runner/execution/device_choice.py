"""`--device auto` where there is a GPU. A search begins on the CPU, and moves only if a trial shows that to pay."""

import logging
import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property

from dgpjax.model.execution import Execution
from dgpjax.model.problem import Problem
from dgpjax.runner.checkpoints import snapshots
from dgpjax.runner.execution import backends
from dgpjax.runner.execution.devices import Devices
from dgpjax.runner.execution.workers import Workers
from dgpjax.runner.job import Instance, Job, instances_of
from dgpjax.runner.solver import Solver

log = logging.getLogger("dgpjax")
FEWEST_LANES = 2048
LEAST_SECONDS_LEFT = 120.0
"""Enough to compile for the GPU beside the search, and then to gain by it."""
TRIAL_SECONDS = 2.0
LEAST_GAIN = 1.25


def _placements(jobs: Sequence[Job]) -> int:
    return sum(int(job.evaluations.sum()) * len(job.problem.tasks) for job in jobs if job.evaluations is not None)


class _Pace:
    """Tasks placed a second."""

    placed, seconds = 0, 0.0

    def advance(self, workers: Workers, until: int, seconds: float, stop: threading.Event, tick: Callable) -> float:
        before = _placements(workers.jobs)
        spent = workers.advance(until, seconds, stop, tick)
        self.placed, self.seconds = self.placed + _placements(workers.jobs) - before, self.seconds + spent
        return spent

    @property
    def rate(self) -> float:
        return self.placed / self.seconds if self.seconds else 0.0


class _Comparison:
    """Of the two devices, on batches of one kind."""

    def __init__(self, kinds: set[tuple], lanes: int, share_done: float) -> None:
        self.kinds, self.lanes, self.share_at_first = kinds, lanes, share_done
        self.cpu, self.gpu = _Pace(), _Pace()
        self.trial: Future[float] | None = None
        self.gpu_wins: bool | None = None


class DeviceChoice:
    """Gives each batch its workers. Results do not depend on the device, so a search can move at any round."""

    def __init__(self, problems: Sequence[Problem], solver: Solver, execution: Execution, devices: Devices) -> None:
        self.solver, self.devices, self._problems, self._execution = solver, devices, problems, execution
        self.on_gpu = devices.on_gpu
        """Of the latest round."""
        self._is_open = execution.device == "auto" and not devices.on_gpu and bool(backends.started().gpus)
        self._why_not: str | None = None
        if self._is_open and (solver.settings.time_limit or execution.layout == "narrow"):
            self._is_open, self._why_not = False, "--layout is narrow"
            if solver.settings.time_limit:
                self._why_not = "under a time limit, compiling for the GPU would only add to the wait"
        self._has_said = self._has_moved = False
        self._comparison: _Comparison | None = None
        self._trials, self._closed = ThreadPoolExecutor(1), threading.Event()

    def workers(self, jobs: list[Job], share_done: Callable[[], float]) -> "Workers | _EitherWorkers":
        """`share_done` is of the whole search."""
        workers, self.on_gpu = Workers(self.solver, self.devices, jobs), self.devices.on_gpu
        if not self._is_open:
            return workers
        tiles = [self.solver.method(job.instance).tile(job.instance) for job in jobs]
        lanes = sum((tile.at_once or tile.lanes) * len(job.runs) for job, tile in zip(jobs, tiles, strict=True))
        if lanes < FEWEST_LANES:
            self._why_not = self._why_not or f"{lanes:,} schedules at once are too few to keep a GPU busy"
            return workers
        self._why_not = "the search is too short to repay compiling for the GPU"
        kinds, known = (
            {(job.shape, len(job.runs), tile) for job, tile in zip(jobs, tiles, strict=True)},
            self._comparison,
        )
        if not (known and kinds <= known.kinds and lanes >= 0.75 * known.lanes):
            known = self._comparison = _Comparison(kinds, lanes, share_done())
        return _EitherWorkers(self, known, workers, share_done)

    def conclude(self) -> str:
        """Says why the GPU was passed over, and names the devices that were used."""
        if self._why_not and not self._has_said:
            self.decide(False, self._why_not)
        return f"{self.devices.name}, then {self.gpus.name}" if self._has_moved else self.devices.name

    def close(self) -> None:
        self._closed.set()
        self._trials.shutdown(cancel_futures=True)

    def decide(self, on_gpu: bool, reason: str) -> bool:
        log.info("--device auto chose the %s: %s", "GPU" if on_gpu else "CPU", reason)
        self._has_said, self._has_moved = True, self._has_moved or on_gpu
        return on_gpu

    @cached_property
    def gpus(self) -> Devices:
        return Devices(replace(self._execution, device="gpu"))

    @cached_property
    def _wide_instances(self) -> dict[str, Instance]:
        return {instance.problem.name: instance for instance in instances_of(self._problems, True, self.solver.shape)}

    def twins(self, jobs: Sequence[Job]) -> list[Job]:
        """The same jobs in the GPU's layout, at their beginning. Without a time limit, islands never meet."""
        for instance in (wide := self._wide_instances).values():
            instance.forget()
        return [
            Job(
                wide[job.problem.name],
                job.runs,
                job.seed,
                job.budget,
                job.island,
                enough=job.enough,
                head_start=job.head_start,
            )
            for job in jobs
        ]

    def begin_trial(self, jobs: Sequence[Job]) -> Future[float]:
        """The GPU's rate on copies of the jobs. It compiles and runs beside the search, which does not wait."""
        workers = Workers(replace(self.solver, bounded=False), self.gpus, self.twins(jobs))

        def rate() -> float:
            workers.advance(0, math.inf, self._closed, lambda: None)
            pace = _Pace()
            pace.advance(workers, self.solver.settings.last_generation, TRIAL_SECONDS, self._closed, lambda: None)
            return pace.rate

        return self._trials.submit(rate)


class _EitherWorkers:
    """`Workers` that take each round on the device that is faster as far as is known."""

    def __init__(
        self, choice: DeviceChoice, comparison: _Comparison, on_cpu: Workers, share_done: Callable[[], float]
    ) -> None:
        self._choice, self._known, self._on_cpu, self._share_done = choice, comparison, on_cpu, share_done

    def advance(self, until: int, seconds: float, stop: threading.Event, tick: Callable[[], None]) -> float:
        known = self._known
        if known.gpu_wins is None and known.trial and known.trial.done():
            known.gpu_wins = self._verdict(known.trial)
        self._choice.on_gpu = bool(known.gpu_wins)
        if known.gpu_wins:
            return self._advance_on_gpu(until, seconds, stop, tick)
        if known.trial:  # it would slow the CPU down, and so flatter the GPU
            return self._on_cpu.advance(until, seconds, stop, tick)
        spent = known.cpu.advance(self._on_cpu, until, seconds, stop, tick)
        done = self._share_done()
        is_long = known.cpu.seconds * (1 - done) > LEAST_SECONDS_LEFT * (done - known.share_at_first) > 0
        if is_long and known.cpu.seconds >= TRIAL_SECONDS and not stop.is_set():
            known.trial = self._choice.begin_trial(self._on_cpu.jobs)
        return spent

    def _verdict(self, trial: Future[float]) -> bool:
        if error := trial.exception():
            return self._choice.decide(False, f"a trial on the GPU failed: {str(error).partition(chr(10))[0]}")
        gain = trial.result() / max(self._known.cpu.rate, 1)
        return self._choice.decide(gain >= LEAST_GAIN, f"in a trial, the GPU had {gain:.2f} times the CPU's rate")

    def _advance_on_gpu(self, until: int, seconds: float, stop: threading.Event, tick: Callable[[], None]) -> float:
        choice, known, on_gpu = self._choice, self._known, self._on_gpu
        pairs = list(zip(self._on_cpu.jobs, on_gpu.jobs, strict=True))
        for job, twin in pairs:
            if job.generation != twin.generation:
                snapshots.copy(job, twin, choice.solver)
        spent = known.gpu.advance(on_gpu, until, seconds, stop, tick)
        for job, twin in pairs:
            if job.generation != twin.generation:
                snapshots.copy(twin, job, choice.solver)
        if known.gpu.seconds >= TRIAL_SECONDS and (gain := known.gpu.rate / max(known.cpu.rate, 1)) < 1:
            known.gpu_wins = choice.decide(False, f"in the search, the GPU had only {gain:.2f} times the CPU's rate")
        return spent

    @cached_property
    def _on_gpu(self) -> Workers:
        return Workers(self._choice.solver, self._choice.gpus, self._choice.twins(self._on_cpu.jobs))
