"""Changing the file's elements. MS Project wants each in the place that its schema gives it."""

from datetime import datetime, timedelta
from fractions import Fraction

from dgpjax.planning.files.mspdi.records import name_of
from dgpjax.planning.files.safe_xml import Element

_ORDERS = {
    "Project": "SaveVersion UID Name GUID Title Author CreationDate Revision LastSaved ScheduleFromStart StartDate "
    "FinishDate CurrencySymbol CurrencyCode CalendarUID MinutesPerDay CurrentDate ExtendedAttributes Calendars Tasks "
    "Resources Assignments",
    "Calendar": "UID GUID Name IsBaseCalendar IsBaselineCalendar BaseCalendarUID WeekDays Exceptions WorkWeeks",
    "Task": "UID GUID ID Name Active Manual Type IsNull CreateDate Contact WBS WBSLevel OutlineNumber OutlineLevel "
    "Priority Start Finish Duration DurationFormat Work Stop Resume ResumeValid EffortDriven Recurring OverAllocated "
    "Estimated Milestone Summary DisplayAsSummary Critical IsSubproject IsSubprojectReadOnly SubprojectName "
    "ExternalTask ExternalTaskProject EarlyStart EarlyFinish LateStart LateFinish StartVariance FinishVariance "
    "WorkVariance FreeSlack TotalSlack StartSlack FinishSlack FixedCost FixedCostAccrual PercentComplete "
    "PercentWorkComplete Cost OvertimeCost OvertimeWork ActualStart ActualFinish ActualDuration ActualCost "
    "ActualOvertimeCost ActualWork ActualOvertimeWork RegularWork RemainingDuration RemainingCost RemainingWork "
    "RemainingOvertimeCost RemainingOvertimeWork ACWP CV ConstraintType CalendarUID ConstraintDate Deadline "
    "LevelAssignments LevelingCanSplit LevelingDelay LevelingDelayFormat",
    "Resource": "UID GUID ID Name Type IsNull Initials Group WorkGroup MaxUnits PeakUnits OverAllocated Start Finish "
    "CanLevel AccrueAt Work RegularWork RemainingWork StandardRate StandardRateFormat Cost OvertimeRate "
    "OvertimeRateFormat OvertimeCost CostPerUse ActualCost RemainingCost WorkVariance CostVariance SV CV ACWP "
    "CalendarUID",
    "Assignment": "UID GUID TaskUID ResourceUID PercentWorkComplete ActualCost ActualFinish ActualOvertimeCost "
    "ActualOvertimeWork ActualStart ActualWork ACWP Confirmed Cost CostRateTable CostVariance CV Delay Finish "
    "FinishVariance WorkVariance HasFixedRateUnits FixedMaterial LevelingDelay LevelingDelayFormat LinkedFields "
    "Milestone Notes Overallocated OvertimeCost OvertimeWork PeakUnits RateScale RegularWork RemainingCost "
    "RemainingOvertimeCost RemainingOvertimeWork RemainingWork ResponsePending Start Stop Resume StartVariance Summary "
    "SV Units UpdateNeeded VAC Work WorkContour",
}
"""The opening fields of each element, as far as the last one that may be added."""

Value = str | int | Fraction | datetime | timedelta


def text_of(value: Value) -> str:
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"PT{minutes // 60}H{minutes % 60}M{seconds}S"
    return f"{float(value):.6f}".rstrip("0").rstrip(".") if isinstance(value, Fraction) else str(value)


def child(parent: Element, name: str) -> Element:
    """Added in its place if it is missing."""
    if (found := parent.find(f"{{*}}{name}")) is not None:
        return found
    order = _ORDERS.get(name_of(parent), "").split()
    if name not in order:
        return append(parent, name)
    earlier = set(order[: order.index(name)])
    return append(parent, name, max((n + 1 for n, other in enumerate(parent) if name_of(other) in earlier), default=0))


def append(parent: Element, name: str, index: int | None = None, **fields: Value) -> Element:
    element = parent.makeelement(str(parent.tag).removesuffix(name_of(parent)) + name)
    index = len(parent) if index is None else index
    element.tail = parent[index - 1].tail if index else parent.text
    if index:
        parent[index - 1].tail = parent.text
    parent.insert(index, element)
    for field, value in fields.items():
        append(element, field).text = text_of(value)
    return element


def put(parent: Element, **fields: Value) -> None:
    for name, value in fields.items():
        element = child(parent, name)
        del element[:]
        element.text = text_of(value)


def update(parent: Element, **fields: Value) -> None:
    """Only those that it has."""
    put(parent, **{name: value for name, value in fields.items() if parent.find(f"{{*}}{name}") is not None})


def supply(parent: Element, **fields: Value) -> None:
    """Only those that it lacks."""
    put(parent, **{name: value for name, value in fields.items() if not parent.findtext(f"{{*}}{name}")})


def remove(element: Element) -> None:
    if (before := element.getprevious()) is not None:
        before.tail = element.tail
    if (parent := element.getparent()) is not None:
        parent.remove(element)


def next_number(parent: Element, field: str) -> int:
    """One more than that of any child."""
    texts = (text.strip() for element in parent if name_of(element) and (text := element.findtext(f"{{*}}{field}")))
    return max((int(text) for text in texts if text.isascii() and text.isdigit() and len(text) < 11), default=0) + 1
