"""What-ifs: changes to a project's tasks and people, from the small JSON file of `--edits`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date, timedelta
from difflib import get_close_matches
from fractions import Fraction
from pathlib import Path
from typing import Any

from dgpjax.formats.strict_json import Document, Place
from dgpjax.formats.text import read_text
from dgpjax.model.values import shown
from dgpjax.planning.findings import Findings
from dgpjax.planning.project.project import Booking, Project, Resource
from dgpjax.planning.project.rows import Assignment, Constraint, Estimates, Row
from dgpjax.planning.project.work_time import DAY, MINUTE, morning, whole_minutes

VERSION = 1
_TASK_KEYS = ("duration", "priority", "people", "start")
_PERSON_KEYS = ("rate", "capacity", "max_hires", "leave")
_MOST_DAYS, _MOST_MONEY, _MOST_UNITS = 25_000, 10**9, 10_000
_YEARS = range(1900, 2200)


def edited(project: Project, path: Path, findings: Findings) -> Project:
    """The project as if its owner had typed the changes into it."""
    document = Document(path, read_text(path))
    document.check_version(VERSION)
    root = document.mapping(document.root, (), ["version"], ["tasks", "people"])
    edits = _Edits(document, project)
    for part, edit in (("people", edits.person), ("tasks", edits.task)):
        for name, changes in document.mapping(root.get(part, {}), (part,), [], None).items():
            with findings.gathering():
                edit(name, changes, (part, name))
    if not edits.changed:
        return project
    for name in edits.changed:
        findings.notice("What-ifs count as part of the plan as written", name)
    # The writers put only dates and people into an owner's file, which would then contradict the what-ifs.
    parts = [part._replace(alone=part.alone and replace(part.alone, exporter=None)) for part in project.subprojects]
    if project.exporter or any(part.alone and part.alone.exporter for part in project.subprojects):
        findings.notice("With what-ifs, plan.xml is written afresh, without the notes and baselines of your own file")
    return replace(
        project,
        exporter=None,
        subprojects=tuple(parts),
        rows=tuple(edits.rows.values()),
        resources=tuple(edits.resources.values()),
        bookings=tuple(edits.bookings),
        stored_cost=None,
        is_edited=True,
    )


class _Edits:
    def __init__(self, document: Document, project: Project) -> None:
        self._document, self._project = document, project
        self.rows, self.resources, self.bookings = dict(project.row), dict(project.resource), list(project.bookings)
        self.changed: list[str] = []

    def person(self, name: str, changes: Any, place: Place) -> None:
        """A name that the project does not have adds a person."""
        changes = self._document.mapping(changes, place, [], _PERSON_KEYS)
        person = self.resources.get(name) or Resource(name, place=str(self._document.path))
        if person.kind != "work" or not name.strip():
            raise self._document.fault(place, f"{shown(name)} is no person, crew or machine; name one")
        if "rate" in changes:
            a_day = self._number(changes, place, "rate", 0, _MOST_MONEY)
            person = replace(person, rate=a_day * 60 / (self._project.day // MINUTE), later_rates=())
            self.rows = {key: _at_own_rate(row, name) for key, row in self.rows.items()}
        if "capacity" in changes:
            capacity = self._number(changes, place, "capacity", Fraction(1, 100), _MOST_UNITS)
            # The dates on which someone comes and goes stay.
            steps = tuple(step._replace(value=step.value and capacity) for step in person.later_capacities)
            first = capacity if person.capacity or not steps else person.capacity
            person = replace(person, capacity=first, later_capacities=steps, has_limit=True)
        if "max_hires" in changes:
            person = replace(person, max_hires=int(self._number(changes, place, "max_hires", 0, _MOST_UNITS, (int,))))
        for at, days in self._document.items(changes.get("leave", []), (*place, "leave")):
            if not isinstance(days, list) or len(days) != 2:
                raise self._document.fault(at, f"the leave is {shown(days)}; give its first and its last day")
            first_day, last_day = self._date(days, at, 0), self._date(days, at, 1)
            if last_day < first_day:
                raise self._document.fault(at, f"the leave ends on {last_day}, before it begins; swap the dates")
            self.bookings.append(Booking(name, first_day, last_day, "leave"))
        self.resources[name] = person
        self.changed.append(name)

    def task(self, key: str, changes: Any, place: Place) -> None:
        changes = self._document.mapping(changes, place, [], _TASK_KEYS)
        row = self._named(key, self.rows, place, "is no task's id")
        if row.is_summary or row.is_finished or row.level_of_effort:
            what = "finished" if row.is_finished else "as long as other tasks make it"
            raise self._document.fault(place, f"{shown(row.name)} is {what}; change a task that is still to do")
        if row.progress and (fixed := [name for name in ("people", "start") if name in changes]):
            raise self._document.fault((*place, fixed[0]), f"{shown(row.name)} has begun; leave out {fixed[0]!r}")
        if "duration" in changes:
            days = self._number(changes, place, "duration", 0, _MOST_DAYS)
            length = whole_minutes((DAY if row.elapsed else self._project.day) * float(days))
            row = _lasting(row, length, lambda message: self._document.fault((*place, "duration"), message))
        if "priority" in changes:
            row = replace(row, priority=int(self._number(changes, place, "priority", 0, 1000, (int,))))
        if "people" in changes:
            row = self._staffed(row, changes["people"], (*place, "people"))
        if "start" in changes:
            day = self._date(changes, place, "start")
            calendar = row.calendar or self._project.calendar
            if not (hours := calendar.hours_on(day)) and not row.elapsed:
                raise self._document.fault((*place, "start"), f"{day} is not a working day; choose one that is")
            start = morning(day) + MINUTE * (hours or calendar.usual_hours)[0][0]
            free = replace(row, placed="links", mandatory=False, stays=False, as_late_as_possible=False)
            row = replace(free, constraints=(Constraint("MSO", start),), levelling_delay=timedelta(0))
        self.rows[key] = row
        self.changed.append(row.name)

    def _staffed(self, row: Row, names: Any, place: Place) -> Row:
        """Those who stay keep their shares, and one person in place of another takes over theirs."""
        people = {name: person for name, person in self.resources.items() if person.kind == "work"}
        listed = [self._document.typed(names, place, at[-1], str) for at, _ in self._document.items(names, place)]
        written = {member.resource: member for member in row.team if member.resource in people}
        team = [member for member in row.team if member.resource not in people]
        for name in dict.fromkeys(listed):
            self._named(name, people, place, "is not one of the people")
            if name not in written and len(written) == len(listed) == 1:
                team.append(next(iter(written.values()))._replace(resource=name, rate=None, later_rates=(), cost=None))
            else:
                team.append(written.get(name) or Assignment(name))
        return replace(row, team=tuple(team), one_of=None, crews=())

    def _named(self, name: str, known: Mapping[str, Any], place: Place, complaint: str) -> Any:
        if name not in known:
            close = get_close_matches(name[:200], known, 1)
            remedy = f"did you mean {shown(close[0])}?" if close else "correct it"
            raise self._document.fault(place, f"{shown(name)} {complaint}; {remedy}")
        return known[name]

    def _number(
        self, parent: dict, place: Place, key: str, least: Fraction | int, most: int, kinds: tuple = (float, int)
    ) -> Fraction:
        value = self._document.typed(parent, place, key, *kinds)
        if not float(least) <= value <= most:
            raise self._document.fault((*place, key), f"{key} is {shown(value)}; give {float(least):g} to {most:,}")
        return Fraction(str(value))

    def _date(self, parent: Any, place: Place, key: str | int) -> date:
        text = self._document.typed(parent, place, key, str)
        try:
            day = date.fromisoformat(text)
        except ValueError:
            day = date.min
        if day.year not in _YEARS:
            raise self._document.fault((*place, key), f"{shown(text)} is not a usable date; write it like 2027-01-04")
        return day


def _at_own_rate(row: Row, name: str) -> Row:
    """A new rate replaces those of a person's assignments, but not what work that has begun has cost."""
    if row.progress or all(member.resource != name for member in row.team):
        return row
    team = (
        member._replace(rate=None, later_rates=(), cost=None) if member.resource == name else member
        for member in row.team
    )
    return replace(row, team=tuple(team))


