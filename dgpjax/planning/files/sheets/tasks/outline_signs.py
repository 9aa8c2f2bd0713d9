"""The ways in which a sheet shows its outline, the plainest first."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from dgpjax.model.limits import MAX_NESTING
from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells import words
from dgpjax.planning.files.sheets.cells.links import Links
from dgpjax.planning.files.sheets.grids.grid import Value, text_of
from dgpjax.planning.files.sheets.headers.table import Table
from dgpjax.planning.files.sheets.tasks.entry import Entry
from dgpjax.planning.files.sheets.tasks.ids import column_of_ids
from dgpjax.planning.findings import CellError

Parents = dict[Entry, Entry]
_PLAIN_LEVELS = ("level", "ebene", "niveau", "nivel", "livello", "уровень")
_MOST_IN_A_GROUP = 200
_NUMBERED_PHASE = re.compile(r"(?:phase|fase|stage|etap[ae]|sprint|part|wp|этап) ?(?:[0-9]|[ivx]+\b)")


class Sign(NamedTuple):
    source: str
    parents: Parents
    field: str = ""
    """The column that shows it. A sign with none holds for the whole sheet or not at all."""
    is_strong: bool = False
    """It holds unless the rows contradict it. A weak one needs their dates or lengths to agree."""
    is_stated: bool = False
    """A column says so, and no note is needed."""


def signs(entries: list[Entry], table: Table) -> Iterator[Sign]:
    if table.has("level"):
        levels = _levels(entries, table)
        # A plain "Level" may be one of priority or skill.
        is_stated = "level" in table.named or words.key(table.header("level")) not in _PLAIN_LEVELS
        steps_down = levels[0] == min(levels) and all(b <= a + 1 for a, b in pairwise(levels))
        source = f"its column {shown(table.header('level'))}"
        yield Sign(source, _by_depth(entries, levels), "level", is_stated or steps_down, is_stated)
    if table.has("parent"):
        yield Sign("its parents", _by_parent(entries, table), "parent", True, True)
    if table.has("wbs"):
        yield Sign("its outline numbers", _by_number(entries, _numbers(entries, table, "wbs")), "wbs", True, True)
    indents = [
        entry.row.look(entry.name_field).indent + entry.row.look("id").indent * _is_band(entry) for entry in entries
    ]
    if any(_is_band(entry) and entry.row.look("id").indent for entry in entries):
        indents = [entry.row.look("id").indent for entry in entries]
    yield Sign("its indentation", _by_depth(entries, indents, least_step=2), "name", True)
    columns = [{"name": 1, "subtask": 2}.get(entry.name_field, 0) for entry in entries]
    by_column = _by_depth(entries, columns)
    if table.has("id") and not (by_column and 0 in columns):
        yield Sign("its dotted ids", _by_number(entries, _numbers(entries, table, "id")), "id")
    yield Sign(
        "its grouped rows", _by_depth(entries, [table.grid.groups.get(e.row.number, 0) for e in entries]), "name"
    )
    yield Sign("the columns that its names are in", by_column, "name", True)
    yield Sign("its row types", _by_depth(entries, [entry.type != "summary" for entry in entries]))
    yield Sign("the numbers in its names", _by_number(entries, [entry.name.split()[0] for entry in entries]))
    yield Sign("its indentation", _by_depth(entries, indents))
    yield Sign("its headings", _by_depth(entries, [not is_heading for is_heading in _headings(entries, table)]))
    yield Sign("its bold rows", _spanning(_by_depth(entries, [not e.row.look(e.name_field).bold for e in entries])))
    if table.has("id"):
        yield Sign("its rows without an id", _spanning(_by_depth(entries, [bool(e.written_id) for e in entries])))
    if not table.strict:
        by_span = _by_span(entries)
        if len(set(by_span.values())) > 1 and entries[0] in by_span.values():
            yield Sign("the rows whose dates span those after them", by_span)
        for parent in by_span.values():  # reached only if no sign has held
            table.findings.notice(
                "These rows have exactly the dates of the rows after them together, but are read as work; "
                "if they are summaries, indent those rows",
                parent.name,
            )


def _is_band(entry: Entry) -> bool:
    """P6 prints a group's name in the column of ids."""
    return entry.name_field == "id"


def _by_depth(entries: Sequence[Entry], depths: Sequence[int], least_step: int = 1) -> Parents:
    parents: Parents = {}
    if min(depths) == max(depths):
        return parents
    above: list[tuple[Entry, int]] = []
    for entry, depth in zip(entries, depths, strict=True):
        while above and above[-1][1] + least_step > depth:
            above.pop()
        if above:
            parents[entry] = above[-1][0]
        above.append((entry, depth))
    return parents


