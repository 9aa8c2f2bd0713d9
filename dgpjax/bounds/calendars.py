"""Free time, looked up for many resources or modes at once. A lookup is a binary search, never a scan."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

NEVER = 2**40
MIRROR = 2**39
"""Time runs backwards as `MIRROR - time`."""
_STRIDE = 2**41


def ranges(firsts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The members of all ranges firsts[i]..ends[i], as (i, member)."""
    counts = np.maximum(ends - firsts, 0)
    which = np.repeat(np.arange(len(counts)), counts)
    return which, np.arange(len(which)) + (firsts - counts.cumsum() + counts)[which]


def some_of(times: np.ndarray, most: int) -> np.ndarray:
    """Up to `most` of the distinct times, evenly spread over them from the first to the last."""
    times = np.unique(times)
    return times if len(times) <= most else times[np.arange(most) * (len(times) - 1) // (most - 1)]


@dataclass(frozen=True)
class Gaps:
    """Stretches of free time, by owner and then in order. An owner is a resource, or a calendar that modes share."""

    owner: np.ndarray
    start: np.ndarray
    end: np.ndarray
    amount: np.ndarray
    """How much of a resource is free; 1 in a calendar."""

    @classmethod
    def between(cls, owners: int, owner: np.ndarray, start: np.ndarray, end: np.ndarray) -> "Gaps":
        """The time that is left by closed stretches, which may overlap and come in any order."""
        each = np.arange(owners) * _STRIDE
        start = np.concatenate([owner * _STRIDE + start, each + NEVER, [-1]])
        end = np.concatenate([owner * _STRIDE + end, each + _STRIDE, [0]])
        order = np.argsort(start, kind="stable")
        opens, closes = np.maximum.accumulate(end[order])[:-1], start[order][1:]
        opens, closes = opens[opens < closes], closes[opens < closes]
        return cls(opens // _STRIDE, opens % _STRIDE, closes % _STRIDE, np.ones(len(opens), np.int64))

    def __len__(self) -> int:
        return len(self.owner)

    def where(self, keep: np.ndarray) -> "Gaps":
        return Gaps(self.owner[keep], self.start[keep], self.end[keep], self.amount[keep])

    @cached_property
    def mirrored(self) -> "Gaps":
        """Calendars with time reversed. The time before -1 is left open, so that every search ends."""
        is_first = np.append(True, self.owner[1:] != self.owner[:-1])
        closed_from = np.where(is_first, -1, np.roll(self.end, 1))
        is_closed = closed_from < self.start
        closed = self.owner[is_closed], MIRROR - self.start[is_closed], MIRROR - closed_from[is_closed]
        return Gaps.between(int(self.owner[-1]) + 1, *closed)

    @cached_property
    def _start_keys(self) -> np.ndarray:
        return self.owner * _STRIDE + self.start

    @cached_property
    def _end_keys(self) -> np.ndarray:
        return self.owner * _STRIDE + self.end

    @cached_property
    def _earlier(self) -> np.ndarray:
        """The owner's free time before each gap, times the amounts. The endless gaps cancel out, even by overflow."""
        sizes = (self.end - self.start) * self.amount
        totals = sizes.cumsum() - sizes
        return totals - totals[self.owner.searchsorted(self.owner)]

    @cached_property
    def _total_keys(self) -> np.ndarray:
        return self._end_keys - self.start + self._earlier

    @cached_property
    def _longest(self) -> list[np.ndarray]:
        """[k][gap]: the longest of the 2**k gaps from this one on."""
        tables = [np.minimum(self.end - self.start, 2**31 - 1).astype(np.int32)]
        for k in range(int(np.bincount(self.owner).max() - 1).bit_length() - 1):
            tables.append(tables[-1].copy())
            np.maximum(tables[-2][: -(2**k)], tables[-2][2**k :], out=tables[-1][: -(2**k)])
        return tables

    def first_ending_after(self, owner: np.ndarray | int, time: np.ndarray | int) -> np.ndarray:
        return np.asarray(self._end_keys.searchsorted(owner * _STRIDE + time, "right"))

    def first_starting_from(self, owner: np.ndarray | int, time: np.ndarray | int) -> np.ndarray:
        return np.asarray(self._start_keys.searchsorted(owner * _STRIDE + time))

    def free_before(self, owner: np.ndarray | int, time: np.ndarray | int) -> np.ndarray:
        """Times the amounts that are free."""
        gap = self.first_starting_from(owner, time) - 1
        within = (np.minimum(time, self.end[gap]) - self.start[gap]) * self.amount[gap]
        return np.where((gap >= 0) & (self.owner[gap] == owner), self._earlier[gap] + within, 0)

    def time_with(self, owner: int, free: np.ndarray) -> np.ndarray:
        """The first time at which `free_before` reaches these positive figures, for one resource."""
        first, end = self.owner.searchsorted([owner, owner + 1])
        gap = first + self._earlier[first:end].searchsorted(free) - 1
        return self.start[gap] - (self._earlier[gap] - free) // self.amount[gap]

    def free_unit(self, calendar: np.ndarray, number: np.ndarray) -> np.ndarray:
        """The time unit that has `number` free ones before it."""
        gap = self._total_keys.searchsorted(calendar * _STRIDE + number, "right")
        return self.start[gap] + number - self._earlier[gap]

    def first_fit(self, calendar: np.ndarray, ready: np.ndarray, length: np.ndarray) -> np.ndarray:
        """The earliest start of an unbroken stretch."""
        gap = self.first_ending_after(calendar, ready)
        start = np.maximum(self.start[gap], ready)
        if len(later := np.flatnonzero(start + length > self.end[gap])):
            gap, length = gap[later] + 1, length[later]
            for k in reversed(range(len(self._longest))):
                gap += (self._longest[k][gap] < length) << k
            start[later] = self.start[gap]
        return start
