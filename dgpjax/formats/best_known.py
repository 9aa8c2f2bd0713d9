"""Tables of best known values, to set results beside. Nothing here reaches a search."""

import csv
import io
import logging
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from dgpjax.formats.lines import Line
from dgpjax.formats.names import name_of
from dgpjax.formats.paths import SUFFIXES
from dgpjax.formats.text import read_text
from dgpjax.model.critical_path import critical_path
from dgpjax.model.errors import InputError
from dgpjax.model.problem import Problem
from dgpjax.model.result import Run
from dgpjax.model.values import shown

_NAME_COLUMNS = ("name", "instance")
_VALUE_COLUMNS = ("upper", "best_known", "best", "value", "optimum", "makespan", "cost")
_SINGLE_MODE_SETS = ("j30", "j60", "j90", "j120")
_NUMBER = re.compile(r"[0-9]{1,15}(\.[0-9]{0,20})?([eE][+-]?[0-9]{1,2})?")
_UNKNOWN = ("", "-", "nan", "na", "n/a")


class Record(NamedTuple):
    """What a problem's cost is compared with. Where the cost is not the makespan, there is no critical path."""

    best_known: float | None
    critical_path: float | None

    def deviations(self, run: Run) -> list[float | None]:
        """The share by which the cost is above each. A run that misses a date or a budget has none."""
        return [(run.cost - base) / base if base and run.meets_deadline else None for base in self]


class _Entry(NamedTuple):
    line: Line
    set: str
    record: Record


def _rows(path: Path) -> Iterator[tuple[Line, list[str]]]:
    text = read_text(path)
    stated = re.match(r"sep=(.)\n", text)
    separator = stated[1] if stated else max(",;\t|", key=text[:10_000].count)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if any(cells) and not cells[0].startswith(("#", "sep=")):
                yield Line(path, reader.line_num, ""), cells
    except csv.Error as error:
        raise InputError(f"{path}:{reader.line_num}: not valid CSV ({error}); save it again") from None


def _number(line: Line, cell: str, what: str) -> float | None:
    if cell.lower() in _UNKNOWN:
        return None
    if not _NUMBER.fullmatch(cell):
        raise line.fault(f"{what} is {shown(cell)}; write a number such as 43 or 43.5, or leave it empty")
    return int(value) if (value := float(cell)).is_integer() else value


def _columns(line: Line, cells: list[str]) -> dict[str, int] | None:
    """Where the name, value, set and critical path are, or None if this row is no header."""
    header = [re.sub(r"[\s-]+", "_", cell.lower()) for cell in cells]
    if (name := next((header.index(word) for word in _NAME_COLUMNS if word in header), None)) is None:
        return None
    columns = {word: header.index(word) for word in ("set", "critical_path") if word in header} | {"name": name}
    values = [header.index(word) for word in _VALUE_COLUMNS if word in header]
    if not values and not (name == 0 and len(list(filter(None, header))) == 2 and len(columns) == 1):
        raise line.fault(f"no column holds the best known values; call it one of {', '.join(_VALUE_COLUMNS)}")
    return columns | {"value": values[0] if values else 1}


def _entries(path: Path) -> dict[str, list[_Entry]]:
    rows = list(_rows(path))
    headers = ((number, _columns(*row)) for number, row in enumerate(rows[:10], 1))
    skipped, columns = next((found for found in headers if found[1]), (0, None))
    if not columns and (wide := next((line for line, cells in rows if any(cells[2:])), None)):
        raise wide.fault("there are more than two columns and no header; add one with name and upper")
    entries: dict[str, list[_Entry]] = {}
    for line, cells in rows[skipped:]:
        if len(cells) <= max((places := columns or {"name": 0, "value": 1}).values()):
            raise line.fault("the row is cut off; give a name and its value")
        if columns and any(cells[len(rows[skipped - 1][1]) :]):
            raise line.fault("the row has more cells than the header; write numbers without commas")
        cell = {key: cells[place] for key, place in places.items()}
        numbers = (_number(line, cell.get(key, ""), f"the {key}") for key in ("value", "critical_path"))
        stem, suffix = os.path.splitext(cell["name"])
        name = stem if suffix.lower() in SUFFIXES else cell["name"]
        entries.setdefault(name.casefold(), []).append(_Entry(line, cell.get("set", "").casefold(), Record(*numbers)))
    return entries


def _costs_its_makespan(problem: Problem) -> bool:
    money = problem.money
    is_unpaid = not any(money.hire_costs) and not problem.mode_table.cost.any()
    return money.amount(money.overhead) == 1 and is_unpaid and problem.only_makespan_matters


def _entry_for(file: Path, problem: Problem, entries: list[_Entry]) -> _Entry | None:
    """Sets share names, so they are told apart by the modes, then the file's folders, then the critical path."""
    if file.suffix.lower() == ".mm" or any(len(task.modes or ()) > 1 for task in problem.tasks):
        entries = [entry for entry in entries if entry.set not in _SINGLE_MODE_SETS]
    else:
        entries = [entry for entry in entries if not re.fullmatch(r"j[0-9]+\W?mm|mmlib.*", entry.set)]
    if len({entry.record for entry in entries}) > 1:
        for folder in Path(os.path.abspath(file)).parents:
            entries = [entry for entry in entries if entry.set == folder.name.casefold()] or entries
        length = critical_path(problem)
        entries = [entry for entry in entries if entry.record.critical_path == length] or entries
    if other := next((entry for entry in entries if entry.record != entries[0].record), None):
        raise other.line.fault(
            f"this row and line {entries[0].line.number} both fit {file}; keep one, or name its folder in a set column"
        )
    return entries[0] if entries else None


def read_records(path: Path, problems: Mapping[Path, Problem]) -> dict[str, Record]:
    """By the problem's name."""
    entries, records = _entries(path), {}
    for file, problem in problems.items():
        named = entries.get(name_of(file).casefold()) or entries.get(problem.name.casefold(), [])
        entry = _entry_for(file, problem, named)
        best, length = entry.record if entry else (None, None)
        if _costs_its_makespan(problem):
            length = length or critical_path(problem)
        elif entry and length is not None:
            raise entry.line.fault(f"this row is of makespans, but the cost of {file} is money; give --classic")
        records[problem.name] = Record(best, length)
    if missing := [name for name, record in records.items() if record.best_known is None]:
        notice = "%s: no value for %d of the %d problems, first %s"
        logging.getLogger("dgpjax").warning(notice, path, len(missing), len(records), missing[0])
    return records
