"""The chart's days, rows and bars, in the compact form that the page's scripts unpack."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from itertools import groupby, pairwise, zip_longest

from dgpjax.planning.outcome.timetable import Slot, Stretch, Timetable, ratio
from dgpjax.planning.project.calendars import Calendar, shifts
from dgpjax.planning.project.outline import Outline
from dgpjax.planning.project.project import Resource
from dgpjax.planning.project.rows import Dependency, Row
from dgpjax.planning.project.work_time import HOUR, MINUTE, morning
from dgpjax.planning.wording import Wording, counted, percent, when
from dgpjax.report.plan import tables
from dgpjax.report.plan.tables import work_in
from dgpjax.report.plan.use import Profile


class Timeline:
    """The chart's time axis. It shows the project's working days, and any other day on which work starts or stops."""

    def __init__(self, words: Wording, timetables: Sequence[Timetable]) -> None:
        self._words, project = words, words.project
        start = min(timetable.start for timetable in timetables)
        # A file may name a start that lies long before its work.
        self.origin = morning((start if words.plan.as_written else min(start, project.start or start)).date())
        last = max(self.end_of(option.timetable) for option in words.plan.curve)
        last = max(last, *map(self.end_of, timetables))
        days = {opening.date() for opening, _ in project.work_time.shifts(self.origin, last)}
        for timetable in timetables:
            for slot in timetable.slots.values():
                for piece in slot.stretches or (slot,):
                    days.update((piece.start.date(), piece.last_day))
        self.days = sorted(days)

    def end_of(self, timetable: Timetable) -> datetime:
        """Where its chart ends. A deadline far beyond the finish would squeeze the work into a corner."""
        words, project = self._words, self._words.project
        written = words.plan.as_written
        end = max(timetable.finish, written.finish, words.plan.planned.finish) if written else timetable.finish
        if words.deadline and words.deadline - end <= end - self.origin + timedelta(14):
            end = max(end, words.deadline)
        days = words.days_between(self.origin, end) // 50 + 1
        return project.work_time.finish_after(end, days * project.day)

    def time(self, moment: datetime) -> int:
        """Minutes from the origin, or the problem's own time if it has no dates."""
        return (moment - self.origin) // MINUTE if self._words.project.dated else self._words.plan.axis.floor(moment)

    def day_number(self, day: date) -> int:
        """How many shown days come before it."""
        return bisect_left(self.days, day)

    def absences(self, calendar: Calendar) -> list[tuple[int, int, str | None]]:
        """The shown days without work, by number and half open, with what they are for if that is known."""

        def purpose(day: date) -> str | bool | None:
            if calendar.hours_on(day):
                return False
            special = calendar.special_on(day)
            return (special.what or "Booked") if special else None

        found, start = [], 0
        for what, days in groupby(self.days, purpose):
            end = start + len(list(days))
            if not isinstance(what, bool):
                found.append((start, end, what))
            start = end
        return found

    def data(self) -> dict[str, object] | None:
        project = self._words.project
        if not project.dated:
            return None
        others = [owner.calendar for owner in project.people] + [row.calendar for row in project.tasks]
        calendars = {project.calendar, *filter(None, others)}
        usual = project.calendar.usual_hours
        return {
            "origin": self.origin.date().isoformat(),
            "gaps": [(day - before).days for before, day in pairwise([self.origin.date(), *self.days])],
            "hours": shifts(span for calendar in calendars for span in calendar.usual_hours),
            "opens": usual[0][0],
            "closes": usual[-1][1],
            "hoursADay": project.day / HOUR,
            "isHourly": self._words.plan.axis.unit < project.day,
        }


