"""One P6 activity's duration, dates, progress and constraints."""

from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

from dgpjax.planning.files.p6.calendars import DEFAULT_WEEK
from dgpjax.planning.files.p6.projects import P6Project
from dgpjax.planning.files.p6.tables import Record
from dgpjax.planning.outcome.timetable import ratio
from dgpjax.planning.project.calendars import Calendar
from dgpjax.planning.project.rows import USUAL_PRIORITY, Constraint, ConstraintType, Progress, Row
from dgpjax.planning.project.work_time import MINUTE, NO_TIME, WorkTime

_KINDS = {
    "TT_Task": "task",
    "TT_Rsrc": "resource dependent",
    "TT_Mile": "start milestone",
    "TT_FinMile": "finish milestone",
    "TT_LOE": "level of effort",
    "TT_WBS": "WBS summary",
}
_STATES = {"TK_NotStart": "waiting", "TK_Active": "active", "TK_Complete": "complete"}
_PRIORITIES = {"PT_Top": 900, "PT_High": 700, "PT_Normal": USUAL_PRIORITY, "PT_Low": 300, "PT_Lowest": 100}
# "Start on" and "finish on" give way to links. Only the mandatory constraints override them.
_CONSTRAINTS: dict[str, tuple[ConstraintType, ...]] = {
    "CS_MSO": ("SNET", "SNLT"),
    "CS_MSOA": ("SNET",),
    "CS_MSOB": ("SNLT",),
    "CS_MEO": ("FNET", "FNLT"),
    "CS_MEOA": ("FNET",),
    "CS_MEOB": ("FNLT",),
    "CS_MANDSTART": ("MSO",),
    "CS_MANDFIN": ("MFO",),
    "CS_ALAP": (),
}


class Activity(NamedTuple):
    record: Record
    project: P6Project
    calendar: Calendar
    row: Row


def kind_of(record: Record) -> str:
    return record.choice("task_type", _KINDS, "task")


def remaining_of(row: Row) -> timedelta:
    return (row.progress.remaining if row.progress else row.duration) or NO_TIME


def timed(activity: Activity, time: WorkTime) -> Row:
    """P6 schedules the remaining duration from the data date, whatever the percentage complete."""
    record, kind, data_date = activity.record, kind_of(activity.record), activity.project.data_date
    began, ended = record.moment("act_start_date"), record.moment("act_end_date")
    state = record.choice("status_code", _STATES, "complete" if ended else "active" if began else "waiting")
    restart, finish = _remaining_dates(record, time)
    remaining = _remaining_duration(activity, restart, finish, time)
    row = replace(
        activity.row,
        priority=record.choice("priority_type", _PRIORITIES, USUAL_PRIORITY),
        level_of_effort=kind in ("level of effort", "WBS summary"),
    )
    if state == "waiting":
        if kind.endswith("milestone"):
            restart = finish = (restart or finish) if kind == "start milestone" else (finish or restart)
        return _constrained(replace(row, duration=remaining, start=restart, finish=finish), activity, time)
    if (began := began or ended) is None:
        record.fault("act_start_date", "a date, since the activity has started")
        return row
    if state == "complete" or not remaining:
        ended = max(began, ended or (finish if state == "active" else None) or began)
        duration = time.between(began, ended) or record.hours("target_drtn_hr_cnt")
        if kind.endswith("milestone"):
            began = ended = began if kind == "start milestone" else ended
            duration = NO_TIME
        return replace(row, duration=duration, start=began, finish=ended, progress=Progress(Fraction(1), began, ended))
    stopped = max(began, min(filter(None, (data_date, record.moment("suspend_date"), restart)), default=began))
    resume = max(filter(None, (stopped, data_date, record.moment("resume_date"), restart)))
    done = time.between(began, stopped)
    progress = Progress(ratio(done, done + remaining), began, stopped, resume, remaining)
    row = replace(row, duration=done + remaining, start=began, finish=finish, progress=progress)
    return _constrained(row, activity, time)


def _remaining_dates(record: Record, time: WorkTime) -> tuple[datetime | None, datetime | None]:
    """When the work that remains starts and finishes.

    P6 stores these twice: the early dates come from scheduling, and the remaining dates from levelling too. Remaining
    dates that levelling cannot have made, being sooner or outside working hours, are left over from something else.
    """
    early = record.moment("early_start_date"), record.moment("early_end_date")
    start = record.moment("restart_date", "early_start_date", "target_start_date")
    finish = record.moment("reend_date", "early_end_date", "target_end_date")
    if start and early[1] and (since := early[0]):
        look_back = MINUTE if start == finish else NO_TIME  # A milestone may be at the close of a shift.
        if start <= since or not time.between(start - look_back, start + MINUTE):
            stored = _stored_remaining(record)
            return since, min(early[1], finish or early[1], key=lambda end: abs(time.between(since, end) - stored))
    return start, finish


def _stored_remaining(record: Record) -> timedelta:
    return record.hours("remain_drtn_hr_cnt" if record["remain_drtn_hr_cnt"] else "target_drtn_hr_cnt")


def _remaining_duration(
    activity: Activity, start: datetime | None, finish: datetime | None, time: WorkTime
) -> timedelta:
    record, kind = activity.record, kind_of(activity.record)
    stored = _stored_remaining(record)
    if kind.endswith("milestone"):
        return NO_TIME
    # These count their hours in other calendars or activities, or in a calendar whose hours the file has lost.
    if (kind != "task" or activity.calendar.week is DEFAULT_WEEK) and start and finish and finish > start:
        return time.between(start, finish) or stored
    expected = record.moment("expect_end_date") if activity.project.uses_expected_finishes else None
    if start and expected and expected == finish and expected > start:
        return time.between(start, expected)
    return stored


def _constrained(row: Row, activity: Activity, time: WorkTime) -> Row:
    record, earliest = activity.record, activity.project.data_date
    if row.level_of_effort:
        return row
    constraints = [
        Constraint(kind, moment)
        for suffix in ("", "2")
        for kind in record.choice(f"cstr_type{suffix}", _CONSTRAINTS, ())
        if (moment := record.moment(f"cstr_date{suffix}"))
    ]
    if row.progress:
        return replace(row, constraints=tuple(each for each in constraints if "F" in each.type))
    if mandatory := next((each for each in constraints if each.type in ("MSO", "MFO")), None):
        if earliest and mandatory.type == "MFO" and row.duration:
            earliest = time.finish_after(earliest, row.duration)
        if earliest and mandatory.moment < earliest:
            if mandatory.moment.date() < earliest.date():
                message = "These have a mandatory date that has passed, and are held at the data date as in P6"
                record.findings.alteration(message, row.name)
            mandatory = mandatory._replace(moment=earliest)
        return replace(row, constraints=(mandatory,), mandatory=True)
    if outside := record.moment("external_early_start_date"):  # This is what P6 keeps of a link from another project.
        constraints.append(Constraint("SNET", outside))
    early = record.moment("early_start_date")
    if "CS_ALAP" in (record["cstr_type"], record["cstr_type2"]):
        row = replace(row, as_late_as_possible=True)
    elif early and row.start and time.between(early, row.start) > NO_TIME:
        message = "Activities that P6 has levelled start no earlier than it put them, unless --ignore-dates is given"
        record.findings.notice(message, row.name)
        row = replace(row, placed="date")
    return replace(row, constraints=tuple(constraints))
