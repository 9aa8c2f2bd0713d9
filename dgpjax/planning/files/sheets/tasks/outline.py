"""Which rows are summaries of others."""

from collections.abc import Sequence
from fractions import Fraction

from dgpjax.model.limits import MAX_NESTING
from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells.units import Length
from dgpjax.planning.files.sheets.headers.table import Table
from dgpjax.planning.files.sheets.tasks.entry import Entry
from dgpjax.planning.files.sheets.tasks.outline_signs import Parents, Sign, signs

_NO_OUTLINE = "--column level= reads every row as a task"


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
    skipped = set()
    for entry in entries:
        if entry.is_summary:
            continue
        # Trackers fill other columns for a task that has no dates yet.
        is_alone = len(entry.row.cells) <= 1 + table.has("id") + table.has("level") + table.has("wbs")
        is_note = (
            not table.strict and 0 < last_work < entry.row.number and len(entry.row.cells) == 1 and not entry.written_id
        )
        is_heading = entry.name_field not in ("name", "subtask") or (is_alone and entry.level in heading_levels)
        if entry.is_bare and (is_heading or is_note or entry.type == "summary"):
            table.findings.notice("Headings and notes with nothing under them are skipped", entry.name)
            skipped.add(entry)
        elif entry.type == "span":
            table.findings.alteration(
                "Activities that only span others, as a level of effort does, are left out", entry.name
            )
            skipped.add(entry)
    for entry in entries if skipped else ():
        entry.links = [(earlier, link) for earlier, link in entry.links if earlier not in skipped]
    if len(skipped) == len(entries):
        table.findings.fault(table.place, "there are no tasks, only headings; list them under the header")
    return [entry for entry in entries if entry not in skipped]
