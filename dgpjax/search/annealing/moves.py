"""The annealer's moves on a task order, its genes and the resources that it may hire."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array, ByTask, Flag, LaneFlags, Lanes, Scalar, Seeds
from dgpjax.kernels.indexing import column, count_up, map_rows, own, row, take
from dgpjax.kernels.randomness import below, derive, uniform
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.scheduler.holders import holder_of
from dgpjax.scheduler.links import greatest_over_links
from dgpjax.scheduler.plans import Plans
from dgpjax.scheduler.strategies import NAMED, PACED
from dgpjax.search.evolution.encodings import random_mode

SHIFT, REASSIGN, SHIFT_AND_REASSIGN, SWAP_MODES, SWAP_PLACES, RESTAFF, STAY, WAIT = range(8)
_WEIGHTS = (3, 2, 4, 1, 2, 1)
_WAIT_SHARE = 0.25
_NAMED_SHARE, _PACED_SHARE = 0.35, 0.45


class Block(NamedTuple):
    """A move starts at a position in first..end-1 and changes none before `first`."""

    first: Scalar
    end: Scalar
    longest_wait: Scalar | None = None
    """It is None where plans have no waits, and 0 where no task gains by one."""


class _Edit(NamedTuple):
    """`task` goes to position `target` with `gene`, while positions low..high close up by `slide`.

    In a swap, `other` goes to position `second` with `other_gene`; `second` is -1 otherwise.
    """

    task: Lanes
    target: Lanes
    gene: Lanes
    low: Lanes
    high: Lanes
    slide: Lanes
    other: Lanes
    second: Lanes
    other_gene: Lanes


def random_rule(bits: Array) -> Array:
    """One of the paper's strategies, or a paced one."""
    paced = PACED.start + below(bits, len(PACED))
    return jnp.where(uniform(derive(bits, 0)) < _PACED_SHARE / (1 - _NAMED_SHARE), paced, below(bits, NAMED))


def _window(problem: ProblemArrays, plans: Plans, pulled: Lanes, pushed: Lanes) -> tuple[Lanes, Lanes]:
    """The first position that its predecessors leave `pulled`, and the last that its successors leave `pushed`."""

    def after(link: Array) -> Array:
        return own(plans.position, take(problem.link_task, link)).astype(np.int32) + 1

    def from_the_end(link: Array) -> Array:
        return problem.task_count - own(plans.position, take(problem.successor, link))

    zeros = jnp.zeros(pulled.shape, np.int32)
    earliest = greatest_over_links(problem, problem.first_link, pulled, after, zeros)
    room = greatest_over_links(problem, problem.first_successor, pushed, from_the_end, zeros)
    return earliest, problem.task_count - 1 - room


def _edit(problem: ProblemArrays, plans: Plans, modes: ByTask, block: Block, kind: Lanes, seed: Seeds) -> _Edit:
    last = problem.task_count - 1
    here = block.first + below(derive(seed, 0), block.end - block.first)
    distance = uniform(derive(seed, 1)) ** 2 * (last - here).astype(np.float32)  # near moves succeed more often
    there = jnp.minimum(here + 1 + distance.astype(np.int32), last)
    other = own(plans.order, there)
    earliest, latest = _window(problem, plans, other, own(plans.order, here))

    shifts = (kind == SHIFT) | (kind == SHIFT_AND_REASSIGN)
    trades = (kind == SWAP_MODES) | (kind == SWAP_PLACES)
    swaps = (kind == SWAP_PLACES) & (there <= latest) & (earliest <= here)
    pulls = shifts & (derive(seed, 2) & 1 == 1)
    source = jnp.where(pulls, there, here)
    target = jnp.where(pulls, jnp.maximum(here, earliest), jnp.where(shifts | swaps, jnp.minimum(there, latest), here))
    task = own(plans.order, source)

    bits = derive(seed, 3)
    named = NAMED + random_mode(problem, task, bits)
    fresh = jnp.where(uniform(derive(seed, 4)) < _NAMED_SHARE, named, random_rule(bits))
    reassigns = (kind == REASSIGN) | (kind == SHIFT_AND_REASSIGN) | (shifts & (source == target))
    gene = jnp.where(trades, NAMED + own(modes, there), jnp.where(reassigns, fresh, own(plans.genes, source)))
    span = jnp.minimum(source, target), jnp.maximum(source, target), jnp.where(swaps, 0, jnp.sign(target - source))
    second = jnp.where(trades, jnp.where(swaps, here, there), -1)
    edit = _Edit(task, target, gene, *span, other, second, NAMED + own(modes, here))
    return _Edit(*(field.astype(np.int16) for field in edit))


