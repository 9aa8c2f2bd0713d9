"""The elements of an MS Project XML file, with their fields read and written by type."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import count
from math import inf

from lxml import etree

from dgpjax.formats.xml_text import xml_text
from dgpjax.model.errors import InputError
from dgpjax.model.limits import MAX_MONEY
from dgpjax.model.values import shown
from dgpjax.planning.files.safe_xml import Element, name_of, parse, remove
from dgpjax.planning.findings import Findings

YEARS = range(1900, 2200)
LONGEST = timedelta(days=100_000)
_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,30}(?:\.[0-9]{0,40})?|\.[0-9]{1,40})(?:[eE][-+]?[0-9]{1,2})?")
_PART = r"(?:(-?[0-9]{1,12}(?:\.[0-9]{1,20})?)%s)?"
_LENGTH = re.compile(f"(-?)P(?:0Y)?(?:0M)?{_PART % 'D'}(?:T{_PART % 'H'}{_PART % 'M'}{_PART % 'S'})?")
_TIME = re.compile(r"(?:[0-9-]{10}T)?([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9])(?:\.[0-9]+)?)?(?:Z|[-+][0-9:]{5})?")
_FLAGS = {"1": True, "true": True, "-1": True, "0": False, "false": False}
NAMESPACE = "http://schemas.microsoft.com/project"
TENTH_OF_A_MINUTE = timedelta(seconds=6)
_SCHEMA = {
    "Project": "SaveVersion UID Name GUID Title Author CreationDate Revision LastSaved ScheduleFromStart StartDate "
    "FinishDate CurrencyDigits CurrencySymbol CurrencyCode CalendarUID DefaultStartTime DefaultFinishTime "
    "MinutesPerDay MinutesPerWeek DaysPerMonth DurationFormat StatusDate CurrentDate ExtendedAttributes Calendars "
    "Tasks Resources Assignments",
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
    "Resource": "UID GUID ID Name Type IsNull Initials Phonetics NTAccount MaterialLabel Code Group WorkGroup "
    "EmailAddress MaxUnits PeakUnits OverAllocated AvailableFrom AvailableTo Start Finish CanLevel AccrueAt Work "
    "RegularWork RemainingWork StandardRate StandardRateFormat Cost OvertimeRate OvertimeRateFormat OvertimeCost "
    "CostPerUse ActualCost RemainingCost WorkVariance CostVariance SV CV ACWP CalendarUID",
    "Assignment": "UID GUID TaskUID ResourceUID PercentWorkComplete ActualCost ActualFinish ActualOvertimeCost "
    "ActualOvertimeWork ActualStart ActualWork ACWP Confirmed Cost CostRateTable CostVariance CV Delay Finish "
    "FinishVariance WorkVariance HasFixedRateUnits FixedMaterial LevelingDelay LevelingDelayFormat LinkedFields "
    "Milestone Notes Overallocated OvertimeCost OvertimeWork PeakUnits RateScale RegularWork RemainingCost "
    "RemainingOvertimeCost RemainingOvertimeWork RemainingWork ResponsePending Start Stop Resume StartVariance Summary "
    "SV Units UpdateNeeded VAC Work WorkContour",
}
"""MS Project wants each field in its place. These are the opening ones, as far as the last that `put` may add."""
_RANKS = {parent: {name: rank for rank, name in enumerate(names.split())} for parent, names in _SCHEMA.items()}

Value = str | int | Fraction | datetime | timedelta | None


class Record:
    """An element with fields. One that is absent or empty has its default, as some programs leave out every zero."""

    def __init__(self, element: Element, file: str, findings: Findings) -> None:
        self.element, self.file, self.findings = element, file, findings
        self.fields = {name_of(child): child for child in element}

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.element.sourceline}"

    def records(self, *path: str) -> Iterator["Record"]:
        for element in self.element.iterfind("/".join(f"{{*}}{name}" for name in path)):
            yield Record(element, self.file, self.findings)

    def fault(self, field: str, remedy: str) -> None:
        line = self.fields.get(field, self.element).sourceline
        self.findings.fault(f"{self.file}, line {line}", f"{field} is {shown(self.text(field))}; {remedy}")

    def text(self, field: str) -> str:
        if (element := self.fields.get(field)) is None:
            return ""
        return "".join([element.text or "", *(child.tail or "" for child in element)]).strip()

    def flag(self, field: str, default: bool = False) -> bool:
        if (text := self.text(field).lower()) and text not in _FLAGS:
            self.fault(field, "give 0 or 1")
        return _FLAGS.get(text, default)

    def number(self, field: str, least: float, most: float) -> Fraction | None:
        if not (text := self.text(field)):
            return None
        if _NUMBER.fullmatch(text) and least <= (value := Fraction(text)) <= most:
            return value
        self.fault(field, f"give a number from {least:,} to {most:,}")
        return None

    def whole(self, field: str, least: int = -(2**31), most: int = 2**31) -> int | None:
        value = self.number(field, least, most)
        if value is not None and value.denominator > 1:
            self.fault(field, "give a whole number")
        return None if value is None else int(value)

    def money(self, field: str) -> Fraction | None:
        """The file counts in hundredths."""
        cents = self.number(field, -100 * MAX_MONEY, 100 * MAX_MONEY)
        return None if cents is None else cents / 100

    def tenths(self, field: str) -> timedelta:
        """Lags and delays are in tenths of a minute."""
        most = LONGEST // TENTH_OF_A_MINUTE
        return timedelta(seconds=6 * float(self.number(field, -most, most) or 0))

    def length(self, field: str) -> timedelta | None:
        if not (text := self.text(field)):
            return None
        if (match := _LENGTH.fullmatch(text)) and any(match.groups()[1:]):
            days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
            total = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
            if abs(total) <= 1000 * LONGEST.total_seconds():
                return timedelta(seconds=-total if match[1] else total)
        self.fault(field, "write a length of time like PT8H0M0S")
        return None

    def moment(self, field: str, years: range = YEARS) -> datetime | None:
        """Local time: a zone is dropped."""
        if (text := self.text(field)) in ("", "NA"):
            return None
        with suppress(ValueError):
            if (moment := datetime.fromisoformat(text).replace(tzinfo=None)).year in years:
                return moment
        self.fault(field, f"write a date from {years[0]} to {years[-1]} like 2027-01-04T08:00:00")
        return None

    def minute(self, field: str) -> int | None:
        """A time of day, in minutes from midnight."""
        if not (text := self.text(field)):
            return None
        if (match := _TIME.fullmatch(text)) and (minute := int(match[1]) * 60 + int(match[2])) <= 1440:
            return 1440 if minute == 1439 else minute
        self.fault(field, "write a time of day like 08:00:00")
        return None

    def add(self, name: str, /, **fields: Value) -> "Record":
        """Adds a child with those of `fields` that have a value, which must come in the schema's order."""
        element = self._insert(name)
        namespace = str(element.tag).removesuffix(name)
        for field, value in fields.items():
            if text := _text(value):
                etree.SubElement(element, namespace + field).text = text
        return Record(element, self.file, self.findings)

    def child(self, name: str) -> "Record":
        """The child of this name, which is added if there is none."""
        return Record(self.fields[name], self.file, self.findings) if name in self.fields else self.add(name)

    def put(self, **fields: Value) -> None:
        for name, value in fields.items():
            element = self.fields[name] if name in self.fields else self._insert(name)
            del element[:]
            element.text = _text(value)

    def update(self, **fields: Value) -> None:
        """Puts only the fields that it has."""
        self.put(**{name: value for name, value in fields.items() if name in self.fields})

    def supply(self, **fields: Value) -> None:
        """Puts only the fields that it lacks."""
        self.put(**{name: value for name, value in fields.items() if not self.text(name)})

    def remove(self) -> None:
        remove(self.element)

    def numbers_after(self, field: str) -> Iterator[int]:
        """Counts on from the highest value that any child has in `field`."""
        texts = ((found.text or "").strip() for found in self.element.iterfind(f"*/{{*}}{field}"))
        return count(1 + max((int(text) for text in texts if re.fullmatch("[0-9]{1,10}", text)), default=0))

    def _insert(self, name: str) -> Element:
        """Makes an empty child in the place that the schema gives it, indented as the others are."""
        parent, own_name = self.element, name_of(self.element)
        ranks = _RANKS.get(own_name, {})
        earlier = (e for e in reversed(parent) if name not in ranks or ranks.get(name_of(e), inf) <= ranks[name])
        element = parent.makeelement(str(parent.tag).removesuffix(own_name) + name)
        if (before := next(earlier, None)) is None:
            parent.insert(0, element)
            element.tail = parent.text
        else:
            tail, before.tail = before.tail, None
            before.addnext(element)
            before.tail, element.tail = parent.text, tail
        self.fields[name] = element
        return element


def _text(value: Value) -> str:
    if isinstance(value, int):
        return str(int(value))
    if value is None or isinstance(value, str):
        return xml_text(value or "")
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"PT{minutes // 60}H{minutes % 60}M{seconds}S"
    return f"{float(value):.8f}".rstrip("0").rstrip(".")


def blank_document() -> Record:
    return open_document(f'<Project xmlns="{NAMESPACE}">\n<Tasks>\n</Tasks>\n</Project>'.encode(), "", Findings())


def open_document(content: bytes, file: str, findings: Findings) -> Record:
    root = parse(content, file)
    if name_of(root) == "Project" and root.find("{*}Tasks") is not None:
        return Record(root, file, findings)
    remedy = {
        "Project": "it has no Tasks; save it again from its own program",
        "project": "it looks like a GanttProject file; give it the ending .gan",
    }.get(name_of(root), f"it is XML, but opens with {shown(name_of(root))}; save the project as MS Project XML")
    raise InputError(f"{file}: {remedy}")
