"""The host loop: batch after batch, in rounds that end with a checkpoint."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import asdict
from typing import NamedTuple

from dgpjax.model.errors import InputError, PeerError
from dgpjax.model.execution import Execution
from dgpjax.model.problem import Problem, check_batch
from dgpjax.model.result import Result, Run
from dgpjax.runner.checkpoints import snapshots
from dgpjax.runner.checkpoints.keeper import SAVE_SECONDS, Keeper
from dgpjax.runner.checkpoints.manifest import Manifest
from dgpjax.runner.execution import batches, programs
from dgpjax.runner.execution.batches import Share
from dgpjax.runner.execution.cluster import Cluster
from dgpjax.runner.execution.device_choice import DeviceChoice
from dgpjax.runner.execution.devices import Devices
from dgpjax.runner.execution.terminal import progress_bar, stop_on_signals
from dgpjax.runner.job import Instance, Job, instances_of
from dgpjax.runner.solver import Solver


class Watcher(NamedTuple):
    """Lets another thread follow a search and end it early."""

    enough: threading.Event | None = None
    """Once this is set, the search returns its best so far. Each job still makes generation 0."""
    on_progress: Callable[[float, Sequence[Job]], None] | None = None
    """This is called about five times a second with the share done and the jobs of the current batch."""


def search(
    problems: Sequence[Problem],
    solver: Solver,
    execution: Execution,
    deliver: Callable[[Result], None] | None = None,
    cluster: Cluster | None = None,
    watcher: Watcher | None = None,
) -> Result:
    """Search all the problems. In a cluster, only process 0 gets the runs.

    `deliver` stores the result, and only then does the checkpoint count as finished.
    """
    check_batch(problems)
    devices = Devices(execution)
    instances = instances_of(problems, devices.wide, solver.shape)

    def free(jobs: list[Job]) -> None:
        for job in jobs:  # islands refer to each other, so only the garbage collector would do this
            job.reset()
            job.instance.forget()

    with ExitStack() as resources:
        return _Search(instances, solver, execution, devices, cluster or Cluster(), resources, watcher).run(
            deliver, free
        )


def search_stage(
    instance: Instance, solver: Solver, execution: Execution, watcher: Watcher | None = None
) -> tuple[Result, list[Job]]:
    """One of several searches of a problem. It also gives the finished jobs, for the next to start from."""
    jobs: list[Job] = []
    with ExitStack() as resources:
        stage = _Search([instance], solver, execution, Devices(execution), Cluster(), resources, watcher)
        return stage.run(None, jobs.extend), jobs


class _Search:
    def __init__(
        self,
        instances: Sequence[Instance],
        solver: Solver,
        execution: Execution,
        devices: Devices,
        cluster: Cluster,
        resources: ExitStack,
        watcher: Watcher | None,
    ) -> None:
        self.instances, self.solver, self.execution, self.cluster = instances, solver, execution, cluster
        self.problems, self.devices = [instance.problem for instance in instances], devices
        self.watcher = watcher or Watcher()
        self.keeper = Keeper(execution, cluster.is_primary)
        self.stop = resources.enter_context(stop_on_signals())
        cluster.on_loss(self.stop.set)
        self.manifest = self._agreed_manifest(resources)
        self.choice = resources.enter_context(closing(DeviceChoice(self.problems, solver, execution, devices)))
        self.checker = resources.enter_context(ThreadPoolExecutor(1))
        self.show = resources.enter_context(progress_bar(solver.label, execution.progress and cluster.is_primary))
        self.jobs_per_problem: Counter[int] = Counter()
        for share in (share for batch in self.manifest.batches for share in batch):
            self.jobs_per_problem[share.problem] += share.islands
        self.jobs_done = 0

    def _agreed_manifest(self, resources: ExitStack) -> Manifest:
        manifest = Manifest.of(asdict(self.solver.settings), self.problems, (one.digest for one in self.instances))
        wishes = self.cluster.gather([manifest.settings, manifest.problems, self.execution.checkpoint_every])
        if any(wish != wishes[0] for wish in wishes):
            raise InputError("the processes have different problems or settings; give each the same command and files")
        self.slots = list(zip(*self.cluster.gather(list(map(self._own_slots, self.instances))), strict=True))
        """The number of jobs that fill the devices, by problem and process."""
        fills = self.devices.threads(is_timed=True) // self.devices.workers
        slots = list(map(sum, self.slots))
        manifest.batches = batches.cut(self.instances, self.solver, slots, self.execution.batch_size, fills)
        agreed = self.cluster.on_primary(lambda: self.keeper.begin(manifest, resources).batches)
        manifest.batches = [[Share(*share) for share in batch] for batch in agreed]
        return manifest

    def _own_slots(self, instance: Instance) -> int:
        if not self.devices.on_gpu:
            return self.devices.workers
        tile = self.solver.method(instance).tile(instance)
        return self.devices.slots_for(instance.shape, tile, min(tile.runs, self.solver.run_count(instance)))

    def run(self, deliver: Callable[[Result], None] | None, after_batch: Callable[[list[Job]], None]) -> Result:
        unsearched = (one for number, one in enumerate(self.instances) if number not in self.jobs_per_problem)
        runs: list[Run] = [
            run for one in unsearched if self.cluster.is_primary for run in self.solver.without_search(one)
        ]
        seconds = 0.0
        checking: list[tuple[Future[list[Run]], list[Job]]] = []

        def collect() -> None:
            while checking:
                checked, jobs = checking.pop()
                runs.extend(checked.result())
                after_batch(jobs)

        for number, batch in enumerate(self.manifest.batches):
            jobs = [job for share in batch for job in self._jobs_of(share)]
            seconds += self._search_batch(number, jobs)
            self.jobs_done += len(jobs)
            collect()
            if self.choice.on_gpu:  # the host checks one batch while the device searches the next
                checking.append((self.checker.submit(self._checked, jobs), jobs))
            else:
                runs += self._checked(jobs)
                after_batch(jobs)
        collect()
        place = {problem.name: number for number, problem in enumerate(self.problems)}
        runs.sort(key=lambda run: (place[run.instance], run.run))
        names = self.cluster.gather(self.choice.conclude())
        device = "; ".join(names) if len(set(names)) > 1 else names[0]
        device += f", in each of {len(names)} processes" if len(names) > len(set(names)) == 1 else ""
        result = Result(tuple(self.problems), tuple(runs), self.solver.reported_settings(), seconds, device)
        self.cluster.on_primary(lambda: self._hand_over(result, deliver))
        return result

    def _checked(self, jobs: list[Job]) -> list[Run]:
        firsts = [job for job in jobs if job.island == 0 and self.cluster.is_primary]
        return [run for job in firsts for run in self.solver.results(job)]

    def _hand_over(self, result: Result, deliver: Callable[[Result], None] | None) -> None:
        if deliver:
            deliver(result)
        self.keeper.finish(self.manifest)

    def _jobs_of(self, share: Share) -> list[Job]:
        """The time limit is for a problem on all devices, so its jobs share it when they cannot all run at once."""
        instance = self.instances[share.problem]
        time_share = min(1, sum(self.slots[share.problem]) / self.jobs_per_problem[share.problem])
        budget = self.solver.budget(instance, time_share)
        jobs = batches.jobs_of(share, instance, self.solver.settings.seed, budget)
        for job in jobs:
            job.enough = self.watcher.enough
        return jobs

    def _search_batch(self, batch: int, jobs: list[Job]) -> float:
        solver, cluster = self.solver, self.cluster
        seconds = 0.0
        for saved in cluster.gather_snapshots(self.keeper.load(batch)):
            seconds = snapshots.apply(saved, jobs, solver)
            for job in jobs:
                if job.generation and not solver.method(job.instance).can_resume(job):
                    job.reset()
                    job.seconds = 0.0
        numbered = dict(enumerate(jobs))
        owners = cluster.owners(len(jobs), self.slots[self.manifest.batches[batch][0].problem])
        mine = {number: job for number, job in numbered.items() if owners[number] == cluster.rank}

        seconds += solver.prepare(list(mine.values()))

        def share_done() -> float:
            return (self.jobs_done + sum(map(solver.progress, jobs))) / self.jobs_per_problem.total()

        def tick() -> None:
            self.show(share_done)
            if programs.is_compiling():
                self.keeper.use_spare_time()
            if self.watcher.on_progress:
                self.watcher.on_progress(share_done(), jobs)

        workers = self.choice.workers(list(mine.values()), share_done)
        while (searching := [job for job in jobs if not solver.is_done(job)]) or any(map(solver.needs_polish, jobs)):
            if searching:
                until = self._next_save(min(job.generation for job in searching))
                spent = workers.advance(until, SAVE_SECONDS, self.stop, tick)
            else:
                spent = self._polish(list(mine.values()), tick)
            try:
                if cluster.size > 1:
                    for theirs in cluster.gather_snapshots(snapshots.take(mine, 0)):
                        snapshots.apply(theirs, jobs, solver)
                times, stops = zip(*cluster.gather([spent, self.stop.is_set()]), strict=True)
            except PeerError:
                self._save(batch, numbered, seconds + spent)
                raise
            seconds += max(times)
            self._save(batch, numbered, seconds)
            if any(stops):
                raise self.keeper.interruption(self.stop)
        return seconds

    def _next_save(self, generation: int) -> int:
        every = self.execution.checkpoint_every
        return -(-max(generation, 1) // every) * every if every else self.solver.settings.last_generation

    def _polish(self, jobs: Sequence[Job], tick: Callable[[], None]) -> float:
        begun = time.perf_counter()
        for job in filter(self.solver.needs_polish, jobs):
            if self.stop.is_set() or time.perf_counter() - begun > SAVE_SECONDS:
                break
            self.solver.polish(job, self.devices.host_threads, self.stop)
            tick()
        return time.perf_counter() - begun

    def _save(self, batch: int, jobs: dict[int, Job], seconds: float) -> None:
        self.keeper.save(batch, lambda: snapshots.take(jobs, seconds))
