"""The elements of the file, with their fields read by type."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from fractions import Fraction

from dgpjax.model.errors import InputError
from dgpjax.model.limits import MAX_MONEY
from dgpjax.model.values import shown
from dgpjax.planning.files.safe_xml import Element, parse
from dgpjax.planning.findings import Findings

YEARS = range(1900, 2200)
LONGEST = timedelta(days=100_000)
_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,30}(?:\.[0-9]{0,40})?|\.[0-9]{1,40})(?:[eE][-+]?[0-9]{1,2})?")
_PART = r"(?:(-?[0-9]{1,12}(?:\.[0-9]{1,20})?)%s)?"
_LENGTH = re.compile(f"(-?)P(?:0Y)?(?:0M)?{_PART % 'D'}(?:T{_PART % 'H'}{_PART % 'M'}{_PART % 'S'})?")
_TIME = re.compile(r"(?:[0-9-]{10}T)?([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9])(?:\.[0-9]+)?)?(?:Z|[-+][0-9:]{5})?")
_FLAGS = {"1": True, "true": True, "-1": True, "0": False, "false": False}


def name_of(element: Element) -> str:
    """Empty for a comment."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


class Record:
    """A field that is absent or empty has its default, since some programs leave out every zero."""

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
        most = LONGEST // timedelta(seconds=6)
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
        """Of the day."""
        if not (text := self.text(field)):
            return None
        if (match := _TIME.fullmatch(text)) and (minute := int(match[1]) * 60 + int(match[2])) <= 1440:
            return 1440 if minute == 1439 else minute
        self.fault(field, "write a time of day like 08:00:00")
        return None


def open_document(content: bytes, file: str, findings: Findings) -> Record:
    root = parse(content, file)
    if name_of(root) == "Project" and root.find("{*}Tasks") is not None:
        return Record(root, file, findings)
    remedy = {
        "Project": "it has no Tasks; save it again from its own program",
        "project": "it looks like a GanttProject file; give it the ending .gan",
        "APIBusinessObjects": "it is Primavera's own XML; export the project as .xer or as MS Project XML",
    }.get(name_of(root), f"it is XML, but opens with {shown(name_of(root))}; save the project as MS Project XML")
    raise InputError(f"{file}: {remedy}")
