"""The rows' ids."""

import re
from datetime import date

from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells import words
from dgpjax.planning.files.sheets.grids.grid import Number
from dgpjax.planning.files.sheets.headers.table import Table
from dgpjax.planning.files.sheets.tasks.entry import Entry


def identify(entries: list[Entry], table: Table) -> None:
    for entry, text in zip(entries, column_of_ids(entries, table.columns.get("id", [-1])[0]), strict=True):
        if isinstance(entry.row.value("id"), date):
            entry.row.read("id", words.identifier, "")
        entry.written_id = "" if entry.name_field == "id" else text
    written = {entry.written_id for entry in entries}
    first_row: dict[str, int] = {}
    for position, entry in enumerate(entries, 1):
        row, task = entry.row, entry.written_id
        entry.id = task or (f"row {row.number}" if str(position) in written else str(position))
        if first_row.setdefault(entry.id, row.number) == row.number:
            continue
        if table.strict:
            lost_zero = isinstance(row.value("id"), Number) and "." in task
            remedy = "format the column as Text, or 1.10 becomes 1.1" if lost_zero else "give each task its own"
            row.fault("id", f"the id {shown(task)} is also that of row {first_row[entry.id]}; {remedy}")
            entry.written_id = ""
        else:
            table.findings.notice(f"Ids that stand in more than one row of {table.place}", entry.id)
        entry.id = f"{entry.id} in row {row.number}"


def column_of_ids(entries: list[Entry], index: int) -> list[str]:
    """With what spreadsheets and other programs do to such numbers undone."""
    cells = [entry.row.cells.get(index, "") for entry in entries]
    texts = [words.line(cell) if isinstance(cell, str | Number) and cell != "-" else "" for cell in cells]
    # "3.0" is what some programs make of 3, unless it stands beside ids such as "3.1".
    if not any(re.search(r"\.0*[1-9]", text) for text in texts):
        return [re.sub(r"^([0-9]+)\.0+$", r"\1", text) for text in texts]
    seen: set[str] = set()
    for position, text in enumerate(texts):
        tenth = re.fullmatch(r"([0-9]+)\.([1-9])", text)
        if tenth and text in seen and f"{tenth[1]}.{int(tenth[2]) * 10 - 1}" in seen:  # 1.10 comes after 1.9
            texts[position] += "0"
        seen.add(texts[position])
    return texts
