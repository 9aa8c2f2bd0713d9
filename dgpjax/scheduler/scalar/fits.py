"""A mode's earliest fit: (start, resumption, finish). The task works its first unit, and then from the resumption."""

from dgpjax.scheduler.scalar.calendar import count_units, first_run, first_units
from dgpjax.scheduler.scalar.instructions import greater, lesser
from dgpjax.scheduler.scalar.language import Call, by_variant, compiled
from dgpjax.scheduler.scalar.unit_calendars import run_in_a_word
from dgpjax.scheduler.table_shape import ALWAYS, BRIEF, FOR_BOOKINGS, NOT_AT_ALL

Fit = tuple[int, int, int]


@compiled
def _reaching(call: Call, bookings_only: bool, mode: int, time: int, floor: int, length: int) -> int:
    """The first time from which `length` free units end no sooner than `floor`."""
    surplus = count_units(call, bookings_only, mode, time, floor - 1) - (length - 1)
    return first_units(call, bookings_only, mode, time, surplus)[1] if surplus > 0 else time


def _unbroken(call: Call, task: int, mode: int, ready: int, floor: int, wait: int) -> Fit:
    length = call.length[mode]
    start = first_run(call, mode, greater(ready, floor - length) if call.constrained else ready, length)
    return start, start, start + length


@compiled
def first_look(call: Call, mode: int, ready: int, floor: int) -> tuple[bool, int]:
    """For a brief task: whether it fits in the first word of its calendar, and its start or where to look next."""
    length = call.length[mode]
    ready = greater(ready, floor - length) if call.constrained else ready
    return run_in_a_word(call, mode, ready, length) if length else (True, ready)


def _pausing(call: Call, task: int, mode: int, ready: int, floor: int, wait: int) -> Fit:
    length, start = call.length[mode], -1
    if wait < 0 and length > 1:
        start = first_units(call, False, mode, ready, 1)[0]
        ready, length = waited(call, start + 1, -wait), length - 1
    if call.constrained and floor > ready + length:
        ready = _reaching(call, False, mode, ready, floor, length)
    resumption, finish = first_units(call, False, mode, ready, length)
    return resumption if start < 0 else start, resumption, finish


@compiled
def _around_bookings(call: Call, mode: int, ready: int, floor: int) -> Fit:
    length = call.length[mode]
    while True:
        if floor > ready + length:
            ready = _reaching(call, True, mode, ready, floor, length)
        start, finish = first_units(call, False, mode, ready, length)
        if finish - start == length or count_units(call, True, mode, start, finish) == length:
            return start, start, finish
        # A task was in the way. Even pausing for it, this one could not have ended sooner.
        ready, floor = start, finish


_fit_unbroken, _fit_pausing = compiled(_unbroken), compiled(_pausing)


def _any_kind(call: Call, task: int, mode: int, ready: int, floor: int, wait: int) -> Fit:
    if call.pauses[task] == NOT_AT_ALL:
        return _fit_unbroken(call, task, mode, ready, floor, wait)
    if call.pauses[task] == FOR_BOOKINGS:
        return _around_bookings(call, mode, ready, floor)
    return _fit_pausing(call, task, mode, ready, floor, wait)


_fit = by_variant(lambda variant: {BRIEF: _unbroken, ALWAYS: _pausing}.get(variant.pausing, _any_kind))


@compiled
def waited(call: Call, time: int, wait: int) -> int:
    return greater(time, lesser(time + wait, call.latest_ready))


@compiled
def earliest_fit(call: Call, task: int, mode: int, ready: int, floor: int, wait: int) -> Fit:
    if call.length[mode] == 0:
        time = greater(ready, floor)
        return time, time, time
    return _fit(call, task, mode, ready, floor, wait)
