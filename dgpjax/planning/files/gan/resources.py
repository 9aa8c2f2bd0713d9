"""GanttProject's one calendar, and its people with their days off and allocations."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, timedelta
from fractions import Fraction

from dgpjax.model.limits import MAX_AMOUNT, MAX_MONEY
from dgpjax.model.problem import merged
from dgpjax.planning.files.gan.document import YEARS, Document
from dgpjax.planning.files.safe_xml import Element
from dgpjax.planning.project.calendars import OFFICE_HOURS, WORKING_DAY, Calendar, Special
from dgpjax.planning.project.project import Resource, Step, distinct
from dgpjax.planning.project.rows import Assignment
from dgpjax.planning.project.work_time import morning

_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_KINDS = {kind: kind for kind in ("HOLIDAY", "WORKING_DAY", "NEUTRAL")}
_YEARS_AHEAD = 60
HOURS_A_DAY = WORKING_DAY // timedelta(hours=1)
MAX_UNITS = "Max units (dgpjax)"
"""A column of ours. GanttProject takes every resource for one person, so it has no place for hires."""
NO_ROLE = "Default:0"
_BUILT_IN_ROLES = {NO_ROLE: "", "0": "", "Default:1": "Project manager", "1": "Project manager"}


def read_calendar(document: Document) -> Calendar:
    """A holiday with no year comes every year. A dated event wins over it, and only a dated one opens a weekend."""
    yearly: dict[tuple[int, int], str] = {}
    dated: list[Special] = []
    for event in document.root.iterfind("calendars//date"):
        kind = document.choice(event, "type", _KINDS, "HOLIDAY")
        year = document.whole(event, "year", 1, 9999, default=0)
        month, day = document.whole(event, "month", 1, 12), document.whole(event, "date", 1, 31)
        what = " ".join((event.text or "").split())
        try:
            when = date(year or 2000, month, day)
        except ValueError:
            document.fault(event, "date", "a day of its month")
            continue
        if year and kind != "NEUTRAL":
            dated.append(Special(when, when, OFFICE_HOURS if kind == "WORKING_DAY" else (), what))
        elif kind == "HOLIDAY":
            yearly[month, day] = what
    recurring = []
    for year in _years(document) if yearly else ():
        for (month, day), what in yearly.items():
            with suppress(ValueError):  # 29 February
                recurring.append(Special(when := date(year, month, day), when, (), what))
    return Calendar.of(_working_weekdays(document), [*recurring, *dated])


def _years(document: Document) -> range:
    starts = [day.year for task in document.tasks if task.get("start") and (day := document.day(task, "start"))]
    return range(min(starts, default=YEARS[0]) - 1, max(starts, default=YEARS[-1]) + _YEARS_AHEAD)


def _working_weekdays(document: Document) -> list[int]:
    week = document.root.find("calendars//default-week")  # version 2.0 has it one level deeper
    only_shown = document.root.find("calendars//only-show-weekends")
    if week is None:
        document.findings.notice("The file names no weekend, so every day is a working day, as in GanttProject")
    if week is None or (only_shown is not None and document.flag(only_shown, "value")):
        return list(range(7))
    working = [number for number, name in enumerate(_WEEKDAYS) if not document.flag(week, name)]
    if not working:
        document.findings.fault(document.place(week), "every day is a weekend; clear one in the project's calendar")
    return working


def read_people(document: Document) -> dict[str, Resource]:
    """The resources by their ids."""
    roles = _BUILT_IN_ROLES | {
        role.get("id", ""): role.get("name", "")
        for group in document.root.iterfind("roles")
        if not group.get("roleset-name")
        for role in group.iterfind("role")
    }
    vacations = _vacations(document)
    people: dict[str, Resource] = {}
    names: set[str] = set()
    for element in document.root.iterfind("resources/resource"):
        if (key := document.key(element)) in people:
            document.fault(element, "id", "unlike every other resource's")
        names.add(name := distinct(element.get("name", "").strip() or f"Resource {key}", names))
        rate, role = element.find("rate[@name='standard']"), element.get("function", "").strip()
        cell = max_units_cell(document, element)
        capacity = Fraction(1) if cell is None else document.number(cell, "value", 0, MAX_AMOUNT) or Fraction(1)
        people[key] = Resource(
            name,
            capacity=capacity,
            rate=Fraction(0) if rate is None else document.number(rate, "value", 0, MAX_MONEY) / HOURS_A_DAY,
            group=roles.get(role, role),
            later_capacities=_away(vacations[key], capacity),
            key=key,
            place=document.place(element),
        )
    return people


def max_units_column(document: Document) -> str | None:
    column = document.root.find(f"resources/custom-property-definition[@name='{MAX_UNITS}']")
    return None if column is None else column.get("id")


def max_units_cell(document: Document, resource: Element) -> Element | None:
    cells = resource.iterfind("custom-property")
    return next((cell for cell in cells if cell.get("definition-id", "") == max_units_column(document)), None)


def read_teams(document: Document, people: Mapping[str, Resource]) -> dict[str, tuple[Assignment, ...]]:
    """The allocations by the id of their task."""
    teams: dict[str, dict[str, Assignment]] = {document.key(task): {} for task in document.tasks}
    for element in document.root.iterfind("allocations/allocation"):
        task, person = document.key(element, "task-id"), document.key(element, "resource-id")
        if task not in teams:
            document.fault(element, "task-id", "the id of a task")
        elif person not in people:
            document.fault(element, "resource-id", "the id of a resource")
        else:
            load = document.number(element, "load", 0, 100_000, default=100)
            teams[task][person] = Assignment(people[person].name, load / 100)
    return {task: tuple(team.values()) for task, team in teams.items()}


def _vacations(document: Document) -> dict[str, list[tuple[int, int]]]:
    """Days off as ordinals. The end is the first day back, but old files give a single day as both start and end."""
    spans = defaultdict(list)
    for element in document.root.iterfind("vacations/vacation"):
        if (start := document.day(element, "start")) and (end := document.day(element, "end")):
            first = start.toordinal()
            spans[document.key(element, "resourceid")].append((first, max(end.toordinal(), first + 1)))
    return spans


def _away(spans: list[tuple[int, int]], capacity: Fraction) -> tuple[Step, ...]:
    """GanttProject lets tasks run through days off, so as written they are a clash, and not part of a calendar."""
    return tuple(
        Step(morning(date.fromordinal(day)), is_back * capacity)
        for span in merged(spans)
        for is_back, day in enumerate(span)
    )
