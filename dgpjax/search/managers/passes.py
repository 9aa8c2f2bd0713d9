"""One pass of some managers over a problem: each places the tasks one by one, and never takes one back."""

from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from dgpjax.formats.manager_json import read_manager
from dgpjax.kernels.axes import ByTask
from dgpjax.model.features import ASKED, OF_THE_MOMENT
from dgpjax.model.problem import Problem
from dgpjax.runner.execution import programs
from dgpjax.runner.execution.self_check import runnable
from dgpjax.scheduler.arrays import ProblemArrays, Shape, pack, shape_of
from dgpjax.scheduler.manager_columns import PROSPECT_COLUMNS, WINDOW
from dgpjax.scheduler.plans import Schedules
from dgpjax.scheduler.scalar.placer import call_loop
from dgpjax.scheduler.selection import scalar_placer
from dgpjax.search.managers import timeline
from dgpjax.search.managers.facts import Facts, facts_of
from dgpjax.search.managers.heaps import Heaps, heap_of


class Managed(NamedTuple):
    """The schedules, with a lane for each manager."""

    best: Schedules
    order: ByTask
    """The task at each position."""


def managed_shape(problem: Problem, wide: bool) -> Shape:
    """It never has the gap lists, which cannot tell a manager what it asks."""
    shape = shape_of(problem, wide, "timeline" if wide else scalar_placer(problem))
    return runnable(problem, replace(shape, managed=True), _trial)


def _trial(problem: Problem, shape: Shape, device: Any) -> Managed:
    """New machine code is checked on one pass of a bundled manager."""
    heap = jax.tree.map(lambda table: table[None], heap_of(read_manager("large")))
    return programs.run(manage, device, [shape], pack(problem, shape), facts_of(problem, shape), heap)


def manage(problem: ProblemArrays, facts: Facts, managers: Heaps) -> Managed:
    managers = managers._replace(weights=managers.weights * facts.unit[len(OF_THE_MOMENT) :])
    if problem.shape.placer == "timeline":
        return Managed(*timeline.manage(problem, facts, managers))
    return _by_the_scalar_loop(problem, facts, managers)


def _by_the_scalar_loop(problem: Any, facts: Facts, managers: Heaps) -> Managed:
    shape, (lanes, slots) = problem.shape, managers.question.shape
    given = facts._asdict() | managers._asdict() | {"slots": slots, "stop": problem.task_count, "tracks_resources": 1}
    given |= {"first_successor": problem.first_successor, "successor": problem.successor}
    sizes = {
        **dict.fromkeys(("waiting", "ready"), (shape.tasks,)),
        **dict.fromkeys(("fit_start", "fit_finish"), (shape.tables.modes,)),
        **{"order": (lanes, shape.tasks), "answers": (len(ASKED),), "prospects": (WINDOW, PROSPECT_COLUMNS)},
    }
    done = call_loop(problem, lanes, given, sizes)
    rows = {name: jnp.transpose(done[name]) for name in ("mode", "start", "finish", "makespan", "cost")}
    best = Schedules(**rows, shortfall=None if shape.plain else done["shortfall"])
    return Managed(best, done["order"].T.astype(np.int16))
