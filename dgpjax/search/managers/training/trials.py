"""The problems on the devices, and the calls that try managers on them. Scores are in percent of the references."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from dgpjax.model.features import WEIGHED
from dgpjax.runner.execution import programs
from dgpjax.runner.execution.devices import Devices
from dgpjax.search.managers.genomes import Genomes, expressed, first_generation, first_genomes, next_generation
from dgpjax.search.managers.heaps import Heaps
from dgpjax.search.managers.tuning import POINTS, Group, learner_of, outcomes, scores, tune

_PROBE, _MOST_PROBED_TASKS = 4, 2048


class Trials:
    def __init__(self, groups: list[Group], height: int, devices: Devices, pool: Executor) -> None:
        self._devices, self._pool = devices, pool
        self._shapes, self._first = [group.problems.shape for group in groups], expressed(first_genomes(1, height))
        self._groups = self._spread(self._with_references, groups)
        used = {devices.device(worker) for worker in range(devices.workers)}
        with programs.our_settings(*self._shapes):
            self._copies = {device: jax.device_put(self._groups, device) for device in used}

    def _run(self, kernel: Callable[..., Any], worker: int, *arguments: Any) -> Any:
        return programs.run(kernel, self._devices.device(worker), self._shapes, *arguments)

    def _spread(self, work: Callable[[Any, int], Any], items: Sequence[Any]) -> list[Any]:
        return list(self._pool.map(work, items, range(len(items))))

    def _resident(self, worker: int) -> list[Group]:
        return self._copies[self._devices.device(worker)]

    def _with_references(self, group: Group, worker: int) -> Group:
        cost, makespan = self._run(outcomes, worker, group, self._first)
        by_cost, by_time = ((POINTS / np.maximum(value, 1)).astype(np.float32) for value in (cost, makespan))
        return replace(group, points_per_cost=by_cost, points_per_time=by_time)

    def means(self, manager: Heaps) -> tuple[float, float]:
        """On the problems trained on, and on those held out, or NaN."""
        lane = jax.tree.map(lambda table: table[None], manager)

        def sides(group: Group, nth: int) -> list[np.ndarray]:
            return np.split(self._run(scores, nth, self._resident(nth)[nth], lane)[:, 0], [group.trained_on])

        trained_on, held_out = (np.concatenate(side) for side in zip(*self._spread(sides, self._groups), strict=True))
        return 100 * trained_on.mean() / POINTS, 100 * held_out.mean() / POINTS if len(held_out) else math.nan

    def terms_that_matter(self, manager: Heaps) -> np.ndarray:
        """To this manager, by term. The others would only drift, and then do harm on problems where they matter."""
        count = len(WEIGHED)
        moves = np.concatenate([np.zeros((1, count)), _PROBE * np.eye(count), -_PROBE * np.eye(count)])
        probes = jax.tree.map(lambda table: table[None].repeat(len(moves), axis=0), manager)
        probes = probes._replace(weights=probes.weights + moves[:, None].astype(np.float32))

        def matter(group: Group, worker: int) -> np.ndarray:
            some = min(int(group.trained_on), max(_MOST_PROBED_TASKS // group.problems.shape.tasks, 1))
            points = self._run(scores, worker, jax.tree.map(lambda t: t[:some] if t.ndim else t, group), probes)
            return (points[:, 1:] != points[:, :1]).reshape(-1, count).any(axis=0)

        found = np.any(self._spread(matter, [group for group in self._groups if group.samples]), axis=0)
        return found | (np.array(WEIGHED) == "constant")

    def tuned(
        self, genomes: Genomes, tunable: np.ndarray, seeds: np.ndarray, stop: threading.Event
    ) -> tuple[Genomes, np.ndarray]:
        """After a step a seed, with their mean scores in the later half.

        On a CPU a call is one member, so that the number of threads changes nothing.
        """
        members = np.arange(len(genomes.question))
        calls = min(self._devices.workers, len(members)) if self._devices.on_gpu else len(members)

        def work(share: np.ndarray, worker: int) -> tuple[Genomes, np.ndarray]:
            learners = self._run(learner_of, worker, jax.tree.map(lambda table: table[share], genomes))
            by_step = np.zeros((len(seeds), len(share)))
            for step, seed in enumerate(seeds):
                if not stop.is_set():
                    learners, by_step[step] = self._run(tune, worker, self._resident(worker), learners, tunable, seed)
            return learners.genomes, 100 * by_step[len(seeds) // 2 :].mean(axis=0) / POINTS

        return jax.tree.map(lambda *parts: np.concatenate(parts), *self._spread(work, np.array_split(members, calls)))

    def founded(self, members: int, seed: np.ndarray) -> Genomes:
        return self._run(first_generation, 0, first_genomes(members, self._first.question.size.bit_length()), seed)

    def bred(self, ranked: Genomes, seed: np.ndarray) -> Genomes:
        return self._run(next_generation, 0, ranked, seed)
