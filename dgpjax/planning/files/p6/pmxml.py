"""P6's own XML (PMXML), read into the tables that an .xer file has."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

from dgpjax.planning.files.p6.calendars import DAY_ZERO
from dgpjax.planning.files.p6.tables import Record, Tables
from dgpjax.planning.files.safe_xml import Element, name_of, parse, root_tag
from dgpjax.planning.findings import Findings, listed
from dgpjax.planning.project.calendars import WEEKDAYS


def _pairs(text: str) -> dict[str, str]:
    return dict(pair.strip().split("=") for pair in text.split(","))


_RATE = "EffectiveDate=start_date, MaxUnitsPerTime=max_qty_per_hr, PricePerUnit=cost_per_qty"
_OPTIONS = (
    "OutOfSequenceScheduleType=sched_retained_logic, RelationshipLagCalendar=sched_calendar_on_relationship_lag, "
    "StartToStartLagCalculationType=sched_lag_early_start_flag, UseExpectedFinishDates=sched_use_expect_end_flag"
)
_PROJECT = "ObjectId=proj_id, Id=proj_short_name, OriginalProjectObjectId=orig_proj_id"
_ELEMENTS = {
    "Currency": ("CURRTYPE", "ObjectId=curr_id, Symbol=curr_symbol"),
    "Calendar": (
        "CALENDAR",
        "ObjectId=clndr_id, Name=clndr_name, IsDefault=default_flag, BaseCalendarObjectId=base_clndr_id",
    ),
    "Resource": (
        "RSRC",
        "ObjectId=rsrc_id, Id=rsrc_short_name, Name=rsrc_name, ResourceType=rsrc_type, IsActive=active_flag, "
        "CalendarObjectId=clndr_id, ParentObjectId=parent_rsrc_id, PrimaryRoleObjectId=role_id",
    ),
    "ResourceRate": ("RSRCRATE", f"ResourceObjectId=rsrc_id, {_RATE}"),
    "Role": ("ROLES", "ObjectId=role_id, Name=role_name"),
    "RoleRate": ("ROLERATE", f"RoleObjectId=role_id, {_RATE}"),
    "RoleRateNew": ("ROLERATE", f"RoleObjectId=role_id, {_RATE}"),
    "Project": (
        "PROJECT",
        f"{_PROJECT}, Name=proj_name, DataDate=last_recalc_date, PlannedStartDate=plan_start_date, "
        f"MustFinishByDate=plan_end_date, ActivityDefaultCalendarObjectId=clndr_id, {_OPTIONS}",
    ),
    "BaselineProject": ("PROJECT", _PROJECT),
    "ScheduleOptions": ("SCHEDOPTIONS", _OPTIONS),
    "WBS": (
        "PROJWBS",
        "ObjectId=wbs_id, ProjectObjectId=proj_id, ParentObjectId=parent_wbs_id, Code=wbs_short_name, Name=wbs_name, "
        "SequenceNumber=seq_num",
    ),
    "Activity": (
        "TASK",
        "ObjectId=task_id, ProjectObjectId=proj_id, WBSObjectId=wbs_id, CalendarObjectId=clndr_id, Id=task_code, "
        "Name=task_name, Type=task_type, Status=status_code, LevelingPriority=priority_type, "
        "PlannedDuration=target_drtn_hr_cnt, RemainingDuration=remain_drtn_hr_cnt, "
        "ActualStartDate=act_start_date, ActualFinishDate=act_end_date, "
        "RemainingEarlyStartDate=restart_date, RemainingEarlyFinishDate=reend_date, "
        "EarlyStartDate=early_start_date, EarlyFinishDate=early_end_date, "
        "StartDate=target_start_date, FinishDate=target_end_date, "
        "PlannedStartDate=target_start_date, PlannedFinishDate=target_end_date, "
        "SuspendDate=suspend_date, ResumeDate=resume_date, ExpectedFinishDate=expect_end_date, "
        "ExternalEarlyStartDate=external_early_start_date, PrimaryConstraintType=cstr_type, "
        "PrimaryConstraintDate=cstr_date, SecondaryConstraintType=cstr_type2, SecondaryConstraintDate=cstr_date2",
    ),
    "Relationship": (
        "TASKPRED",
        "SuccessorActivityObjectId=task_id, PredecessorActivityObjectId=pred_task_id, Type=pred_type, Lag=lag_hr_cnt",
    ),
    "ResourceAssignment": (
        "TASKRSRC",
        "ActivityObjectId=task_id, ResourceObjectId=rsrc_id, RoleObjectId=role_id, RemainingUnits=remain_qty, "
        "RemainingUnitsPerTime=remain_qty_per_hr, PlannedUnitsPerTime=target_qty_per_hr, "
        "RemainingLag=relag_drtn_hr_cnt, ActualCost=act_cost, RemainingCost=remain_cost",
    ),
    "ActivityExpense": ("PROJCOST", "ActivityObjectId=task_id, ActualCost=act_cost, RemainingCost=remain_cost"),
}
"""Each element's table, and the column of each of its fields. Of two fields for one column, the first given counts."""
_COLUMNS = {element: _pairs(fields) for element, (_, fields) in _ELEMENTS.items()}
_LABELS = {element: {column: name for name, column in reversed(own.items())} for element, own in _COLUMNS.items()}

