"""The rows of a task list with their ids, names, dates and lengths, as the cells give them."""

import re
from collections.abc import Callable
from datetime import date
from functools import partial

from dgpjax.model.errors import InputError
from dgpjax.model.limits import MAX_TASKS
from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells import words
from dgpjax.planning.files.sheets.cells.dates import Dates, ends_of
from dgpjax.planning.files.sheets.cells.states import ROW_TYPES
from dgpjax.planning.files.sheets.cells.units import Length
from dgpjax.planning.files.sheets.grids.grid import Value
from dgpjax.planning.files.sheets.headers.table import Row, Table
from dgpjax.planning.files.sheets.tasks.entry import Entry
from dgpjax.planning.files.sheets.tasks.ids import identify
from dgpjax.planning.files.sheets.tasks.lengths import length_reader, read_durations
from dgpjax.planning.findings import CellError

MAX_DAYS_IN_ALL = 2_500_000


def read_entries(
    table: Table, dates: Dates, periods: Callable[[Row], tuple[date | None, ...]], week: int
) -> list[Entry]:
    entries = [entry for row in table.rows if (entry := _named(row))]
    if not entries:
        raise InputError(f"{table.place}: there are no tasks; list them under the header")
    if len(entries) > MAX_TASKS:
        raise InputError(f"{table.place}: {len(entries):,} tasks are past the limit of {MAX_TASKS:,}; split it")
    identify(entries, table)
    duration, effort = length_reader(table, "duration", week), length_reader(table, "effort", week)
    remaining = effort if _remains_of_effort(table) else length_reader(table, "remaining", week)
    for entry in entries:
        row = entry.row
        entry.start, entry.finish = row.attempt("start", dates.read, None), row.attempt("finish", dates.read, None)
        if not (entry.start or entry.finish):
            entry.start, entry.finish = row.attempt("dates", partial(_span, dates), periods(row))
        entry.deadline = row.attempt("deadline", dates.read, None)
        entry.effort = row.attempt("effort", effort, None)
        entry.remaining = row.attempt("remaining", remaining, None)
        entry.type = ROW_TYPES.get(words.key(row.attempt("type", words.line, "")), "")
        for mark in ("milestone", "summary"):
            entry.type = mark if row.attempt(mark, words.yes_or_no, False) else entry.type
    read_durations(entries, duration, table)
    for entry in entries:
        _settle_row(entry)
    if (days := sum(int(entry.length.in_days(week)) for entry in entries if entry.length)) > MAX_DAYS_IN_ALL:
        raise InputError(
            f"{table.place}: the tasks end to end take {days:,} days, past the limit of {MAX_DAYS_IN_ALL:,}; "
            "correct the durations, or split the project"
        )
    return entries


def _span(dates: Dates, value: Value) -> tuple[date | None, ...]:
    return (*map(dates.read, ends_of(value)), None)[:2]


def _remains_of_effort(table: Table) -> bool:
    return not table.has("duration") or bool(re.search("estimate|work", table.header("remaining").lower()))


def _settle_row(entry: Entry) -> None:
    if entry.deadline and not entry.finish and entry.length is None and (entry.start or not entry.effort):
        entry.finish, entry.deadline = entry.deadline, None  # a tracker's due date ends the bar
    if entry.start and entry.finish and entry.finish < entry.start:
        column = "deadline" if entry.row.value("finish") is None else "finish"
        entry.row.pass_over(column, CellError(f"{entry.finish} is before the start"))
        entry.finish = None
    if entry.type == "milestone" and entry.length is None and len({entry.start, entry.finish} - {None}) < 2:
        entry.length = Length()
    whole = entry.effort if entry.remaining and _remains_of_effort(entry.row.table) else entry.length
    if entry.remaining and whole and entry.remaining.in_days(5) < whole.in_days(5):
        entry.done = 1 - entry.remaining.in_days(5) / whole.in_days(5)
    elif entry.remaining and whole and entry.remaining.in_days(5) > whole.in_days(5):
        entry.row.pass_over("remaining", CellError("more remains than was planned"))


def _named(row: Row) -> Entry | None:
    table = row.table
    if row.value("name") is None:
        label = row.value("id") or row.value("wbs")
        is_label = isinstance(label, str) and re.search(r"[^\W\d_]{3}", label) and (" " in label or label.isalpha())
        for other in ("subtask", "group", *(("id", "wbs") if is_label else ())):
            if name := row.attempt(other, words.line, ""):
                return None if words.is_row_of_sums(name) else Entry(row, name, other)
        if not any(map(row.value, ("predecessors", "team", "people", *(("duration",) if table.strict else ())))):
            if row.cells.keys() != set(table.columns.get("id", ())):  # MS Project numbers its empty rows
                table.findings.notice(f"Rows of {table.place} with no name are ignored", str(row.number))
            return None
        row.pass_over("name", CellError("the cell is empty; name the task, or delete the row"), unless_strict=True)
    name = row.read("name", words.line, f"row {row.number}")
    if words.is_row_of_sums(name) and table.strict:
        row.fault("name", f"{shown(name)} looks like a row of sums, not a task; delete the row, or rename it")
    elif words.is_row_of_sums(name):
        table.findings.notice(f"Rows of sums in {table.place} are ignored", f"{name} in row {row.number}")
        return None
    subtask = row.attempt("subtask", words.line, "")
    return Entry(row, f"{name}: {subtask}" if subtask else name, "name")
