"""Finding the three sheets in a folder or a workbook."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from dgpjax.formats.text import read_text
from dgpjax.model.errors import InputError
from dgpjax.model.limits import MAX_FILE_BYTES
from dgpjax.planning.findings import Findings, listed
from dgpjax.planning.sheets.columns import BOOKINGS, SHEETS, SheetKind
from dgpjax.planning.sheets.csv_grid import csv_grid
from dgpjax.planning.sheets.grid import Grid
from dgpjax.planning.sheets.table import Table
from dgpjax.planning.sheets.workbook import Workbook

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_CSV_SUFFIXES = (".csv", ".tsv")
_OTHER_SUFFIXES = (".xls", ".xlsb", ".ods", ".numbers", ".mpp", ".xml")


def holds_sheets(path: Path) -> bool:
    """False for a problem file, which has a reader of its own."""
    return path.suffix.lower() in WORKBOOK_SUFFIXES + _CSV_SUFFIXES + _OTHER_SUFFIXES or not path.is_file()


def input_files(path: Path) -> list[Path]:
    """The files that a project at `path` may be read from."""
    if not path.is_dir():
        return [path]
    return [file for file in path.iterdir() if file.is_file() and any(kind.is_called(file.stem) for kind in SHEETS)]


def read_tables(path: Path, findings: Findings) -> dict[str, Table]:
    """The sheets that could be read, by name; each of the others is a fault."""
    with _reading(path):
        if path.is_dir():
            files = sorted(file.name for file in path.iterdir() if file.suffix.lower() in _CSV_SUFFIXES)
            workbooks = [file for file in path.iterdir() if file.suffix.lower() in WORKBOOK_SUFFIXES]
            if workbooks and not files:
                raise InputError(f"{path}: it has no CSV files; to plan a workbook, name it: {min(workbooks)}")
            titles = {name: Path(name).stem for name in files}
            return _tables(path, titles, ".csv", lambda name, kind: _csv(path / name, kind), findings)
        if not path.exists():
            raise InputError(f"{path}: no such file or folder; `dgpjax example DIR` writes a project to start from")
        if path.suffix.lower() in _CSV_SUFFIXES:
            raise InputError(f"{path}: a plan needs tasks.csv and people.csv; name their folder: {path.parent}")
        if path.suffix.lower() not in WORKBOOK_SUFFIXES or not path.is_file():
            raise InputError(f"{path}: this format is not read; save or export it as .xlsx or as CSV files")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path}: past the limit of {MAX_FILE_BYTES >> 20} MiB; copy the plan's sheets out of it")
        book = Workbook(path.read_bytes(), str(path))
    return _tables(path, {title: title for title in book.titles}, " sheet", lambda name, _: book.grid(name), findings)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}; check its name and permissions") from None


def _csv(path: Path, kind: SheetKind) -> Grid:
    return csv_grid(read_text(path), str(path), kind)


def _tables(
    path: Path, titles: dict[str, str], ending: str, grid_of: Callable[[str, SheetKind], Grid], findings: Findings
) -> dict[str, Table]:
    tables = {}
    unused = list(titles)
    for kind in SHEETS:
        names = _called(kind, titles.items())
        if len(names) > 1:
            findings.fault(str(path), f"{listed(names)} could each be the {kind.name}; rename all but one")
        elif names:
            unused.remove(names[0])
            with findings.gathering():
                grid = grid_of(names[0], kind)
                if grid.rows or kind is not BOOKINGS:
                    tables[kind.name] = Table(grid, kind, findings)
        elif kind is not BOOKINGS:
            findings.fault(
                str(path),
                f"there is no {kind.name}{ending}{f' among {listed(titles)}' if titles else ''}; "
                f"add one with the columns {listed(kind.required)}",
            )
    for name in unused:
        findings.notice(f"In {path}, only tasks, people and bookings are read, and not", name)
    return tables


def _called(kind: SheetKind, titles: Iterable[tuple[str, str]]) -> list[str]:
    matches = {name: title for name, title in titles if kind.is_called(title)}
    return [name for name, title in matches.items() if title.lower() == kind.name] or list(matches)
