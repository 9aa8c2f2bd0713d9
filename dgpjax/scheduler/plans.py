"""What the scheduler takes and gives."""

from typing import NamedTuple

from jaxtyping import Bool, Float32, Int

from dgpjax.kernels.axes import Array, ByResource, ByTask, Lanes


class Plans(NamedTuple):
    """What each lane is to schedule, by position. Without `order`, the tasks come in the problem's fixed order."""

    genes: ByTask
    excluded: Bool[Array, "resource lane"] | None = None
    """A mode that uses one of these is chosen only if all do."""
    order: ByTask | None = None
    """The task placed at each position."""
    position: ByTask | None = None
    """The inverse of `order`."""
    price: Float32[Array, "resource lane"] | None = None
    """What paced genes take a unit of a resource's time to be worth."""
    wait: ByTask | None = None
    """Above 0, the task is ready that much later, unless its start is fixed. Below 0, a task that pauses for anything
    rests that long after its first unit. No wait goes on past the problem's horizon. Gap lists take no waits."""
    extra: Int[Array, "resource lane"] | None = None
    """The units that the lane may add to each capacity, in a problem that has any. None allows them all."""


class Schedules(NamedTuple):
    """By position."""

    mode: ByTask
    """Its label: the index in the task's `modes`, or for a task that has a `duration` the number of its resource."""
    start: ByTask
    finish: ByTask
    makespan: Lanes
    cost: Lanes
    shortfall: Lanes | None = None
    """By how much due dates, fixed starts and budgets are missed; None where `Shape.plain`, which has none."""
    last_finish: ByResource | None = None
    """Given where the schedules continue a prefix."""
    extra: Int[Array, "resource lane"] | None = None
    """Given where the plans have `extra`: how many of those units each lane took. The cost pays for its peaks."""
