"""GanttProject cannot split a task. One that pauses is written with its whole span, and its pauses in a column."""

import re
from collections.abc import Mapping
from itertools import count

from dgpjax.planning.files.gan.document import Document
from dgpjax.planning.files.gan.editing import add, child, remove
from dgpjax.planning.files.safe_xml import Element

COLUMN = "Pauses (dgpjax)"
_PAUSE = re.compile(r"\s*([0-9]{1,5}) days? after day ([0-9]{1,5})\s*")

Pauses = Mapping[int, int]
"""The working days of rest that follow so many days of work."""


def column_id(document: Document) -> str | None:
    column = document.root.find(f"tasks/taskproperties/taskproperty[@name='{COLUMN}']")
    return None if column is None else column.get("id")


def read_pauses(document: Document, task: Element, column: str | None, span: int) -> Pauses:
    cell = _cell(task, column)
    if cell is None or not (text := cell.get("value", "").strip()):
        return {}
    found = [_PAUSE.fullmatch(part) for part in text.split(",")]
    pauses = dict(sorted((int(match[2]), int(match[1])) for match in found if match))
    if len(pauses) < len(found) or max(pauses) >= span - sum(pauses.values()):
        wanted = f"like '5 days after day 3' and fit in the task; correct or clear the column '{COLUMN}'"
        document.fault(cell, "value", wanted)
        return {}
    return pauses


def write_pauses(document: Document, task: Element, pauses: Pauses) -> None:
    column = column_id(document)
    if (cell := _cell(task, column)) is not None:
        remove(cell)
    if pauses:
        text = ", ".join(f"{rest} day{'s' * (rest != 1)} after day {worked}" for worked, rest in pauses.items())
        add(task, "customproperty", {"taskproperty-id": column or _add_column(document), "value": text})


def _cell(task: Element, column: str | None) -> Element | None:
    cells = task.iterfind("customproperty") if column else ()
    return next((cell for cell in cells if cell.get("taskproperty-id") == column), None)


def _add_column(document: Document) -> str:
    columns = child(child(document.root, "tasks"), "taskproperties", index=0)
    taken = {column.get("id") for column in columns}
    key = next(key for number in count() if (key := f"tpc{number}") not in taken)
    add(columns, "taskproperty", {"id": key, "name": COLUMN, "type": "custom", "valuetype": "text"})
    return key
