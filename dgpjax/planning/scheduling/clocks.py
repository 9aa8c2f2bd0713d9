"""The working times of tasks and people, and the one axis on which they are compared."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from functools import cached_property, reduce
from typing import NamedTuple

from dgpjax.model.intervals import Interval, merged
from dgpjax.planning.project.calendars import ALL_DAY, Calendar, common_hours
from dgpjax.planning.project.project import Project
from dgpjax.planning.project.work_time import MINUTE, WorkTime, morning

Base = frozenset[int]
"""Calendars by number, all of which must be open."""
PROJECT: Base = frozenset({0})
_MOST_DAYS_COMPARED = 20_000
_LISTED_AHEAD = timedelta(60)


class Piece(NamedTuple):
    """Work that is unbroken on the axis."""

    start: datetime
    finish: datetime
    begin: int
    end: int


class _Listed(NamedTuple):
    """All the pieces of one working time between two moments."""

    since: datetime
    until: datetime
    pieces: list[Piece]
    finishes: list[datetime]


class Clocks:
    """Positions are whole minutes of the axis. It holds all hours in which anyone works, so ask for those first."""

    def __init__(self, project: Project, with_absences: bool) -> None:
        self.project = project
        self.calendars = [project.calendar]
        self._away = {p.name for p in project.people if with_absences and (p.days_off or project.absences[p.name])}
        self._numbers = {(project.calendar.week, project.calendar.specials): 0}
        self._known: dict[int, tuple[int, Calendar]] = {}
        self._clocks: dict[tuple[Base, tuple[str, ...]], WorkTime] = {(PROJECT, ()): project.work_time}
        self._listed: dict[WorkTime, _Listed] = {}
        self.staffed: set[Base] = set()
        """The working times that the axis holds, besides the project's."""
        self.always = self.base([Calendar((ALL_DAY,) * 7, name="24 hours")])
        self.elapsed = self.of(self.always)

    def base(self, calendars: Iterable[Calendar | None]) -> Base:
        """None stands for the project's."""
        return frozenset(self._number(calendar) if calendar else 0 for calendar in calendars) or PROJECT

    def _number(self, calendar: Calendar) -> int:
        if id(calendar) not in self._known:
            number = self._numbers.setdefault((calendar.week, calendar.specials), len(self.calendars))
            if number == len(self.calendars):
                self.calendars.append(calendar)
            self._known[id(calendar)] = number, calendar
        return self._known[id(calendar)][0]

    def weekdays(self, base: Base) -> frozenset[int]:
        weeks = [self.calendars[number].week for number in base]
        return frozenset(day for day in range(7) if reduce(common_hours, (week[day] for week in weeks)))

    def of(self, base: Base, people: Sequence[str] = ()) -> WorkTime:
        """When all of `base` is open and all of `people` are there."""
        if people:
            self.staffed.add(base)
        key = base, tuple(name for name in people if name in self._away)
        if key not in self._clocks:
            calendars = [self.calendars[number] for number in base]
            calendars = [self.project.calendar_of(name, within) for name in key[1] for within in calendars] or calendars
            self._clocks[key] = WorkTime.of(calendars)
        return self._clocks[key]

    @cached_property
    def axis(self) -> WorkTime:
        if self.always in self.staffed:
            return self.elapsed
        own = self.project.calendar
        wider = [base for base in self.staffed if not any(_within(self.calendars[n], own) for n in base)]
        if not wider:
            return self.project.work_time
        sources = [own.hours_on, *(self.of(base).hours_on for base in wider)]
        return WorkTime(lambda day: merged([shift for hours_on in sources for shift in hours_on(day)]))

    def position(self, moment: datetime) -> int:
        return self.axis.position(moment) // MINUTE

    def opening(self, position: int) -> datetime:
        return self.axis.opening(position * MINUTE)

    def closing(self, position: int) -> datetime:
        return self.axis.closing(position * MINUTE)

    def days(self, first: date, last: date) -> Interval:
        return self.span(morning(first), morning(last + timedelta(1)))

    def span(self, start: datetime, finish: datetime) -> Interval:
        return self.position(start), self.position(finish)

    def pieces(self, clock: WorkTime, start: datetime, finish: datetime) -> list[Piece]:
        """The working time of `clock` between two moments."""
        if clock is self.axis or clock is self.elapsed:
            return [Piece(start, finish, self.position(start), self.position(finish))]
        listed = self._listed.get(clock)
        if listed is None or start < listed.since or finish > listed.until:
            listed = self._listed[clock] = self._list(clock, start, finish, listed)
        first, last = bisect_right(listed.finishes, start), bisect_left(listed.finishes, finish)
        found = listed.pieces[first : last + 1]
        if found and found[-1].start >= finish:
            found.pop()
        if found and found[0].start < start:
            found[0] = Piece(start, found[0].finish, self.position(start), found[0].end)
        if found and found[-1].finish > finish:
            found[-1] = Piece(found[-1].start, finish, found[-1].begin, self.position(finish))
        return found

    def _list(self, clock: WorkTime, start: datetime, finish: datetime, known: _Listed | None) -> _Listed:
        """Tasks are laid again and again, so the pieces are listed once, and ever further as they are needed."""
        if known and start >= known.since:
            since, begin, pieces = known.since, known.until, known.pieces
        else:
            since = begin = start - _LISTED_AHEAD
            pieces = []
        until = max(finish, known.until if known else finish) + _LISTED_AHEAD
        for opens, closes in clock.shifts(begin, until):
            first, last = self.span(opens, closes)
            if pieces and pieces[-1].end == first:
                opens, _, first, _ = pieces.pop()
            pieces.append(Piece(opens, closes, first, last))
        return _Listed(since, until, pieces, [piece.finish for piece in pieces])

    def closed(self, clock: WorkTime, begin: int, end: int) -> list[Interval]:
        """The parts of the axis between two positions that `clock` does not work."""
        gaps = []
        if clock is not self.axis:
            for piece in self.pieces(clock, self.opening(begin), self.opening(end)):
                gaps.append((begin, piece.begin))
                begin = piece.end
            gaps.append((begin, end))
        return [gap for gap in gaps if gap[0] < gap[1]]


def _within(inner: Calendar, outer: Calendar) -> bool:
    if inner is outer:
        return True
    if any(common_hours(mine, theirs) != mine for mine, theirs in zip(inner.week, outer.week, strict=True)):
        return False
    widening = [special for special in inner.specials if special.hours]
    spans = merged([(s.first.toordinal(), s.last.toordinal() + 1) for s in (*widening, *outer.specials)])
    if sum(end - first for first, end in spans) > _MOST_DAYS_COMPARED:
        return False
    days = (date.fromordinal(day) for first, end in spans for day in range(first, end))
    return all(common_hours(inner.hours_on(day), outer.hours_on(day)) == inner.hours_on(day) for day in days)
