"""The resource profile: how much of one resource is free, as a step function that work is taken from."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable

from dgpjax.model.intervals import Interval


class ResourceProfile:
    """`free[i]` is left from `times[i]` on, and the last step never ends. Nothing may be asked before `times[0]`."""

    def __init__(self, times: Iterable[int], free: Iterable[int]) -> None:
        self.times, self.free = list(times), list(free)

    def take(self, begin: int, end: int, amount: int) -> None:
        for step in range(self._split(begin), self._split(end)):
            self.free[step] -= amount

    def _split(self, time: int) -> int:
        """Make a step begin at `time`, and return its number."""
        step = bisect_left(self.times, time)
        if step == len(self.times) or self.times[step] != time:
            self.times.insert(step, time)
            self.free.insert(step, self.free[step - 1])
        return step

    def shortage(self, begin: int, end: int, amount: int) -> Interval | None:
        """The first time from `begin` to `end` with less than `amount` left, and when there is enough again.

        The last step must have enough.
        """
        times, free = self.times, self.free
        for step in range(bisect_right(times, begin) - 1, bisect_left(times, end)):
            if free[step] < amount:
                over = step + 1
                while free[over] < amount:
                    over += 1
                return max(begin, times[step]), times[over]
        return None

    def lacking(self, begin: int, end: int, amount: int) -> list[Interval]:
        """Every shortage that starts from `begin` to `end`."""
        found = []
        while begin < end and (shortage := self.shortage(begin, end, amount)):
            found.append(shortage)
            begin = shortage[1]
        return found
