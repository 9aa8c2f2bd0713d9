"""Resources, their days off and their allocations."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, timedelta
from fractions import Fraction

from dgpjax.model.limits import MAX_MONEY
from dgpjax.model.problem import merged
from dgpjax.planning.files.gan.document import Document
from dgpjax.planning.project.calendars import WORKING_DAY
from dgpjax.planning.project.project import Resource, Step, distinct
from dgpjax.planning.project.rows import Assignment
from dgpjax.planning.project.work_time import morning

HOURS_A_DAY = WORKING_DAY // timedelta(hours=1)
NO_ROLE = "Default:0"
_BUILT_IN_ROLES = {NO_ROLE: "", "0": "", "Default:1": "Project manager", "1": "Project manager"}


def read_people(document: Document) -> dict[str, Resource]:
    """By their ids."""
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
        people[key] = Resource(
            name,
            rate=Fraction(0) if rate is None else document.number(rate, "value", 0, MAX_MONEY) / HOURS_A_DAY,
            group=roles.get(role, role),
            later_capacities=_away(vacations[key]),
            key=key,
            place=document.place(element),
        )
    return people


def read_teams(document: Document, people: Mapping[str, Resource]) -> dict[str, tuple[Assignment, ...]]:
    """By the id of the task."""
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
    """As ordinals. The end is the first day back, but old files give a single day as both the start and the end."""
    spans = defaultdict(list)
    for element in document.root.iterfind("vacations/vacation"):
        if (start := document.day(element, "start")) and (end := document.day(element, "end")):
            first = start.toordinal()
            spans[document.key(element, "resourceid")].append((first, max(end.toordinal(), first + 1)))
    return spans


def _away(spans: list[tuple[int, int]]) -> tuple[Step, ...]:
    """GanttProject lets tasks run through days off, so as written they are a clash, and not part of a calendar."""
    return tuple(
        Step(morning(date.fromordinal(day)), Fraction(capacity))
        for span in merged(spans)
        for capacity, day in enumerate(span)
    )
