"""A job's history and its count of evaluations, built from the kernels' logs."""

from typing import Any

import numpy as np

from dgpjax.kernels.log import Log
from dgpjax.methods.interface import Job, State


def extended(job: Job, log: Log, count: int) -> State:
    """`history` is [generation, HISTORY_COLUMNS, run]. The share is NaN for a generation with nothing new."""
    cost, new, on_time = (table[:count] for table in log)
    unit = job.problem.money.unit
    # With the members last, the sums do not depend on how many runs share the job.
    by_run = np.ascontiguousarray(cost.transpose(0, 2, 1), np.float64)
    spread = np.stack([by_run.min(axis=2), by_run.mean(axis=2), by_run.max(axis=2)], axis=1)
    share = np.divide(on_time, new, out=np.full(new.shape, np.nan), where=new > 0)
    history = np.concatenate([spread * float(unit.numerator) / float(unit.denominator), share[:, None]], axis=1)
    evaluations = new.sum(axis=0, dtype=np.int64)
    if job.generation:
        history = np.concatenate([job.state["history"], history])
        evaluations += job.state["evaluations"]
    return {"history": history, "evaluations": evaluations}


def of_run(state: State, lane: int) -> dict[str, Any]:
    """The fields of `Run` that come from the history."""
    return {"evaluations": int(state["evaluations"][lane]), "history": state["history"][..., lane].copy()}
