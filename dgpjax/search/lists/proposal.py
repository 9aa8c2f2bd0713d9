"""Before a pass: the plan of each lane."""

from typing import Any

import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import column, own, row, stored
from dgpjax.kernels.randomness import below, derive, uniform
from dgpjax.scheduler.plans import Plans
from dgpjax.scheduler.strategies import NAMED, PATIENT
from dgpjax.scheduler.table_shape import NEVER
from dgpjax.search.lists.breeding import Parent, child_of
from dgpjax.search.lists.guide import Guide
from dgpjax.search.lists.members import aim_of
from dgpjax.search.lists.modes import with_mode_changes
from dgpjax.search.lists.ordering import task_list
from dgpjax.search.lists.visit import Group, Visit, goes_backward, justifies


def _blurred_prices(guide: Guide, seed: Array) -> Array:
    blur = 1 + (below(derive(seed, column(len(guide.price))), 17) - 8).astype(np.float32) / 64
    # With so few digits a length times a price is exact, so no device's rounding can change a choice.
    return (guide.price[:, None] * blur).astype(np.float16).astype(np.float32)


def proposed(problem: Any, guide: Guide, visit: Visit, group: Group, nth: Array) -> Plans:
    members, children, seed = group.members, group.children, stored(derive(visit.seed, nth))
    backward, goes_on = goes_backward(guide, nth), stored(justifies(guide, group, nth))
    parent, mate = (
        Parent(stored(row(each.times, backward).astype(np.float32)), lengths, each.modes)
        for each, lengths in ((members, visit.lengths), (visit.mates, visit.mate_lengths))
    )
    span = jnp.maximum(jnp.maximum(members.makespan, visit.mates.makespan), children.makespan).astype(np.float32) + 1
    child = child_of(problem, guide, parent, mate, span, visit.is_new & (nth == 0), derive(seed, 0))
    tie_break = uniform(derive(stored(derive(seed, 1)), column(problem.shape.tasks)))
    keys = (jnp.where(goes_on, row(children.times, backward), child.keys) + tie_break) * stored(1 / (3 * span))
    # A task with a fixed start takes its place as soon as its links allow, before another can.
    keys = jnp.where(problem.tables.tasks.fixed_start[:, None] == NEVER, keys, 0)
    order = stored(task_list(problem, guide.link_owner, keys, backward))
    if guide.choice_count is None:
        return Plans(order, order=order)  # the genes are not read

    floats = members.times.sum(axis=0, dtype=np.int32) + visit.lengths.astype(np.int32) - members.makespan
    aim = aim_of(problem, guide, group.tally.best, visit.share_left)
    modes = with_mode_changes(problem, guide, aim, child.modes, jnp.maximum(floats, 0), derive(seed, 2))
    paced = stored(PATIENT - 7 + below(derive(seed, 3), 4).astype(np.int16))  # the four that care most for the finish
    genes = jnp.where(goes_on, NAMED + children.modes, jnp.where(child.is_loose, paced, NAMED + modes))
    return Plans(own(stored(genes), order), order=order, price=_blurred_prices(guide, derive(seed, 4)))