_FLAG = _pairs("1=Y, true=Y, 0=N, false=N")
_CONSTRAINT = _pairs(
    "Start On=CS_MSO, Start On or After=CS_MSOA, Start On or Before=CS_MSOB, Finish On=CS_MEO, "
    "Finish On or After=CS_MEOA, Finish On or Before=CS_MEOB, Mandatory Start=CS_MANDSTART, "
    "Mandatory Finish=CS_MANDFIN, As Late As Possible=CS_ALAP, None="
)
_CODES = {
    "default_flag": _FLAG,
    "active_flag": _FLAG,
    "sched_lag_early_start_flag": _FLAG,
    "sched_use_expect_end_flag": _FLAG,
    "sched_retained_logic": _pairs("Retained Logic=Y, Progress Override=override, Actual Dates=N"),
    "sched_calendar_on_relationship_lag": _pairs(
        "Predecessor Activity Calendar=rcal_Predecessor, Successor Activity Calendar=rcal_Successor, "
        "Project Default Calendar=rcal_ProjDefault, 24 Hour Calendar=rcal_24Hour"
    ),
    "rsrc_type": _pairs("Labor=RT_Labor, Nonlabor=RT_Equip, Material=RT_Mat"),
    "task_type": _pairs(
        "Task Dependent=TT_Task, Resource Dependent=TT_Rsrc, Start Milestone=TT_Mile, Finish Milestone=TT_FinMile, "
        "Milestone=TT_FinMile, Level of Effort=TT_LOE, WBS Summary=TT_WBS"
    ),
    "status_code": _pairs("Not Started=TK_NotStart, In Progress=TK_Active, Completed=TK_Complete"),
    "priority_type": _pairs("Top=PT_Top, High=PT_High, Normal=PT_Normal, Low=PT_Low, Lowest=PT_Lowest"),
    "cstr_type": _CONSTRAINT,
    "cstr_type2": _CONSTRAINT,
    "pred_type": _pairs("Finish to Start=PR_FS, Start to Start=PR_SS, Finish to Finish=PR_FF, Start to Finish=PR_SF"),
}
"""The code that the database has for each word of the XML."""
_DAY_NUMBERS = {name: str((weekday + 1) % 7 + 1) for weekday, name in enumerate(WEEKDAYS)}
_TIME = re.compile(r"([0-9]{1,2}):([0-9]{2})(?::.*)?")


def is_p6_xml(content: bytes, file: str) -> bool:
    """Versions before 8 call the root BusinessObjects."""
    return (root_tag(content, file) or "").rpartition("}")[2] in ("APIBusinessObjects", "BusinessObjects")


def xml_tables(content: bytes, file: str, findings: Findings) -> Tables:
    root = parse(content, file)
    tables: dict[str, list[Record]] = defaultdict(list)

    def read(parent: Element, project: str) -> None:
        for element in (element for element in parent if name_of(element) in _ELEMENTS):
            tables[_ELEMENTS[name_of(element)][0]].append(record := _record(element, file, findings))
            record.cells.setdefault("proj_id", project)
            if name_of(element) == "Calendar":
                record.cells["clndr_data"] = _calendar_data(element, record)
            elif name_of(element) == "Project":
                record.cells["export_flag"] = "N" if element.get("external") in ("true", "1") else "Y"
                read(element, record["proj_id"])

    read(root, "")
    base = root.findtext("{*}GlobalPreferences/{*}BaseCurrencyObjectId", "1").strip()
    tables["CURRTYPE"] = [currency for currency in tables["CURRTYPE"] if currency["curr_id"] == base]
    for project in tables["PROJECT"]:
        _add_top_node(tables, project)
    return tables


