"""The one project that every importer gives. It says what the file says; `planning.reading` applies the flags."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import cached_property
from itertools import count, pairwise
from typing import Any, Literal, NamedTuple

from dgpjax.model.problem import Problem
from dgpjax.planning.project.calendars import WORKING_DAY, Calendar, Special, common_hours
from dgpjax.planning.project.rows import Row, Step
from dgpjax.planning.project.work_time import DAY, MINUTE, WorkTime, morning, on_the_minute


@dataclass(frozen=True)
class Resource:
    """A person, crew or machine if it is of the kind "work". The other kinds only cost money."""

    name: str
    """Unique: see `distinct`."""
    kind: Literal["work", "material", "cost"] = "work"
    capacity: Fraction = Fraction(1)
    """Max units: 3 for 300%."""
    rate: Fraction = Fraction(0)
    """For an hour at 100%, or for one unit of a material."""
    cost_per_use: Fraction = Fraction(0)
    """For each assignment, times the units of a work resource."""
    hire_cost: Fraction = Fraction(0)
    """Paid once if it gets any task."""
    skills: frozenset[str] = frozenset()
    group: str = ""
    """Its group or role."""
    speed: Fraction = Fraction(1)
    """Counts only for `Row.one_of` and for tasks that change hands."""
    calendar: Calendar | None = None
    """None is the project's."""
    days_off: frozenset[int] = frozenset()
    """Every week, Monday being 0."""
    later_rates: tuple[Step, ...] = ()
    later_capacities: tuple[Step, ...] = ()
    """Both in order of time. In a plan, days with a capacity of 0 are days off."""
    active: bool = True
    """An inactive person keeps the tasks that they have, and gets no others."""
    has_limit: bool = True
    """False is a crew of unknown size: nobody set its `capacity`, so it is not levelled."""
    is_equipment: bool = False
    max_hires: int | None = None
    """The most whole units that --hire may add. None is no limit."""
    key: str = ""
    """What the file calls it, for the way back."""
    place: str = ""

    def rate_at(self, moment: datetime) -> Fraction:
        return next((rate for since, rate in reversed(self.later_rates) if since <= moment), self.rate)

    @property
    def largest_capacity(self) -> Fraction:
        """The most units that it has at any time."""
        return max([self.capacity, *(step.value for step in self.later_capacities)])

    def with_hires(self, count: int) -> "Resource":
        """With that many more units wherever it has any."""
        steps = tuple(Step(since, value and value + count) for since, value in self.later_capacities)
        capacity = self.capacity + count if self.capacity or not steps else self.capacity
        return replace(self, capacity=capacity, later_capacities=steps)


@dataclass(frozen=True)
class Booking:
    """Whole days, both included, that a person is away. Without a person they are holidays in every calendar."""

    person: str | None
    first: date
    last: date
    what: str = ""
    working: bool = False
    """The days are opened instead, with the calendar's usual hours. That wins over any holiday."""
    times: tuple[datetime, datetime] | None = None
    """If it takes only part of its first or last day: the moments at which it begins and ends."""
    units: Fraction | None = None
    """How much of the person it takes, 1/2 for 50%. None is all that there is."""

    @property
    def span(self) -> tuple[datetime, datetime]:
        if self.times:
            return on_the_minute(self.times[0]), on_the_minute(self.times[1])
        return morning(self.first), morning(self.last) + DAY


class Exporter(NamedTuple):
    """How to write a plan into the owner's own file."""

    file_name: str
    """"plan.xml" or "plan.gan"."""
    content: Callable[[Any], bytes]
    """Takes the `Plan`."""


class Subproject(NamedTuple):
    """One project of a portfolio. Its rows name it in `Row.project`."""

    name: str
    start: datetime | None = None
    """None of its tasks that links place starts earlier. None is the portfolio's start."""
    deadline: date | None = None
    priority: Fraction = Fraction(1)
    """The weight of its delay."""
    alone: "Project | None" = None
    """As it was read by itself, with its own ids, names and exporter."""


