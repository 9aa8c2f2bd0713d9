"""GanttProject's tasks, with their links, dates, pauses, progress and costs.

GanttProject cannot split a task. One that pauses is written with its whole span, and its pauses in a column of ours.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from dgpjax.model.limits import MAX_MONEY
from dgpjax.planning.files.gan.document import MOST_DAYS, Document, add, child, is_summary, name_of
from dgpjax.planning.files.safe_xml import Element, remove
from dgpjax.planning.project.calendars import WORKING_DAY, Calendar, Special
from dgpjax.planning.project.rows import USUAL_PRIORITY, Assignment, Constraint, Dependency, LinkType, Progress, Row
from dgpjax.planning.project.work_time import WorkTime, morning

_TYPES: dict[str, LinkType] = {"1": "SS", "2": "FS", "3": "FF", "4": "SF"}
_PRIORITIES = {"3": 100, "0": 300, "2": 700, "4": 900}
"""Lowest, low, high and highest. The outer two were added later, and GanttProject takes any other for normal."""
_COLUMN = "Pauses (dgpjax)"
_PAUSE = re.compile(r"\s*([0-9]{1,5}) days? after day ([0-9]{1,5})\s*")

Pauses = Mapping[int, int]
"""The working days of rest that follow so many days of work."""


class Link(NamedTuple):
    predecessor: str
    type: LinkType
    lag: int
    strong: bool
    """A strong link pulls its task to the earliest day that it allows. A rubber one only pushes."""
    element: Element


def read_links(document: Document) -> dict[str, list[Link]]:
    """The links by the id of their successor. The file keeps each with its predecessor."""
    tasks = {document.key(task): task for task in document.tasks}
    links = defaultdict(list)
    for key, task in tasks.items():
        for element in task.iterfind("depend"):
            if (successor := document.key(element)) not in tasks:
                message = "Links to tasks that are not in the file are left out, as in GanttProject. They come from"
                document.findings.notice(message, name_of(task))
                continue
            kind = document.choice(element, "type", _TYPES, "FS")
            lag = document.whole(element, "difference", -MOST_DAYS, MOST_DAYS, default=0)
            strong = document.choice(element, "hardness", {"Strong": True, "Rubber": False}, True)
            fixed = document.flag(tasks[successor], "fixed-start")  # what old versions had in place of rubber
            links[successor].append(Link(key, kind, lag, strong and not fixed, element))
    return links


def is_pulled(links: list[Link]) -> bool:
    """Whether a task's own links set its start. Its summaries' never do, and a rubber link to its end holds it."""
    return any(link.strong for link in links) and all(link.strong or link.type[1] == "S" for link in links)


def read_rows(
    document: Document, calendar: Calendar, teams: Mapping[str, tuple[Assignment, ...]], paid: Collection[str]
) -> tuple[Row, ...]:
    """`paid` names the people who have a rate."""
    links, column, time = read_links(document), column_id(document), WorkTime(calendar.hours_on)
    rows: dict[str, Row] = {}
    for task in document.tasks:
        if (key := document.key(task)) in rows:
            document.fault(task, "id", "unlike every other task's")
        row = Row(
            id=key,
            name=name_of(task),
            level=1 + sum(1 for _ in task.iterancestors("task")),
            is_summary=is_summary(task),
            links=tuple(Dependency(link.predecessor, link.type, link.lag * WORKING_DAY) for link in links[key]),
            team=teams[key],
            placed="links" if is_pulled(links[key]) or is_summary(task) else "date",
            priority=_PRIORITIES.get(task.get("priority", "").strip(), USUAL_PRIORITY),
            key=key,
            place=document.place(task),
        )
        rows[key] = _costed(document, task, _timed(document, task, row, calendar, time, column), paid)
    return tuple(rows.values())


def span_of(document: Document, task: Element) -> int:
    """The task's length in working days. A milestone takes none, unless the file gives milestones their day."""
    if not document.flag(task, "meeting") or is_summary(task):
        return document.whole(task, "duration", 0, MOST_DAYS, default=0 if is_summary(task) else None)
    empty = document.flag(next(task.iterancestors("tasks")), "empty-milestones", default=True)
    return 0 if empty else document.whole(task, "duration", 0, MOST_DAYS, default=0)


def earliest_begin(document: Document, task: Element) -> date | None:
    """The date stays in the file when the constraint is switched off."""
    if task.get("thirdDate") and document.flag(task, "thirdDate-constraint"):
        return document.day(task, "thirdDate")
    return None


