"""The tables of P6's database, which both its .xer and its XML files are read into."""

import dataclasses
import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

from dgpjax.model.limits import MAX_MONEY
from dgpjax.planning.findings import Findings, listed

T = TypeVar("T")
Tables = Mapping[str, list["Record"]]
"""By the names that an .xer file gives them. A table that the file lacks is empty."""

_MOST_HOURS = 1_000_000
_NUMBER = re.compile(r"[-+]?([0-9]{1,20}([.,][0-9]{0,40})?|[.,][0-9]{1,40})([eE][-+]?[0-9]{1,3})?")
_MOMENT = re.compile(
    r"(\d{4})-(\d\d?)-(\d\d?)(?:[ T](\d\d?)[:.](\d\d)(?:[:.]\d\d(?:\.\d+)?)?(?:Z|[-+]\d\d:\d\d)?)?", re.ASCII
)


@dataclasses.dataclass(eq=False)
class Record:
    """A row of a table. A value at fault is reported, and a harmless one is given in its place."""

    cells: dict[str, str]
    file: str
    line: int
    findings: Findings
    labels: Mapping[str, str] = dataclasses.field(default_factory=dict)
    """What the file calls each field, where that is not its name in the database."""
    _reported: set[str] = dataclasses.field(default_factory=set)

    def __getitem__(self, field: str) -> str:
        return self.cells.get(field, "").strip()

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"

    def fault(self, field: str, wanted: str) -> None:
        found = repr(self[field][:40]) if self[field] else "empty"
        if field not in self._reported:
            self._reported.add(field)
            self.findings.fault(self.place, f"{self.labels.get(field, field)} is {found}; it must be {wanted}")

    def number(self, field: str, least: int = -MAX_MONEY, most: int = MAX_MONEY) -> Fraction:
        """P6 writes the decimal mark of the user's currency, and never groups digits."""
        if (value := _number(self[field], least, most)) is not None:
            return value
        self.fault(field, f"a number from {least:,} to {most:,}, written like 1234.5")
        return Fraction(0)

    def hours(self, field: str, signed: bool = False) -> timedelta:
        """A length, rounded to the minute as in P6."""
        return timedelta(minutes=round(60 * self.number(field, -_MOST_HOURS * signed, _MOST_HOURS)))

    def moment(self, *fields: str) -> datetime | None:
        """The date in the first of `fields` that is filled in."""
        if (field := next(filter(self.__getitem__, fields), None)) is None:
            return None
        if found := _MOMENT.fullmatch(self[field]):
            year, month, day, hour, minute = map(int, found.groups("0"))
            if (year, month, day) == (1899, 12, 30):  # P6's own "no date"
                return None
            with suppress(ValueError):
                if 1900 <= year < 2200:
                    return datetime(year, month, day, hour, minute)
        self.fault(field, "a date from 1900 to 2199, written like 2027-01-04 08:00")
        return None

    def choice(self, field: str, meanings: Mapping[str, T], default: T) -> T:
        if self[field] and self[field] not in meanings:
            self.fault(field, listed(meanings, most=10, last="or"))
        return meanings.get(self[field], default)


def by_id(records: list[Record], field: str) -> dict[str, Record]:
    found: dict[str, Record] = {}
    for record in records:
        if not record[field] or found.setdefault(record[field], record) is not record:
            record.fault(field, "a number that no other row of the table has")
    return found


def grouped(records: list[Record], field: str) -> dict[str, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[record[field]].append(record)
    return groups


@lru_cache(maxsize=4096)
def _number(text: str, least: int, most: int) -> Fraction | None:
    if _NUMBER.fullmatch(text := text or "0") and least <= (value := Fraction(text.replace(",", "."))) <= most:
        return round(value, 8)
    return None