class Chart:
    """The rows and their places on a timeline. Rows, people and teams are known by their numbers."""

    def __init__(self, words: Wording, timeline: Timeline) -> None:
        self._words, self._timeline, self._time = words, timeline, timeline.time
        self.row_number = {row.id: number for number, row in enumerate(words.project.rows)}
        self.person_number = {person.name: number for number, person in enumerate(words.project.people)}
        self._project_number = {part.name: number for number, part in enumerate(words.project.subprojects, 1)}
        self.teams: dict[tuple[tuple[int, float], ...], int] = {}

    def rows(self) -> list[list[object]]:
        rows = self._words.project.rows
        above = Outline(rows).above
        return [[row.id, row.name, len(above[row.id]), *filter(None, [self._details(row)])] for row in rows]

    def _details(self, row: Row) -> dict[str, object]:
        words = self._words
        latest = [moment for kind, moment in row.constraints if kind in ("FNLT", "MFO")]
        due = min(filter(None, (row.deadline, *latest)), default=None)
        rules = [f"Must {words.constraint(*constraint)}." for constraint in row.constraints]
        rules += [f"Due {when(words.finish(row.deadline))}."] if row.deadline else []
        done = [stretch for stretch in words.plan.planned.slots[row.id].stretches if stretch.done]
        details = {
            "isSummary": row.is_summary,
            "links": [[self.row_number[link.task], *self._link(link)] for link in row.links],
            "done": row.progress and not row.is_summary and tables.number(row.progress.done),
            "doneUntil": done and self._time(done[-1].finish),
            "due": due and self._time(due),
            "rules": " ".join(rules),
            "project": self._project_number.get(row.project),
        }
        return {key: value for key, value in details.items() if value}

    def _link(self, link: Dependency) -> list[str]:
        """Nothing for a plain link; otherwise its type and its lag in words."""
        lags = []
        if link.lag:
            days = abs(link.lag / (timedelta(1) if link.elapsed else self._words.project.day))
            length = counted(days, "calendar day") if link.elapsed else self._words.length(days, exact=True)
            lags.append(f"{'−' if link.lag < timedelta() else '+'} {length}")
        if link.share:
            lags.append(f"{'−' if link.share < 0 else '+'} {percent(abs(link.share))}")
        return [link.type, *lags] if lags or link.type != "FS" else []

    def people(self) -> list[dict[str, object]]:
        return [self._person(person) for person in self._words.project.people]

    def _person(self, person: Resource) -> dict[str, object]:
        words, timeline, steps = self._words, self._timeline, person.later_capacities
        # A capacity of nil that ends again is among the absences.
        reduced = [
            [
                timeline.day_number(step.since.date()),
                timeline.day_number((after.since + timedelta(hours=12)).date()) if after else len(timeline.days),
                tables.number(person.capacity - step.value),
            ]
            for step, after in zip_longest(steps, steps[1:])
            if person.has_limit and step.value < person.capacity and (step.value or not after)
        ]
        return {
            "name": person.name,
            "kind": words.kind(person.name),
            "capacity": tables.number(person.capacity) if person.has_limit else None,
            "laterCapacities": [[self._time(since), tables.number(value)] for since, value in steps],
            "rate": words.price(person.rate * ratio(words.project.day, HOUR)) if person.rate else "",
            "reduced": reduced,
            "away": timeline.absences(words.project.calendar_of(person.name)),
        }

    def floats(self) -> Iterator[list[float]]:
        """For each task of the plan: its total and its free float in days, and the latest that it could finish."""
        plan, project = self._words.plan, self._words.project
        for task, (total, free) in plan.floats.items():
            finish = plan.planned.slots[task].finish
            latest = project.work_time.finish_after(finish, total) if total > timedelta() else finish
            days = (tables.number(length / project.day) for length in (total, free))
            yield [self.row_number[task], *days, self._time(latest)]

    def use(self, profiles: Mapping[str, Profile]) -> list[list[list[float]]]:
        """For each resource, the start, the end and the units of each time that it is used."""
        return [
            [[self._time(start), self._time(finish), tables.number(units)] for start, finish, units in profile.levels]
            for profile in (profiles.get(name, Profile([])) for name in self.person_number)
        ]

    def of(self, timetable: Timetable) -> dict[str, object]:
        slots = list(timetable.slots.values())
        return {
            "tasks": [self._task(slot) for slot in slots],
            "parts": [
                [number, self.person_number[part.person], *self._edges(part.stretches)]
                for number, slot in enumerate(slots)
                for part in slot.team
                if part.stretches != slot.stretches
            ],
            "overloads": [
                [
                    *(self.person_number[person], self._time(start), self._time(finish)),
                    *(tables.number(units), tables.number(capacity)),
                    [self.row_number[task] for task in tasks],
                    tables.number(self._words.days_between(start, finish)),
                ]
                for person, start, finish, units, capacity, tasks in timetable.overloads
            ],
        }

    def _task(self, slot: Slot) -> list[float]:
        """Its team, its days of work, and the start and end of each stretch."""
        team = tuple((self.person_number[part.person], tables.number(part.units)) for part in slot.team)
        edges = self._edges(slot.stretches) if slot.stretches else (self._time(slot.start), self._time(slot.finish))
        return [
            self.teams.setdefault(team, len(self.teams)),
            tables.number(work_in(slot.stretches) / self._words.project.day),
            *edges,
        ]

    def _edges(self, stretches: Sequence[Stretch]) -> Iterator[int]:
        """Where the work done runs straight into the rest, the two are one bar."""
        between = self._words.project.work_time.between
        edges: list[datetime] = []
        for number, stretch in enumerate(stretches):
            if number and stretches[number - 1].done != stretch.done and not between(edges[-1], stretch.start):
                edges[-1] = stretch.finish
            else:
                edges += [stretch.start, stretch.finish]
        return map(self._time, edges)
