"""One pass of serial schedule generation over a group of the population.

Before the pass, each lane proposes an activity list: a new child, or its last child again in the other direction of
time, which is called justification. After the pass, the best schedule is recorded and children may replace parents.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Float32

from dgpjax.kernels.axes import Array, ByTask, Flag, LaneFlags, Real, Scalar, Seeds
from dgpjax.kernels.indexing import column, count_up, own, row, stored, take
from dgpjax.kernels.native import as_one_function
from dgpjax.kernels.randomness import below, derive, uniform
from dgpjax.runner.incumbent import Incumbent, fitness_of
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.scheduler.plans import Plans, Schedules
from dgpjax.scheduler.serial import past, schedule
from dgpjax.scheduler.strategies import NAMED, PATIENT
from dgpjax.scheduler.table_shape import NEVER
from dgpjax.search.lists.breeding import Parent, child_of, extra_of_child, with_mode_changes
from dgpjax.search.lists.guide import Guide, Portfolio
from dgpjax.search.lists.mirror import mirrored
from dgpjax.search.lists.population import (
    UNSCHEDULED,
    Members,
    distance,
    excess_of,
    mode_rows,
    rank_of,
    target_of,
    total,
)
from dgpjax.search.ordering import by_task, task_list
from dgpjax.search.records import Orders, with_records

PASSES = 7
"""The passes of one visit. Only forward passes give results, so the first and the last go forward."""

_HEAT, _PROMISING_MARGIN = 0.45, 3  # of a task's share of the makespan
_LEAST_DISTANCE = 0.55  # of the spread


class Visit(NamedTuple):
    """What the passes of one visit to a group share."""

    mates: Members
    lengths: Float32[Array, "task lane"]
    """The durations of the members' tasks when the visit began."""
    mate_lengths: Float32[Array, "task lane"]
    is_new: Flag
    """The members have not been scheduled yet, and are their own mates."""
    share_left: Real
    """How much of the cycle is left."""
    lower_bound: Scalar
    seed: Seeds


class Progress(NamedTuple):
    best: Incumbent
    best_order: Orders
    left: Scalar
    """The schedules that the budget still allows."""
    on_time: Scalar
    spread: Scalar
    """The greatest mean distance so far between children and their mates."""
    witness: Scalar
    """This has no meaning, but `as_one_function` needs it handed back."""


class Group(NamedTuple):
    members: Members
    children: Members
    """The schedules of the last pass."""
    is_promising: LaneFlags
    progress: Progress


def is_settled(problem: ProblemArrays, best: Incumbent, lower_bound: Scalar) -> Flag:
    return ((best.cost <= lower_bound) & (fitness_of(problem.deadline, best).lateness == 0))[0]


def goes_backward(guide: Guide, nth: Array) -> Array:
    """Every other pass, or every fourth where a backward pass only yields an order."""
    return nth & jnp.where(guide.is_reversible, 1, 3) == 1


def justifies(guide: Guide, group: Group, nth: Array) -> Array:
    """The lanes that go on with their children in this pass. The others try new ones."""
    return group.is_promising & (goes_backward(guide, nth) != goes_backward(guide, nth - 1))


def _blurred_prices(guide: Guide, seed: Array) -> Array:
    blur = 1 + (below(derive(seed, column(len(guide.price))), 17) - 8).astype(np.float32) / 64
    # With so few digits a length times a price is exact, so no device's rounding can change a choice.
    return (guide.price[:, None] * blur).astype(np.float16).astype(np.float32)


def _project_waits(portfolio: Portfolio, group: Group, goes_on: LaneFlags, backward: Array) -> ByTask:
    """A backward pass must not move a project's end to the end of all, so its last task waits until where it was."""
    of_child, of_parent = (each.makespan - each.times[1] for each in (group.children, group.members))
    latest = jnp.maximum(jnp.where(goes_on, of_child, of_parent), portfolio.free_until[:, None])
    end = group.progress.best.makespan[0]
    return stored(jnp.where(backward, past(latest, end), 0).astype(end.dtype))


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
    target = target_of(problem, guide, group.progress.best, visit.share_left, len(seed))
    plans = Plans(order, order=order)  # the genes are not read where no task has a choice
    if children.extra is not None:
        extra = extra_of_child(problem, target, members, visit.mates, visit.is_new & (nth == 0), derive(seed, 5))
        plans = plans._replace(extra=jnp.where(goes_on, children.extra, extra))
    if guide.portfolio:
        plans = plans._replace(wait=own(_project_waits(guide.portfolio, group, goes_on, backward), order))
    if guide.choice_count is None:
        return plans

    floats = members.times.sum(axis=0, dtype=np.int32) + visit.lengths.astype(np.int32) - members.makespan
    modes = with_mode_changes(problem, guide, target, child.modes, jnp.maximum(floats, 0), derive(seed, 2))
    paced = stored(PATIENT - 7 + below(derive(seed, 3), 4).astype(np.int16))  # the four that care most for the finish
    genes = jnp.where(goes_on, NAMED + children.modes, jnp.where(child.is_loose, paced, NAMED + modes))
    return plans._replace(genes=own(stored(genes), order), price=_blurred_prices(guide, derive(seed, 4)))


