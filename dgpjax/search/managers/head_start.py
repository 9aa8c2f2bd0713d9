"""The pass of the manager for large problems, for the searches that start from it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dgpjax.formats.manager_json import read_manager
from dgpjax.kernels.padding import padded
from dgpjax.model.execution import Execution
from dgpjax.model.settings import Settings
from dgpjax.runner.execution import backends
from dgpjax.runner.execution.devices import Devices
from dgpjax.runner.execution.terminal import Stop
from dgpjax.runner.execution.workers import Workers
from dgpjax.runner.job import Budget, Instance, Job
from dgpjax.scheduler.plans import Plans
from dgpjax.scheduler.strategies import NAMED
from dgpjax.search.managers.method import managed_by
from dgpjax.search.managers.passes import Managed, managed_shape


class _Pass(NamedTuple):
    plans: Plans
    unpaid: list[float]
    """Its seconds, until some search has been charged them."""


def _pass_over(instance: Instance) -> _Pass:
    """One lane is no work for a GPU, and its result is the same on any device."""
    devices = Devices(Execution(device="cpu" if backends.started().cpus else "gpu", threads=1))
    twin = Instance(instance.problem, devices.wide, managed_shape)
    job = Job[Managed](twin, range(1), budget=Budget(last_generation=0))
    workers = Workers(managed_by(Settings(), read_manager("large")), devices, [job])
    seconds = workers.advance(0, float("inf"), Stop(), lambda: None)
    order, modes = np.asarray(job.state.order), np.asarray(job.state.best.mode)
    position = padded(order[: len(instance.problem.tasks)].argsort(axis=0), len(order), np.int16)
    return _Pass(Plans(NAMED + modes, order=order, position=position), [seconds])


def give_head_starts(jobs: Sequence[Job]) -> float:
    """Returns the seconds that this took, compiling aside. They come out of the jobs' time limits."""
    total = 0.0
    for instance in dict.fromkeys(job.instance for job in jobs):
        plans, unpaid = instance.derive(_pass_over)
        seconds, own = unpaid.pop() if unpaid else 0.0, [job for job in jobs if job.instance is instance]
        for job in own:
            job.head_start = plans
            job.seconds += 0 if job.generation else seconds
        total += seconds
    return total
