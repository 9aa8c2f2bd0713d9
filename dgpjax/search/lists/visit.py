"""What the passes of one visit to a group share."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Float32, Int

from dgpjax.kernels.axes import Array, Flag, LaneFlags, Real, Scalar, Seeds
from dgpjax.runner.incumbent import Incumbent, fitness_of
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.search.lists.guide import Guide
from dgpjax.search.lists.members import Members

PASSES = 7
"""The first and the last go forward, and only those that do give results."""


class Visit(NamedTuple):
    mates: Members
    lengths: Float32[Array, "task lane"]
    """Of the members' tasks, as the visit began."""
    mate_lengths: Float32[Array, "task lane"]
    is_new: Flag
    """The members have not been scheduled yet, and are their own mates."""
    share_left: Real
    """Of the cycle."""
    target: Scalar
    seed: Seeds


class Tally(NamedTuple):
    best: Incumbent
    best_order: Int[Array, "task 1"]
    left: Scalar
    """The schedules that the budget still allows."""
    on_time: Scalar
    spread: Scalar
    """The greatest mean distance so far between children and their mates."""
    witness: Scalar
    """Means nothing, but `as_one_function` needs it handed back."""


class Group(NamedTuple):
    members: Members
    children: Members
    """As the last pass left them."""
    is_promising: LaneFlags
    tally: Tally


def is_settled(problem: ProblemArrays, best: Incumbent, target: Scalar) -> Flag:
    return ((best.cost <= target) & (fitness_of(problem.deadline, best).lateness == 0))[0]


def goes_backward(guide: Guide, nth: Array) -> Array:
    """Every other pass, or every fourth where a backward pass only yields an order."""
    return nth & jnp.where(guide.is_reversible, 1, 3) == 1


def justifies(guide: Guide, group: Group, nth: Array) -> Array:
    """The lanes that go on with their children in this pass. The others try new ones."""
    return group.is_promising & (goes_backward(guide, nth) != goes_backward(guide, nth - 1))
