"""Problems that leave nothing to decide, and so need no search and no compilation."""

from dataclasses import replace

import numpy as np

from dgpjax.bounds.tables import tables_of
from dgpjax.bounds.verdict import with_bound
from dgpjax.bounds.windows import earliest
from dgpjax.model.check import violations
from dgpjax.model.result import Run
from dgpjax.runner import bounding, runs
from dgpjax.runner.job import Instance
from dgpjax.scheduler.placements import placements


def forced_run(instance: Instance) -> Run | None:
    """Where every task has one mode, and none is in another's way when each is as early as it can be."""
    problem = instance.problem
    table, order = problem.mode_table, list(problem.order)
    first = table.first_mode[:-1]
    is_idle = (np.maximum.reduceat(table.duration, first) == 0) & [task.modes is None for task in problem.tasks]
    if not ((np.diff(table.first_mode) == 1) | is_idle).all():
        return None
    times = earliest(tables_of(problem), np.ones(len(table.task), bool))
    columns = (column[order].tolist() for column in (table.label[first], times.start, times.finish))
    schedule = placements(problem, order, *columns)
    if violations(problem, schedule):
        return None
    run = runs.checked_run(problem, schedule, None, 0, "hybrid", evaluations=1)
    history = np.array([[run.cost] * 3 + [run.meets_deadline]], float)
    return with_bound(problem, replace(run, history=history), instance.derive(bounding.quick))