def propose(problem: ProblemArrays, plans: Plans, modes: ByTask, block: Block, seed: Seeds, stay: Flag) -> Plans:
    """One random move a lane, or none if `stay`. `modes` are those that the plans lead to, by position."""
    # Odd lanes keep their staff: a small team needs a long search before it looks as good as a large one.
    may_restaff = (block.first == 0) & (count_up(len(seed)) & 1 == 0)
    ticket = below(derive(seed, 0), sum(_WEIGHTS[:RESTAFF]) + may_restaff.astype(np.int32) * _WEIGHTS[RESTAFF])
    kind = sum((ticket >= bound).astype(np.int32) for bound in np.cumsum(_WEIGHTS).tolist())
    if block.longest_wait is not None:
        kind = jnp.where((block.longest_wait > 0) & (uniform(derive(seed, 6)) < _WAIT_SHARE), WAIT, kind)
    kind = jnp.where(stay, STAY, kind)
    edit = _edit(problem, plans, modes, block, kind, derive(seed, 1))
    # Genes that name resources would ignore a new one, so half of the changes of staff reset all genes.
    resets = (kind == RESTAFF) & (derive(seed, 2) & 1 == 1)
    reset_end = jnp.where(resets, problem.task_count, 0).astype(np.int16)
    reset_gene = random_rule(derive(seed, 3)).astype(np.int16)

    waits = None
    if plans.wait is not None:
        kept = own(plans.wait, own(plans.position, edit.task))
        waits = (
            jnp.where(kind == WAIT, _random_wait(block, derive(seed, 7)), kept),
            own(plans.wait, own(plans.position, edit.other)),
        )

    def slide_at(position: Array) -> Array:
        return jnp.where((position >= edit.low) & (position <= edit.high), edit.slide, 0)

    def rewritten(index: Scalar) -> Plans:
        at = index.astype(np.int16)
        slide = slide_at(at)

        def moved(table: Array, first: Array, second: Array) -> Array:
            slid = jnp.where(
                slide == 0, row(table, index), jnp.where(slide > 0, row(table, index + 1), row(table, index - 1))
            )
            return jnp.where(at == edit.target, first, jnp.where(at == edit.second, second, slid))

        genes = jnp.where(at < reset_end, reset_gene, moved(plans.genes, edit.gene, edit.other_gene))
        was = row(plans.position, index)
        position = jnp.where((at == edit.other) & (edit.second >= 0), edit.second, was - slide_at(was))
        return Plans(
            genes=genes,
            order=moved(plans.order, edit.task, edit.other),
            position=jnp.where(at == edit.task, edit.target, position),
            wait=waits and moved(plans.wait, *waits).astype(np.int16),
        )

    proposed = map_rows(rewritten, problem.shape.tasks, problem.shape.wide, problem.task_count)
    excluded = restaffed(
        problem, plans.excluded, holder_of(problem, plans.order, modes), derive(seed, 4), kind == RESTAFF
    )
    return proposed._replace(excluded=excluded, price=plans.price, extra=plans.extra)


def _random_wait(block: Block, bits: Seeds) -> Lanes:
    """None, a later start or a pause after the first unit, equally likely; short ones more often."""
    length = 1 + (uniform(bits) ** 2 * jnp.float32(block.longest_wait)).astype(np.int32)
    return (below(derive(bits, 0), 3) - 1) * length


def restaffed(problem: ProblemArrays, excluded: Array, holders: ByTask, seed: Seeds, applies: LaneFlags) -> Array:
    """Where `applies`: drop a resource that has work, admit an excluded one, or both."""
    resource = column(problem.shape.resources)
    how = below(derive(seed, 0), 3)
    dropped = jnp.where(applies & (how != 0), own(holders, below(derive(seed, 1), problem.task_count)), -1)
    ticket = jnp.where(excluded & (resource < problem.resource_count), derive(derive(seed, 2), resource) | 1, 0)
    admitted = applies & (how != 1) & (ticket == ticket.max(axis=0))
    return excluded & ~admitted | (resource == dropped)
