"""Scheduling without search: one strategy for every task, or saved trees."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dgpjax.kernels.axes import ByTask, Scalar
from dgpjax.model import decoding
from dgpjax.model.result import STRATEGIES, Run, Tree
from dgpjax.model.settings import Settings
from dgpjax.runner import runs
from dgpjax.runner.incumbent import Incumbent, no_incumbent
from dgpjax.runner.job import Instance, Job, Tile
from dgpjax.runner.method import Call, Method
from dgpjax.runner.solver import Solver
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.scheduler.plans import Plans
from dgpjax.scheduler.serial import schedule

_TILE_RUNS = 128


class Scheduled(NamedTuple):
    best: Incumbent


def follow(problem: ProblemArrays, _: Scheduled, genes: ByTask, first: Scalar, count: Scalar) -> tuple[Scheduled, None]:
    return Scheduled(schedule(problem, Plans(genes))), None


@dataclass(frozen=True)
class Greedy(Method[Scheduled]):
    label: str
    rule: Callable[[Job, int], str | Tree]
    """The strategy or the tree that a run follows."""

    def tile(self, instance: Instance) -> Tile:
        return Tile(lanes=1, runs=_TILE_RUNS)

    def init(self, job: Job[Scheduled]) -> Scheduled:
        return Scheduled(no_incumbent(job.shape, len(job.runs)))

    def step(self, job: Job[Scheduled], most: int) -> Call:
        genes, tasks = np.zeros((job.shape.tasks, len(job.runs)), np.int16), len(job.problem.tasks)
        for lane, run in enumerate(job.runs):
            rule = self.rule(job, run)
            genes[:tasks, lane] = decoding.strategies(rule, tasks) if isinstance(rule, Tree) else STRATEGIES.index(rule)
        return Call(follow, job.state, 1, genes)

    def results(self, job: Job[Scheduled]) -> list[Run]:
        trees = [rule if isinstance(rule := self.rule(job, run), Tree) else None for run in job.runs]
        return [runs.best_run(job, lane, self.label, evaluations=1, tree=tree) for lane, tree in enumerate(trees)]


def one_strategy(settings: Settings, strategy: str, label: str) -> Solver:
    return Solver.of(Greedy(settings, label, lambda job, run: strategy), label, one_pass=True)


def saved_trees(settings: Settings, trees: Mapping[str, Sequence[Tree]]) -> Solver:
    """Run k of a problem follows the k-th of the trees listed under its name."""
    method = Greedy(settings, "genotype", lambda job, run: trees[job.problem.name][run])
    return Solver.of(method, method.label, one_pass=True, runs=lambda instance: len(trees[instance.problem.name]))


def least_time(settings: Settings) -> Solver:
    return one_strategy(settings, "least-time", settings.method)


def least_cost(settings: Settings) -> Solver:
    return one_strategy(settings, "least-cost", settings.method)
