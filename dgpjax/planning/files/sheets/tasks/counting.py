"""Works out how a sheet counts its days, and what holds where its durations and its dates disagree."""

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells.numbers import Length, Unit, unit_in, unit_of
from dgpjax.planning.files.sheets.grids.grid import Doubt, Unreadable, Value, text_of
from dgpjax.planning.files.sheets.headers.contents import PERIOD
from dgpjax.planning.files.sheets.headers.table import Row, Table
from dgpjax.planning.files.sheets.tasks.entries import Entry
from dgpjax.planning.findings import CellError

Week = frozenset[int]
_SUNDAY = 6
_SUNDAY_TO_THURSDAY = frozenset({_SUNDAY, 0, 1, 2, 3})
WEEKS: dict[Week, str] = {
    frozenset(range(5)): "Mon-Fri",
    frozenset(range(6)): "Mon-Sat",
    _SUNDAY_TO_THURSDAY: "Sun-Thu",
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


def week_of(tasks: Sequence[Entry], usual: Week) -> Week:
    """The shortest week in which nearly all of their starts and ends fall."""
    starts = [entry.start.weekday() for entry in tasks if entry.start]
    ends = [entry.finish.weekday() for entry in tasks if entry.finish]
    strays = {week: sum(day not in week for day in (*starts, *ends)) for week in dict.fromkeys([usual, *WEEKS])}
    if strays[usual] <= max(1, len(starts + ends) / 8):
        return usual
    if ends.count(_SUNDAY) > starts.count(_SUNDAY):  # Sunday closes these weeks, so it does not open them
        strays[_SUNDAY_TO_THURSDAY] += 1
    return next(week for week, count in strays.items() if not count)


def take_as_effort(timed: list[Entry], week: Week, table: Table) -> None:
    """Durations that agree with the dates in no way are the work to be done between them."""
    for entry in timed:
        if entry.length and entry.effort is None:
            entry.effort = Length(entry.length.in_days(len(week)) * entry.headcount)
        entry.length = None
    table.findings.alteration(
        f"The dates of {table.place} disagree with {shown(table.header('duration'))}, which is read as the work "
        f"between them; {table.flag('finish')} goes by the durations"
    )


def reconcile(tasks: list[Entry], timed: list[Entry], counting: Counting | None, own: Counting, table: Table) -> None:
    """The durations hold if they are in the project's working days. If they count in another way, the dates do."""
    header, week = shown(table.header("duration")), own.week
    if counting is None or counting == own:
        for entry in timed:
            if not own.agrees(entry):
                table.findings.alteration(
                    f"Where the dates disagree with {header}, the duration holds "
                    f"({table.flag('duration')} goes by the dates)",
                    entry.name,
                )
        return
    how = (
        "weeks"
        if counting.in_weeks
        else "calendar days"
        if counting.week == EVERY_DAY
        else f"{WEEKS.get(counting.week, 'working')} days"
    )
    how += "" if counting.with_last_day else " without the last"
    table.findings.notice(f"In {table.place}, {header} counts {how}, so the dates give each task's length")
    for entry in timed:
        if not counting.agrees(entry) and not counting._replace(with_last_day=True).agrees(entry):
            table.findings.alteration(f"Where the dates disagree with {header}, the dates hold", entry.name)
        entry.length = None
    for entry in tasks:
        if entry.length and counting.in_weeks and not entry.length.has_unit:
            entry.length = Length(weeks=entry.length.days)
        elif entry.length and counting.week == EVERY_DAY != week and not entry.length.elapsed:
            entry.length = Length(entry.length.in_days(7), elapsed=True)


def hand_over(tasks: list[Entry], week: Week, table: Table) -> None:
    """In some sheets a task ends on the day that the next starts, which is then no day of overlap."""
    pairs = [
        (earlier, entry)
        for entry in tasks
        for earlier, link in entry.links
        if link.type in (None, "FS") and not link.lag
    ]
    by_end: dict[tuple[str, date], list[Entry]] = {}
    for entry in tasks:
        for person in entry.workers if entry.finish else ():
            by_end.setdefault((person, entry.finish or date.min), []).append(entry)
    for entry in tasks:
        for person in entry.workers if entry.start else ():
            for day in range(4):
                pairs += [(e, entry) for e in by_end.get((person, (entry.start or date.min) - timedelta(day)), ())[:9]]
    same_day, next_day = set(), set()
    for earlier, later in pairs:
        if earlier.length is None and earlier.start and earlier.finish and later.start and not earlier.is_summary:
            if earlier.start < earlier.finish == later.start and later.length != Length() and later.type != "milestone":
                same_day.add(earlier)
            elif days_between(earlier.finish + timedelta(1), later.start, week) == 1:
                next_day.add(earlier)
    if len(same_day) > len(next_day - same_day):
        table.findings.notice(
            f"In {table.place}, a task that ends on the day that the next one starts leaves that day to it"
        )
        for entry in same_day:
            entry.finish = max(entry.start or date.min, shifted((entry.finish or date.max) - timedelta(1), 1, week, -1))


class Periods:
    """The first is number 1, and the end is included. Where a task starts at 0, they are points in time instead."""

    def __init__(self, table: Table, start: date | None, week: Week) -> None:
        self._table, self._start, self._week = table, start, week
        firsts = [text_of(value) for value in table.values("first_period") if not isinstance(value, Unreadable)]
        self._from_zero = any(re.fullmatch(r"\D*0", text) for text in firsts)
        self._unit = unit_in(table.header("first_period")) or unit_in(table.header("last_period"))

    def dates(self, row: Row) -> tuple[date | None, date | None]:
        return row.attempt("first_period", self._first_day, None), row.attempt("last_period", self._last_day, None)

    def _first_day(self, value: Value) -> date:
        return shifted(self._after(value, 0 if self._from_zero else -1), 1, self._week, 1)

    def _last_day(self, value: Value) -> date:
        return shifted(self._after(value, 0) - timedelta(1), 1, self._week, -1)

    def _after(self, value: Value, more: int) -> date:
        """The day that follows this many periods, and `more`."""
        if not (match := re.fullmatch(PERIOD, text_of(value))):
            raise CellError(f"{shown(text_of(value))} is not the number of a day, week or month")
        if self._start is None:
            raise Doubt(f"{shown(match[0])} counts from the first day; pass that, like --start 2027-01-04")
        count = int(match[2]) + more
        unit = (Unit("month") if match[1] in ("M", "m") else unit_of(match[1] or "")) or self._unit
        if unit is None or unit.name not in ("day", "week", "month"):
            self._table.findings.alteration(
                f"The numbered starts and ends of {self._table.place} are read as working days; "
                "a header such as 'Start week' or 'Start month' says otherwise"
            )
        elif unit.name == "week":
            return self._start + timedelta(7 * count)
        elif unit.name == "month":
            years, month = divmod(self._start.month - 1 + count, 12)
            return date(self._start.year + years, month + 1, min(self._start.day, 28))
        return shifted(self._start, count + 1, self._week, 1)
