"""The tasks sheet."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial

from dgpjax.model.errors import InputError
from dgpjax.model.limits import MAX_NESTING, MAX_TASKS
from dgpjax.model.values import shown
from dgpjax.planning.findings import CellError
from dgpjax.planning.project import TaskRow
from dgpjax.planning.sheets import words
from dgpjax.planning.sheets.columns import header_note
from dgpjax.planning.sheets.dates import Dates
from dgpjax.planning.sheets.grid import Number, Value, text_of
from dgpjax.planning.sheets.links import Links
from dgpjax.planning.sheets.numbers import Numbers, unit_in
from dgpjax.planning.sheets.table import Row, Table

_ROUNDED = "Rounded up to whole working days"


def read_tasks(
    table: Table, people: Mapping[str, str] | None, dates: Dates, week: int, pausable: bool
) -> list[TaskRow]:
    """`people` maps names in lower case to their spelling; it is None where that sheet could not be read."""
    if not table.rows:
        raise InputError(f"{table.place}: there are no tasks; list them under the header")
    if len(table.rows) > MAX_TASKS:
        raise InputError(f"{table.place}: {len(table.rows):,} tasks are past the limit of {MAX_TASKS:,}; split it")
    numbers = table.numbers(week, "duration")
    outline = _outline(table)
    links = Links({task.id: task.name for task in outline}, numbers, partial(table.findings.notice, _ROUNDED))
    tasks = []
    for row, task in zip(table.rows, outline, strict=True):
        linked = replace(
            task, links=row.read("predecessors", links.read, ()), not_before=row.read("not_before", dates.read, None)
        )
        if not task.is_summary:
            linked = _with_work(linked, row, numbers, people, pausable)
        elif any(row.value(column) is not None for column in ("skills", "people", "pausable")):
            table.findings.notice("Skills, people and pausable are not read from a summary row", task.name)
        tasks.append(linked)
    _notice_assumptions(table, tasks)
    return tasks


def _outline(table: Table) -> list[TaskRow]:
    """The rows with their ids, names and levels alone, which links need before they can be read."""
    has_levels = any(table.values("outline level"))
    if_empty = "give 1 for the top level, 2 for the rows under it, and so on" if has_levels else None
    levels = [row.read("outline level", _level, 1, if_empty) for row in table.rows]
    # "3.0" is what some programs make of 3, unless it stands beside ids such as "3.1".
    is_outline_numbered = any(re.search(r"\.0*[1-9]", text) for text in table.values("id") if isinstance(text, str))
    first_row: dict[str, int] = {}
    tasks = []
    for position, (row, level, next_level) in enumerate(zip(table.rows, levels, [*levels[1:], 0], strict=True), 1):
        by_position = str(position) if row.value("id") is None else f"row {row.number}"
        task = row.read("id", words.identifier, by_position).replace("\n", " ")
        if not is_outline_numbered:
            task = re.sub(r"^([0-9]+)\.0+$", r"\1", task)
        if first_row.setdefault(task, row.number) != row.number:
            lost_zero = isinstance(row.value("id"), Number) and "." in task
            remedy = "format the column as Text, or 1.10 becomes 1.1" if lost_zero else "give each task its own"
            row.fault("id", f"the id {shown(task)} is also that of row {first_row[task]}; {remedy}")
            task = f"{task} in row {row.number}"
        name = row.read("name", words.line, task, "name the task, or delete the row")
        tasks.append(TaskRow(task, name, level=level, is_summary=next_level > level, place=row.place))
    return tasks


def _level(value: Value) -> int:
    match = re.fullmatch(r"([0-9]{1,2})(?:[.,]0+)?", text_of(value))
    if not match or int(match[1]) > MAX_NESTING:
        raise CellError(f"{shown(text_of(value))} is not a level; give a whole number from 0 to {MAX_NESTING}")
    return int(match[1])


def _with_work(task: TaskRow, row: Row, numbers: Numbers, people: Mapping[str, str] | None, pausable: bool) -> TaskRow:
    if task.name.casefold().rstrip(":") in ("total", "totals", "subtotal", "grand total"):
        row.fault("name", f"{shown(task.name)} looks like a row of sums, not a task; delete the row, or rename it")
    days = row.read(
        "duration",
        partial(numbers.days, default_unit=unit_in(header_note(row.table.header("duration")))),
        Fraction(0),
        "give the working days, 0 for a milestone; a heading needs an outline level column",
    )
    if days != math.ceil(days):
        row.table.findings.notice(_ROUNDED, f"{task.name} ({float(days):.3g} to {math.ceil(days)})")
    return replace(
        task,
        days=math.ceil(days),
        skills=row.read("skills", words.skills, frozenset[str]()),
        people=() if people is None else row.read("people", partial(words.people, known=people), ()),
        pausable=row.read("pausable", words.yes_or_no, pausable),
    )


def _notice_assumptions(table: Table, tasks: list[TaskRow]) -> None:
    if "id" not in table.columns and any(task.links for task in tasks):
        table.findings.notice(f"{table.place} has no id column, so its first task is 1, the next 2, and so on")
    if "resource" in table.header("people").lower():
        for task in tasks:
            if len(task.people) > 1:
                table.findings.notice("Where several people are named, one of them does the task", task.name)
    marks = table.unused_values("summary")
    if not any(task.is_summary for task in tasks) and any(str(mark).lower() in ("yes", "true") for mark in marks):
        table.findings.fault(
            table.place, "it has summary rows, which would count as work; export the Outline Level column too"
        )
