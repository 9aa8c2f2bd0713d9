"""P6's activities, with their durations, progress, constraints and relationships."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction

from dgpjax.planning.files.p6.tables import Record, Tables, grouped
from dgpjax.planning.outcome.timetable import ratio
from dgpjax.planning.project.calendars import Calendar
from dgpjax.planning.project.rows import Constraint, ConstraintType, Dependency, LinkType, Progress, Row
from dgpjax.planning.project.work_time import NO_TIME, WorkTime

_KINDS = {
    "TT_Task": "task",
    "TT_Rsrc": "resource dependent",
    "TT_Mile": "milestone",
    "TT_FinMile": "milestone",
    "TT_LOE": "spanning",
    "TT_WBS": "spanning",
}
_STATES = {"TK_NotStart": "waiting", "TK_Active": "active", "TK_Complete": "complete"}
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
_TYPES: dict[str, LinkType] = {"PR_FS": "FS", "PR_SS": "SS", "PR_FF": "FF", "PR_SF": "SF"}
_LAG_CALENDARS = {name: name for name in ("rcal_Predecessor", "rcal_Successor", "rcal_ProjDefault", "rcal_24Hour")}


def kind_of(activity: Record) -> str:
    return activity.choice("task_type", _KINDS, "task")


def timed(row: Row, activity: Record, time: WorkTime, data_date: datetime | None) -> Row:
    """P6 schedules the remaining duration from the data date, whatever the percentage complete."""
    began, ended = activity.moment("act_start_date"), activity.moment("act_end_date")
    state = activity.choice("status_code", _STATES, "complete" if ended else "active" if began else "waiting")
    restart = activity.moment("restart_date", "early_start_date", "target_start_date")
    finish = activity.moment("reend_date", "early_end_date", "target_end_date")
    remaining = activity.hours("remain_drtn_hr_cnt" if activity["remain_drtn_hr_cnt"] else "target_drtn_hr_cnt")
    milestone = kind_of(activity) == "milestone"
    if milestone:
        remaining = NO_TIME
    elif kind_of(activity) != "task" and restart and finish and finish > restart:
        remaining = time.between(restart, finish) or remaining  # its hours are those of other calendars or activities
    if state == "waiting":
        return _constrained(replace(row, duration=remaining, start=restart, finish=finish), activity, time)
    if (began := began or ended) is None:
        activity.fault("act_start_date", "a date, since the activity has started")
        return row
    if state == "complete" or not remaining:
        ended = max(began, ended or (finish if state == "active" else None) or began)
        if milestone:
            began = ended = began if activity["task_type"] == "TT_Mile" else ended
        duration = NO_TIME if milestone else time.between(began, ended) or activity.hours("target_drtn_hr_cnt")
        return replace(row, duration=duration, start=began, finish=ended, progress=Progress(Fraction(1), began, ended))
    stops = [moment for moment in (data_date, activity.moment("suspend_date"), restart) if moment]
    stopped = max(began, min(stops, default=began))
    resumes = [moment for moment in (stopped, data_date, activity.moment("resume_date"), restart) if moment]
    done = time.between(began, stopped)
    progress = Progress(ratio(done, done + remaining), began, stopped, max(resumes), remaining)
    return _constrained(
        replace(row, duration=done + remaining, start=began, finish=finish, progress=progress), activity, time
    )


def remaining_of(row: Row) -> timedelta:
    return (row.progress.remaining if row.progress else row.duration) or NO_TIME


def _constrained(row: Row, activity: Record, time: WorkTime) -> Row:
    constraints = [
        Constraint(kind, moment)
        for suffix in ("", "2")
        for kind in activity.choice(f"cstr_type{suffix}", _CONSTRAINTS, ())
        if (moment := activity.moment(f"cstr_date{suffix}"))
    ]
    if row.progress:
        return replace(row, constraints=tuple(each for each in constraints if "F" in each.type))
    if outside := activity.moment("external_early_start_date"):  # what P6 keeps of a link from another project
        constraints.append(Constraint("SNET", outside))
    early = activity.moment("early_start_date")
    if any(each.type in ("MSO", "MFO") for each in constraints):
        row = replace(row, placed="manual")
    elif "CS_ALAP" in (activity["cstr_type"], activity["cstr_type2"]):
        row = replace(row, placed="date")
    elif early and row.start and time.between(early, row.start) > NO_TIME:
        message = "Activities that P6 has levelled start no earlier than it put them, unless --ignore-dates is given"
        activity.findings.notice(message, row.name)
        row = replace(row, placed="date")
    return replace(row, constraints=tuple(constraints))


def linked(
    tables: Tables, rows: Mapping[Record, Row], own: Mapping[Record, Calendar], defaults: Mapping[str, Calendar]
) -> dict[Record, Row]:
    """`own` holds each activity's calendar, and `defaults` each project's."""
    activities = {activity["task_id"]: activity for activity in rows}
    options = {record["proj_id"]: record for record in tables["SCHEDOPTIONS"]}
    retaining = {key for key in defaults if key not in options or options[key]["sched_retained_logic"] != "N"}
    relationships = tables["TASKPRED"] + [
        record
        for record in _through_finished(tables["TASKPRED"], {key: rows[each] for key, each in activities.items()})
        if activities[record["task_id"]]["proj_id"] in retaining
    ]
    into, result = grouped(relationships, "task_id"), dict(rows)
    for activity, row in rows.items():
        option = options.get(activity["proj_id"])
        overridden = row.progress and option and option["sched_progress_override"] == "Y"
        if overridden or kind_of(activity) == "spanning":
            continue
        counted_in = option and option.choice("sched_calendar_on_relationship_lag", _LAG_CALENDARS, "")
        calendars = {"rcal_Successor": own[activity], "rcal_ProjDefault": defaults[activity["proj_id"]]}
        links = []
        for record in into[activity["task_id"]]:
            if (before := activities.get(record["pred_task_id"])) is None:
                message = "Links from projects that were not exported are left out; their successors keep their dates"
                record.findings.alteration(message, row.name)
                row = replace(row, placed="date") if row.placed == "links" else row
            elif kind_of(before) != "spanning":
                link = Dependency(rows[before].id, record.choice("pred_type", _TYPES, "FS"))
                if lag := record.hours("lag_hr_cnt", signed=True):
                    elapsed = counted_in == "rcal_24Hour"
                    calendar = None if elapsed else calendars.get(counted_in or "", own[before])
                    link = link._replace(lag=lag, elapsed=elapsed, calendar=calendar)
                links.append(link)
        result[activity] = replace(row, links=tuple(links))
    return result


def _through_finished(relationships: list[Record], rows: Mapping[str, Row]) -> Iterator[Record]:
    """With retained logic, what follows an activity that was finished out of turn still waits for its predecessors."""
    known = [record for record in relationships if record["task_id"] in rows and record["pred_task_id"] in rows]
    out_of = grouped(known, "pred_task_id")
    for first in known:
        if rows[first["pred_task_id"]].is_finished or not rows[first["task_id"]].is_finished:
            continue
        finished, seen = [first["task_id"]], {first["task_id"]}
        while finished:
            for last in out_of[finished.pop()]:
                if not rows[successor := last["task_id"]].is_finished:
                    kind = (first["pred_type"] or "PR_FS")[:-1] + (last["pred_type"] or "PR_FS")[-1]
                    yield replace(first, cells=first.cells | {"task_id": successor, "pred_type": kind})
                elif successor not in seen:
                    seen.add(successor)
                    finished.append(successor)
