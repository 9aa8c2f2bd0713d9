"""Takes a portfolio's plan apart: how each project fares, and its part as its owner knows it."""

from dataclasses import replace
from datetime import date, datetime
from fractions import Fraction
from typing import NamedTuple

from dgpjax.planning import tidying
from dgpjax.planning.outcome.plan import Plan
from dgpjax.planning.outcome.timetable import Timetable, ratio
from dgpjax.planning.portfolio.merging import own_id, own_rows
from dgpjax.planning.portfolio.people import matched_names
from dgpjax.planning.project.outline import Outline
from dgpjax.planning.project.project import Project, Subproject
from dgpjax.planning.project.work_time import WorkTime
from dgpjax.planning.scheduling.constraints import network_of
from dgpjax.planning.scheduling.passes import written_layout
from dgpjax.planning.scheduling.timetables import Timetables


class ProjectOutcome(NamedTuple):
    """How one project of a portfolio fares."""

    name: str
    start: datetime
    finish: date
    unlevelled_finish: date
    """As written, or where the project has no dates, by its links alone."""
    delay: Fraction
    """The working days from that finish to the planned one."""
    deadline: date | None
    cost: Fraction
    """Of its own rows. The overhead and the hire costs are the portfolio's."""


def project_outcomes(plan: Plan) -> tuple[ProjectOutcome, ...]:
    """Empty for a single project."""
    project = plan.project
    if not project.subprojects:
        return ()
    unlevelled = plan.as_written or _by_links_alone(project)
    outcomes = []
    for subproject in (subproject for subproject in project.subprojects if subproject.name in project.row):
        before, slot = unlevelled.slots[subproject.name], plan.planned.slots[subproject.name]
        rows = [row.id for row in project.rows if row.project == subproject.name]
        finish, due = (max(table.slots[row].last_day for row in rows[1:]) for table in (plan.planned, unlevelled))
        time = WorkTime((project.row[rows[-1]].calendar or project.calendar).hours_on)
        delay = ratio(time.between(before.finish, slot.finish), project.day)
        cost = sum((plan.planned.slots[row].cost for row in rows), Fraction(0))
        outcomes.append(ProjectOutcome(subproject.name, slot.start, finish, due, delay, subproject.deadline, cost))
    return tuple(outcomes)


def _by_links_alone(project: Project) -> Timetable:
    network = network_of(project.as_saved or project, Outline(project.rows), as_written=True)
    return Timetables(network, project).of(written_layout(network))


def own_plans(plan: Plan) -> dict[str, Plan]:
    """Each project's part of the plan under its owner's ids and names, for writing their file."""
    subprojects = [subproject for subproject in plan.project.subprojects if subproject.name in plan.project.row]
    return {subproject.name: _OwnPart(plan, subproject).plan() for subproject in subprojects}


class _OwnPart:
    def __init__(self, plan: Plan, subproject: Subproject) -> None:
        assert subproject.alone
        self._plan, self._subproject, self._alone = plan, subproject, subproject.alone
        self._rows = [row for row in plan.project.rows if row.project == subproject.name][1:]
        self._ids = {row.id: own_id(row) for row in self._rows}
        shared = matched_names(self._alone.resources, plan.project.resource)
        self._names = {name: own for own, name in shared.items() if name in plan.project.resource}
        self._project = self._own_project()

    def _name(self, name: str) -> str:
        return self._names.get(name, name)

    def _own_project(self) -> Project:
        """The flags' changes are in the portfolio, while the calendars and the keys are in the owner's file."""
        portfolio, alone = self._plan.project, self._alone
        rows = []
        for row in own_rows(self._rows, self._name):
            own = alone.row[row.id]
            calendars = {link.task: link.calendar for link in own.links}
            links = tuple(link._replace(calendar=calendars.get(link.task)) for link in row.links)
            rows.append(replace(row, level=own.level, calendar=own.calendar, links=links))
        used = {part.person for task in self._ids for part in self._plan.planned.slots[task].team}
        used |= {member.resource for row in self._rows for member in row.team}
        resources = []
        for resource in portfolio.resources:
            if resource.name in self._names:
                mine = alone.resource[self._name(resource.name)]
                resources.append(replace(resource, name=mine.name, key=mine.key, calendar=mine.calendar))
            elif resource.name in used or any(resource.name in crew.among for row in self._rows for crew in row.crews):
                resources.append(replace(resource, key=""))
        names = {resource.name for resource in resources}
        holidays = [booking for booking in portfolio.bookings if booking.person is None]
        bookings = [replace(b, person=self._name(b.person)) for b in portfolio.bookings if b.person]
        saved = replace(
            alone,
            rows=tuple(rows),
            resources=tuple(resources),
            bookings=(
                *(b for b in alone.bookings if not b.person),
                *holidays,
                *(b for b in bookings if b.person in names),
            ),
            start=self._subproject.start or portfolio.start,
            deadline=self._subproject.deadline or portfolio.deadline,
            today=portfolio.today,
            not_before=portfolio.not_before,
            ignore_dates=portfolio.ignore_dates,
            reassign=portfolio.reassign,
        )
        return replace(tidying.with_holidays(saved, holidays), as_saved=saved)

    def _timetable(self, whole: Timetable) -> Timetable:
        slots = {
            own: (slot := whole.slots[task])._replace(
                task=own, team=tuple(part._replace(person=self._name(part.person)) for part in slot.team)
            )
            for task, own in self._ids.items()
        }
        hires = {self._name(name): n for name, n in whole.hires.items() if self._name(name) in self._project.resource}
        return Timetable(self._project, slots, hires=hires)

    def plan(self) -> Plan:
        plan, ids = self._plan, self._ids
        is_dated = any(row.start or row.finish for row in self._rows)
        changes = [
            change._replace(
                task=ids[change.task], reason=change.reason._replace(task=ids.get(change.reason.task or ""))
            )
            for change in plan.changes
            if change.task in ids and is_dated
        ]
        return replace(
            plan,
            project=self._project,
            as_written=self._timetable(plan.as_written) if plan.as_written and is_dated else None,
            planned=self._timetable(plan.planned),
            curve=(),
            changes=tuple(changes),
            chain=(),
            misses=(),
            waits={ids[task]: moment for task, moment in plan.waits.items() if task in ids},
        )
