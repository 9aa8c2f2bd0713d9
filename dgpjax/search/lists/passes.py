"""One pass of the scheduler over a group: each lane justifies its child further, or tries a new one."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax
import numpy as np
from jax import lax

from dgpjax.kernels.axes import Array, Scalar
from dgpjax.kernels.native import as_one_function
from dgpjax.scheduler.plans import Schedules
from dgpjax.scheduler.serial import schedule
from dgpjax.search.lists.admission import admitted
from dgpjax.search.lists.guide import Guide
from dgpjax.search.lists.mirror import mirrored
from dgpjax.search.lists.proposal import proposed
from dgpjax.search.lists.visit import Group, Visit, goes_backward


def _natively(function: Callable[..., Any], problem: Any, *arguments: Any) -> tuple[Any, Array]:
    """The scalar placer cannot be called from a native function, so the work on either side of it is one."""
    if problem.shape.wide:
        return function(problem, *arguments), np.int32(0)
    return as_one_function(function)(*jax.tree.map(lambda leaf: leaf if leaf.size else None, (problem, *arguments)))


def one_pass(problem: Any, guide: Guide, visit: Visit, group: Group, nth: Scalar) -> Group:
    plans, witness = _natively(proposed, problem, guide, visit, group, nth)
    modes = problem.tables.modes._replace(fixed_effort=guide.fixed_effort)
    priced = replace(problem, tables=problem.tables._replace(modes=modes))

    def backward() -> tuple[Schedules, Array]:
        mirror, begin = mirrored(priced, guide.mirror, group.tally.best.makespan[0])
        return schedule(mirror, plans), begin

    done, begin = lax.cond(goes_backward(guide, nth), backward, lambda: (schedule(priced, plans), np.int32(0)))
    group, other_witness = _natively(admitted, problem, guide, visit, group, nth, plans.order, done, begin)
    return group._replace(tally=group.tally._replace(witness=group.tally.witness + witness + other_witness))
