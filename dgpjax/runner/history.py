"""A job's history and its count of evaluations, built from the kernels' logs."""

import numpy as np

from dgpjax.runner.job import Job
from dgpjax.runner.log import STOOD_STILL, Log


def record(job: Job, log: Log, count: int) -> None:
    """The share on time is NaN for a generation with nothing new."""
    count -= int(np.count_nonzero(log.new[:count, 0] == STOOD_STILL))
    new, unit = log.new[:count], job.problem.money.unit
    # With the members last, the sums do not depend on how many runs share the job.
    costs = np.ascontiguousarray(log.cost[:count].transpose(0, 2, 1), np.float64)
    rows = np.full((count, 4, new.shape[1]), np.nan)
    rows[:, 0], rows[:, 1], rows[:, 2] = costs.min(axis=2), costs.sum(axis=2) / costs.shape[2], costs.max(axis=2)
    rows = rows * float(unit.numerator) / float(unit.denominator)
    np.divide(log.on_time[:count], new, out=rows[:, 3], where=new > 0)
    job.history = rows if job.history is None else np.concatenate([job.history, rows])
    job.evaluations = new.sum(axis=0, dtype=np.int64) + (0 if job.evaluations is None else job.evaluations)
