"""The plan as MS Project XML. Elements are written in the order of the schema, which importers insist on."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import pairwise
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from dgpjax.model.problem import Interval, merged
from dgpjax.planning.outline import ancestors, members
from dgpjax.planning.plan import Plan
from dgpjax.planning.project import Project, TaskRow
from dgpjax.planning.sheets.numbers import CURRENCY_SIGNS
from dgpjax.planning.working_days import HOURS_A_DAY, MAX_DAYS
from dgpjax.report.plan.xml_text import xml_text

NAMESPACE = "http://schemas.microsoft.com/project"
SAVE_VERSION = 14
MORNING, EVENING = "08:00:00", "17:00:00"
SHIFTS = ((MORNING, "12:00:00"), ("13:00:00", EVENING))
MINUTES_A_DAY = 60 * HOURS_A_DAY

_PROJECT_CALENDAR = 1
_IN_DAYS, _RATE_IN_DAYS = 7, 3
_MUST_START_ON = 2
_LINK_TYPES = {"FS": 1, "SS": 3}
_NO_CURRENCY = "XXX"


def mspdi_bytes(plan: Plan) -> bytes:
    project = plan.project
    code = CURRENCY_SIGNS.get(project.currency, project.currency)
    root = _element(
        "Project",
        SaveVersion=SAVE_VERSION,
        Name=project.problem.name,
        Title=project.problem.name,
        ScheduleFromStart=1,
        StartDate=_morning(project, 0),
        FinishDate=_evening(project, plan.run.makespan) if plan.run.makespan else _morning(project, 0),
        CurrencyDigits=2,
        CurrencySymbol=project.currency,
        CurrencyCode=code if len(code) == 3 else _NO_CURRENCY,
        CalendarUID=_PROJECT_CALENDAR,
        DefaultStartTime=MORNING,
        DefaultFinishTime=EVENING,
        MinutesPerDay=MINUTES_A_DAY,
        MinutesPerWeek=MINUTES_A_DAY * len(project.days.weekdays),
        DaysPerMonth=4 * len(project.days.weekdays),
        DurationFormat=_IN_DAYS,
        Calendars=[_project_calendar(project), *_personal_calendars(plan)],
        Tasks=list(_tasks(plan)),
        Resources=list(_resources(project)),
        Assignments=list(_assignments(plan)),
    )
    root.set("xmlns", NAMESPACE)
    ElementTree.indent(root)
    return ElementTree.tostring(root, "UTF-8", xml_declaration=True) + b"\n"


def _element(tag: str, *last: Element, **fields: str | float | list[Element] | None) -> Element:
    """An element with a child for each field that is not None, and then the children `last`."""
    element = Element(tag)
    for name, value in fields.items():
        if isinstance(value, list):
            if value:
                ElementTree.SubElement(element, name).extend(value)
        elif value is not None:
            text = xml_text(value) if isinstance(value, str) else f"{value:f}".rstrip("0").rstrip(".")
            ElementTree.SubElement(element, name).text = text
    element.extend(last)
    return element


def _morning(project: Project, time: int) -> str:
    return f"{project.days.date_of(time)}T{MORNING}"


def _evening(project: Project, time: int) -> str:
    return f"{project.days.date_of(time - 1)}T{EVENING}"


def _hours(days: int) -> str:
    return f"PT{days * HOURS_A_DAY}H0M0S"


def _days_in(stretches: Iterable[Interval]) -> int:
    return sum(end - start for start, end in stretches)


def _weekday(weekday: int, is_worked: bool) -> Element:
    shifts = [_element("WorkingTime", FromTime=start, ToTime=end) for start, end in SHIFTS if is_worked]
    return _element("WeekDay", DayType=(weekday + 1) % 7 + 1, DayWorking=is_worked, WorkingTimes=shifts)


def _exceptions(periods: Iterable[tuple[date, date, str]]) -> list[Element]:
    """Overlapping periods are joined, because MS Project refuses exceptions that overlap."""
    joined: list[tuple[date, date, str]] = []
    for first, last, what in sorted(periods):
        if joined and first <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(last, joined[-1][1]), joined[-1][2]
        else:
            joined.append((first, last, what))
    return [
        _element(
            "Exception",
            EnteredByOccurrences=0,
            TimePeriod=list(_element("", FromDate=f"{first}T00:00:00", ToDate=f"{last}T23:59:00")),
            Occurrences=1,
            Name=what or "Booked",
            Type=1,
            DayWorking=0,
        )
        for first, last, what in joined
    ]


def _project_calendar(project: Project) -> Element:
    return _element(
        "Calendar",
        UID=_PROJECT_CALENDAR,
        Name="Project",
        IsBaseCalendar=1,
        BaseCalendarUID=-1,
        WeekDays=[_weekday(day, day in project.days.weekdays) for day in (6, *range(6))],
        Exceptions=_exceptions((day.first, day.last, day.what or "Holiday") for day in project.holidays),
    )


def _personal_calendars(plan: Plan) -> Iterator[Element]:
    project, date_of = plan.project, plan.project.days.date_of
    for number, resource in enumerate(project.problem.resources, 1):
        periods = [
            (date_of(start), date_of(min(end, MAX_DAYS) - 1), what)
            for start, end, what in project.absences[resource.id]
            if start < MAX_DAYS
        ]
        yield _element(
            "Calendar",
            UID=_PROJECT_CALENDAR + number,
            Name=resource.id,
            IsBaseCalendar=0,
            BaseCalendarUID=_PROJECT_CALENDAR,
            WeekDays=[_weekday(day, False) for day in sorted(project.days_off.get(resource.id, ()))],
            Exceptions=_exceptions(periods),
        )


def _uids(project: Project) -> dict[str, int]:
    return {row.id: number for number, row in enumerate(project.rows, 1)}


def _moments(plan: Plan, task: str) -> tuple[str, str]:
    _, _, start, finish, _ = plan.placements[task]
    if start < finish:
        return _morning(plan.project, start), _evening(plan.project, finish)
    moment = (_morning if plan.milestone_days[task] == start else _evening)(plan.project, start)
    return moment, moment


def _links(row: TaskRow, uids: dict[str, int]) -> Iterator[Element]:
    for link in row.links:
        yield _element(
            "PredecessorLink",
            PredecessorUID=uids[link.task],
            Type=_LINK_TYPES[link.type],
            LinkLag=link.lag * MINUTES_A_DAY * 10,
            LagFormat=_IN_DAYS,
        )


def _tasks(plan: Plan) -> Iterator[Element]:
    rows, uids = plan.project.rows, _uids(plan.project)
    above, under = ancestors(rows), members(rows)
    moments = {task: _moments(plan, task) for task in plan.placements}
    for row in rows:
        placements = [plan.placements[task] for task in under[row.id]]
        work = sum(_days_in(placement.stretches) for placement in placements)
        span = max(p.finish for p in placements) - min(p.start for p in placements)
        start = min(moments[task][0] for task in under[row.id])
        duration = _hours(span if row.is_summary else work)
        yield _element(
            "Task",
            *_links(row, uids),
            UID=uids[row.id],
            ID=uids[row.id],
            Name=row.name,
            Manual=0,
            Type=0,
            WBS=row.id,
            OutlineLevel=len(above[row.id]) + 1,
            Start=start,
            Finish=max(moments[task][1] for task in under[row.id]),
            Duration=duration,
            DurationFormat=_IN_DAYS,
            Work=_hours(work),
            Estimated=0,
            Milestone=not work and not row.is_summary,
            Summary=row.is_summary,
            RemainingDuration=duration,
            RemainingWork=_hours(work),
            ConstraintType=None if row.is_summary else _MUST_START_ON,
            ConstraintDate=None if row.is_summary else start,
        )


def _resources(project: Project) -> Iterator[Element]:
    for number, resource in enumerate(project.problem.resources, 1):
        yield _element(
            "Resource",
            UID=number,
            ID=number,
            Name=resource.id,
            Type=1,
            MaxUnits=1,
            StandardRate=resource.rate / HOURS_A_DAY,
            StandardRateFormat=_RATE_IN_DAYS,
            CalendarUID=_PROJECT_CALENDAR + number,
            # MS Project's cost per use is paid for each task, so it cannot hold this.
            Notes=f"Hire cost, paid once: {resource.hire_cost:,.2f}" if resource.hire_cost else None,
        )


def _pauses(project: Project, uid: int, stretches: tuple[Interval, ...]) -> Iterator[Element]:
    """The work and the gaps of a paused task, from which importers draw a split bar."""
    edges = [edge for stretch in stretches for edge in stretch] if len(stretches) > 1 else []
    for number, (start, end) in enumerate(pairwise(edges)):
        yield _element(
            "TimephasedData",
            Type=1,
            UID=uid,
            Start=_morning(project, start),
            Finish=_evening(project, end),
            Unit=2,
            Value=_hours(0 if number % 2 else end - start),
        )


def _assignments(plan: Plan) -> Iterator[Element]:
    project, uids = plan.project, _uids(plan.project)
    for task, placement in plan.placements.items():
        if placement.resource is None:
            continue
        stretches = merged(placement.stretches)
        start, finish = _moments(plan, task)
        yield _element(
            "Assignment",
            *_pauses(project, uids[task], stretches),
            UID=uids[task],
            TaskUID=uids[task],
            ResourceUID=project.problem.resource_index[placement.resource] + 1,
            Cost=100 * plan.labour(placement.resource, _days_in(stretches)),  # in hundredths, unlike a rate
            Finish=finish,
            RemainingWork=_hours(_days_in(stretches)),
            Start=start,
            Units=1,
            Work=_hours(_days_in(stretches)),
            WorkContour=8 if len(stretches) > 1 else 0,
        )