def _lasting(row: Row, length: timedelta, fault: Callable[[str], Exception]) -> Row:
    """People keep their shares, so their work and its cost stretch with the task."""
    factor = Fraction(length // MINUTE, row.duration // MINUTE) if row.duration and row.duration >= MINUTE else None

    def stretched(member: Assignment) -> Assignment:
        if factor is None:
            return member._replace(work=None, delay=timedelta(0))
        if member.work is None:
            return member._replace(delay=member.delay * float(factor))
        cost = member.cost and member.cost * factor
        return member._replace(work=member.work * float(factor), delay=member.delay * float(factor), cost=cost)

    progress = row.progress
    if progress and row.duration:
        left = row.duration * float(1 - progress.done) if progress.remaining is None else progress.remaining
        done = whole_minutes(row.duration - left)
        if length <= done:
            raise fault(f"more of {shown(row.name)} than that is done already; give a longer duration")
        progress = progress._replace(done=Fraction(done // MINUTE, length // MINUTE), remaining=length - done)
    estimates = Estimates(*(each * float(factor) for each in row.estimates)) if row.estimates and factor else None
    team = tuple(map(stretched, row.team))
    finish = row.finish if not row.start else None
    return replace(row, duration=length, finish=finish, team=team, pauses=(), progress=progress, estimates=estimates)
