"""What the loop asks of a calendar. A time unit is free for a mode if all its uses fit in it.

With `bookings_only`, the tasks that the lane has placed are left out of account. Lengths are above 0.
"""

from collections.abc import Callable
from typing import Any

from dgpjax.scheduler.scalar import step_calendars, unit_calendars
from dgpjax.scheduler.scalar.language import by_variant
from dgpjax.scheduler.table_shape import PROFILES


def _operation(name: str) -> Callable[..., Any]:
    return by_variant(lambda variant: getattr(step_calendars if variant.calendar == PROFILES else unit_calendars, name))


clear = _operation("clear")
"""(call, used_until): forget all placed tasks, of which none ends later."""
first_units = _operation("first_units")
"""(call, bookings_only, mode, time, length): the start and the end of the first `length` free units from `time` on."""
count_units = _operation("count_units")
"""(call, bookings_only, mode, time, end): the free units between the two."""
first_run = _operation("first_run")
"""(call, mode, time, length): the first start from `time` on of `length` free units in a row."""
free_before = _operation("free_before")
"""(call, mode, time, most): the free units in a row that end at `time`, up to `most`."""
free_after = _operation("free_after")
"""(call, mode, time, most): those that begin there."""
amount_left = _operation("amount_left")
"""(call, resource, time): how much of it is free."""
least_left = _operation("least_left")
"""(call, resource, end): the least that any task has left of it, or NEVER if none uses it. No task ends after `end`."""
idle_units = _operation("idle_units")
"""(call, resource, capacity, time, end): the units between the two in which all of it is free."""
book = _operation("book")
"""(call, mode, time, end, length): hold the mode's uses in all the `length` free units between the two."""
