"""Resources, and what their bookings leave free."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dgpjax.model.errors import ProblemError
from dgpjax.model.intervals import Interval, merged
from dgpjax.model.limits import MAX_AMOUNT, MAX_TIME
from dgpjax.model.values import (
    WHOLE,
    amount_value,
    blamed,
    count_value,
    hundredths,
    list_value,
    money_value,
    record_value,
    shown,
    text_value,
    time_value,
)

Booking = tuple[Any, ...]
"""(start, end), or (start, end, amount)."""


def _booking(value: Any) -> Booking:
    if type(value) is tuple and len(value) == 2:
        start, end = value
        if type(start) is int and type(end) is int and 0 <= start <= end <= MAX_TIME:
            return value
    parts = list_value(value, "a booking", "[9, 14]")
    if len(parts) not in (2, 3):
        raise ProblemError(f"booking {shown(value)} is not a pair; write [start, end] or [start, end, amount]")
    start, end = time_value(parts[0], "a booking's start"), time_value(parts[1], "a booking's end")
    if end < start:
        raise ProblemError(f"booking [{start}, {end}] ends before it starts; write [start, end]")
    return (start, end) if len(parts) == 2 else (start, end, amount_value(parts[2], "a booking's amount"))


@dataclass(frozen=True)
class Extra:
    """Up to `most` whole units may be added to a resource's capacity, each for `cost` once. None sets no limit."""

    cost: float = 0.0
    most: int | None = None

    def __post_init__(self) -> None:
        vars(self).update(
            cost=money_value(self.cost, "the cost of an extra unit"),
            most=None if self.most is None else count_value(self.most, "the most extra units"),
        )


@dataclass(frozen=True)
class Resource:
    """A person, machine or pool, of which `capacity` may be in use at once.

    `busy` holds half-open bookings, which may touch, overlap and come in any order. A third number books only that
    amount; amounts add up, to the capacity at most.

    With `extra`, a schedule may raise the capacity for the whole project, and pays for the units that its peak needs.
    A booking without an amount takes those units too.
    """

    id: str
    rate: float = 0.0
    hire_cost: float = 0.0
    busy: Sequence[Booking] = ()
    capacity: float = 1
    extra: Extra | None = None

    def __post_init__(self) -> None:
        text_value(self.id, "a resource's id")
        try:
            vars(self).update(
                rate=money_value(self.rate, "rate"),
                hire_cost=money_value(self.hire_cost, "hire_cost"),
                busy=tuple(map(_booking, list_value(self.busy, "busy", "[[0, 5], [9, 14]]"))),
                capacity=amount_value(self.capacity, "capacity"),
            )
            if self.extra is not None:
                vars(self)["extra"] = record_value(self.extra, Extra, "extra", '{"cost": 5, "most": 10}')
        except ProblemError as error:
            raise blamed("resource", self.id, error) from None

    @property
    def allowed_extra(self) -> int:
        """The most units that may be added. They never take the capacity past the limit on all amounts."""
        if self.extra is None:
            return 0
        room = int(MAX_AMOUNT - self.capacity)
        return room if self.extra.most is None else min(self.extra.most, room)


class Availability(NamedTuple):
    """A step function: `free[i]` is left from `times[i]` on. Times rise from 0, and neighbouring amounts differ."""

    times: np.ndarray
    free: np.ndarray


def _running_totals(*kinds: Sequence[tuple[int, int, int]]) -> tuple[np.ndarray, ...]:
    """The times at which any (start, end, amount) begins or ends, and for each kind its total from each time on."""
    tables = [np.array([(0, 0, 0), *rows], np.int64).T for rows in kinds]
    times, totals = np.unique(np.concatenate([table[:2].ravel() for table in tables])), []
    for starts, ends, amounts in tables:
        change = np.zeros(len(times), np.int64)
        np.add.at(change, times.searchsorted(np.concatenate([starts, ends])), np.concatenate([amounts, -amounts]))
        totals.append(change.cumsum())
    return times, *totals


def availability(resource: Resource, unit: int = 1, extra: int = 0) -> Availability:
    """With so many extra units, and in whole multiples of `unit` hundredths."""
    capacity = hundredths(resource.capacity) + WHOLE * extra
    times, booked = _running_totals(
        [(b[0], b[1], hundredths(b[2]) if len(b) == 3 else capacity) for b in resource.busy]
    )
    free = np.maximum(capacity - booked, 0) // unit
    differs = np.diff(free, prepend=-1) != 0
    return Availability(times[differs].astype(np.int32), free[differs].astype(np.int32))


def fully_booked(resource: Resource, extra: int = 0) -> tuple[Interval, ...]:
    if 3 not in map(len, resource.busy):
        return merged(resource.busy)
    times, free = (column.tolist() for column in availability(resource, extra=extra))
    return tuple((start, end) for start, end, left in zip(times, times[1:], free, strict=False) if not left)


def extra_for(resource: Resource, work: Sequence[tuple[int, int, int]]) -> int:
    """The fewest extra units with which `work`, as (start, end, hundredths), fits beside the bookings of an amount."""
    _, used, booked = _running_totals(work, [(b[0], b[1], hundredths(b[2])) for b in resource.busy if len(b) == 3])
    peak = int((used + booked)[used > 0].max(initial=0))
    return max(0, -((hundredths(resource.capacity) - peak) // WHOLE))