def _timed(document: Document, task: Element, row: Row, calendar: Calendar, time: WorkTime, column: str | None) -> Row:
    span, first_day = span_of(document, task), document.day(task, "start")
    if first_day is None:
        return row
    start = time.start_after(morning(first_day))
    row = replace(row, start=start, finish=time.finish_after(start, span * WORKING_DAY) if span else start)
    # GanttProject does not hold the tasks of a summary to its earliest begin.
    if (earliest := earliest_begin(document, task)) and not (row.is_summary and earliest > first_day):
        row = replace(row, constraints=(Constraint("SNET", morning(earliest)),))
    if row.is_summary:
        return row
    pauses = read_pauses(document, task, column, span)
    days, done = span - sum(pauses.values()), document.number(task, "complete", 0, 100) / 100
    row = replace(row, duration=days * WORKING_DAY)
    if pauses:
        row = _paused(row, pauses, calendar, time)
    if done == 1 or (done and days):
        # A day that is partly done is still to do, since only whole days can go back into the file.
        row = replace(row, progress=Progress(done, start, remaining=(days - int(done * days)) * WORKING_DAY))
    return row


def _paused(row: Row, pauses: Pauses, calendar: Calendar, time: WorkTime) -> Row:
    """The pauses become days off in a calendar of its own, so that they stay behind if it moves again."""
    assert row.start
    rests, rested = [], 0
    for worked, rest in pauses.items():
        first = time.start_after(row.start, (worked + rested) * WORKING_DAY)
        rests.append(Special(first.date(), time.finish_after(first, rest * WORKING_DAY).date()))
        rested += rest
    return replace(
        row,
        calendar=replace(calendar, specials=(*calendar.specials, *rests), name=row.name),
        links=tuple(link._replace(calendar=calendar) for link in row.links),
    )


def _costed(document: Document, task: Element, row: Row, paid: Collection[str]) -> Row:
    """A cost that was typed in stands for all that the row, and the rows under it, would otherwise cost."""
    own = _typed_cost(document, task)
    covered = any(_typed_cost(document, above) is not None for above in task.iterancestors("task"))
    has_rates = any(member.resource in paid for member in row.team)
    if own is None and not covered:
        if has_rates and not document.flag(task, "cost-calculated", default=True):
            message = "GanttProject 3.3 saves a cost of 0 where none was typed in, so people's rates count for"
            document.findings.notice(message, row.name)
        return row
    if has_rates or (covered and own):
        message = "A cost typed in for a task or its summary replaces all others, as in GanttProject, for"
        document.findings.notice(message, row.name)
    team = tuple(member._replace(cost=Fraction(0)) for member in row.team)
    return replace(row, team=team, fixed_cost=Fraction(0) if covered or own is None else own)


def _typed_cost(document: Document, task: Element) -> Fraction | None:
    if document.flag(task, "cost-calculated", default=True):
        return None
    cost = document.number(task, "cost-manual-value", -MAX_MONEY, MAX_MONEY)
    return None if cost == 0 and document.version >= (3, 3) else cost


def column_id(document: Document) -> str | None:
    column = document.root.find(f"tasks/taskproperties/taskproperty[@name='{_COLUMN}']")
    return None if column is None else column.get("id")


def read_pauses(document: Document, task: Element, column: str | None, span: int) -> Pauses:
    cell = _cell(task, column)
    if cell is None or not (text := cell.get("value", "").strip()):
        return {}
    found = [_PAUSE.fullmatch(part) for part in text.split(",")]
    pauses = dict(sorted((int(match[2]), int(match[1])) for match in found if match))
    if len(pauses) < len(found) or max(pauses) >= span - sum(pauses.values()):
        wanted = f"like '5 days after day 3' and fit in the task; correct or clear the column '{_COLUMN}'"
        document.fault(cell, "value", wanted)
        return {}
    return pauses


def write_pauses(document: Document, task: Element, pauses: Pauses) -> None:
    column = column_id(document)
    if (cell := _cell(task, column)) is not None:
        remove(cell)
    if pauses:
        text = ", ".join(f"{rest} day{'s' * (rest != 1)} after day {worked}" for worked, rest in pauses.items())
        add(task, "customproperty", {"taskproperty-id": column or _add_column(document), "value": text})


def _cell(task: Element, column: str | None) -> Element | None:
    cells = task.iterfind("customproperty") if column else ()
    return next((cell for cell in cells if cell.get("taskproperty-id") == column), None)


def _add_column(document: Document) -> str:
    columns = child(child(document.root, "tasks"), "taskproperties", index=0)
    taken = {column.get("id") for column in columns}
    key = next(key for number in count() if (key := f"tpc{number}") not in taken)
    add(columns, "taskproperty", {"id": key, "name": _COLUMN, "type": "custom", "valuetype": "text"})
    return key
