"""Makes the project's rows from the entries, and from the cells that need no more than reading."""

from datetime import date, timedelta
from fractions import Fraction
from functools import cache, partial

from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells import words
from dgpjax.planning.files.sheets.cells.dates import Dates
from dgpjax.planning.files.sheets.cells.links import Link
from dgpjax.planning.files.sheets.cells.numbers import Length
from dgpjax.planning.files.sheets.cells.words import CONSTRAINTS, SCHEDULED_BY_LINKS
from dgpjax.planning.files.sheets.headers.table import Table
from dgpjax.planning.files.sheets.tasks.entries import Entry
from dgpjax.planning.findings import CellError
from dgpjax.planning.project.rows import Constraint, Dependency, Progress, Row
from dgpjax.planning.project.work_time import evening, morning


def project_rows(entries: list[Entry], table: Table, dates: Dates, week: int, cost: str, pausable: bool) -> list[Row]:
    """`cost` is the field of the fixed costs."""
    money, time_of = table.numbers(week, cost).money, cache(partial(Length.time, week=week))
    if cost != "cost" and table.has("cost"):
        table.findings.notice(
            f"The column {shown(table.header('cost'))} of {table.place} is taken for a total and is not added; "
            f"if it is on top of the people's work, add {table.flag('fixed_cost', table.columns['cost'][0])}"
        )
    in_whole_days = all(entry.length.in_days(week).denominator == 1 for entry in entries if entry.length)
    opening = _dated_over_undated(entries)
    rows = []
    for entry in entries:
        row, is_summary = entry.row, entry.is_summary
        if is_summary and any(row.value(field) is not None for field in ("skills", "people", "pausable")):
            table.findings.notice("Skills, people and pausable are not read from a summary row", entry.name)
        is_timed = entry.length is not None and not is_summary
        is_milestone = is_timed and entry.length is not None and not any(entry.length[:2])
        is_automatic = words.key(row.attempt("mode", words.line, "")) in SCHEDULED_BY_LINKS
        # A date alone does not say when in its day a short task or a milestone is.
        is_exact = in_whole_days and not (is_milestone and entry.links)
        may_pause = row.read("pausable", words.yes_or_no, pausable)
        spans_bookings = not may_pause and entry.one_of is None and row.value("pausable") is None
        has_dates = bool(entry.start and entry.finish)
        rows.append(
            Row(
                entry.id,
                entry.name,
                time_of(entry.length) if is_timed else None if has_dates and not is_summary else timedelta(0),
                elapsed=is_timed and entry.length is not None and entry.length.elapsed,
                level=entry.level,
                is_summary=is_summary,
                active=entry.active,
                links=tuple(dict.fromkeys(_dependency(earlier, link, week) for earlier, link in entry.links)),
                team=tuple(entry.team) if not is_summary or _is_own_charge(entry) else (),
                one_of=None if is_summary or is_milestone else entry.one_of,
                skills=frozenset() if is_summary else row.read("skills", words.skills, frozenset[str]()),
                pausable="bookings" if spans_bookings else may_pause,
                start=morning(entry.start) if entry.start else None,
                finish=evening(entry.finish) if entry.finish else None,
                placed="links" if is_summary or is_automatic or not entry.start else "manual" if is_exact else "date",
                constraints=(*_constraints(entry, dates), *opening.get(entry, ())),
                deadline=evening(entry.deadline) if entry.deadline else None,
                progress=_progress(entry),
                fixed_cost=Fraction(0) if is_summary and cost == "cost" else row.attempt(cost, money, Fraction(0)),
                place=row.place,
            )
        )
    return rows


def _dated_over_undated(entries: list[Entry]) -> dict[Entry, tuple[Constraint]]:
    """A tracker's subtasks often have no dates, and then start with their parent."""
    found = {}
    above: list[Entry] = []
    for entry in entries:
        above = [*(summary for summary in above if summary.level < entry.level), entry]
        dated = next((summary for summary in reversed(above) if summary.start), None)
        if dated and dated.start and not (entry.start or entry.is_summary):
            found[dated] = (Constraint("SNET", morning(dated.start)),)
    return found


def _is_own_charge(summary: Entry) -> bool:
    """A name under "Resource Names" is an assignment. Under "Owner" it only says who answers for the phase."""
    table = summary.row.table
    if words.key(table.header("team")).startswith(("resource", "ressource", "team")) or not summary.team:
        return True
    table.findings.notice("The owners of summary rows are not charged, and hold no time")
    return False


def _dependency(earlier: Entry, link: Link, week: int) -> Dependency:
    if link.lag is None:
        return Dependency(earlier.id, link.type or "FS", share=link.share)
    return Dependency(earlier.id, link.type or "FS", link.lag.time(week), link.lag.elapsed)


def _constraints(entry: Entry, dates: Dates) -> tuple[Constraint, ...]:
    row, found = entry.row, []
    if not_before := row.read("not_before", dates.read, None):
        found.append(Constraint("SNET", morning(not_before)))
    kind = row.attempt("constraint", partial(words.term, CONSTRAINTS, "not a known constraint"), None)
    day: date | None = row.attempt("constraint_date", dates.read, None)
    if kind == "ALAP":
        row.table.findings.alteration("Tasks that are as late as possible are planned like any other", entry.name)
    elif kind is None or kind == "ASAP":
        if day and row.value("constraint") is None:
            row.pass_over("constraint_date", CellError(f"{day}, which has no constraint type"))
    elif day := day or (entry.start if "S" in kind else entry.finish):
        found.append(Constraint(kind, morning(day) if kind in ("SNET", "MSO") else evening(day)))
    else:
        row.pass_over("constraint", CellError("a constraint that has no date"))
    return tuple(found)


def _progress(entry: Entry) -> Progress | None:
    if entry.done is None:
        return None
    finish = evening(entry.actual_finish) if entry.actual_finish else None
    return Progress(entry.done, morning(entry.start) if entry.start else None, finish)
