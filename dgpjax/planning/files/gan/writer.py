"""The owner's .gan file with a plan's dates and people.

GanttProject schedules a file as it opens it, so the links are changed until it finds nothing to move.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import count, pairwise

from dgpjax.planning.files.capacities import staffed_resources
from dgpjax.planning.files.gan.document import Document, add, child, is_summary
from dgpjax.planning.files.gan.resources import (
    HOURS_A_DAY,
    MAX_UNITS,
    NO_ROLE,
    max_units_cell,
    max_units_column,
    read_people,
)
from dgpjax.planning.files.gan.tasks import (
    Link,
    Pauses,
    column_id,
    earliest_begin,
    read_links,
    read_pauses,
    span_of,
    write_pauses,
)
from dgpjax.planning.files.safe_xml import Element, remove, serialized
from dgpjax.planning.findings import Findings
from dgpjax.planning.outcome.plan import Plan
from dgpjax.planning.outcome.timetable import Slot
from dgpjax.planning.project.calendars import OFFICE_HOURS, WORKING_DAY, Calendar, Special
from dgpjax.planning.project.project import Project, Resource
from dgpjax.planning.project.work_time import WorkTime, morning

Span = tuple[int, int]
"""Numbered working days, half open."""


class Days:
    """Numbers the working days of the file."""

    def __init__(self, calendar: Calendar, first: date) -> None:
        self._time, self._origin = WorkTime(calendar.hours_on), morning(first)

    def number(self, day: date) -> int:
        """The number of `day`, or of the next working day."""
        return self._time.between(self._origin, morning(day)) // WORKING_DAY

    def after(self, moment: datetime) -> int:
        """The first day that is wholly to come."""
        return -(-self._time.between(self._origin, moment) // WORKING_DAY)

    def text(self, number: int) -> str:
        return self._time.start_after(self._origin, number * WORKING_DAY).date().isoformat()


def written_back(content: bytes, calendar: Calendar, plan: Plan) -> bytes:
    document = Document(content, "plan.gan", Findings())
    slots, tasks = plan.planned.slots, {document.key(task): task for task in document.tasks}
    column = column_id(document)
    stored = {key: read_pauses(document, task, column, span_of(document, task)) for key, task in tasks.items()}
    worked = {
        key: sorted({*_days_done(slot, calendar, stored[key]), *_days_to_do(slot, plan.project)})
        for key, slot in slots.items()
    }
    calendar = _write_calendar(document, calendar, plan, {day for days in worked.values() for day in days})
    days = Days(calendar, plan.planned.start.date())
    spans: dict[str, Span] = {}
    for key, task in reversed(tasks.items()):  # a summary after its tasks
        if is_summary(task):
            starts, ends = zip(*(spans[document.key(under)] for under in task.iterfind("task")), strict=True)
            spans[key] = min(starts), max(ends)
        else:
            start, numbers = days.after(slots[key].start), [days.number(day) for day in worked[key]]
            start = min([start, *numbers[:1]])
            spans[key] = start, numbers[-1] + 1 if numbers else start
            pauses = {count: b - a - 1 for count, (a, b) in enumerate(pairwise([start - 1, *numbers])) if b - a > 1}
            if pauses != stored[key]:
                write_pauses(document, task, pauses)
        _write_span(document, task, spans[key], days)
    _hold_in_place(document, spans, days)
    _write_allocations(document, plan)
    _write_max_units(document, plan)
    return serialized(document.root)


def _between(first: date, last: date) -> Iterator[date]:
    return (first + timedelta(offset) for offset in range((last - first).days + 1))


def _days_done(slot: Slot, calendar: Calendar, pauses: Pauses) -> list[date]:
    """The days of recorded work, by the file's own calendar and pauses."""
    spanned = (day for part in slot.stretches if part.done for day in _between(part.start.date(), part.last_day))
    days = [day for day in spanned if calendar.hours_on(day)]
    for worked, rest in pauses.items():
        del days[worked : worked + rest]
    return days


def _days_to_do(slot: Slot, project: Project) -> list[date]:
    people = [project.resource[part.person] for part in slot.team if part.stretches]
    calendars = [person.calendar or project.calendar for person in people] or [project.calendar]
    spanned = (day for part in slot.stretches if not part.done for day in _between(part.start.date(), part.last_day))
    return [day for day in spanned if all(calendar.hours_on(day) for calendar in calendars)]


