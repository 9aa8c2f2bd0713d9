"""Tasks, held to their planned dates."""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

from dgpjax.planning.files.mspdi.fresh.assignments import work_in
from dgpjax.planning.files.mspdi.fresh.elements import (
    IN_DAYS,
    IN_ELAPSED_DAYS,
    IN_HOURS,
    IN_PERCENT,
    TENTH_OF_A_MINUTE,
    Markup,
    element,
    hundredths,
)
from dgpjax.planning.outcome.timetable import Slot
from dgpjax.planning.project.rows import Constraint, Dependency, Row
from dgpjax.planning.wording import STARTS, Wording

_LINK_TYPES = {"FF": 0, "FS": 1, "SF": 2, "SS": 3}
_CONSTRAINT_TYPES = {"MSO": 2, "MFO": 3, "SNET": 4, "SNLT": 5, "FNET": 6, "FNLT": 7}


class Entry(NamedTuple):
    """What the file says of a row besides its dates. A summary's work and cost include those of the rows under it."""

    uid: int
    depth: int
    calendar_uid: int | None
    duration: timedelta
    work: timedelta
    actual_work: timedelta
    fixed_cost: Fraction
    cost: Fraction


def task_element(words: Wording, row: Row, entry: Entry, uids: Mapping[str, int]) -> Markup:
    project, slot = words.project, words.plan.planned.slots[row.id]
    done = [stretch for stretch in slot.stretches if stretch.done]
    duration, actual = entry.duration, entry.duration if row.is_finished else work_in(done)
    if row.is_summary:
        duration = project.work_time.between(slot.start, slot.finish)
    elif row.elapsed:
        duration, actual = slot.finish - slot.start, done[-1].finish - slot.start if done else actual
    is_finished = row.is_finished and not row.is_summary
    has_begun = row.progress is not None and not row.is_summary
    constraint = _constraint(words, row, slot, has_begun)
    links = {link.task: link for link in reversed(row.links)}
    notes = [f"Must {words.constraint(*other)}." for other in row.constraints if other != constraint]
    notes += [
        f"Also has a link of the type {link.type} from {words.name(link.task)}."
        for link in row.links
        if links[link.task] != link
    ]
    return element(
        "Task",
        *(_link(words, link, uids) for link in reversed(links.values())),
        UID=entry.uid,
        ID=entry.uid,
        Name=row.name,
        Manual=0,
        Type=0,
        WBS=row.id,
        OutlineLevel=entry.depth + 1,
        Start=slot.start,
        Finish=slot.finish,
        Duration=duration,
        DurationFormat=IN_ELAPSED_DAYS
        if row.elapsed
        else IN_HOURS
        if timedelta() < duration < project.day
        else IN_DAYS,
        Work=entry.work,
        Stop=done[-1].finish if done else None,
        Resume=slot.stretches[len(done)].start if 0 < len(done) < len(slot.stretches) else None,
        EffortDriven=0,
        Estimated=0,
        Milestone=not duration and not row.is_summary,
        Summary=row.is_summary,
        FixedCost=hundredths(entry.fixed_cost) or None,
        PercentComplete=100 if is_finished else min(99, round(100 * (actual / duration))) if actual else 0,
        Cost=hundredths(entry.cost),
        ActualStart=slot.start if has_begun else None,
        ActualFinish=slot.finish if is_finished else None,
        ActualDuration=actual,
        ActualWork=entry.actual_work,
        RemainingDuration=duration - actual,
        RemainingWork=entry.work - entry.actual_work,
        ConstraintType=_CONSTRAINT_TYPES[constraint.type] if constraint else 0,
        CalendarUID=entry.calendar_uid,
        ConstraintDate=constraint and constraint.moment,
        Deadline=min(_deadlines(words, row, duration, constraint), default=None),
        IgnoreResourceCalendar=1 if row.ignores_own_calendars else None,
        Notes=" ".join(notes),
    )


def _constraint(words: Wording, row: Row, slot: Slot, has_begun: bool) -> Constraint | None:
    """A task has room for one. Its own stays if that holds it where it is planned, or it needs no holding."""
    if row.is_summary or has_begun:
        return next((own for own in row.constraints if has_begun or own.type in ("SNET", "FNLT")), None)
    for kind, moment in row.constraints:
        edge = slot.start if kind in STARTS else slot.finish
        if not kind.endswith("NLT") and not words.days_between(moment, edge):
            return Constraint(kind, edge)
    return Constraint("SNET", slot.start)


def _deadlines(words: Wording, row: Row, duration: timedelta, written: Constraint | None) -> Iterator[datetime]:
    """A latest date that has no room as a constraint becomes the task's deadline."""
    yield from filter(None, [row.deadline])
    for kind, moment in row.constraints:
        if not (written and written.type == kind) and not kind.endswith("NET"):
            yield words.project.work_time.finish_after(moment, duration) if kind in STARTS and duration else moment


def _link(words: Wording, link: Dependency, uids: Mapping[str, int]) -> Markup:
    lag, unit = round(link.lag / TENTH_OF_A_MINUTE), IN_ELAPSED_DAYS if link.elapsed else IN_DAYS
    if link.share and not lag:
        lag, unit = round(100 * link.share), IN_PERCENT
    elif link.share:
        lag += int(link.share * (work_in(words.plan.planned.slots[link.task].stretches) // TENTH_OF_A_MINUTE))
    return element(
        "PredecessorLink", PredecessorUID=uids[link.task], Type=_LINK_TYPES[link.type], LinkLag=lag, LagFormat=unit
    )
