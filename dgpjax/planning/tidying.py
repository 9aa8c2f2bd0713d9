"""From the rows that a file has to the rows that are planned."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from dgpjax.model.limits import MAX_RESOURCES, MAX_TASKS
from dgpjax.model.values import shown
from dgpjax.planning.findings import Findings
from dgpjax.planning.project.calendars import ALL_DAY, Calendar, Special
from dgpjax.planning.project.outline import Outline
from dgpjax.planning.project.project import Booking, Project, Resource
from dgpjax.planning.project.rows import Assignment, Row
from dgpjax.planning.project.work_time import NO_TIME, WorkTime, morning, on_the_minute
from dgpjax.planning.scheduling.constraints import network_of
from dgpjax.planning.scheduling.passes import written_layout
from dgpjax.planning.scheduling.teams import amount_of, most_of, remaining_of, window_of


def active_rows(rows: Sequence[Row], findings: Findings) -> tuple[Row, ...]:
    """Without inactive rows, empty headings and the links to either."""
    outline, dropped = Outline(rows), set()
    for row in rows:
        if not all(owner.active for owner in (*outline.above[row.id], row)):
            dropped.add(row.id)
            findings.notice("Inactive rows are left out, with their links", row.name)
    for row in rows:
        if row.id not in dropped and dropped.issuperset(outline.under[row.id]):
            dropped.add(row.id)
            findings.notice("Headings with no task under them are left out", row.name)
    kept = (row for row in rows if row.id not in dropped)
    return tuple(replace(r, links=tuple(k for k in r.links if k.task not in dropped)) if dropped else r for r in kept)


def check_rows(project: Project, file: str, findings: Findings) -> None:
    if not project.tasks:
        findings.fault(file, "there is no task to plan; add one")
    for what, count, most in (("tasks", len(project.tasks), MAX_TASKS), ("people", len(project.people), MAX_RESOURCES)):
        if count > most:
            findings.fault(file, f"{count:,} {what} are past the limit of {most:,}; split the project")
    for row in project.rows:
        if project.row[row.id] is not row:
            findings.fault(row.place, f"the id {shown(row.id)} is used twice; give each row its own")
        for name in (
            *(member.resource for member in row.team),
            *(row.one_of or ()),
            *(n for c in row.crews for n in c.among),
        ):
            if name not in project.resource:
                findings.fault(row.place, f"{shown(name)} is not one of the people; add them, or correct the name")
    findings.raise_faults()
    Outline(project.rows).check(findings)
    findings.raise_faults()


def with_holidays(project: Project, bookings: Sequence[Booking]) -> Project:
    """The holidays and opened days among `bookings`, put into every calendar that they concern."""
    general = sorted((booking for booking in bookings if booking.person is None), key=lambda b: b.working)
    opened = [booking for booking in bookings if booking.person and booking.working]
    known: dict[int, Calendar] = {}

    def added(calendar: Calendar, days: Sequence[Booking]) -> Calendar:
        specials = [Special(b.first, b.last, calendar.usual_hours if b.working else (), b.what) for b in days]
        return replace(calendar, specials=(*calendar.specials, *specials)) if specials else calendar

    def folded(calendar: Calendar) -> Calendar:
        if id(calendar) not in known:
            known[id(calendar)] = added(calendar, general)
        return known[id(calendar)]

    def row_of(row: Row) -> Row:
        links = tuple(k._replace(calendar=folded(k.calendar)) if k.calendar else k for k in row.links)
        calendar = row.calendar and folded(row.calendar)
        return row if calendar is None and links == row.links else replace(row, calendar=calendar, links=links)

    resources = []
    for person in project.resources:
        own = [booking for booking in opened if booking.person == person.name]
        has_calendar = own or person.calendar
        calendar = added(folded(person.calendar or project.calendar), own) if has_calendar else None
        resources.append(replace(person, calendar=calendar))
    rows = tuple(map(row_of, project.rows)) if general else project.rows
    return replace(project, rows=rows, resources=tuple(resources), calendar=folded(project.calendar))


def with_durations(project: Project) -> tuple[Row, ...]:
    """Each row with its duration, and each that has a finish with its start."""
    times = {calendar: WorkTime(calendar.hours_on) for row in project.rows if (calendar := row.calendar)}
    elapsed = WorkTime(lambda _: ALL_DAY)
    return tuple(
        _completed(row, elapsed if row.elapsed else times[row.calendar] if row.calendar else project.work_time)
        for row in project.rows
    )


def _completed(row: Row, time: WorkTime) -> Row:
    if row.duration is None:
        span = (
            time.between(on_the_minute(row.start), on_the_minute(row.finish)) if row.start and row.finish else NO_TIME
        )
        row = replace(row, duration=max(NO_TIME, span))
    progress = row.progress
    finish = row.finish or (progress.finish if progress and row.is_finished else None)
    if finish and not (row.start or (progress and progress.start) or row.is_summary):
        finish = on_the_minute(finish)
        row = replace(row, start=time.start_after(finish, -row.duration) if row.duration else time.finish_after(finish))
    if progress is None:
        return row
    if row.is_summary or not (progress.done > 0 or progress.start):
        return replace(row, progress=None)
    is_as_stored = row.is_finished and progress.start in (None, row.start)
    finish = progress.finish or (row.finish if is_as_stored else None)
    return replace(row, progress=progress._replace(start=progress.start or row.start, finish=finish))


def with_dated_progress(project: Project) -> tuple[Row, ...]:
    """Work that is done but has no date lies where its links put it, and ends by --today at the latest."""
    undated = {row.id for row in project.tasks if row.progress and not row.progress.start}
    if not undated:
        return project.rows
    rows = tuple(
        replace(row, progress=None, level_of_effort=False) if row.id in undated else row for row in project.rows
    )
    network = network_of(replace(project, rows=rows, as_saved=None), Outline(rows), as_written=True)
    layout = written_layout(network)

    def dated(row: Row) -> Row:
        assert row.progress
        start, duration = layout[network.number[row.id]].start, row.duration or NO_TIME
        if project.today:
            clock, worked = network.activities[network.number[row.id]].clock, duration - remaining_of(row, duration)
            start = min(start, clock.start_after(morning(project.today), -max(worked, NO_TIME)))
        return replace(row, progress=row.progress._replace(start=start))

    return tuple(dated(row) if row.id in undated else row for row in project.rows)


def earliest_date(project: Project) -> datetime | None:
    starts = (moment for row in project.tasks for moment in (row.start, row.progress and row.progress.start))
    return min(filter(None, starts), default=None)


def notice_people(project: Project, findings: Findings) -> None:
    for row in project.rows:
        for member in row.team:
            person = project.resource[member.resource]
            if person.kind != "work":
                continue
            if row.is_summary:
                findings.notice("People on a summary row are charged, but it holds none of their time", row.name)
            elif (
                (left := _left_before_the_start(person, project))
                and not project.reassign
                and _has_work_left(row, member)
            ):
                findings.alteration(
                    "These have work, but have left before it can begin. It is planned as if they had stayed",
                    f"{person.name} (away from {left.date()})",
                )
            elif amount_of(member.units) > most_of(person) and not row.level_of_effort and _has_work_left(row, member):
                findings.alteration(
                    "These tasks ask for more of someone than there is, which no date can mend. Each keeps its "
                    "duration and takes all of their time, so the rest needs overtime or help",
                    f"{row.name} ({person.name} at {float(member.units):.0%})",
                )


def _left_before_the_start(person: Resource, project: Project) -> datetime | None:
    since, capacity = person.later_capacities[-1] if person.later_capacities else (datetime.max, 1)
    return since if not capacity and since <= (project.not_before or project.start or datetime.min) else None


def _has_work_left(row: Row, member: Assignment) -> bool:
    duration = row.duration or NO_TIME
    begin, end = window_of(member, duration)
    return end > max(begin, duration - remaining_of(row, duration))