@dataclass(frozen=True)
class Project:
    """An importer reports faults and notices to its `Findings`, and leaves the fields from `deadline` on alone.

    It need not look for cycles, unknown ids, or tasks that nobody can do.
    """

    name: str
    rows: tuple[Row, ...]
    """In the order of the outline."""
    resources: tuple[Resource, ...] = ()
    calendar: Calendar = Calendar()  # noqa: RUF009 (it is frozen)
    bookings: tuple[Booking, ...] = ()
    start: datetime | None = None
    """No task that its links place starts earlier. None is the earliest date of any row, or else --start."""
    day: timedelta = WORKING_DAY
    """The working time that the owner calls a day."""
    currency: str = ""
    stored_cost: Fraction | None = None
    """The total that the file stores, to compare ours with."""
    exporter: Exporter | None = None
    morning_milestones: bool = False
    """The format puts a milestone on the morning after the work that it follows."""
    date_samples: tuple = ()
    """Cells that may settle the order of day and month in a flag."""
    subprojects: tuple[Subproject, ...] = ()
    """The projects of a portfolio. A single project has none."""

    deadline: date | None = None
    overhead: Fraction = Fraction(0)
    """For each working day."""
    today: date | None = None
    not_before: datetime | None = None
    """What is still to do starts no earlier: --start or --today."""
    as_saved: "Project | None" = None
    """The same with the start and the holidays that the file itself has, if the flags change those."""
    ignore_dates: bool = False
    reassign: bool = False
    hire: bool = False
    """A plan may raise capacities by whole units, up to each resource's `max_hires`."""
    problem: Problem | None = None
    """For a problem file, the problem itself. The rows and resources then only describe it."""
    dated: bool = True
    """False for a problem file without --start, whose times are shown as numbers."""
    is_edited: bool = False
    """What-ifs have changed it, so its stored dates need not fit."""
    notices: tuple[str, ...] = ()
    alterations: tuple[str, ...] = ()
    """What could not be honoured, each with its effect. With any, no plan may be called the cheapest or fastest."""

    @cached_property
    def row(self) -> Mapping[str, Row]:
        return {row.id: row for row in self.rows}

    @cached_property
    def resource(self) -> Mapping[str, Resource]:
        return {resource.name: resource for resource in self.resources}

    @cached_property
    def tasks(self) -> tuple[Row, ...]:
        return tuple(row for row in self.rows if not row.is_summary)

    @cached_property
    def people(self) -> tuple[Resource, ...]:
        return tuple(resource for resource in self.resources if resource.kind == "work")

    @cached_property
    def work_time(self) -> WorkTime:
        """Of the project's calendar. Once the project is read, every calendar holds the holidays and opened days."""
        return WorkTime(self.calendar.hours_on)

    @cached_property
    def absences(self) -> Mapping[str, tuple[Booking, ...]]:
        """For each person, the bookings that take all of them, and the whole days on which they have no capacity."""
        found = self._bookings_by_person(lambda booking: not booking.working and booking.units is None)
        for person in self.people:
            for (since, capacity), (until, _) in pairwise(person.later_capacities):
                first, last = (since + DAY - timedelta.resolution).date(), (until - DAY).date()
                if not capacity and first <= last:
                    found[person.name].append(Booking(person.name, first, last))
        return {name: tuple(bookings) for name, bookings in found.items()}

    @cached_property
    def part_bookings(self) -> Mapping[str, list[Booking]]:
        """For each person, the bookings that take only some units."""
        return self._bookings_by_person(lambda booking: not booking.working and booking.units is not None)

    @cached_property
    def opened_days(self) -> Mapping[str, list[Booking]]:
        return self._bookings_by_person(lambda booking: booking.working)

    def _bookings_by_person(self, is_wanted: Callable[[Booking], bool]) -> dict[str, list[Booking]]:
        found: dict[str, list[Booking]] = {person.name: [] for person in self.people}
        for booking in filter(is_wanted, self.bookings):
            if booking.person in found:
                found[booking.person].append(booking)
        return found

    def hiring_cost(self, name: str, added: int) -> Fraction:
        """Of someone who works, with that many units added. Only a problem file prices those by themselves."""
        own = self.resource[name].hire_cost
        extra = self.problem and self.problem.resources[self.problem.resource_index[name]].extra
        return own + added * (Fraction(str(extra.cost)) if extra else own)

    def calendar_of(self, name: str, within: Calendar | None = None) -> Calendar:
        """When a person is really there: their calendar, or `within`, less their weekly days off and absences."""
        person = self.resource[name]
        calendar = within or person.calendar or self.calendar
        if not person.days_off and not self.absences[name]:
            return calendar
        specials = [special._replace(weekdays=special.weekdays - person.days_off) for special in calendar.specials]
        absences = self.absences[name]
        specials += [Special(away.first, away.last, (), away.what) for away in absences if not away.times]
        week = tuple(() if day in person.days_off else hours for day, hours in enumerate(calendar.week))
        there = _without_hours(replace(calendar, week=week, specials=tuple(specials)), [b for b in absences if b.times])
        opened = (Special(day.first, day.last, calendar.usual_hours, day.what) for day in self.opened_days[name])
        return replace(there, specials=(*there.specials, *opened))


def _without_hours(calendar: Calendar, bookings: list[Booking]) -> Calendar:
    """Each booking takes the hours between its times."""
    days: dict[date, Special] = {}
    for booking in bookings:
        begin, end = booking.span
        for day in map(date.fromordinal, range(begin.toordinal(), end.toordinal() + 1)):
            around = (0, (begin - morning(day)) // MINUTE), ((end - morning(day)) // MINUTE, DAY // MINUTE)
            hours = days[day].hours if day in days else calendar.hours_on(day)
            days[day] = Special(day, day, common_hours(hours, around), booking.what)
    return replace(calendar, specials=(*calendar.specials, *days.values()))


def distinct(name: str, taken: Container[str]) -> str:
    """`name`, or "name (2)" and so on if that is taken."""
    return name if name not in taken else next(new for n in count(2) if (new := f"{name} ({n})") not in taken)
