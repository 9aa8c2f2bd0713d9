"""From a kernel's arrays to a checked `Run`."""

from typing import Any

import numpy as np

from dgpjax.model.check import violations
from dgpjax.model.problem import Problem
from dgpjax.model.result import Run
from dgpjax.model.schedule import Placement, cost_units, extra_units, makespan, shortfall
from dgpjax.runner.job import Job
from dgpjax.scheduler.placements import placements


def checked_run(
    problem: Problem, schedule: tuple[Placement, ...], claimed_units: int | None, run: int, method: str, **details: Any
) -> Run:
    """Every result passes through here. A failure is a fault of ours, so it is not an InputError."""
    faults = violations(problem, schedule)
    units = None if faults else cost_units(problem, schedule)
    if units is None or claimed_units not in (None, units):
        fault = faults[0] if faults else f"it costs {units} units, not {claimed_units}"
        raise RuntimeError(f"{method} made a wrong schedule for {problem.name}: {fault}. Please report this.")
    missed_by, cost = shortfall(problem, schedule), problem.money.amount(units)
    status: Any = "deadline_missed" if missed_by else "feasible"
    details["extra"] = extra_units(problem, schedule)
    return Run(problem.name, run, method, status, cost, makespan(schedule), schedule, shortfall=missed_by, **details)


def best_run(
    job: Job, run: int, method: str, lane: int | None = None, order: np.ndarray | None = None, **details: Any
) -> Run:
    """The job's nth run, from its lane of `job.state.best`. `order` is the one that the tasks were placed in."""
    problem, best, lane = job.problem, job.state.best, run if lane is None else lane
    tasks = problem.order if order is None else np.array(problem.order)[order[: len(problem.tasks)]].tolist()
    if job.history is not None and job.evaluations is not None:
        details |= {"evaluations": int(job.evaluations[run]), "history": job.history[..., run].copy()}
    modes, starts, finishes = (table[: len(tasks), lane] for table in (best.mode, best.start, best.finish))
    extra = None if best.extra is None else best.extra[:, lane]
    schedule = placements(problem, tasks, modes, starts, finishes, extra=extra)
    return checked_run(problem, schedule, int(best.cost[lane]), job.runs[run], method, **details)
