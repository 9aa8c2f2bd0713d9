"""How a sheet counts its days, as its dates and durations show."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from dgpjax.planning.files.sheets.tasks.entry import Entry

Week = frozenset[int]
WEEKS: dict[Week, str] = {
    frozenset(range(5)): "Mon-Fri",
    frozenset(range(6)): "Mon-Sat",
    frozenset({6, 0, 1, 2, 3}): "Sun-Thu",
    frozenset(range(7)): "Mon-Sun",
}
EVERY_DAY = frozenset(range(7))
_MOST_HOLIDAYS = 1000


class Counting(NamedTuple):
    week: Week
    with_last_day: bool = True
    """False where the duration is the end minus the start."""
    in_weeks: bool = False
    """A duration with no unit is in weeks."""
    holidays: tuple[date, ...] = ()
    """In order."""

    def agrees(self, entry: Entry) -> bool:
        if not (entry.start and entry.finish and entry.length):
            return False
        length, span = entry.length, (entry.finish - entry.start).days
        if self.in_weeks:
            return not length.has_unit and span > 3 and abs(span - 7 * length.days) <= 3
        days = length.in_days(len(self.week))
        count = days_between(entry.start, entry.finish, self.week)
        within = self.holidays[bisect_left(self.holidays, entry.start) : bisect_right(self.holidays, entry.finish)]
        if days == count - sum(day.weekday() in self.week for day in within[:_MOST_HOLIDAYS]) and self.with_last_day:
            return True
        if days.denominator > 1:  # it may have started in the afternoon
            return 0 <= count - math.ceil(days) <= 1
        return (
            days == count if self.with_last_day or not span else days == count - (entry.finish.weekday() in self.week)
        )


def days_between(first: date, last: date, week: Week) -> int:
    """Both included."""
    weeks, rest = divmod(max(0, (last - first).days + 1), 7)
    return weeks * len(week) + sum((first.weekday() + step) % 7 in week for step in range(rest))


def shifted(day: date, count: int, week: Week, step: int) -> date:
    """The working day that is the `count`th from `day`, which is itself the first if it is one."""
    weeks, count = divmod(min(max(count, 1), 10_000) - 1, len(week))
    day += timedelta(7 * weeks * step)
    while day.weekday() not in week or (count := count - 1) >= 0:
        day += timedelta(step)
    return day


def counting_of(timed: Sequence[Entry], week: Week, holidays: tuple[date, ...]) -> Counting | None:
    """The way that most of these rows agree with, each having both dates and a duration. `week` wins a tie."""
    ends = [day.weekday() for entry in timed for day in (entry.start, entry.finish) if day]
    weeks = dict.fromkeys(
        [week, *(other for other in WEEKS if sum(day not in other for day in ends) <= len(ends) / 10)]
    )
    ways = [Counting(days, with_last_day, holidays=holidays) for with_last_day in (True, False) for days in weeks]
    scores = {way: sum(map(way.agrees, timed)) for way in (*ways, Counting(week, in_weeks=True))}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > len(timed) / 2 else None


def week_of(days: Sequence[date], usual: Week) -> Week:
    """The shortest week in which nearly all of these starts and ends fall."""
    strays = {week: sum(day.weekday() not in week for day in days) for week in dict.fromkeys([usual, *WEEKS])}
    if strays[usual] <= max(1, len(days) / 8):
        return usual
    return next(week for week, count in strays.items() if not count)
