"""The links between rows, and which numbers they go by."""

from collections.abc import Callable, Iterator
from functools import partial

from dgpjax.model.errors import InputError
from dgpjax.model.limits import MAX_LINKS
from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells import words
from dgpjax.planning.files.sheets.cells.links import TYPES, Link, Links, with_lag
from dgpjax.planning.files.sheets.cells.numbers import Numbers, unit_in
from dgpjax.planning.files.sheets.grids.grid import Doubt, Value, column_letters
from dgpjax.planning.files.sheets.headers import contents
from dgpjax.planning.files.sheets.headers.table import Row, Table
from dgpjax.planning.files.sheets.tasks.entries import Entry, column_of_ids
from dgpjax.planning.findings import CellError

_SAMPLED_ROWS, _MOST_COLUMNS_TRIED = 100, 8


def link(entries: list[Entry], table: Table, relationships: Table | None) -> Callable[[str], bool]:
    """Fill in the links. The result tells whether a text is a task's id or name."""
    numbers = table.numbers(5, "duration")
    links = _numbering(entries, table, numbers)
    if relationships and relationships.rows:
        _read_relationships(entries, relationships, links, numbers)
        return links.knows
    count = 0
    for field in ("predecessors", "successors"):
        for position, entry in enumerate(entries if field in table.columns else ()):
            # Beside predecessors, successors only repeat them, and some tools cut long lists short.
            on_error = partial(entry.row.pass_over, field, unless_strict=field == "predecessors")
            for found in (each for value in entry.row.values(field) for each in links.read(value, position, on_error)):
                other = entries[found.task]
                if field == "predecessors":
                    _add(entry, other, _with_columns(found, entry.row, numbers), entry.row, field)
                elif all(earlier is not entry for earlier, _ in other.links):
                    _add(other, entry, found, entry.row, field)
                if (count := count + 1) > MAX_LINKS:
                    raise InputError(f"{table.place}: past the limit of {MAX_LINKS:,} links; use milestones")
    return links.knows


def _add(successor: Entry, predecessor: Entry, found: Link, row: Row, field: str) -> None:
    if predecessor is successor:
        error = CellError(f"{shown(successor.name)} is its own predecessor; remove that link")
        row.pass_over(field, error, unless_strict=True)
    else:
        successor.links.append((predecessor, found))


def _with_columns(found: Link, row: Row, numbers: Numbers) -> Link:
    """A link's type and lag may have columns of their own."""
    if found.type is None and row.value("link_type") is not None:
        found = found._replace(type=row.attempt("link_type", partial(words.term, TYPES, "not FS, SS, FF or SF"), None))
    if found.lag is None and not found.share and row.value("lag") is not None:
        unit = unit_in(row.table.header("lag"))
        found = row.attempt("lag", partial(with_lag, found, numbers=numbers, default_unit=unit), found)
    return found


def _read_relationships(entries: list[Entry], table: Table, links: Links, numbers: Numbers) -> None:
    for row in table.rows:
        ends = [
            row.attempt(field, partial(_find_entry, entries, links), None) for field in ("successor", "predecessor")
        ]
        if ends[0] and ends[1]:
            _add(ends[0], ends[1], _with_columns(Link(0), row, numbers), row, "predecessor")


def _find_entry(entries: list[Entry], links: Links, value: Value) -> Entry:
    if not (found := links.find(words.line(value))):
        raise CellError(f"{shown(words.line(value))} names no task")
    return entries[found[0]]


def _numbering(entries: list[Entry], table: Table, numbers: Numbers) -> Links:
    """Links go by the id column, unless there is none or they clearly go by something else."""
    names = [entry.name for entry in entries]
    linked = [
        (n, entry) for n, entry in enumerate(entries) if any(map(entry.row.value, ("predecessors", "successors")))
    ]

    def merit(links: Links) -> tuple[int, int]:
        """Few errors, and then links that point up the sheet or that the dates bear out."""
        errors: list[CellError] = []
        misfits = 0
        for position, entry in linked[:_SAMPLED_ROWS]:
            for value in entry.row.values("predecessors") or entry.row.values("successors"):
                for found in links.read(value, position, errors.append):
                    other = entries[found.task]
                    is_dated = other.finish and entry.start and table.has("predecessors")
                    gap = (entry.start - other.finish).days if is_dated and entry.start and other.finish else 0
                    misfits += 2 * (other is entry or gap < 0) + (gap > 3 or other.is_bare)
        return -sum(not isinstance(error, Doubt) for error in errors), -misfits

    own = Links([entry.written_id or entry.id * (not table.has("id")) for entry in entries], names, numbers)
    if not linked or (table.has("id") and (table.strict or -2 * merit(own)[0] < len(linked[:_SAMPLED_ROWS]))):
        return own
    options = {how: Links(ids, names, numbers) for how, ids in _other_numberings(entries, table)}
    merits = {how: merit(links) for how, links in options.items()}
    how = max(merits, key=merits.__getitem__)
    by_name = Links([""] * len(entries), names, numbers)
    if (table.has("id") and merits[how][0] < 0) or merit(by_name)[0] >= merits[how][0]:
        return own
    if isinstance(how, int):
        header = table.headers.get(how, column_letters(how))
        table.findings.notice(f"The links of {table.place} go by the column {shown(header)}")
        table.columns.setdefault("id", [how])
    else:
        table.findings.notice(f"{table.place} has no column of ids that its links use, so {how}")
    if not any(entry.written_id for entry in entries):
        for entry, task in zip(entries, options[how].ids, strict=True):
            entry.written_id, entry.id = task, task or f"row {entry.row.number}"
    return options[how]


def _other_numberings(entries: list[Entry], table: Table) -> Iterator[tuple[int | str, list[str]]]:
    """By the index of a column, or in words. Of equals, the earlier wins."""
    unused = [index for index, values in table.unused().items() if contents.ids(values)]
    columns = {i: column_of_ids(entries, i) for i in [*unused, *table.columns.get("wbs", ())][:_MOST_COLUMNS_TRIED]}
    distinct = {i: ids for i, ids in columns.items() if len(set(ids) - {""}) == sum(map(bool, ids)) > len(ids) / 2}
    yield from ((index, ids) for index, ids in distinct.items() if index < table.columns["name"][0])
    yield "its first task is 1, the next 2, and so on", [str(n) for n in range(1, len(entries) + 1)]
    if not table.strict:
        yield (
            "the row under the header is 1, and empty rows count",
            [str(e.row.number - table.header_row) for e in entries],
        )
        yield "they are read as the sheet's row numbers", [str(entry.row.number) for entry in entries]
    yield from ((index, ids) for index, ids in distinct.items() if index > table.columns["name"][0])
