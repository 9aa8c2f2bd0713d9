"""Finds which rows are summaries of others.

A sheet may show its outline in a dozen ways. `signs` lists them, the plainest first, and `outlined` takes the first
that the rows' dates, lengths and links bear out.
"""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from dgpjax.model.limits import MAX_NESTING
from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells import words
from dgpjax.planning.files.sheets.cells.links import Links
from dgpjax.planning.files.sheets.cells.numbers import Length
from dgpjax.planning.files.sheets.grids.grid import Value, text_of
from dgpjax.planning.files.sheets.headers.table import Table
from dgpjax.planning.files.sheets.tasks.entries import Entry, column_of_ids
from dgpjax.planning.findings import CellError

Parents = dict[Entry, Entry]
_PLAIN_LEVELS = ("level", "ebene", "niveau", "nivel", "livello", "уровень")
_MOST_IN_A_GROUP = 200
_NUMBERED_PHASE = re.compile(r"(?:phase|fase|stage|etap[ae]|sprint|part|wp|этап) ?(?:[0-9]|[ivx]+\b)")
_NO_OUTLINE = "--column level= reads every row as a task"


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
        text = words.without_addresses(entry.row.attempt("parent", words.line, ""))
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
    most_cells = 1 + table.has("id") + table.has("wbs") + table.has("group") + table.has("project")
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


def outlined(entries: list[Entry], table: Table) -> list[Entry]:
    """In the order of the outline, with their levels, and without the headings that have nothing under them."""
    parents: Parents = {}
    doubted = None
    for sign in signs(entries, table) if table.named.get("level") != "" else ():
        parents = _borne_out(sign, table)
        if parents and not sign.is_stated:
            table.findings.notice(f"The outline of {table.place} is read from {sign.source}; {_NO_OUTLINE}")
        if parents or (sign.is_stated and sign.field == "level"):
            break
        doubted = doubted or (sign if sign.parents and sign.field else None)
    if doubted and not parents:
        index = table.columns[doubted.field][0]
        field = {"id": "wbs", "level": "level"}.get(doubted.field)
        remedy = f"add {table.flag(field, index)}" if field else "add a column of outline levels"
        if doubted.field == "parent":
            remedy += f", and if parents come first in time, add {table.flag('predecessors', index)}"
        table.findings.notice(
            f"Every row of {table.place} is read as a task, since the dates, lengths or links do not bear out "
            f"{doubted.source}; if some are summaries, {remedy}"
        )
    ordered = _in_order(entries, parents)
    if not parents and any(entry.type == "summary" and entry.row.value("summary") for entry in entries):
        table.findings.fault(
            table.place, "it has summary rows, which would count as work; export the Outline Level column too"
        )
    return _without_empty_headings(ordered, table)


def _borne_out(sign: Sign, table: Table) -> Parents:
    """The parents that are summaries. The rows under any other go to the summary above it."""
    if sign.field == "level" and sign.is_stated:
        return sign.parents
    children: dict[Entry, list[Entry]] = {}
    for child, parent in sign.parents.items():
        children.setdefault(parent, []).append(child)
    kept = {parent for parent, under in children.items() if _is_summary(parent, under, sign)}
    if not sign.is_strong and (2 * len(kept) <= len(children) or (not sign.field and len(kept) < len(children))):
        return {}
    for parent in children:
        if parent not in kept and (kept or sign.is_strong):
            table.findings.notice(
                "These rows have deeper rows after them, but are read as work of their own", parent.name
            )
        elif parent in kept and sign.is_stated and _has_own_work(parent, children[parent], sign):
            table.findings.notice(
                f"These rows are summaries by {sign.source}, so their own lengths are not planned ({_NO_OUTLINE})",
                parent.name,
            )
    parents = {}
    for child, first in sign.parents.items():
        above: Entry | None = first
        for _ in range(MAX_NESTING):
            above = above if above is None or above in kept else sign.parents.get(above)
        if above in kept and above is not None:
            parents[child] = above
    return parents


def _days(entry: Entry) -> Fraction:
    return (entry.length or entry.effort or Length()).in_days(5)