def _write_calendar(document: Document, calendar: Calendar, plan: Plan, worked: set[date]) -> Calendar:
    """Add the holidays and opened days that the plan was given besides the file's own."""
    changes = []
    for day in _between(plan.planned.start.date(), plan.planned.last_day):
        working = day in worked or bool(plan.project.calendar.hours_on(day))
        if working == bool(calendar.hours_on(day)):
            continue
        changes.append(Special(day, day, OFFICE_HOURS if working else ()))
        when = {"year": str(day.year), "month": str(day.month), "date": str(day.day)}
        calendars = child(document.root, "calendars", index=0)
        for event in calendars.findall("date" + "".join(f"[@{name}='{value}']" for name, value in when.items())):
            remove(event)
        event = add(calendars, "date", when | {"type": "WORKING_DAY" if working else "HOLIDAY"})
        if special := plan.project.calendar.special_on(day):
            event.text = "".join(filter(str.isprintable, special.what)) or None
    return replace(calendar, specials=(*calendar.specials, *changes))


def _write_span(document: Document, task: Element, span: Span, days: Days) -> None:
    start, end = span
    if (day := document.day(task, "start")) is None or days.number(day) != start:
        task.set("start", days.text(start))
    if span_of(document, task) != end - start:
        task.set("duration", str(end - start))


def _hold_in_place(document: Document, spans: Mapping[str, Span], days: Days) -> None:
    """A task that waits gets rubber links. An earliest begin would not do: some versions of 3 do not load it."""

    def slack(link: Link, key: str) -> int:
        return spans[key][link.type[1] == "F"] - spans[link.predecessor][link.type[0] == "F"] - link.lag

    for key, incoming in read_links(document).items():
        for link in incoming:
            if slack(link, key) < 0:  # recorded work has broken it
                link.element.set("difference", str(link.lag + slack(link, key)))
    links = read_links(document)
    for task in (task for task in document.tasks if not is_summary(task)):
        key = document.key(task)
        inherited = [link for above in task.iterancestors("task") for link in links[document.key(above)]]
        waits = [slack(link, key) for link in links[key] + [link for link in inherited if link.type[1] == "S"]]
        if earliest := earliest_begin(document, task):
            wait = spans[key][0] - days.number(earliest)
            if wait < 0 or (wait and not links[key] + inherited):  # with no link, it is pulled to that date
                task.set("thirdDate", days.text(spans[key][0]))
                continue
            waits.append(wait)
        for link in links[key] if min(waits, default=0) > 0 else ():
            if link.strong:
                link.element.set("hardness", "Rubber")


def _write_allocations(document: Document, plan: Plan) -> None:
    """Whoever takes over a task takes over its allocation, and so becomes its coordinator if the other was."""
    elements = {document.key(element): element for element in document.root.iterfind("resources/resource")}
    keys = {person.name: key for key, person in read_people(document).items()}
    allocations: dict[str, dict[str, Element]] = defaultdict(dict)
    for element in document.root.iterfind("allocations/allocation"):
        allocations[document.key(element, "task-id")][document.key(element, "resource-id")] = element
    for change in plan.changes:
        if not change.reassigned:
            continue
        team, written = plan.planned.slots[change.task].team, allocations[change.task]
        for person in (part.person for part in team if part.person not in keys):
            keys[person] = key = str(max(map(int, elements), default=-1) + 1)
            elements[key] = _add_resource(document, plan.project.resource[person], key)
        loads = {keys[part.person]: str(float(part.units * 100)) for part in team}
        freed = [element for key, element in written.items() if key not in loads]
        for key in (key for key in loads if key not in written):
            blank = {"task-id": change.task, "resource-id": key, "function": NO_ROLE, "responsible": "false"}
            element = freed.pop(0) if freed else add(child(document.root, "allocations"), "allocation", blank)
            role = elements[key].get("function", NO_ROLE)
            element.attrib.update({"resource-id": key, "function": role, "load": loads[key]})
        for element in freed:
            remove(element)


def _write_max_units(document: Document, plan: Plan) -> None:
    staffed = staffed_resources(plan.planned)
    elements = {document.key(element): element for element in document.root.iterfind("resources/resource")}
    for key, person in read_people(document).items():
        if (capacity := staffed.get(person.name, person).capacity) == person.capacity:
            continue
        if (cell := max_units_cell(document, elements[key])) is None:
            column = max_units_column(document) or _add_max_units_column(child(document.root, "resources"))
            cell = add(elements[key], "custom-property", {"definition-id": column})
        cell.set("value", str(float(capacity)))


def _add_max_units_column(resources: Element) -> str:
    taken = [column.get("id") for column in resources.iterfind("custom-property-definition")]
    key = next(key for number in count() if (key := f"tpc{number}") not in taken)
    add(resources, "custom-property-definition", {"id": key, "name": MAX_UNITS, "type": "double"}, len(taken))
    return key


def _add_resource(document: Document, person: Resource, key: str) -> Element:
    name = "".join(filter(str.isprintable, person.name))
    attributes = {"id": key, "name": name, "function": NO_ROLE, "contacts": "", "phone": ""}
    element = add(child(document.root, "resources"), "resource", attributes)
    if person.rate:
        add(element, "rate", {"name": "standard", "value": str(float(person.rate * HOURS_A_DAY))})
    return element
