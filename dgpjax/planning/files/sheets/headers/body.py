"""Finds the rows of a table among all that lies under its header.

Exports repeat the header for each group and give subitems a header of their own. Templates end with instructions and
rows to copy. People keep a second table under the first.
"""

import re
from collections.abc import Mapping
from itertools import pairwise

from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells.numbers import unit_in
from dgpjax.planning.files.sheets.cells.words import folded, key
from dgpjax.planning.files.sheets.grids.grid import Grid, Look, Value
from dgpjax.planning.files.sheets.headers.header_row import Header
from dgpjax.planning.files.sheets.headers.matching import SheetKind
from dgpjax.planning.findings import Findings

Cells = dict[int, Value]

_TIMES = {"start", "finish", "deadline", "duration", "effort", "dates"}
_INSTRUCTION = re.compile(
    r"insert new rows above|(?:neue )?zeilen uber dieser|inser\w+ (?:de |les )?nouvelles lignes"
    r"|insert\w+ (?:nuevas filas|filas nuevas)|ins\w+ novas linhas|inseri\w+ (?:le )?nuove righe|nieuwe rijen boven"
    r"|вставляйте новые строки|新しい行を挿入|插入新行"
)
_SUBITEMS = {key(word) for word in ("subitems", "unterelemente", "sous-éléments", "subelementos", "subitens")}
_STEP = 4


def body_of(grid: Grid, header: Header, kind: SheetKind, findings: Findings) -> dict[int, Cells]:
    """The rows by number. Groups and subitems get an indent in `grid`, from which the outline is read."""
    own = grid.rows.get(header.row, {})
    known = {index: cell for index, cell in own.items() if kind.is_header(cell)}
    rows = {number: cells for number, cells in sorted(grid.rows.items()) if number > header.row}
    # A header that is merged over several rows repeats too, beside the changing labels of a chart.
    repeats = [n for n, cells in rows.items() if cells == own or (len(known) > 1 and known.items() <= cells.items())]
    for number in repeats:
        del rows[number]
    if kind.name != "tasks":
        return rows
    fields = {index: {meaning.field for meaning in kind.meanings(text)} for index, text in header.texts.items()}
    if names := [index for index, meant in fields.items() if "name" in meant]:
        rows = _with_subitems(rows, grid, header, kind, names[0], findings)
        rows = _with_groups(rows, grid, [header.row, *repeats], names[0])
    rows = _without_template_rows(rows, grid.place, findings)
    times = [index for index, meant in fields.items() if meant & _TIMES]
    for before, number in pairwise(rows):
        if number - 1 not in grid.rows and number != max(rows) and _heads_a_table(rows[number], times, kind):
            first = shown(str(rows[number][min(rows[number])]))
            findings.alteration(
                f"In {grid.place}, row {number} seems to head another table ({first}), "
                "so the tasks end above it; if they go on, delete that row"
            )
            return {n: cells for n, cells in rows.items() if n <= before}
    return rows


def _indent(grid: Grid, row: int, column: int) -> None:
    look = grid.looks.get((row, column), Look())
    grid.looks[row, column] = look._replace(indent=look.indent + _STEP)


def _with_subitems(
    rows: dict[int, Cells], grid: Grid, header: Header, kind: SheetKind, name: int, findings: Findings
) -> dict[int, Cells]:
    """monday.com lists an item's subitems under it, in other columns. They move to those of the items."""

    def column_of(cell: Value) -> int | None:
        meant = {meaning.field for meaning in kind.meanings(cell)}
        same = (index for index, text in header.texts.items() if key(text) == key(str(cell)))
        alike = (i for i, text in header.texts.items() if meant & {m.field for m in kind.meanings(text)[:1]})
        return next(same, next(alike, None))

    found = {}
    columns: Mapping[int, int | None] = {}
    for number, cells in rows.items():
        first = cells.get(name)
        if isinstance(first, str) and len(cells) > 1 and key(first) in _SUBITEMS:
            columns = {index: column_of(cell) for index, cell in cells.items() if index != name}
            for index in (index for index, column in columns.items() if column is None):
                findings.notice(f"Columns of the subitems in {grid.place} that are not used", str(cells[index]))
        elif first is None and any(columns.get(index) == name for index in cells):
            found[number] = {column: cell for i, cell in cells.items() if (column := columns.get(i)) is not None}
            _indent(grid, number, name)
        else:
            found[number], columns = cells, {}
    return found


def _with_groups(rows: dict[int, Cells], grid: Grid, headers: list[int], name: int) -> dict[int, Cells]:
    """Where the header repeats under a title each time, the titles are the headings of groups."""
    titles = [number - 1 for number in headers]
    if len(titles) < 2 or any(grid.rows.get(number, {}).keys() != {name} for number in titles):
        return rows
    for number in rows.keys() - titles:
        _indent(grid, number, name)
    return {titles[0]: grid.rows[titles[0]]} | rows


def _without_template_rows(rows: dict[int, Cells], place: str, findings: Findings) -> dict[int, Cells]:
    found = {}
    for number, cells in rows.items():
        texts = [folded(cell) for cell in cells.values() if isinstance(cell, str) and len(cell) < 200]
        if len(cells) == 1 and texts == ["template rows"]:
            findings.notice(f"The template's own rows in {place} are skipped", f"those from {number} on")
            break
        if texts.count("date") > 1 or (len(cells) < 3 and any(map(_INSTRUCTION.search, texts))):
            findings.notice(f"The template's own rows in {place} are skipped", str(number))
        else:
            found[number] = cells
    return found


def _heads_a_table(cells: Cells, times: list[int], kind: SheetKind) -> bool:
    """It has only words, and the names of times where the tasks have the times themselves."""
    texts = [cell for cell in cells.values() if isinstance(cell, str) and not re.search("[0-9]", cell)]
    in_times = [str(cells[index]) for index in times if index in cells]
    is_header = any(
        unit_in(text) or re.search(r"\bdate\b", folded(text)) or {m.field for m in kind.meanings(text)} & _TIMES
        for text in in_times
    )
    return is_header and len(set(texts)) == len(cells) > 2