def _has_own_work(parent: Entry, under: Sequence[Entry], sign: Sign) -> bool:
    """A tracker's parent has an estimate of its own, where other lists add up those under it."""
    return _days(parent) > 0 and (sign.field == "parent" or _days(parent) < max(map(_days, under)))


def _is_summary(parent: Entry, under: Sequence[Entry], sign: Sign) -> bool:
    if any(earlier is parent and link.type != "SS" for child in under for earlier, link in child.links):
        return parent.is_bare
    if _holds_only_milestones(parent, under):
        return False
    dated = [(child.start, child.finish) for child in under if child.start and child.finish]
    if parent.start and parent.finish and dated:
        if sign.is_strong:
            return any(start < parent.finish or finish <= parent.finish for start, finish in dated)
        return any(parent.start <= start and finish <= parent.finish for start, finish in dated)
    own, *lengths = map(_days, (parent, *under))
    if not own or sign.is_stated:
        return sign.is_strong or not (parent.start and parent.finish)
    if sign.is_strong or dated:
        return max(lengths) <= own
    return len(lengths) > 1 and max(lengths) <= own <= sum(lengths)


def _holds_only_milestones(parent: Entry, under: Sequence[Entry]) -> bool:
    """A row has a length that nothing under it accounts for, so the work is its own."""
    if not _days(parent) or any(child.length is None or _days(child) for child in under):
        return False
    days = [day for child in under for day in (child.start, child.finish) if day]
    if not (days and parent.start and parent.finish):
        return bool(parent.team)
    return parent.start < min(days) or max(days) < parent.finish


def _in_order(entries: list[Entry], parents: Parents) -> list[Entry]:
    children: dict[Entry | None, list[Entry]] = {}
    for entry in entries:
        children.setdefault(parents.get(entry), []).append(entry)
    ordered, waiting = [], [(entry, 1) for entry in reversed(children.get(None, ()))]
    while waiting:
        entry, entry.level = waiting.pop()
        entry.is_summary = entry in children
        if entry.level > MAX_NESTING:
            entry.row.fault("name", f"the outline is past the limit of {MAX_NESTING} levels; flatten it")
        ordered.append(entry)
        waiting += [(child, entry.level + 1) for child in reversed(children.get(entry, ()))]
    for entry in sorted(set(entries) - set(ordered), key=lambda entry: entry.row.number):
        entry.row.fault("parent", f"{shown(entry.name)} is under itself; correct its parent")
    for entry in ordered:  # no row waits for a summary that it is part of
        above = parents.get(entry)
        if above and not entry.row.table.strict and any(earlier is above for earlier, _ in entry.links):
            entry.links = [(earlier, link) for earlier, link in entry.links if earlier is not above]
            entry.row.table.findings.alteration("A link from a row's own summary is left out", entry.name)
    return ordered


def _without_empty_headings(entries: list[Entry], table: Table) -> list[Entry]:
    heading_levels = {entry.level for entry in entries if entry.is_summary and entry.is_bare}
    last_work = max((entry.row.number for entry in entries if not entry.is_bare), default=0)
    followed = {earlier for entry in entries for earlier, _ in entry.links}
    skipped = set()
    for entry in entries:
        if entry.is_summary:
            continue
        # Trackers fill other columns for a task that has no dates yet.
        is_alone = len(entry.row.cells) <= 1 + table.has("id") + table.has("level") + table.has("wbs") + table.has(
            "project"
        )
        is_note = (
            not table.strict and 0 < last_work < entry.row.number and len(entry.row.cells) == 1 and not entry.written_id
        )
        is_heading = entry.name_field not in ("name", "subtask") or (is_alone and entry.level in heading_levels)
        if entry.is_bare and (is_heading or is_note or entry.type == "summary"):
            table.findings.notice("Headings and notes with nothing under them are skipped", entry.name)
            skipped.add(entry)
        elif entry.type == "span" or (entry.type == "level of effort" and not (entry.links or entry in followed)):
            table.findings.alteration("Activities that only span others, but have no links, are left out", entry.name)
            skipped.add(entry)
    for entry in entries if skipped else ():
        entry.links = [(earlier, link) for earlier, link in entry.links if earlier not in skipped]
    if len(skipped) == len(entries):
        table.findings.fault(table.place, "there are no tasks, only headings; list them under the header")
    return [entry for entry in entries if entry not in skipped]
