"""What is done, begun or dropped."""

from contextlib import suppress
from fractions import Fraction
from functools import partial

from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells import words
from dgpjax.planning.files.sheets.cells.dates import Dates
from dgpjax.planning.files.sheets.cells.numbers import Numbers
from dgpjax.planning.files.sheets.cells.words import STATUSES
from dgpjax.planning.files.sheets.grids.grid import Number, Value, text_of
from dgpjax.planning.files.sheets.headers.table import Row, Table
from dgpjax.planning.files.sheets.tasks.entries import Entry
from dgpjax.planning.findings import CellError


def read_progress(entries: list[Entry], table: Table, dates: Dates) -> None:
    numbers = table.numbers(5, "progress")
    part_done = partial(_part_done, numbers, _whole(table, numbers))
    for entry in entries:
        row = entry.row
        text = row.attempt("status", words.line, "")
        status = STATUSES.get(words.key(text).lstrip("0123456789✓✔✅"))
        entry.active = row.attempt("active", words.yes_or_no, True) and status != "dropped"
        is_archived = row.attempt("archived", words.yes_or_no, False)
        if entry.is_summary:
            continue
        entry.actual_start = row.attempt("actual_start", dates.read, entry.start if _is_marked(row, "start") else None)
        entry.actual_finish = row.attempt(
            "actual_finish", dates.read, entry.finish if _is_marked(row, "finish") else None
        )
        done = row.attempt("progress", part_done, None)
        is_over = entry.actual_finish or (entry.actual_start and entry.length and not any(entry.length[:2]))
        if (status == "done" and not done) or (done is None and is_over):
            done = Fraction(1)
        elif entry.done and done != 1:  # what remains says more of the time than a percentage, which may be physical
            done = entry.done
        has_begun = bool(done or entry.actual_start or status == "started")
        entry.done = (done or Fraction(0)) if has_begun else None
        if done != 1:
            entry.actual_finish, entry.active = None, entry.active and not is_archived
        if text and status is None and not table.has("progress") and not has_begun:
            table.findings.notice(f"In the column {shown(table.header('status'))}, these count as not started", text)
        elif status == "started" and done is None:
            table.findings.notice("Tasks in progress with no percentage have all their work still to do", entry.name)


def _is_marked(row: Row, field: str) -> bool:
    """P6 puts an A after an actual date."""
    return isinstance(value := row.value(field), str) and value.endswith(" A")


def _is_bare(value: Value) -> bool:
    return "%" not in (value.words if isinstance(value, Number) else text_of(value))


def _whole(table: Table, numbers: Numbers) -> int:
    """What a finished task has where there is no percent sign: 1 or 100."""
    for value in set(table.values("progress")):
        with suppress(CellError):
            if _is_bare(value) and numbers.plain(value) > 1:
                return 100
    return 1


def _part_done(numbers: Numbers, whole: int, value: Value) -> Fraction:
    word = words.key(text_of(value))
    if not word.isdigit() and (word in words.YES_OR_NO or word in STATUSES):
        return Fraction(words.YES_OR_NO.get(word, STATUSES.get(word) == "done"))
    part = numbers.plain(value) / (whole if _is_bare(value) else 1)
    if part > 1:
        raise CellError(f"{float(part):.0%} is more than the whole task")
    return part
