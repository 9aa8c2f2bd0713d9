"""Finding the tables in a CSV file, a folder or a workbook."""

import re
import shlex
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from dgpjax.formats.text import read_bytes
from dgpjax.model.errors import InputError
from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells.words import folded, key
from dgpjax.planning.files.sheets.grids.code_pages import read_csv_text
from dgpjax.planning.files.sheets.grids.csv_grid import csv_grid, known_headers
from dgpjax.planning.files.sheets.grids.grid import HEADER_SEARCH_ROWS, Grid, Workbook
from dgpjax.planning.files.sheets.grids.xlsx import XlsxWorkbook
from dgpjax.planning.files.sheets.grids.xml_parts import Package
from dgpjax.planning.files.sheets.headers.kinds import BOOKINGS, PEOPLE, SHEETS, TASKS
from dgpjax.planning.files.sheets.headers.matching import SheetKind
from dgpjax.planning.files.sheets.headers.table import Table, header_of
from dgpjax.planning.findings import Findings, listed
from dgpjax.planning.options import Options

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xltx", ".xls", ".xlt", ".ods", ".ots")
_CSV_SUFFIXES = (".csv", ".tsv")
_OTHER_SUFFIXES = (".xlsb", ".numbers", ".fods")
_MOST_SHEETS_TRIED = 50
_SAMPLE_TASK = re.compile(r"(?:task|activity|aufgabe|tache|tarea|tarefa|attivita|taak|задача|タスク|任务) ?[0-9]+")


def holds_sheets(path: Path) -> bool:
    return path.suffix.lower() in WORKBOOK_SUFFIXES + _CSV_SUFFIXES + _OTHER_SUFFIXES or not path.is_file()


def input_files(path: Path) -> list[Path]:
    """The files that a project at `path` may be read from."""
    if not path.is_dir():
        return [path]
    return [file for file in path.iterdir() if file.is_file() and any(kind.is_called(file.stem) for kind in SHEETS)]


def read_tables(path: Path, options: Options, findings: Findings) -> dict[str, Table]:
    """By kind. Any that could not be read is a fault."""
    with _reading(path):
        if path.is_dir():
            return _from_folder(path, options, findings)
        if not path.exists():
            raise InputError(f"{path}: no such file or folder; `dgpjax example DIR` writes a project to start from")
        if path.suffix.lower() in _CSV_SUFFIXES:
            return _from_lone_csv(path, options, findings)
        book = open_workbook(path)
    titles = {title: title for title in book.titles}
    tasks = task_sheet(book, path, options, findings)
    return _tables(path, titles, tasks, lambda title, _: book.grid(title), options, findings)


def read_table(path: Path, kind: SheetKind, options: Options, findings: Findings) -> Table:
    """From a file that a flag names."""
    return Table(grid_of(path, kind, options, findings), kind, options.column, findings, strict=True).checked()


def grid_of(path: Path, kind: SheetKind, options: Options, findings: Findings) -> Grid:
    """The cells of a CSV file, or of the sheet in a workbook that is likeliest to be of this kind."""
    if not is_workbook(path):
        return _csv(path, kind, options, findings)
    book = open_workbook(path)
    return book.grid((_called(kind, book.titles) or _likeliest(book, kind, options))[0])


def holds_tasks(path: Path, options: Options) -> bool:
    """Whether a file for --bookings is a task list. One that reads as bookings too needs links to count as one."""
    try:
        if is_workbook(path) and _called(BOOKINGS, open_workbook(path).titles):
            return False
        grid = grid_of(path, TASKS, options, Findings())
        tasks, bookings = (Table(grid, kind, options.column, Findings(), strict=False) for kind in (TASKS, BOOKINGS))
    except InputError:
        return False
    if tasks.missing or not tasks.has("team") or bookings.named:
        return False
    names_the_task = bookings.columns.get("person") != tasks.columns["team"]
    return bool(bookings.missing) or names_the_task or tasks.has("predecessors")


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in WORKBOOK_SUFFIXES + _OTHER_SUFFIXES


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}; check its name and permissions") from None


def _csv(path: Path, kind: SheetKind, options: Options, findings: Findings) -> Grid:
    text = read_csv_text(path, options.encoding, partial(known_headers, is_header=kind.is_header), findings)
    return csv_grid(text, str(path), kind.is_header)


def open_workbook(path: Path) -> Workbook:
    """The content decides the format, since programs save one under the ending of another."""
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        raise InputError(f"{path}: this format is not read; save or export it as .xlsx, .ods or CSV")
    content = read_bytes(path)
    book: Workbook
    if content.startswith((b"\xd0\xcf\x11\xe0", b"\x09")):
        from dgpjax.planning.files.sheets.grids.xls import XlsWorkbook

        book = XlsWorkbook(content, str(path))
    elif content[:100].lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<"):
        raise InputError(f"{path}: this is a web page or XML, not a workbook; open it and save it as .xlsx or CSV")
    elif (package := Package(content, str(path))).has("content.xml"):
        from dgpjax.planning.files.sheets.grids.ods import OdsWorkbook

        book = OdsWorkbook(content, package)
    else:
        book = XlsxWorkbook(package)
    if not book.titles:
        raise InputError(f"{path}: it has no sheets; open it in a spreadsheet and save it again")
    return book


