"""Makes the project's rows from the entries, and from the cells that need no more than reading."""

import re
from collections.abc import Callable
from datetime import date, timedelta
from fractions import Fraction
from functools import cache, partial

from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells import words
from dgpjax.planning.files.sheets.cells.dates import Dates
from dgpjax.planning.files.sheets.cells.links import Link
from dgpjax.planning.files.sheets.cells.numbers import Length
from dgpjax.planning.files.sheets.cells.words import CONSTRAINTS, PRIORITIES, SCHEDULED_BY_LINKS
from dgpjax.planning.files.sheets.grids.grid import Unreadable, Value, text_of
from dgpjax.planning.files.sheets.headers.table import Table
from dgpjax.planning.files.sheets.tasks.counting import Week
from dgpjax.planning.files.sheets.tasks.entries import Entry
from dgpjax.planning.files.sheets.tasks.timing import planned_days
from dgpjax.planning.findings import CellError
from dgpjax.planning.project.rows import USUAL_PRIORITY, Constraint, Dependency, Estimates, Progress, Row
from dgpjax.planning.project.work_time import evening, morning

_HIGHEST_PRIORITY = 1000
_RANKS = (950, 900, 700, 500, 300, 200, 150, 100, 75, 50, 25)
"""The priorities of P0, P1, P2 and so on."""
_NUMBERED_PRIORITY = re.compile(r"(?:p|prio |priority )?([0-9]{1,4})(?:\.0+)?")


def project_rows(entries: list[Entry], table: Table, dates: Dates, days: Week, cost: str, pausable: bool) -> list[Row]:
    """`cost` is the field of the fixed costs."""
    week, priority_of = len(days), priority_reader(table, "priority")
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
        priority = row.attempt("priority", priority_of, USUAL_PRIORITY)
        constraint = words.key(row.attempt("constraint", words.line, ""))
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
                crews=() if is_summary or is_milestone else tuple(entry.crews),
                skills=frozenset() if is_summary or entry.crews else row.read("skills", words.skills, frozenset[str]()),
                pausable="bookings" if spans_bookings else may_pause,
                start=morning(entry.start) if entry.start else None,
                finish=evening(entry.finish) if entry.finish else None,
                placed="links" if is_summary or is_automatic or not entry.start else "manual" if is_exact else "date",
                constraints=(*_constraints(entry, dates), *opening.get(entry, ())),
                mandatory="mand" in constraint and constraint in CONSTRAINTS,
                deadline=evening(entry.deadline) if entry.deadline else None,
                progress=_progress(entry),
                priority=priority,
                stays=priority == _HIGHEST_PRIORITY or not row.attempt("can_level", words.yes_or_no, True),
                as_late_as_possible=CONSTRAINTS.get(constraint) == "ALAP" and not is_summary,
                level_of_effort=entry.type == "level of effort" and not is_summary,
                estimates=None if is_summary else _estimates(entry, days),
                project=entry.project,
                fixed_cost=Fraction(0) if is_summary and cost == "cost" else row.attempt(cost, money, Fraction(0)),
                place=row.place,
            )
        )
    return rows


def priority_reader(table: Table, field: str) -> Callable[[Value], int]:
    """Numbers are MS Project's, where 1000 is the highest, unless all are small: then they are ranks from 1 down."""
    texts = {text_of(value).lower() for value in table.values(field) if not isinstance(value, Unreadable)}
    numbers = {int(match[1]) for text in texts if (match := _NUMBERED_PRIORITY.fullmatch(text))}
    are_ranks = max(numbers, default=0) < len(_RANKS)
    if are_ranks and len(numbers) > 1:
        table.findings.notice(f"In {table.place}, the lowest number under {shown(table.header(field))} comes first")

    def read(value: Value) -> int:
        text = text_of(value)
        match = _NUMBERED_PRIORITY.fullmatch(text.lower())
        if match and int(match[1]) <= _HIGHEST_PRIORITY:
            return _RANKS[int(match[1])] if are_ranks else int(match[1])
        word = words.key(text).removesuffix("priority").strip("0123456789")
        if (priority := PRIORITIES.get(words.key(text), PRIORITIES.get(word))) is None:
            table.findings.notice("Priorities that are not known count as medium", text)
        return priority or USUAL_PRIORITY

    return read


def _estimates(entry: Entry, week: Week) -> Estimates | None:
    """Where the dates have overruled the most likely length, the estimates keep their proportion to it."""
    if not entry.estimates or (planned := planned_days(entry, week)) is None:
        return None
    low, likely, high = (length.in_days(len(week)) if length else None for length in entry.estimates)
    likely = planned if likely is None else likely
    low, high = likely if low is None else low, likely if high is None else high
    if not low <= likely <= high:
        days = ", ".join(f"{float(length):g}" for length in (low, likely, high))
        entry.row.fault(
            "optimistic" if low > likely else "pessimistic",
            f"the estimates of {shown(entry.name)} are out of order ({days} days); the optimistic one may not be "
            "longer than the most likely, nor that longer than the pessimistic",
        )
        return None
    scale, elapsed = planned / likely if likely else 1, bool(entry.length and entry.length.elapsed)
    return Estimates(*(Length(length * scale, elapsed=elapsed).time(len(week)) for length in (low, high)))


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
    if kind is None or kind == "ASAP" or kind == "ALAP":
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
