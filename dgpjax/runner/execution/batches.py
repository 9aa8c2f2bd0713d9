"""Cutting the runs of all problems into jobs, and the jobs into batches that are held in memory one at a time."""

from collections.abc import Sequence
from typing import NamedTuple

from dgpjax.model.errors import InputError
from dgpjax.model.limits import MAX_JOB_BYTES
from dgpjax.runner.job import Budget, Instance, Job
from dgpjax.runner.solver import Solver
from dgpjax.scheduler.serial import working_bytes

_BATCH_BYTES = 48 * 2**20
_JOB_OVERHEAD_BYTES = 24 * 2**10


class Share(NamedTuple):
    """Some runs of one problem, and the number of jobs that search them."""

    problem: int
    first_run: int
    runs: int
    islands: int


def _even_shares(total: int, most: int) -> list[range]:
    """As few different sizes as can be, since each size is compiled."""
    size = -(-total // -(-total // most))
    return [range(first, min(first + size, total)) for first in range(0, total, size)]


def cut(
    instances: Sequence[Instance], solver: Solver, slots: Sequence[int], batch_size: int | None, fills: int = 1
) -> list[list[Share]]:
    """`slots` are the jobs of each problem that fill the devices, and `batch_size` is in runs.

    Without it, a batch is as large as a fixed amount of memory allows, and fills the devices `fills` times at least.
    """
    batches: list[list[Share]] = [[]]
    held = 0
    for number, instance in enumerate(instances):
        if solver.without_search(instance):
            continue
        total, tile = solver.run_count(instance), solver.method(instance).tile(instance)
        shares = _even_shares(total, min(tile.runs, batch_size or total))
        lanes, islands = tile.lanes * len(shares[0]), solver.islands_per_run(slots[number])
        _refuse_if_too_large(instance, lanes)
        for runs in shares:
            size = (
                len(runs) if batch_size else islands * (8 * len(instance.problem.tasks) * lanes + _JOB_OVERHEAD_BYTES)
            )
            is_full = held + size > (batch_size or _BATCH_BYTES)
            if batches[-1] and is_full and (batch_size or len(batches[-1]) * islands >= fills * slots[number]):
                batches.append([])
                held = 0
            batches[-1].append(Share(number, runs.start, len(runs), islands))
            held += size
    return batches if batches[0] else []


def _refuse_if_too_large(instance: Instance, lanes: int) -> None:
    problem, needed = instance.problem, working_bytes(instance.shape, lanes)
    if needed > MAX_JOB_BYTES:
        raise InputError(
            f"{problem.name}: {lanes:,} candidates at once on {len(problem.tasks):,} tasks and "
            f"{len(problem.resources):,} resources need about {needed / 2**30:,.0f} GiB, past the limit of "
            f"{MAX_JOB_BYTES // 2**30} GiB; use --method dgp with a smaller --population, or split the project"
        )


def jobs_of(share: Share, instance: Instance, seed: int, budget: Budget) -> list[Job]:
    runs = range(share.first_run, share.first_run + share.runs)
    islands: list[Job] = [Job(instance, runs, seed, budget, island) for island in range(share.islands)]
    for job in islands:
        job.islands = islands
    return islands
