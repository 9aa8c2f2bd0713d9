"""Calendars with an entry a time unit: a bit where resources are used whole, and else a byte, the free amount.

Bitsets and the grid have a row for each resource. Quads serve up to four resources with one row, in which their bytes
lie side by side, so that one instruction tests or books them all.

All are read as words, whose 64 bits say in which time units all of a mode's uses fit. `units` holds what bookings
leave, and `free_units` what the lane's tasks leave of that.
"""

from dgpjax.scheduler.scalar.instructions import (
    bit_length,
    bytes_below,
    copy_bytes,
    count_bits,
    deposit,
    greater,
    least_changed_byte,
    lesser,
    lowest_bit,
    quads_with_room,
    raised_quad,
    read_word,
    select,
    shifted_down,
    subtract_from_32_bytes,
    subtract_from_64_bytes,
    subtract_from_quads,
    write_word,
)
from dgpjax.scheduler.scalar.language import Call, Table, compiled
from dgpjax.scheduler.scalar.modes import need, uses
from dgpjax.scheduler.table_shape import BITSETS, BRIEF, LONGEST_BRIEF, NEVER, QUADS

_EVERY_FOURTH = 0x1111_1111_1111_1111


@compiled
def _aligned(call: Call, time: int) -> int:
    """Where the word for `time` begins.

    A vector that was written a moment ago is read back quickly only from the same place. That matters to managers,
    whose lanes do not take turns.
    """
    return time & (-8 if call.calendar == BITSETS else -32 if call.managed else -1)


@compiled
def _room_for(call: Call, units: Table, resource: int, amount: int, first_unit: int) -> int:
    if call.calendar == BITSETS:
        return read_word(units, resource * call.row_bytes + (first_unit >> 3))
    if call.calendar == QUADS:
        return quads_with_room(units, 4 * first_unit, amount << 8 * resource)
    return ~bytes_below(units, resource * call.row_bytes + first_unit, amount)


@compiled
def _word(call: Call, units: Table, mode: int, first_unit: int) -> int:
    if call.calendar == QUADS:
        needs = call.quad[mode]
        if call.has_extra:
            needs = raised_quad(needs, call.withheld, call.capacity)
        return quads_with_room(units, 4 * first_unit, needs)
    first, count = uses(call, mode)
    word = -1
    for nth in range(count):
        word &= _room_for(call, units, call.use_resource[first + nth], need(call, first + nth), first_unit)
    return word


@compiled
def _nth_bit(call: Call, word: int, nth: int) -> int:
    if call.fast_deposit:
        return lowest_bit(deposit(1 << nth, word))
    place = 0
    for halving in range(6):
        width = 32 >> halving
        below = count_bits(shifted_down(word, place) & (1 << width) - 1)
        place, nth = select(below <= nth, place + width, place), select(below <= nth, nth - below, nth)
    return place


def clear(call: Call, used_until: int) -> None:
    size = (used_until >> 3) + 1 if call.calendar == BITSETS else used_until * (4 if call.calendar == QUADS else 1)
    for row in range(1 if call.calendar == QUADS else call.rows):
        copy_bytes(
            call.free_units, row * call.row_bytes, call.units, row * call.row_bytes, lesser(size, call.row_bytes)
        )


def first_units(call: Call, bookings_only: bool, mode: int, time: int, length: int) -> tuple[int, int]:
    units = call.units if bookings_only else call.free_units
    at = _aligned(call, time)
    word = _word(call, units, mode, at) & -1 << time - at
    start = select(word != 0, at + lowest_bit(word), NEVER)
    while count_bits(word) < length:
        length -= count_bits(word)
        at += 64
        word = _word(call, units, mode, at)
        start = lesser(start, select(word != 0, at + lowest_bit(word), NEVER))
    return start, at + _nth_bit(call, word, length - 1) + 1


def count_units(call: Call, bookings_only: bool, mode: int, time: int, end: int) -> int:
    units = call.units if bookings_only else call.free_units
    at, count = _aligned(call, time), 0
    while time < end:
        count += count_bits(_word(call, units, mode, at) & _between(time - at, end - at))
        at = time = at + 64
    return count


@compiled
def _between(first: int, end: int) -> int:
    return -1 << first & shifted_down(-1, 64 - lesser(end, 64))


