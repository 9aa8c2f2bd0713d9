"""One pass of a trained manager."""

from dataclasses import dataclass

import jax

from dgpjax.kernels.axes import Scalar
from dgpjax.model.manager import Manager
from dgpjax.model.result import Run
from dgpjax.model.settings import Settings
from dgpjax.runner import runs
from dgpjax.runner.incumbent import no_incumbent
from dgpjax.runner.job import Instance, Job, Tile
from dgpjax.runner.method import Call, Method
from dgpjax.runner.solver import Solver
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.search.managers.facts import Facts, facts_of
from dgpjax.search.managers.heaps import Heaps, heap_of
from dgpjax.search.managers.passes import Managed, manage, managed_shape

LABEL = "manager"


def one_pass(
    problem: ProblemArrays, _: Managed, options: tuple[Facts, Heaps], first: Scalar, count: Scalar
) -> tuple[Managed, None]:
    return manage(problem, *options), None


def _facts(instance: Instance) -> Facts:
    return facts_of(instance.problem, instance.shape)


@dataclass(frozen=True)
class Managing(Method[Managed]):
    heap: Heaps

    def tile(self, instance: Instance) -> Tile:
        return Tile(lanes=1)

    def init(self, job: Job[Managed]) -> Managed:
        best = no_incumbent(job.shape, 1)
        return Managed(best, best.mode)

    def step(self, job: Job[Managed], most: int) -> Call:
        return Call(one_pass, job.state, 1, (job.instance.derive(_facts), self.heap))

    def results(self, job: Job[Managed]) -> list[Run]:
        return [runs.best_run(job, 0, LABEL, order=job.state.order[:, 0], evaluations=1)]


def managed_by(settings: Settings, manager: Manager) -> Solver:
    method = Managing(settings, jax.tree.map(lambda table: table[None], heap_of(manager)))
    return Solver.of(method, LABEL, one_pass=True, shape=managed_shape)
