"""Matches the people of several projects by name, and books them for the work of a project that stays as it is."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from difflib import SequenceMatcher
from fractions import Fraction
from itertools import combinations

from dgpjax.planning.files.sheets.cells.words import key, name_key
from dgpjax.planning.findings import Findings, listed
from dgpjax.planning.outcome.timetable import Timetable, last_day
from dgpjax.planning.portfolio.calendars import have_same_hours, own_days_off, own_leave
from dgpjax.planning.project.project import Booking, Project, Resource, Step, distinct
from dgpjax.planning.project.rows import Assignment, Row

_NEARLY_THE_SAME = 0.85
_MOST_NAMES_COMPARED = 300


class SharedPeople:
    """The resources of all the projects, of which those with the same name are one."""

    def __init__(self, projects: Mapping[str, Project], findings: Findings) -> None:
        self._projects, self._findings = projects, findings
        self.resources: dict[str, Resource] = {}
        self.names: dict[str, dict[str, str]] = {}
        """For each project, the portfolio's name for each of its own."""
        self.varying: set[str] = set()
        """The people to whom the projects give different calendars."""
        self.leave: list[Booking] = []
        """The days off that were in those calendars."""
        self._home: dict[str, str] = {}
        for file, project in projects.items():
            self.names[file] = matched_names(project.resources, self.resources)
            for resource in project.resources:
                name = self.names[file][resource.name]
                known = self.resources.get(name)
                self._home.setdefault(name, file)
                self.resources[name] = self._joined(known, resource, file) if known else replace(resource, name=name)
        self._settle_calendars()
        self._notice_near_misses()

    def _joined(self, known: Resource, new: Resource, file: str) -> Resource:
        where = f"{known.name} ({self._home[known.name]} and {file})"
        if bool(new.rate or new.later_rates) != bool(known.rate or known.later_rates):
            self._findings.notice("These have a rate in only one of two projects, which both pay", where)
        if (new.rate or new.later_rates) and not (known.rate or known.later_rates):
            known = replace(known, rate=new.rate, later_rates=new.later_rates)
        elif new.later_rates and (new.rate, new.later_rates) != (known.rate, known.later_rates):
            self._findings.alteration("These have different rates by date in two projects, and keep the first's", where)
        elif new.rate and (new.rate, ()) != (known.rate, known.later_rates):
            self._findings.notice(
                "These have different rates in two projects, so each pays its own, unless --people gives one", where
            )
        if known.kind == "work" and known.has_limit and new.has_limit and known.capacity != new.capacity:
            self._findings.notice(
                "These have different max units in two projects, so the larger holds, unless --people gives them", where
            )
        # A limit that someone set beats one that nobody did, and one by date beats a constant one.
        limit = max(known, new, key=lambda person: (person.has_limit, bool(person.later_capacities), person.capacity))
        if known.later_capacities and new.later_capacities and known.later_capacities != new.later_capacities:
            limit = replace(limit, **_least_availability(known, new))
        return replace(
            known,
            capacity=limit.capacity,
            later_capacities=limit.later_capacities,
            has_limit=limit.has_limit,
            cost_per_use=known.cost_per_use or new.cost_per_use,
            hire_cost=known.hire_cost or new.hire_cost,
            skills=known.skills | new.skills,
            group=known.group or new.group,
            speed=known.speed if known.speed != 1 else new.speed,
            days_off=known.days_off | new.days_off,
            active=known.active and new.active,
            is_equipment=known.is_equipment or new.is_equipment,
            max_hires=min((most for most in (known.max_hires, new.max_hires) if most is not None), default=None),
        )

    def _settle_calendars(self) -> None:
        """Where the projects disagree about someone's hours, only the days on which they are away hold in all."""
        versions: dict[str, list[tuple[Resource, Project, str]]] = defaultdict(list)
        for file, project in self._projects.items():
            for person in project.people:
                versions[self.names[file][person.name]].append((person, project, file))
        for name, known in versions.items():
            shared = self.resources[name]
            if all(have_same_hours(shared.calendar, person.calendar) for person, _, _ in known):
                continue
            self.varying.add(name)
            self.leave += [booking for person, project, _ in known for booking in own_leave(person, project, name)]
            worked = frozenset().union(*(person.calendar.weekdays for person, _, _ in known if person.calendar))
            off = frozenset().union(*(own_days_off(person, project) for person, project, _ in known)) - worked
            self.resources[name] = replace(shared, calendar=None, days_off=shared.days_off | off)
            self._findings.notice(
                "These have different calendars in two projects. They work each project's hours on its tasks, and "
                "their leave holds in all",
                f"{name} ({listed(file for _, _, file in known)})",
            )

    def at_own_rates(self, file: str, row: Row) -> Row:
        def priced(member: Assignment) -> Assignment:
            own = self._projects[file].resource[member.resource]
            shared = self.resources[self.names[file][member.resource]]
            differs = own.rate and not own.later_rates and (own.rate, ()) != (shared.rate, shared.later_rates)
            return member._replace(rate=own.rate) if differs and member.rate is None else member

        return replace(row, team=tuple(map(priced, row.team)))

    def _notice_near_misses(self) -> None:
        users: dict[str, set[str]] = {name: set() for name, person in self.resources.items() if person.kind == "work"}
        for file, names in self.names.items():
            for name in users.keys() & names.values():
                users[name].add(file)
        for one, other in combinations(users, 2):
            if users[one].isdisjoint(users[other]) and are_alike(one, other, len(users) <= _MOST_NAMES_COMPARED):
                self._findings.notice(
                    "These names are nearly the same but count as different people; spell them alike if they are not",
                    f"{one} ({self._home[one]}) and {other} ({self._home[other]})",
                )


