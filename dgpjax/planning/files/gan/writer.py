"""The owner's .gan file with a plan's dates and people."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

from dgpjax.planning.files.gan.allocations import write_allocations
from dgpjax.planning.files.gan.document import Document, is_summary
from dgpjax.planning.files.gan.editing import add, child, remove
from dgpjax.planning.files.gan.holding import Days, Span, hold_in_place
from dgpjax.planning.files.gan.pauses import Pauses, column_id, read_pauses, write_pauses
from dgpjax.planning.files.gan.tasks import span_of
from dgpjax.planning.files.safe_xml import Element, serialized
from dgpjax.planning.findings import Findings
from dgpjax.planning.outcome.plan import Plan
from dgpjax.planning.outcome.timetable import Slot
from dgpjax.planning.project.calendars import OFFICE_HOURS, Calendar, Special
from dgpjax.planning.project.project import Project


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
    hold_in_place(document, spans, days)
    write_allocations(document, plan)
    return serialized(document.root)


def _between(first: date, last: date) -> Iterator[date]:
    return (first + timedelta(offset) for offset in range((last - first).days + 1))


def _days_done(slot: Slot, calendar: Calendar, pauses: Pauses) -> list[date]:
    """As the file has them."""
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
