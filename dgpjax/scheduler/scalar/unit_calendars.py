"""Calendars with an entry a time unit: a bit where resources are used whole, and else a byte, the free amount - 128.

Both are read as words, whose 64 bits say in which time units all of a mode's uses fit. `units` holds what bookings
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
    read_word,
    select,
    shifted_down,
    subtract_from_bytes,
    write_word,
)
from dgpjax.scheduler.scalar.language import Call, Table, compiled
from dgpjax.scheduler.scalar.modes import need, uses
from dgpjax.scheduler.table_shape import BITSETS, BRIEF, LONGEST_BRIEF, NEVER


@compiled
def _aligned(call: Call, time: int) -> int:
    """Where the word for `time` begins. A vector is read back quickly only from just where it was written."""
    return time & (-8 if call.calendar == BITSETS else -32)


@compiled
def _room_for(call: Call, units: Table, resource: int, amount: int, first_unit: int) -> int:
    if call.calendar == BITSETS:
        return read_word(units, resource * call.row_bytes + (first_unit >> 3))
    return ~bytes_below(units, resource * call.row_bytes + first_unit, amount - 128)


@compiled
def _word(call: Call, units: Table, mode: int, first_unit: int) -> int:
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
    size = lesser(call.row_bytes, (used_until >> 3) + 1 if call.calendar == BITSETS else used_until)
    for row in range(call.rows):
        copy_bytes(call.free_units, row * call.row_bytes, call.units, row * call.row_bytes, size)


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
    at = _aligned(call, time)
    allowed = -1 << time - at
    while True:
        # After each turn a bit stands for a run up to twice as long.
        starts, left = _word(call, call.free_units, mode, at) & allowed, length
        for _ in range(5):
            starts &= shifted_down(starts, left >> 1)
            left -= left >> 1
        if starts:
            return at + lowest_bit(starts)
        at, allowed = at + LONGEST_BRIEF, -1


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
    return call.free_units[resource * call.row_bytes + time] + 128


def least_left(call: Call, resource: int, end: int) -> int:
    least, row, at = 127, resource * call.row_bytes, 0
    while at < end:
        if call.calendar == BITSETS:
            byte = row + (at >> 3)
            least = select(read_word(call.free_units, byte) != read_word(call.units, byte), -128, least)
        else:
            least = lesser(least, least_changed_byte(call.free_units, call.units, row + at))
        at += 64
    return select(least < 127, least + 128, NEVER)


def idle_units(call: Call, resource: int, capacity: int, time: int, end: int) -> int:
    at, count = _aligned(call, time), 0
    while time < end:
        count += count_bits(_room_for(call, call.free_units, resource, capacity, at) & _between(time - at, end - at))
        at = time = at + 64
    return count


def book(call: Call, mode: int, time: int, end: int, length: int) -> None:
    first, count = uses(call, mode)
    at = _aligned(call, time)
    while True:
        worked = _between(time - at, end - at)
        if call.pausing != BRIEF:
            worked &= _word(call, call.free_units, mode, at)
        for nth in range(count):
            row, amount = call.use_resource[first + nth] * call.row_bytes, call.use_amount[first + nth]
            if call.calendar == BITSETS:
                byte = row + (at >> 3)
                write_word(call.free_units, byte, read_word(call.free_units, byte) & ~(worked & -amount))
            else:
                subtract_from_bytes(call.free_units, row + at, amount, worked)
        at = time = at + 64
        if call.pausing == BRIEF or time >= end:
            return