def matched_names(resources: Sequence[Resource], known: Mapping[str, Resource]) -> dict[str, str]:
    """The name in `known` for each resource, or a new one. Two resources of one project never become one."""
    free = {(name_key(name), resource.kind): name for name, resource in reversed(list(known.items()))}
    names: dict[str, str] = {}
    for resource in resources:
        name = free.pop((name_key(resource.name), resource.kind), None)
        names[resource.name] = name or distinct(resource.name, {*known, *names.values()})
    return names


def _least_availability(one: Resource, other: Resource) -> dict:
    def at(person: Resource, moment: datetime) -> Fraction:
        return next((value for since, value in reversed(person.later_capacities) if since <= moment), person.capacity)

    moments = sorted({step.since for step in one.later_capacities + other.later_capacities})
    steps = tuple(Step(moment, min(at(one, moment), at(other, moment))) for moment in moments)
    return {"capacity": min(one.capacity, other.capacity), "later_capacities": steps}


def are_alike(one: str, other: str, by_spelling: bool) -> bool:
    """The same but for accents, punctuation, the order of the words or a slip. "Dev 1" and "Dev 2" are not."""
    if sorted(map(key, one.split())) == sorted(map(key, other.split())) or key(one) == key(other):
        return True
    if not by_spelling or re.findall("[0-9]+", one) != re.findall("[0-9]+", other):
        return False
    return SequenceMatcher(None, key(one)[:60], key(other)[:60]).ratio() >= _NEARLY_THE_SAME


def commitments(other: Timetable, project: Project, findings: Findings) -> list[Booking]:
    """The work that another project has still to do, as bookings of the people of `project`."""
    names = {name_key(person.name): person.name for person in project.people}
    bookings, what = [], other.project.name
    for slot in other.slots.values():
        row = other.project.row[slot.task]
        for part in () if row.level_of_effort else slot.team:
            stretches = [stretch for stretch in part.stretches if not stretch.done]
            if (name := names.get(name_key(part.person))) is None:
                alike = (name for name in names.values() if are_alike(name, part.person, len(names) < 100))
                if stretches and (near := next(alike, None)):
                    findings.notice(
                        f"These people of {what} are not booked, since the names differ", f"{part.person} and {near}"
                    )
                continue
            units = part.units if part.units < project.resource[name].capacity else None
            for start, finish, *_ in stretches:
                days = start.date(), last_day(start, finish)
                bookings.append(Booking(name, *days, f"{what}: {row.name}", times=(start, finish), units=units))
    if not bookings:
        findings.alteration(f"Nobody of this project has work left in {what}, so --bookings books nothing")
    return bookings
