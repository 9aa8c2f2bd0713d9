"""The columns of durations and effort."""

import re
from collections.abc import Callable
from functools import cache, partial

from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells.units import Length, Unit, unit_in
from dgpjax.planning.files.sheets.grids.grid import Number, Value, text_of
from dgpjax.planning.files.sheets.headers.table import Table
from dgpjax.planning.files.sheets.tasks.entry import Entry
from dgpjax.planning.findings import CellError

_RANGE = re.compile(r"[0-9.]+ ?(?:[-–]|to) ?([0-9.]+ ?\D*)")


def length_reader(table: Table, field: str, week: int) -> Callable[[Value], Length]:
    header = table.header(field)
    unit = unit_in(header)
    if field == "duration" and table.has("first_period"):
        unit = unit or unit_in(table.header("first_period"))
    if field == "effort" and unit is None:
        bare = [text for value in table.values(field) if (text := _bare_number(value))]
        in_seconds = bool(bare) and all(text.isdigit() and len(text) < 12 and int(text) % 60 == 0 for text in bare)
        in_seconds = in_seconds and any(int(text) >= 1800 for text in bare)  # as Jira writes them
        unit = Unit("second" if in_seconds else "hour")
        if bare:
            table.findings.notice(
                f"The column {shown(header)} of {table.place} is read as {unit.name}s of work; if it holds days, "
                f"add {table.flag('duration', table.columns[field][0])}"
            )
    return cache(partial(table.numbers(week, field).length, default_unit=unit))


def _bare_number(value: Value) -> str:
    is_bare = not value.words if isinstance(value, Number) else isinstance(value, str) and value[-1].isdigit()
    return text_of(value) if is_bare and ":" not in text_of(value) else ""


def read_durations(entries: list[Entry], read: Callable[[Value], Length], table: Table) -> None:
    errors = []
    for entry in entries:
        if (value := entry.row.value("duration")) is None:
            continue
        if not table.strict and isinstance(value, str) and (estimate := _RANGE.fullmatch(value[:60])):
            table.findings.alteration("Of a range of durations, the longest is planned", f"{entry.name} ({value})")
            value = estimate[1]
        try:
            entry.length = read(value)
        except CellError as error:
            errors.append((entry, error))
    is_hopeless = len(errors) >= sum(entry.length is not None for entry in entries)
    for entry, fault in errors:
        if is_hopeless and not (entry.start and entry.finish):
            entry.row.fault("duration", str(fault))
        else:
            entry.row.pass_over("duration", fault, unless_strict=not (entry.start and entry.finish))