def _from_folder(path: Path, options: Options, findings: Findings) -> dict[str, Table]:
    files = sorted(file for file in path.iterdir() if file.suffix.lower() in _CSV_SUFFIXES + WORKBOOK_SUFFIXES)
    titles = {file.name: file.stem for file in files if file.suffix.lower() in _CSV_SUFFIXES}
    names = [name for name, title in titles.items() if TASKS.is_called(title)]
    if not names:
        other = f", or name the file to plan, such as {files[0]}" if files else ""
        raise InputError(f"{path}: there is no tasks.csv; add one with the columns name and duration{other}")
    return _tables(
        path, titles, names[0], lambda name, kind: _csv(path / name, kind, options, findings), options, findings
    )


def _from_lone_csv(path: Path, options: Options, findings: Findings) -> dict[str, Table]:
    grid = _csv(path, TASKS, options, findings)
    if TASKS.is_called(path.stem) and not options.people and path.with_name("people.csv").exists():
        findings.notice(f"Only {path} is read; to use the people.csv beside it, name their folder: {path.parent}")
    grids = {TASKS: grid}
    # GanttProject lists the people under the tasks, after an empty line.
    for number in sorted(grid.rows)[2:]:
        if number - 1 not in grid.rows and _heads_people(grid.rows[number].values()):
            grids[PEOPLE] = grid.split_off(number)
            break
    return {
        kind.name: Table(part, kind, options.column, findings, strict=False).checked() for kind, part in grids.items()
    }


def _heads_people(cells: Iterable[object]) -> bool:
    headers = list(cells)
    if len(headers) > 4 and "e-mail" in map(str.lower, map(str, headers)) and headers[0] == "ID":
        return True
    fields = {meaning.field for cell in headers for meaning in PEOPLE.meanings(cell)}
    return "name" in fields and not fields.isdisjoint(("rate", "group", "max_units"))


def task_sheet(book: Workbook, path: Path, options: Options, findings: Findings) -> str:
    if options.sheet is not None:
        if found := [title for title in book.titles if key(title) == key(options.sheet)]:
            return options.sheet if options.sheet in found else found[0]
        raise InputError(f"--sheet: {path} has no sheet {shown(options.sheet)}; name {listed(book.titles, 20, 'or')}")
    if named := _called(TASKS, book.titles):
        return named[0]
    best, *rivals = _likeliest(book, TASKS, options)
    if rivals:
        findings.notice(
            f"The tasks are read from the sheet {shown(best)} of {path}, but {listed(map(shown, rivals))} may hold "
            f"tasks too; choose with --sheet {shlex.quote(rivals[0])}"
        )
    return best


def _likeliest(book: Workbook, kind: SheetKind, options: Options) -> list[str]:
    """The sheet that looks most like this kind, and then any others that have the columns it needs."""
    merits = {}
    for title in book.titles[:_MOST_SHEETS_TRIED]:
        grid = book.grid(title, HEADER_SEARCH_ROWS) if len(book.titles) > 1 else Grid("")
        header = header_of(grid, kind, options.column)
        is_complete = all(header.fields.intersection(group) for group in kind.required)
        is_other = any(other.is_called(title) for other in SHEETS if other is not kind)
        has_rows = max(grid.rows, default=0) > header.row
        merit = has_rows and not is_other, is_complete, title not in book.hidden, len(header.fields)
        # A template offers the same sheet in several colours, and its owner fills in one of them.
        merits[title] = (*merit, not _holds_samples(grid), title == book.active)
    best, *others = sorted(merits, key=merits.__getitem__, reverse=True)
    return [best, *(title for title in others if all(merits[title][:3]) and merits[title][3] > 2)]


def _holds_samples(grid: Grid) -> bool:
    texts = (folded(cell) for cells in grid.rows.values() for cell in cells.values() if isinstance(cell, str))
    return sum(bool(_SAMPLE_TASK.fullmatch(text)) for text in texts) > max(2, len(grid.rows) / 3)


def _called(kind: SheetKind, titles: Iterable[str]) -> list[str]:
    """A sheet with the kind's own name wins over those with its other names."""
    names = [title for title in titles if kind.is_called(title)]
    return [name for name in names if key(name) == kind.name] or names


def _tables(
    path: Path,
    titles: dict[str, str],
    tasks: str,
    read_grid: Callable[[str, SheetKind], Grid],
    options: Options,
    findings: Findings,
) -> dict[str, Table]:
    """`titles` has each sheet's title by its name, and `tasks` is the name of one."""
    names = {kind: [n for n, t in titles.items() if t in _called(kind, titles.values())] for kind in SHEETS}
    # Sheets that are laid out for this program are held to its rules. Others are read as far as they can be.
    strict = tasks in names[TASKS] and bool(names[PEOPLE])
    if options.sheet is not None or not names[TASKS]:
        names = {kind: [tasks] if kind is TASKS else [n for n in found if n != tasks] for kind, found in names.items()}
    tables = {}
    for kind, found in names.items():
        if len(found) > 1:
            findings.fault(str(path), f"{listed(found)} could each be the {kind.name}; rename all but one")
        elif found:
            try:
                grid = read_grid(found[0], kind)
                if grid.rows or kind is TASKS:
                    tables[kind.name] = Table(grid, kind, options.column, findings, strict).checked()
            except InputError as error:
                if kind is TASKS or (kind in (PEOPLE, BOOKINGS) and TASKS.is_called(titles[tasks])):
                    findings.fault("", str(error))
                else:
                    findings.alteration(f"The {kind.name} are left out. {error}")
    for name in titles:
        if not any(name in found for found in names.values()):
            findings.notice(f"Sheets of {path} that are not read", name)
    return tables
