"""Calendars as step functions, whose cost does not depend on the time unit.

The steps are what bookings leave. A lane copies them into its slots only as far as it looks, so a resource's last
slot holds just the time of its next step. Neighbours of equal height are joined, so a full stretch is one step however
many tasks and days off it holds. `cursor` is where each use of the mode at hand has got to.
"""

from dgpjax.scheduler.scalar.instructions import copy_bytes, greater, lesser, select
from dgpjax.scheduler.scalar.language import Call, compiled
from dgpjax.scheduler.scalar.modes import need, uses
from dgpjax.scheduler.table_shape import NEVER


@compiled
def _copy_past(call: Call, resource: int, time: int) -> None:
    while call.slot_time[call.last_slot[resource]] <= time:
        slot, step = call.last_slot[resource], call.next_step[resource]
        call.slot_free[slot], call.slot_time[slot + 1] = call.step_free[step], call.step_time[step + 1]
        call.last_slot[resource], call.next_step[resource] = slot + 1, step + 1


@compiled
def _step_at(call: Call, bookings_only: bool, resource: int, time: int) -> int:
    if bookings_only:
        times, low, end = call.step_time, call.first_step[resource], call.first_step[resource + 1]
    else:
        _copy_past(call, resource, time)
        times, low, end = call.slot_time, call.first_slot[resource], call.last_slot[resource]
    size = end - low
    while size > 1:
        middle = low + (size >> 1)
        low = select(times[middle] <= time, middle, low)
        size -= size >> 1
    return low


@compiled
def _seek(call: Call, bookings_only: bool, mode: int, time: int) -> None:
    first, count = uses(call, mode)
    for nth in range(count):
        call.cursor[nth] = _step_at(call, bookings_only, call.use_resource[first + nth], time)


@compiled
def _stretch(call: Call, bookings_only: bool, mode: int, time: int) -> tuple[bool, int]:
    """Whether the mode fits at `time`, and a later time up to which that stays so."""
    times, free = (call.step_time, call.step_free) if bookings_only else (call.slot_time, call.slot_free)
    first, count = uses(call, mode)
    next_change, blocked_until = NEVER, time
    for nth in range(count):
        if not bookings_only:
            _copy_past(call, call.use_resource[first + nth], time)
        step = call.cursor[nth]
        step += times[step + 1] <= time  # usually the only one, and then it needs no branch
        while times[step + 1] <= time:
            step += 1
        call.cursor[nth] = step
        next_change = lesser(next_change, times[step + 1])
        blocked_until = greater(blocked_until, select(free[step] < need(call, first + nth), times[step + 1], 0))
    return blocked_until == time, greater(blocked_until, next_change)


def clear(call: Call, used_until: int) -> None:
    for resource in range(call.rows):
        call.last_slot[resource], call.next_step[resource] = call.first_slot[resource], call.first_step[resource]
        call.slot_time[call.first_slot[resource]] = 0
        if call.has_extra:
            call.least_so_far[resource] = NEVER


def first_units(call: Call, bookings_only: bool, mode: int, time: int, length: int) -> tuple[int, int]:
    _seek(call, bookings_only, mode, time)
    start = NEVER
    while True:
        fits, until = _stretch(call, bookings_only, mode, time)
        start, free = lesser(start, select(fits, time, NEVER)), select(fits, until - time, 0)
        if free >= length:
            return start, time + length
        time, length = until, length - free


def count_units(call: Call, bookings_only: bool, mode: int, time: int, end: int) -> int:
    _seek(call, bookings_only, mode, time)
    count = 0
    while time < end:
        fits, until = _stretch(call, bookings_only, mode, time)
        time, count = until, count + select(fits, lesser(until, end) - time, 0)
    return count


def first_run(call: Call, mode: int, time: int, length: int) -> int:
    _seek(call, False, mode, time)
    start = time
    while time < start + length:
        fits, time = _stretch(call, False, mode, time)
        start = select(fits, start, time)
    return start


def free_before(call: Call, mode: int, time: int, most: int) -> int:
    since = at = greater(time - most, 0)
    _seek(call, False, mode, at)
    while at < time:
        fits, at = _stretch(call, False, mode, at)
        since = select(fits, since, lesser(at, time))
    return time - since


def free_after(call: Call, mode: int, time: int, most: int) -> int:
    _seek(call, False, mode, time)
    at = time
    while at < time + most:
        fits, until = _stretch(call, False, mode, at)
        if not fits:
            return at - time
        at = until
    return most


def amount_left(call: Call, resource: int, time: int) -> int:
    return call.slot_free[_step_at(call, False, resource, time)]


def least_left(call: Call, resource: int, end: int) -> int:
    return call.least_so_far[resource]


def idle_units(call: Call, resource: int, capacity: int, time: int, end: int) -> int:
    _copy_past(call, resource, end)
    slot, count = _step_at(call, False, resource, time), 0
    while time < end:
        until = lesser(call.slot_time[slot + 1], end)
        count += select(call.slot_free[slot] >= capacity, until - time, 0)
        slot, time = slot + 1, until
    return count


@compiled
def _move_slots(call: Call, resource: int, first: int, by: int) -> None:
    size = 4 * (call.last_slot[resource] + 1 - first)
    copy_bytes(call.slot_time, 4 * (first + by), call.slot_time, 4 * first, size)
    copy_bytes(call.slot_free, 4 * (first + by), call.slot_free, 4 * first, size)
    call.last_slot[resource] += by


@compiled
def _subtract(call: Call, resource: int, slot: int, start: int, end: int, amount: int) -> int:
    """`slot` holds `start`. Returns a slot that does so afterwards."""
    times, free = call.slot_time, call.slot_free
    _copy_past(call, resource, end)
    if times[slot] < start:
        _move_slots(call, resource, slot, 1)
        slot += 1
        times[slot] = start
    after = slot
    while times[after] < end:
        if times[after + 1] > end:
            _move_slots(call, resource, after, 1)
            times[after + 1] = end
        free[after] -= amount
        if call.has_extra:
            call.least_so_far[resource] = lesser(call.least_so_far[resource], free[after])
        after += 1
    if free[after] == free[after - 1]:
        _move_slots(call, resource, after + 1, -1)
    if slot > call.first_slot[resource] and free[slot] == free[slot - 1]:
        _move_slots(call, resource, slot + 1, -1)
        slot -= 1
    return slot


def book(call: Call, mode: int, time: int, end: int, length: int) -> None:
    first, count = uses(call, mode)
    is_unbroken = end - time == length
    _seek(call, False, mode, time)
    while time < end:
        fits, until = (True, end) if is_unbroken else _stretch(call, False, mode, time)
        for nth in range(count if fits else 0):
            resource, amount = call.use_resource[first + nth], call.use_amount[first + nth]
            if amount:
                call.cursor[nth] = _subtract(call, resource, call.cursor[nth], time, lesser(until, end), amount)
        time = until