def _levels(entries: list[Entry], table: Table) -> list[int]:
    if table.strict and words.key(table.header("level")).startswith("outline"):
        return [
            e.row.read("level", _level, 1, "give 1 for the top level, 2 for the rows under it, and so on")
            for e in entries
        ]
    given = [entry.row.attempt("level", _level, None) for entry in entries]
    deepest = max(level or 0 for level in given)
    return [
        (-1 if entry.is_bare else deepest) if level is None else level
        for entry, level in zip(entries, given, strict=True)
    ]


def _level(value: Value) -> int:
    match = re.fullmatch(r"([0-9]{1,2})(?:[.,]0+)?", text_of(value))
    if not match or int(match[1]) > MAX_NESTING:
        raise CellError(f"{shown(text_of(value))} is not a level; give a whole number from 0 to {MAX_NESTING}")
    return int(match[1])


def _by_parent(entries: list[Entry], table: Table) -> Parents:
    """A parent goes by its id or name, or in Jira by a second id."""
    names, numbers = [entry.name for entry in entries], table.numbers(5)
    second = [index for index, header in table.headers.items() if words.key(header) in ("issueid", "uniqueid", "uid")]
    columns = [[entry.written_id for entry in entries], *(column_of_ids(entries, index) for index in second[:2])]
    finders = [Links(ids, names, numbers).find for ids in columns]
    parents = {}
    for position, entry in enumerate(entries):
        text = entry.row.attempt("parent", words.line, "")
        if rows := [row for find in finders for row in find(text) if row != position][:100]:
            parents[entry] = entries[max((row for row in rows if row < position), default=rows[0])]
        elif text not in ("", "0"):
            table.findings.notice(f"Parents that are not rows of {table.place} are ignored", text)
    return parents


def _numbers(entries: list[Entry], table: Table, field: str) -> list[str]:
    if any(isinstance(value, str) and re.fullmatch("[0-9]+,[0-9]+", value) for value in table.values(field)):
        return [text.replace(",", ".") for text in column_of_ids(entries, table.columns[field][0])]
    return column_of_ids(entries, table.columns[field][0])


def _by_number(entries: Sequence[Entry], numbers: Sequence[str]) -> Parents:
    """1.2 is under 1, or 1.0, wherever that row is."""
    if not any("." in number for number in numbers):
        return {}
    paths = [tuple(re.sub(r"(?:\.0)*\.?$", "", number[:100]).split(".")) for number in numbers]
    rows: dict[tuple[str, ...], Entry] = {}
    for entry, path in zip(entries, paths, strict=True):
        rows.setdefault(path, entry)
    parents = {}
    for entry, path in zip(entries, paths, strict=True):
        rows[path] = entry  # where the numbers start again, the nearest row above counts
        above = (rows.get(path[:length]) for length in range(len(path) - 1, 0, -1) if path[0])
        if parent := next(filter(None, above), None):
            parents[entry] = parent
    return parents


def _headings(entries: list[Entry], table: Table) -> list[bool]:
    """A row with only a name is a heading if it is set as one, or if the list opens with such a row."""
    opens_with_one = entries[0].is_bare and sum(entry.is_bare for entry in entries) <= len(entries) / 2
    most_cells = 1 + table.has("id") + table.has("wbs") + table.has("group")
    return [
        entry.is_bare
        and (
            entry.row.look(entry.name_field).bold
            or (entry.name.isupper() and len(entry.name) > 3)
            or entry.name.endswith(":")
            or bool(_NUMBERED_PHASE.match(words.folded(entry.name)))
            or (table.has("id") and not entry.written_id)
            or (opens_with_one and not table.strict and len(entry.row.cells) <= most_cells)
        )
        for entry in entries
    ]


def _spanning(parents: Parents) -> Parents:
    """Only if each parent's dates hold all those under it, or it has no people and their lengths add up."""
    for child, parent in parents.items():
        if parent.start and parent.finish and child.start and child.finish:
            if not parent.start <= child.start <= child.finish <= parent.finish:
                return {}
        elif parent.team or parent.one_of:
            return {}
    return parents


def _by_span(entries: list[Entry]) -> Parents:
    """A row with no people opens a group if the shorter rows after it have, together, exactly its dates."""
    parents: Parents = {}
    for position, parent in enumerate(entries):
        if parent.team or parent.one_of or not (parent.start and parent.finish):
            continue
        under: list[Entry] = []
        starts_with_it = ends_with_it = False
        for child in entries[position + 1 : position + _MOST_IN_A_GROUP]:
            if not (child.start and child.finish and parent.start <= child.start <= child.finish <= parent.finish):
                break
            if (child.start, child.finish) == (parent.start, parent.finish) or any(e is parent for e, _ in child.links):
                break
            if ends_with_it and child.finish != parent.finish:  # the group is over, and the next one overlaps it
                break
            under.append(child)
            starts_with_it |= child.start == parent.start
            ends_with_it |= child.finish == parent.finish
        if len(under) > 1 and starts_with_it and ends_with_it:
            parents.update(dict.fromkeys(under, parent))
    return parents