def _fields(element: Element) -> dict[str, str]:
    return {name_of(child): text for child in element if (text := (child.text or "").strip())}


def _record(element: Element, file: str, findings: Findings) -> Record:
    fields, kind = _fields(element), name_of(element)
    record = Record({}, file, element.sourceline or 0, findings, _LABELS[kind])
    for name, column in _COLUMNS[kind].items():
        if name in fields and column not in record.cells:
            record.cells[column] = fields[name]
            if column in _CODES:
                record.cells[column] = _code(record, column, _CODES[column])
    if record["sched_retained_logic"] == "override":
        record.cells.update(sched_retained_logic="N", sched_progress_override="Y")
    return record


def _code(record: Record, column: str, codes: Mapping[str, str]) -> str:
    if (code := codes.get(record[column])) is None:
        code = next((code for word, code in codes.items() if word.lower() == record[column].lower()), None)
    if code is None:
        record.fault(column, listed(codes, most=10, last="or"))
    return code or ""


def _add_top_node(tables: dict[str, list[Record]], project: Record) -> None:
    """The database has a node for the project at the top of its WBS, which P6 leaves out of the XML."""
    key = project["proj_id"]
    nodes = {node["wbs_id"]: node for node in tables["PROJWBS"] if node["proj_id"] == key}
    tops = [node for node in nodes.values() if node["parent_wbs_id"] not in nodes]
    if len(tops) == 1 and tops[0]["wbs_short_name"] == project["proj_short_name"]:
        top = tops.pop()
    else:
        name = project["proj_name"]
        cells = {"wbs_id": f"of {key}", "proj_id": key, "wbs_short_name": project["proj_short_name"], "wbs_name": name}
        tables["PROJWBS"].append(top := Record(cells, project.file, project.line, project.findings))
    top.cells["proj_node_flag"] = "Y"
    for node in tops:
        node.cells["parent_wbs_id"] = top["wbs_id"]
    for activity in tables["TASK"]:
        if activity["proj_id"] == key and activity["wbs_id"] not in nodes:
            activity.cells["wbs_id"] = top["wbs_id"]


def _calendar_data(calendar: Element, record: Record) -> str:
    """The calendar's hours in the nested form that the database keeps them in."""
    days, exceptions = [], []
    for day in calendar.iterfind("{*}StandardWorkWeek/{*}StandardWorkHours"):
        name = day.findtext("{*}DayOfWeek", "").strip()
        days.append(_node(_DAY_NUMBERS.get(name.title(), name), "", *_shifts(day)))
    for day in calendar.iterfind("{*}HolidayOrExceptions/{*}HolidayOrException"):
        if moment := Record(_fields(day), record.file, day.sourceline or 0, record.findings).moment("Date"):
            shifts = list(_shifts(day))
            is_holiday = shifts == [_node("0", "s|0:00|f|24:00")]  # P6 takes the whole day to mean none of it.
            exceptions.append(_node("0", f"d|{(moment.date() - DAY_ZERO).days}", *[] if is_holiday else shifts))
    return _node("CalendarData", "", _node("DaysOfWeek", "", *days), _node("Exceptions", "", *exceptions))


def _node(name: str, values: str, *children: str) -> str:
    return f"(0||{name}({values})({''.join(children)}))"


def _shifts(day: Element) -> Iterator[str]:
    for shift in map(_fields, day.iterfind("{*}WorkTime")):
        if "Start" in shift and "Finish" in shift:
            yield _node("0", f"s|{_clock(shift['Start'], False)}|f|{_clock(shift['Finish'], True)}")


def _clock(text: str, is_finish: bool) -> str:
    """P6 ends a shift with its last minute, such as 16:59. Other programs write 17:00."""
    if not (time := _TIME.fullmatch(text)):
        return "unreadable"
    minutes = 60 * int(time[1]) + int(time[2])
    minutes += is_finish and minutes % 5 == 4
    return f"{minutes // 60}:{minutes % 60:02}"