_first_units = compiled(first_units)


def first_run(call: Call, mode: int, time: int, length: int) -> int:
    if call.pausing != BRIEF and length > LONGEST_BRIEF:
        while True:
            start, finish = _first_units(call, False, mode, time, length)
            if finish - start == length:
                return start
            time = finish - length
    while True:
        is_found, time = run_in_a_word(call, mode, time, length)
        if is_found:
            return time


@compiled
def run_in_a_word(call: Call, mode: int, time: int, length: int) -> tuple[bool, int]:
    """Whether a brief task fits in the word that holds `time`, and its start or else the time to look on from."""
    at = _aligned(call, time)
    starts, left = _word(call, call.free_units, mode, at) & -1 << time - at, length
    for _ in range(5):  # After each turn a bit stands for a run up to twice as long.
        starts &= shifted_down(starts, left >> 1)
        left -= left >> 1
    return starts != 0, at + lesser(lowest_bit(starts), 65 - length)


def free_before(call: Call, mode: int, time: int, most: int) -> int:
    since = greater(time - most, 0)
    at = _aligned(call, since)
    while at < time:
        taken = ~_word(call, call.free_units, mode, at) & _between(0, time - at)
        since, at = greater(since, select(taken != 0, at + bit_length(taken), 0)), at + 64
    return time - since


def free_after(call: Call, mode: int, time: int, most: int) -> int:
    at = _aligned(call, time)
    taken = ~_word(call, call.free_units, mode, at) & -1 << time - at
    while (at + 64 < time + most) & (taken == 0):
        at += 64
        taken = ~_word(call, call.free_units, mode, at)
    return lesser(at + lowest_bit(taken) - time, most)


def amount_left(call: Call, resource: int, time: int) -> int:
    if call.calendar == BITSETS:
        return call.free_units[resource * call.row_bytes + (time >> 3)] >> (time & 7) & 1
    return call.free_units[4 * time + resource if call.calendar == QUADS else resource * call.row_bytes + time]


def least_left(call: Call, resource: int, end: int) -> int:
    least, row, at = 255, resource * call.row_bytes, 0
    while at < end:
        if call.calendar == BITSETS:
            byte = row + (at >> 3)
            least = select(read_word(call.free_units, byte) != read_word(call.units, byte), 0, least)
        elif call.calendar == QUADS:
            least = lesser(least, least_changed_byte(call.free_units, call.units, 4 * at, _EVERY_FOURTH << resource))
        else:
            least = lesser(least, least_changed_byte(call.free_units, call.units, row + at, -1))
        at += 16 if call.calendar == QUADS else 64
    return select(least < 255, least, NEVER)


def idle_units(call: Call, resource: int, capacity: int, time: int, end: int) -> int:
    at, count = _aligned(call, time), 0
    while time < end:
        count += count_bits(_room_for(call, call.free_units, resource, capacity, at) & _between(time - at, end - at))
        at = time = at + 64
    return count


@compiled
def _book_quads(call: Call, mode: int, at: int, worked: int) -> None:
    while True:
        subtract_from_quads(call.free_units, 4 * at, call.quad[mode], worked)
        at, worked = at + 16, shifted_down(worked, 16)
        if not worked:
            return


def book(call: Call, mode: int, time: int, end: int, length: int) -> None:
    first, count = uses(call, mode)
    at = _aligned(call, time)
    while True:
        worked = _between(time - at, end - at)
        if call.pausing != BRIEF:
            worked &= _word(call, call.free_units, mode, at)
        if call.calendar == QUADS:
            _book_quads(call, mode, at, worked)
        for nth in range(0 if call.calendar == QUADS else count):
            row, amount = call.use_resource[first + nth] * call.row_bytes, call.use_amount[first + nth]
            if call.calendar == BITSETS:
                byte = row + (at >> 3)
                write_word(call.free_units, byte, read_word(call.free_units, byte) & ~(worked & -amount))
            elif call.pausing == BRIEF and not call.managed:
                subtract_from_32_bytes(call.free_units, row + at, amount, worked)
            else:
                subtract_from_64_bytes(call.free_units, row + at, amount, worked)
        at = time = at + 64
        if call.pausing == BRIEF or time >= end:
            return
