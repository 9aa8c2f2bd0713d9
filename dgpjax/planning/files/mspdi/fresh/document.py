"""The whole file."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from itertools import count

from dgpjax.planning.files.mspdi.fresh.assignments import NOBODY, Use, assignment_element, uses_of, work_in
from dgpjax.planning.files.mspdi.fresh.calendars import PROJECT_CALENDAR, calendar_element, clock, task_calendar
from dgpjax.planning.files.mspdi.fresh.elements import IN_DAYS, Markup, children, joined
from dgpjax.planning.files.mspdi.fresh.resources import resource_element
from dgpjax.planning.files.mspdi.fresh.tasks import Entry, task_element
from dgpjax.planning.files.sheets.cells.currencies import SIGNS
from dgpjax.planning.outcome.plan import Plan
from dgpjax.planning.project.calendars import Calendar
from dgpjax.planning.project.outline import Outline
from dgpjax.planning.project.project import distinct
from dgpjax.planning.project.work_time import morning
from dgpjax.planning.wording import Wording

NAMESPACE = "http://schemas.microsoft.com/project"
SAVE_VERSION = 14
_NO_CURRENCY = "XXX"
_YEARS_TO_SPARE = 3


def mspdi_bytes(plan: Plan) -> bytes:
    project, planned, words = plan.project, plan.planned, Wording(plan)
    code = SIGNS.get(project.currency, project.currency)
    minutes, weekdays, hours = (
        project.day // timedelta(minutes=1),
        len(project.calendar.weekdays),
        project.calendar.usual_hours,
    )
    calendar_uids = count(PROJECT_CALENDAR + 1)
    of_people = {person.name: next(calendar_uids) for person in project.people}
    uses = {row.id: uses_of(project, row, planned.slots[row.id]) for row in project.rows}
    calendars = {row.id: task_calendar(project, row, planned.slots[row.id]) for row in project.tasks}
    of_tasks = {project.calendar: PROJECT_CALENDAR}
    of_tasks |= {own: next(calendar_uids) for own in dict.fromkeys(calendars.values()) if own and own not in of_tasks}
    entries = _entries(plan, uses, {task: of_tasks[own] for task, own in calendars.items() if own})
    uids = {row.id: uid for uid, row in enumerate(project.rows, 1)}
    content = children(
        SaveVersion=SAVE_VERSION,
        Name=project.name,
        Title=project.name,
        ScheduleFromStart=1,
        StartDate=min(planned.start, project.work_time.start_after(project.start or planned.start)),
        FinishDate=planned.finish,
        CurrencyDigits=2,
        CurrencySymbol=project.currency,
        CurrencyCode=code if len(code) == 3 else _NO_CURRENCY,
        CalendarUID=PROJECT_CALENDAR,
        DefaultStartTime=clock(hours[0][0]),
        DefaultFinishTime=clock(hours[-1][1]),
        MinutesPerDay=minutes,
        MinutesPerWeek=minutes * weekdays,
        DaysPerMonth=4 * weekdays,
        DurationFormat=IN_DAYS,
        StatusDate=morning(project.today) if project.today else None,
        Calendars=joined(_calendars(plan, of_people, of_tasks)),
        Tasks=joined(task_element(words, row, entry, uids) for row, entry in zip(project.rows, entries, strict=True)),
        Resources=joined(resource_element(uid, r, of_people.get(r.name)) for uid, r in enumerate(project.resources, 1)),
        Assignments=joined(_assignments(plan, uses)),
    )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<Project xmlns="{NAMESPACE}">{content}</Project>\n'.encode()


def _calendars(plan: Plan, of_people: Mapping[str, int], of_tasks: Mapping[Calendar, int]) -> Iterator[Markup]:
    project = plan.project
    until = date(min(date.max.year, plan.planned.finish.year + _YEARS_TO_SPARE), 12, 31)
    names: set[str] = set()
    for calendar, uid in of_tasks.items():
        names.add(name := distinct(calendar.name or "Calendar", names))
        yield calendar_element(uid, name, calendar, None, until)
    for name, uid in of_people.items():
        yield calendar_element(uid, name, project.calendar_of(name), project.calendar, until)


def _entries(plan: Plan, uses: Mapping[str, list[Use]], calendar_uids: Mapping[str, int]) -> list[Entry]:
    """So that the total is right, a task's fixed cost takes all that no rate explains, and its people's hire costs."""
    project, unpaid = plan.project, {person: cost for person, cost in plan.planned.hire_costs.items() if cost}
    above, entries = Outline(project.rows).above, []
    for uid, row in enumerate(project.rows, 1):
        slot, own = plan.planned.slots[row.id], [use for use in uses[row.id] if use.resource is not None]
        cost = slot.cost + sum(unpaid.pop(part.person, 0) for part in slot.team if part.stretches)
        work, actual = sum((use.work for use in own), timedelta()), sum((use.actual_work for use in own), timedelta())
        duration = max([work_in(slot.stretches), *(use.delay + work_in(use.stretches) for use in own)])
        entries.append(
            Entry(
                uid,
                len(above[row.id]),
                calendar_uids.get(row.id),
                duration,
                work,
                actual,
                cost - sum(use.cost for use in own),
                cost,
            )
        )
    return _rolled_up(entries)


def _rolled_up(entries: list[Entry]) -> list[Entry]:
    below: list[Entry] = []
    totals = []
    for entry in reversed(entries):
        while below and below[-1].depth > entry.depth:
            part = below.pop()
            entry = entry._replace(
                work=entry.work + part.work,
                actual_work=entry.actual_work + part.actual_work,
                cost=entry.cost + part.cost,
            )
        below.append(entry)
        totals.append(entry)
    return totals[::-1]


def _assignments(plan: Plan, uses: Mapping[str, list[Use]]) -> Iterator[Markup]:
    project, uids = plan.project, count(1)
    resource_uids = {resource.name: uid for uid, resource in enumerate(project.resources, 1)}
    for task_uid, (task, slot) in enumerate(plan.planned.slots.items(), 1):
        for use in uses[task]:
            resource_uid = NOBODY if use.resource is None else resource_uids[use.resource]
            yield assignment_element(next(uids), task_uid, resource_uid, slot, use)