def _children(
    problem: Any, guide: Guide, group: Group, nth: Array, order: Array, done: Schedules, begin: Array
) -> Members:
    """A child that was justified keeps its times from the pass before: with these they show each task's float."""
    backward, children = goes_backward(guide, nth), group.members
    if guide.choice_count is None:
        start, finish = by_task(order, (done.start, done.finish), problem.shape.wide)
    else:
        start, finish, modes = by_task(order, (done.start, done.finish, done.mode), problem.shape.wide)
        rows = mode_rows(problem, modes)
        burden = total(problem, take(guide.burden, rows))
        children = children._replace(modes=modes, excess=excess_of(problem, rows), burden=burden)
    was_justified = stored(justifies(guide, group, nth) & guide.is_reversible)
    along = jnp.where(was_justified, row(group.children.times, backward), start - begin)
    times = stored(jnp.where((count_up(2) == backward)[:, None, None], along, done.makespan - finish))
    cost, makespan = None if children.cost is None else done.cost, done.makespan - begin
    return children._replace(times=times, makespan=makespan, shortfall=done.shortfall, cost=cost, extra=done.extra)


def _tolerance(guide: Guide, visit: Visit, bits: Array) -> Array:
    """By how much a child may be worse: about exponential, without a logarithm that devices round differently."""
    draw = lax.clz(bits).astype(np.float32) + uniform(bits << 16)
    return jnp.floor(draw * (guide.task_ticks * _HEAT * visit.share_left))


def admitted(
    problem: Any, guide: Guide, visit: Visit, group: Group, nth: Array, order: Array, done: Schedules, begin: Array
) -> Group:
    """Let children replace their parents, and mark those worth another pass. The pass began at time `begin`."""
    members, before, progress, lanes = group.members, group.children, group.progress, len(visit.seed)
    backward, went_on = goes_backward(guide, nth), justifies(guide, group, nth)
    counts = (count_up(lanes) < progress.left) & ~is_settled(problem, progress.best, visit.lower_bound)
    records = with_records(problem.deadline, (progress.best, progress.best_order), done, order, counts & ~backward)
    is_on_time = counts & ~backward & (fitness_of(problem.deadline[0], done).lateness == 0)
    progress = Progress(*records, *progress[2:])._replace(on_time=progress.on_time + is_on_time.sum(dtype=np.int32))
    children = _children(problem, guide, group, nth, order, done, begin.astype(problem.shape.time))

    target, is_schedule = (
        target_of(problem, guide, progress.best, visit.share_left, lanes),
        guide.is_reversible | ~backward,
    )
    rank, parents, earlier = (rank_of(guide, target, each) for each in (children, members, before))
    is_first, next_way = members.shortfall == UNSCHEDULED, (~backward).astype(np.int32)
    differs = is_first | (distance(problem, guide, children, members, next_way) > 0)
    if children.extra is not None:
        differs |= (children.extra != members.extra).any(axis=0)
    apart = distance(problem, guide, children, visit.mates, next_way)
    is_distinct = visit.is_new | (apart > (progress.spread * (_LEAST_DISTANCE * visit.share_left)).astype(np.int32))
    is_good = is_first | rank.is_within(parents, _tolerance(guide, visit, derive(visit.seed, -1 - nth)))
    joins = stored(counts & is_schedule & differs & is_distinct & is_good)
    has_gained = ~went_on | ~earlier.is_within(rank)
    is_close = is_first | rank.is_within(parents, jnp.floor(_PROMISING_MARGIN * guide.task_ticks))

    # After a pass that was no schedule, the next is compared with the one before.
    outcomes = {
        "makespan": jnp.where(is_schedule | ~went_on, children.makespan, before.makespan),
        "shortfall": jnp.where(is_schedule, children.shortfall, jnp.where(went_on, before.shortfall, UNSCHEDULED)),
    }
    if children.cost is not None and before.cost is not None:
        outcomes["cost"] = jnp.where(is_schedule | ~went_on, children.cost, before.cost)
    mean = (apart // lanes).sum(dtype=np.int32) + (apart % lanes).sum(dtype=np.int32) // lanes  # within 32 bits
    spread = jnp.where(visit.is_new | ~counts[0], 0, mean)
    return Group(
        members=jax.tree.map(lambda new, old: jnp.where(joins, new, old), children, members),
        children=children._replace(**outcomes),
        is_promising=~is_schedule | (differs & has_gained & is_close),
        progress=progress._replace(
            left=progress.left - counts.sum(dtype=np.int32), spread=jnp.maximum(progress.spread, spread)
        ),
    )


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
        mirror, begin = mirrored(priced, guide.mirror, group.progress.best.makespan[0])
        return schedule(mirror, plans), begin

    done, begin = lax.cond(goes_backward(guide, nth), backward, lambda: (schedule(priced, plans), np.int32(0)))
    group, other_witness = _natively(admitted, problem, guide, visit, group, nth, plans.order, done, begin)
    return group._replace(progress=group.progress._replace(witness=group.progress.witness + witness + other_witness))
