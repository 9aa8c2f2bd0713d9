"""The tables of an .xer file: lines of tab-separated cells, marked %T (table), %F (fields), %R (row) and %E (end)."""

import codecs
import dataclasses
import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

from dgpjax.formats.text import marked_encoding, read_bytes
from dgpjax.model.errors import InputError
from dgpjax.model.limits import MAX_MONEY
from dgpjax.planning.files.sheets.grids.code_pages import decoded
from dgpjax.planning.findings import Findings, listed

T = TypeVar("T")
Tables = Mapping[str, list["Record"]]

_NEEDED_FIELDS = {
    "CURRTYPE": ("curr_id",),
    "PROJECT": ("proj_id",),
    "SCHEDOPTIONS": ("proj_id",),
    "CALENDAR": ("clndr_id",),
    "PROJWBS": ("wbs_id", "proj_id"),
    "TASK": ("task_id", "proj_id"),
    "TASKPRED": ("task_id", "pred_task_id"),
    "TASKRSRC": ("task_id",),
    "PROJCOST": ("task_id",),
    "RSRC": ("rsrc_id",),
    "RSRCRATE": ("rsrc_id",),
    "ROLES": ("role_id",),
    "ROLERATE": ("role_id",),
}
_MOST_HOURS = 1_000_000
_NUMBER = re.compile(r"[-+]?([0-9]{1,20}([.,][0-9]{0,40})?|[.,][0-9]{1,40})([eE][-+]?[0-9]{1,3})?")
_MOMENT = re.compile(r"(\d{4})-(\d\d?)-(\d\d?)(?:[ T](\d\d?)[:.](\d\d)(?:[:.]\d\d)?)?", re.ASCII)
_AGAIN = "export it again from P6"


@dataclasses.dataclass(eq=False)
class Record:
    """A row of a table. A value at fault is reported, and a harmless one is given in its place."""

    cells: dict[str, str]
    file: str
    line: int
    findings: Findings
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
            self.findings.fault(self.place, f"{field} is {found}; it must be {wanted}")

    def number(self, field: str, least: int = -MAX_MONEY, most: int = MAX_MONEY) -> Fraction:
        """P6 writes the decimal mark of the user's currency, and never groups digits."""
        if (value := _number(self[field], least, most)) is not None:
            return value
        self.fault(field, f"a number from {least:,} to {most:,}, written like 1234.5")
        return Fraction(0)

    def hours(self, field: str, signed: bool = False) -> timedelta:
        """To the minute, which is as far as P6 counts."""
        return timedelta(minutes=round(60 * self.number(field, -_MOST_HOURS * signed, _MOST_HOURS)))

    def moment(self, *fields: str) -> datetime | None:
        """Of the first of `fields` that is filled in."""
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


def read_tables(path: Path, encoding: str | None, findings: Findings) -> Tables:
    """A table that the file lacks is empty."""
    content = read_bytes(path)
    if marked := marked_encoding(content):
        content, encoding = content.decode(marked, "replace").encode().removeprefix(codecs.BOM_UTF8), "utf-8"
    # The other tables hold notes and signs in any code page, and even zero bytes, so only the names are decoded.
    lines = [line.decode("latin-1") for line in content.replace(b"\0", b"").splitlines()]
    if not next(filter(str.strip, lines), "").lstrip().startswith("ERMHDR"):
        raise InputError(f"{path}: it is empty, encrypted or not an XER file, which begins with ERMHDR; {_AGAIN}")
    tables = _tables(lines, str(path), findings)
    tables["CURRTYPE"] = [currency for currency in tables["CURRTYPE"] if currency["curr_id"] == "1"]
    _decode_names(tables, len(lines), path, encoding, findings)
    return tables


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


def _tables(lines: list[str], file: str, findings: Findings) -> dict[str, list[Record]]:
    tables: dict[str, list[Record]] = defaultdict(list)
    table, fields = "", list[str]()
    for number, line in enumerate(lines, 1):
        mark, *cells = line.split("\t")
        if (mark := mark.strip()) == "%E":
            if any(later.startswith(("ERMHDR", "%R")) for later in lines[number:]):
                raise InputError(f"{file}, line {number}: more follows the end; export the projects as one file")
            return tables
        if mark == "%T":
            table, fields = "".join(cells[:1]).strip().upper(), []
        elif table not in _NEEDED_FIELDS:
            continue
        elif mark == "%F":
            fields = [cell.strip().lower() for cell in cells]
            if missing := [field for field in _NEEDED_FIELDS[table] if field not in fields]:
                raise InputError(f"{file}, line {number}: the table {table} lacks {listed(missing)}; {_AGAIN}")
        elif mark == "%R":
            for following in range(number, len(lines)):  # a note may hold line breaks
                if lines[following].lstrip(" ").startswith(("%T\t", "%F\t", "%R\t", "%E")):
                    break
                if lines[following].strip():
                    rest, *more = lines[following].split("\t")
                    cells[-1:] = [" ".join([*cells[-1:], rest]), *more]
            if "".join(cells[len(fields) :]).strip():
                findings.fault(f"{file}, line {number}", f"the row has more cells than {table} has fields; {_AGAIN}")
            tables[table].append(Record(dict(zip(fields, cells, strict=False)), file, number, findings))
    raise InputError(f"{file}: it is cut off at line {len(lines)}, before the closing %E; copy it or {_AGAIN}")


def _decode_names(tables: Tables, line_count: int, path: Path, encoding: str | None, findings: Findings) -> None:
    def names(record: Record) -> list[str]:
        return [field for field in record.cells if field.endswith(("_name", "task_code", "curr_symbol"))]

    records = [record for table in tables.values() for record in table]
    lines = ["-"] * line_count  # so that a message has the file's line
    for record in records:
        lines[record.line - 1] = "\t".join(["-", *(record.cells[field] for field in names(record))])
    lines = decoded("\n".join(lines).encode("latin-1"), path, encoding, lambda _: 0, findings).split("\n")
    if len(lines) != line_count:
        raise InputError(f"--encoding: {path} is not in {encoding}; name its code page, like cp1250")
    for record in records:
        texts = lines[record.line - 1].replace('""', '"').split("\t")[1:]
        record.cells.update(zip(names(record), texts, strict=False))
