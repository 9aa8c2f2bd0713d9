"""Relationships between activities."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from dgpjax.planning.files.xer.activities import kind_of
from dgpjax.planning.files.xer.tables import Record, Tables, grouped
from dgpjax.planning.project.calendars import Calendar
from dgpjax.planning.project.rows import Dependency, LinkType, Row

_TYPES: dict[str, LinkType] = {"PR_FS": "FS", "PR_SS": "SS", "PR_FF": "FF", "PR_SF": "SF"}
_LAG_CALENDARS = {name: name for name in ("rcal_Predecessor", "rcal_Successor", "rcal_ProjDefault", "rcal_24Hour")}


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
