"""The audit's own calendar arithmetic. A moment is a whole number of minutes, and days are walked one by one."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from fractions import Fraction
from itertools import count, pairwise

from dgpjax.planning.project.calendars import Calendar
from dgpjax.planning.project.project import Booking, Project, Resource
from dgpjax.planning.project.rows import Row

Span = tuple[int, int]
"""From one moment up to another."""
DAY = 1440
_LONGEST_CLOSURE = 31 * 366


def minute(moment: datetime) -> int:
    """The nearest minute, where half of one goes down."""
    is_past_half = (moment.second, moment.microsecond) > (30, 0)
    return moment.toordinal() * DAY + moment.hour * 60 + moment.minute + is_past_half


def minutes(length: timedelta | None) -> int:
    """The nearest whole number, where a half goes up."""
    return ((length or timedelta(0)) + timedelta(seconds=30)) // timedelta(minutes=1)


def exact_minutes(length: timedelta) -> Fraction:
    return Fraction(length // timedelta(microseconds=1), 60_000_000)


def shown(moment: int) -> str:
    day = date.fromordinal(min(moment // DAY, date.max.toordinal()))
    return f"{day.day} {day:%b %Y}" + (f" {moment % DAY // 60:02}:{moment % 60:02}" if moment % DAY else "")


def total(spans: Iterable[Span]) -> int:
    return sum(end - start for start, end in spans)


def booked_span(booking: Booking) -> Span:
    if booking.times:
        return minute(booking.times[0]), minute(booking.times[1])
    return booking.first.toordinal() * DAY, (booking.last.toordinal() + 1) * DAY


def _common(some: Sequence[Span], others: Sequence[Span]) -> list[Span]:
    return [(max(a, c), min(b, d)) for a, b in some for c, d in others if max(a, c) < min(b, d)]


class Hours:
    """The time in which all of some calendars are open, less some spans and weekdays. With none it is all time."""

    def __init__(
        self, calendars: Sequence[Calendar] = (), away: Sequence[Span] = (), days_off: frozenset[int] = frozenset()
    ) -> None:
        self._calendars, self._away, self._days_off = calendars, away, days_off
        self._parts: Sequence[Hours] = ()
        self._days: dict[int, list[Span]] = {}

    @classmethod
    def shared_by(cls, parts: Sequence["Hours"]) -> "Hours":
        shared = cls()
        shared._parts = parts
        return shared

    def shifts(self, day: int) -> list[Span]:
        if day not in self._days:
            self._days[day] = self._work_out(day)
        return self._days[day]

    def _work_out(self, day: int) -> list[Span]:
        midnight, when = day * DAY, date.fromordinal(day)
        shifts = [] if when.weekday() in self._days_off else [(midnight, midnight + DAY)]
        for calendar in self._calendars:
            hours = calendar.week[when.weekday()]
            for special in calendar.specials:
                if special.first <= when <= special.last and when.weekday() in special.weekdays:
                    hours = special.hours
            shifts = _common(shifts, [(midnight + start, midnight + end) for start, end in hours])
        for start, end in self._away:
            if start < midnight + DAY and end > midnight:
                shifts = _common(shifts, [(midnight, start), (end, midnight + DAY)])
        for part in self._parts:
            shifts = _common(shifts, part.shifts(day))
        return shifts

    def within(self, start: int, end: int) -> Iterator[Span]:
        for day in range(start // DAY, (end - 1) // DAY + 1) if start < end else ():
            yield from _common(self.shifts(day), [(start, end)])

    def between(self, start: int, end: int) -> int:
        return total(self.within(start, end))

    def works_between(self, start: int, end: int) -> bool:
        return next(self.within(start, end), None) is not None

    def after(self, moment: int, work: int) -> int:
        """The first moment at which `work` has passed. If that is none or negative, the last worked before that."""
        forward, closed = work > 0, 0
        for day in count(moment // DAY, 1 if forward else -1):
            if closed > _LONGEST_CLOSURE or not 1 <= day <= date.max.toordinal():
                break
            side = (moment, (day + 1) * DAY) if forward else (day * DAY, moment)
            shifts = _common(self.shifts(day), [side])
            closed = 0 if shifts else closed + 1
            for start, end in shifts if forward else reversed(shifts):
                if forward and work <= end - start:
                    return start + work
                if not forward and -work < end - start:
                    return end + work
                work += start - end if forward else end - start
        return moment


class WorkingHours:
    """The hours of a project's tasks, links and people."""

    def __init__(self, project: Project) -> None:
        self.project, self.always = project, Hours()
        self._calendars: dict[int, Hours] = {}
        self._shared: dict[frozenset[Hours], Hours] = {}
        self._presence: dict[str, Hours] = {}

    def of_calendar(self, calendar: Calendar | None) -> Hours:
        """None is the project's."""
        calendar = calendar or self.project.calendar
        if id(calendar) not in self._calendars:
            self._calendars[id(calendar)] = Hours([calendar])
        return self._calendars[id(calendar)]

    def of_row(self, row: Row) -> Hours:
        return self.always if row.elapsed else self.of_calendar(row.calendar)

    def of_team(self, row: Row, people: Sequence[str], with_absences: bool = True) -> Hours:
        """When some people can work on a row together."""
        theirs = [self.project.resource[name].calendar for name in people]
        own = [row.calendar or self.project.calendar]
        if row.calendar:
            calendars = [row.calendar, *filter(None, theirs)]
        else:
            calendars = [calendar or self.project.calendar for calendar in theirs]
        if row.ignores_own_calendars or not people or not _share_hours(calendars):
            calendars = own
        parts = {self.of_calendar(calendar) for calendar in calendars}
        key = frozenset(parts.union(map(self.presence, people)) - {self.always} if with_absences else parts)
        if key not in self._shared:
            self._shared[key] = Hours.shared_by(list(key)) if len(key) > 1 else next(iter(key))
        return self._shared[key]

    def presence(self, name: str) -> Hours:
        """All time but a person's absences. The time before they come and after they leave is left to the loads."""
        if name not in self._presence:
            self._presence[name] = self._presence_of(self.project.resource[name])
        return self._presence[name]

    def _presence_of(self, person: Resource) -> Hours:
        own = [booking for booking in self.project.bookings if booking.person == person.name]
        away = [booked_span(booking) for booking in own if not booking.working and booking.units is None]
        steps = pairwise(person.later_capacities)
        away += [(minute(since), minute(until)) for (since, capacity), (until, _) in steps if not capacity]
        if not away and not person.days_off:
            return self.always
        opened = [booked_span(booking) for booking in own if booking.working]
        return _Presence(opened, away, person.days_off)


class _Presence(Hours):
    """A day that is opened for someone wins over their absences."""

    def __init__(self, opened: Sequence[Span], away: Sequence[Span], days_off: frozenset[int]) -> None:
        super().__init__((), away, days_off)
        self._opened = opened

    def _work_out(self, day: int) -> list[Span]:
        if any(start <= day * DAY < end for start, end in self._opened):
            return [(day * DAY, (day + 1) * DAY)]
        return super()._work_out(day)


def _share_hours(calendars: Sequence[Calendar]) -> bool:
    """Calendars with no hours in common in their ordinary week give way to the task's."""
    if all((each.week, each.specials) == (calendars[0].week, calendars[0].specials) for each in calendars[1:]):
        return True
    for weekday in range(7):
        shared = [(0, DAY)]
        for calendar in calendars:
            shared = _common(shared, calendar.week[weekday])
        if shared:
            return True
    return False
