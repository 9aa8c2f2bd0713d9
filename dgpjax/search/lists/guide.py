"""What the list search knows of a problem beyond the scheduler's tables. Tasks are in `Problem.order`."""

from typing import NamedTuple

from jaxtyping import Float32, Int

from dgpjax.kernels.axes import Array, Flag, Real
from dgpjax.search.lists.mirror import Mirror

TICKS = 1024
"""Of a time unit. Energy is counted in whole ticks, so that no device's rounding can change a comparison."""
TOTAL = 2**23
"""The most that the tasks' works or burdens add up to, so that a float holds the sum exactly."""


class Guide(NamedTuple):
    mirror: Mirror
    is_reversible: Flag
    """A backward pass is then a schedule in its own right, and the forward pass after it is never longer."""
    link_owner: Int[Array, "link"]
    """The task that waits, beside `ProblemArrays.link_task`."""
    latest_start: Float32[Array, "task"]
    typical_length: Real
    task_ticks: Real
    """A typical task's share of the makespan."""
    work: Float32[Array, "task"]
    """In the mean of its modes."""
    choices: Int[Array, "task mode"]
    """The labels that are worth trying, first."""
    choice_count: Int[Array, "task"] | None
    """None spares all work on modes, where no task has two."""
    loosening: Real
    """The share of children in which the scheduler chooses some modes."""
    price: Float32[Array, "resource"]
    fixed_effort: Float32[Array, "row"]
    """What it chooses them by, besides the finish. Rows are those of `Tables.modes`."""
    burden: Int[Array, "row"]
    """A mode's work on the scarce resources."""
    ticks_per_burden: Real
    ticks_per_spend: Float32[Array, "budget"]
    useful_reserve: Float32[Array, "budget"]
    """More than this left of a budget is worth nothing."""
