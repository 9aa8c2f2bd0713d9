"""Finding the header under a title, where it may take two rows."""

from collections.abc import Callable, Mapping
from itertools import islice
from typing import NamedTuple

from dgpjax.planning.files.sheets.cells.currencies import currency_in
from dgpjax.planning.files.sheets.cells.numbers import unit_of
from dgpjax.planning.files.sheets.grids.grid import HEADER_SEARCH_ROWS, Grid, Unreadable, Value, text_of
from dgpjax.planning.files.sheets.headers.matching import MAX_HEADER_LENGTH, is_qualifier

Fields = Callable[[object], set[str]]
"""Those that a cell could be the header of."""
_UNDER_A_QUALIFIER = {"start", "finish", "duration", "effort", "cost"}


class Header(NamedTuple):
    row: int
    """The last, if there are two."""
    texts: dict[int, str]
    fields: set[str]


def find_header(grid: Grid, fields_of: Fields, required: tuple[tuple[str, ...], ...]) -> Header:
    def merit(header: Header) -> tuple[bool, int, bool]:
        known = sum(bool(fields_of(text)) for text in set(header.texts.values()))
        return all(header.fields.intersection(group) for group in required), known, len(header.texts) > 1

    rows = list(islice(sorted(grid.rows.items()), HEADER_SEARCH_ROWS))
    if not rows:
        return Header(1, {}, set())
    best = max((_header(number, cells, fields_of) for number, cells in rows), key=merit)
    if merit(best)[1] < 2 and not merit(best)[0]:  # a lone known word is as likely a label or a task
        widest = max(len(cells) for _, cells in rows)
        best = _header(*next(row for row in rows if len(row[1]) >= 0.7 * widest), fields_of)
    if units := _units(grid.rows.get(best.row + 1, {}), best):
        return _header(best.row + 1, {**best.texts, **units}, fields_of)
    for lower in (best.row + 1, best.row):
        upper_cells, lower_cells = grid.rows.get(lower - 1, {}), grid.rows.get(lower, {})
        if _continues(upper_cells, lower_cells, fields_of, is_header=lower == best.row):
            return _header(lower, _joined(upper_cells, lower_cells, fields_of), fields_of)
    return best


def _header(number: int, cells: Mapping[int, Value], fields_of: Fields) -> Header:
    texts = {
        index: "?" if isinstance(cell, Unreadable) else text_of(cell)[:MAX_HEADER_LENGTH].replace("\n", " ")
        for index, cell in sorted(cells.items())
    }
    return Header(number, texts, set().union(*map(fields_of, texts.values())))


def _units(cells: Mapping[int, Value], header: Header) -> dict[int, str]:
    """The headers with what a row of units under them adds, if `cells` are one."""
    units = {index: cell.strip("()[]") for index, cell in cells.items() if isinstance(cell, str) and len(cell) < 20}
    known = [u for u in units.values() if u == "%" or unit_of(u.rpartition("/")[2]) or currency_in(u)]
    if not known or len(units) < len(cells) or min(header.texts) in units or any(map(str.isdigit, "".join(known))):
        return {}
    is_all_units = len(known) == len(units) or all(str(cell)[0] in "([" for cell in cells.values())
    return {i: f"{header.texts.get(i, '')} ({unit})" for i, unit in units.items()} if is_all_units else {}


def _continues(upper: Mapping[int, Value], lower: Mapping[int, Value], fields_of: Fields, is_header: bool) -> bool:
    """`is_header` is whether the lower row is known to be one; otherwise the upper row is."""
    if is_header:
        fills_gaps = any(fields_of(cell) for index, cell in upper.items() if lower.get(index, cell) == cell)
        return len(upper) > 1 and (fills_gaps or any(isinstance(c, str) and is_qualifier(c) for c in upper.values()))
    if not upper or upper == lower:
        return bool(upper)
    # A first task may well be called "Start", but it does not have two such cells and no figure.
    above_gaps = [cell for index, cell in lower.items() if index <= max(upper) or fields_of(cell)]
    last_known = max((index for index, cell in upper.items() if fields_of(cell)), default=-1)
    has_figures = any(
        not isinstance(cell, str) or cell[0].isdigit()
        for index, cell in lower.items()
        if index in upper and index <= last_known
    )
    return not has_figures and sum(bool(fields_of(cell)) for cell in above_gaps) >= 2


def _joined(upper: Mapping[int, Value], lower: Mapping[int, Value], fields_of: Fields) -> dict[int, Value]:
    joined = {}
    qualifier = ""
    for index in sorted({*upper, *lower}):
        above, below = upper.get(index), lower.get(index)
        if above is not None:
            qualifier = above if isinstance(above, str) and is_qualifier(above) else ""
        if below is None or (fields_of(above) and not fields_of(below)):
            is_unit = isinstance(below, str) and below.startswith("(")
            joined[index] = f"{above} {below}" if is_unit else upper[index]
        elif qualifier and fields_of(below) & _UNDER_A_QUALIFIER and above != below:
            joined[index] = f"{qualifier} {below}"
        else:
            joined[index] = below
    return joined
