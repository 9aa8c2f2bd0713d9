"""Tasks, with their dates, progress and costs."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date
from fractions import Fraction

from dgpjax.model.limits import MAX_MONEY
from dgpjax.planning.files.gan.document import MOST_DAYS, Document, is_summary, name_of
from dgpjax.planning.files.gan.links import is_pulled, read_links
from dgpjax.planning.files.gan.pauses import Pauses, column_id, read_pauses
from dgpjax.planning.files.safe_xml import Element
from dgpjax.planning.project.calendars import WORKING_DAY, Calendar, Special
from dgpjax.planning.project.rows import Assignment, Constraint, Dependency, Progress, Row
from dgpjax.planning.project.work_time import WorkTime, morning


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
            key=key,
            place=document.place(task),
        )
        rows[key] = _costed(document, task, _timed(document, task, row, calendar, time, column), paid)
    return tuple(rows.values())


def span_of(document: Document, task: Element) -> int:
    """In working days. A milestone takes none, but in files from before `empty-milestones` it takes its day."""
    if not document.flag(task, "meeting") or is_summary(task):
        return document.whole(task, "duration", 0, MOST_DAYS, default=0 if is_summary(task) else None)
    empty = document.flag(next(task.iterancestors("tasks")), "empty-milestones")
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
