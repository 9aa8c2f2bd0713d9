"""The rows of a task list with their ids, names, dates and lengths, as the cells give them."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from functools import cache, partial

from dgpjax.model.errors import InputError
from dgpjax.model.limits import MAX_TASKS
from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells import words
from dgpjax.planning.files.sheets.cells.dates import YEARS, Dates, ends_of, readings
from dgpjax.planning.files.sheets.cells.links import Link
from dgpjax.planning.files.sheets.cells.numbers import MAX_DAYS, Length, Unit, unit_in
from dgpjax.planning.files.sheets.cells.words import ROW_TYPES
from dgpjax.planning.files.sheets.grids.grid import Number, Value, text_of
from dgpjax.planning.files.sheets.headers.kinds import ESTIMATES
from dgpjax.planning.files.sheets.headers.table import Row, Table
from dgpjax.planning.findings import CellError, listed
from dgpjax.planning.project.rows import Assignment, Crew

NO_PROJECT = "No project"
_NO_DATES: tuple[date | None, ...] = (None, None)
_RANGE = re.compile(r"[0-9.]+ ?(?:[-–]|to) ?([0-9.]+ ?\D*)")


@dataclass(eq=False)
class Entry:
    """A row on its way into the project. Each step of the reading fills in some more."""

    row: Row
    name: str
    name_field: str
    project: str = ""
    """Empty unless the sheet holds several."""
    id: str = ""
    written_id: str = ""
    """Empty where the row has none, and perhaps not unique."""
    type: str = ""
    start: date | None = None
    finish: date | None = None
    deadline: date | None = None
    has_written_start: bool = False
    """False where the start is only worked back from a due date."""
    created: date | None = None
    length: Length | None = None
    """Once the times are settled, None is from `start` to `finish`."""
    estimates: tuple[Length | None, ...] = ()
    """The optimistic, the most likely and the pessimistic length as written, if the first or the last is."""
    effort: Length | None = None
    remaining: Length | None = None
    links: list[tuple["Entry", Link]] = field(default_factory=list)
    team: list[Assignment] = field(default_factory=list)
    workers: list[str] = field(default_factory=list)
    """Those of the team that are no material or cost."""
    crews: list[Crew] = field(default_factory=list)
    has_shares: bool = False
    one_of: tuple[str, ...] | None = None
    level: int = 1
    is_summary: bool = False
    active: bool = True
    done: Fraction | None = None
    """None until it has begun."""
    actual_start: date | None = None
    actual_finish: date | None = None

    @property
    def headcount(self) -> int:
        return len(self.workers) + sum(crew.size for crew in self.crews)

    @property
    def is_bare(self) -> bool:
        """Nothing but a name, as a heading is."""
        times = self.start, self.finish, self.deadline, self.length, self.effort
        said = *times, self.links, self.team, self.crews, self.one_of
        return not (any(said) or self.type == "milestone" or any(map(self.row.value, ("duration", "skills"))))


def read_entries(
    table: Table, dates: Dates, periods: Callable[[Row], tuple[date | None, ...]], week: int, project: str | None
) -> list[Entry]:
    """`project` is the one to keep, where the sheet has a column of them."""
    entries = [entry for row in table.rows if (entry := _named(row))]
    if not entries:
        raise InputError(f"{table.place}: there are no tasks; list them under the header")
    entries = _in_projects(entries, table, project)
    if len(entries) > MAX_TASKS:
        raise InputError(f"{table.place}: {len(entries):,} tasks are past the limit of {MAX_TASKS:,}; split it")
    for group in numbered_groups(entries):
        identify(group, table)
    duration, effort = length_reader(table, "duration", week), length_reader(table, "effort", week)
    remaining = effort if _remains_of_effort(table) else length_reader(table, "remaining", week)
    for entry in entries:
        row = entry.row
        entry.start, entry.finish = row.attempt("start", dates.read, None), row.attempt("finish", dates.read, None)
        if not (entry.start or entry.finish):
            entry.start, entry.finish = row.attempt("dates", partial(_span, dates), periods(row))
        first, last = row.attempt("deadline", partial(_span, dates), _NO_DATES)
        entry.start, entry.deadline = entry.start or (first if last else None), last or first
        entry.has_written_start, entry.created = entry.start is not None, _created(row, dates)
        entry.effort = row.attempt("effort", effort, None)
        if entry.effort and not any(entry.effort[:2]):  # trackers write 0 where nobody has estimated
            entry.effort = None
        entry.remaining = row.attempt("remaining", remaining, None)
        entry.type = ROW_TYPES.get(words.key(row.attempt("type", words.line, "")), "")
        for mark in ("milestone", "summary"):
            entry.type = mark if row.attempt(mark, words.yes_or_no, False) else entry.type
    read_durations(entries, duration, table)
    _read_estimates(entries, table, week)
    for entry in entries:
        _settle_row(entry)
    # The planner's limit is checked on the calendars, which for such lengths would take minutes to lay out.
    if (days := sum(int(entry.length.in_days(week)) for entry in entries if entry.length)) > 10 * MAX_DAYS:
        raise InputError(
            f"{table.place}: the tasks end to end take {days:,} days, far past the limit of {MAX_DAYS:,}; "
            "correct the durations, or split the project"
        )
    return entries


def _in_projects(entries: list[Entry], table: Table, wanted: str | None) -> list[Entry]:
    """Notes each row's project, if there are several."""
    cells = [entry.row.attempt("project", words.line, "") for entry in entries]
    counts = Counter(words.name_key(cell) for cell in cells if cell)
    spellings = {words.name_key(cell): cell for cell in reversed(cells) if cell}
    # A name that is written only once stands for the rows after it too.
    fills_down, name = set(counts.values()) == {1}, NO_PROJECT
    names = [name := spellings.get(words.name_key(cell), name if fills_down else NO_PROJECT) for cell in cells]
    if wanted is not None:
        if words.name_key(wanted) not in spellings:
            offer = f"name {listed(dict.fromkeys(names), 20, 'or')}" if spellings else "leave it out"
            raise InputError(f"--project: {table.place} has no project {shown(wanted)}; {offer}")
        return [entry for entry, name in zip(entries, names, strict=True) if name == spellings[words.name_key(wanted)]]
    if len(counts) > 1:
        table.findings.notice(
            f"{table.place} is planned as a portfolio, by its column {shown(table.header('project'))}; "
            f"--project NAME plans one alone, and {table.flag('project')} plans all as one"
        )
        for entry, name in zip(entries, names, strict=True):
            entry.project = name
    return entries


def by_project(entries: list[Entry]) -> dict[str, list[Entry]]:
    groups: dict[str, list[Entry]] = {}
    for entry in entries:
        groups.setdefault(entry.project, []).append(entry)
    return groups


def numbered_groups(entries: list[Entry]) -> list[list[Entry]]:
    """The rows among which an id is unique: each project's if they use the same ids, and otherwise all together."""
    ids = {(entry.project, task) for entry in entries if (task := entry.row.value("id")) is not None}
    return list(by_project(entries).values()) if len({task for _, task in ids}) < len(ids) else [entries]


def _created(row: Row, dates: Dates) -> date | None:
    """The date only keeps work from starting too soon, so one in doubt counts at its earliest and refuses nothing."""
    value = row.value("created")
    try:
        return None if value is None else dates.read(value)
    except CellError:
        days = readings(value).values() if isinstance(value, str) else ()
        return min((day for day in days if day.year in YEARS), default=None)


def _read_estimates(entries: list[Entry], table: Table, week: int) -> None:
    if not table.has("optimistic", "pessimistic"):
        return
    low, likely, high = (length_reader(table, field, week) for field in ESTIMATES)
    for entry in entries:
        row = entry.row
        entry.length = row.attempt("most_likely", likely, entry.length)
        ends = row.attempt("optimistic", low, None), row.attempt("pessimistic", high, None)
        if ends[0] and ends[1] and entry.length is None and not (entry.start and entry.finish):
            table.findings.notice("With no most likely duration, these take the middle of their estimates", entry.name)
            entry.length = ends[0]._replace(days=(ends[0].in_days(week) + ends[1].in_days(week)) / 2, weeks=Fraction(0))
        entry.estimates = (ends[0], entry.length, ends[1]) if any(ends) else ()


def _span(dates: Dates, value: Value) -> tuple[date | None, ...]:
    return (*map(dates.read, ends_of(value)), None)[:2]


def _remains_of_effort(table: Table) -> bool:
    return not table.has("duration") or bool(re.search("estimate|work", table.header("remaining").lower()))


def _settle_row(entry: Entry) -> None:
    if entry.deadline and not entry.finish and entry.length is None and (entry.start or not entry.effort):
        entry.finish, entry.deadline = entry.deadline, None  # a tracker's due date ends the bar
    if entry.start and entry.finish and entry.finish < entry.start:
        column = "deadline" if entry.row.value("finish") is None else "finish"
        entry.row.pass_over(column, CellError(f"{entry.finish} is before the start"))
        entry.finish = None
    if entry.type == "milestone" and entry.length is None and len({entry.start, entry.finish} - {None}) < 2:
        entry.length = Length()
    whole = entry.effort if entry.remaining and _remains_of_effort(entry.row.table) else entry.length
    if entry.remaining and whole and entry.remaining.in_days(5) < whole.in_days(5):
        entry.done = 1 - entry.remaining.in_days(5) / whole.in_days(5)
    elif entry.remaining and whole and entry.remaining.in_days(5) > whole.in_days(5):
        entry.row.pass_over("remaining", CellError("more remains than was planned"))


def _named(row: Row) -> Entry | None:
    table = row.table
    if row.value("name") is None:
        if isinstance(first := row.cells[min(row.cells)], str) and words.is_row_of_sums(first) and not table.strict:
            table.findings.notice(f"Rows of sums in {table.place} are ignored", f"{first} in row {row.number}")
            return None
        label = row.value("id") or row.value("wbs")
        is_label = isinstance(label, str) and re.search(r"[^\W\d_]{3}", label) and (" " in label or label.isalpha())
        for other in ("subtask", "group", *(("id", "wbs") if is_label else ())):
            if name := row.attempt(other, words.line, ""):
                return None if words.is_row_of_sums(name) else Entry(row, name, other)
        if not any(map(row.value, ("predecessors", "team", "people", *(("duration",) if table.strict else ())))):
            if row.cells.keys() != set(table.columns.get("id", ())):  # MS Project numbers its empty rows
                table.findings.notice(f"Rows of {table.place} with no name are ignored", str(row.number))
            return None
        row.pass_over("name", CellError("the cell is empty; name the task, or delete the row"), unless_strict=True)
    name = row.read("name", words.line, f"row {row.number}")
    if words.is_row_of_sums(name) and table.strict:
        row.fault("name", f"{shown(name)} looks like a row of sums, not a task; delete the row, or rename it")
    elif words.is_row_of_sums(name):
        table.findings.notice(f"Rows of sums in {table.place} are ignored", f"{name} in row {row.number}")
        return None
    subtask = row.attempt("subtask", words.line, "")
    return Entry(row, f"{name}: {subtask}" if subtask else name, "name")


def identify(entries: list[Entry], table: Table) -> None:
    for entry, text in zip(entries, column_of_ids(entries, table.columns.get("id", [-1])[0]), strict=True):
        if isinstance(entry.row.value("id"), date):
            entry.row.read("id", words.identifier, "")
        entry.written_id = "" if entry.name_field == "id" else text
    written = {entry.written_id for entry in entries}
    first_row: dict[str, int] = {}
    for position, entry in enumerate(entries, 1):
        row, task = entry.row, entry.written_id
        entry.id = task or (f"row {row.number}" if str(position) in written else str(position))
        if first_row.setdefault(entry.id, row.number) == row.number:
            continue
        if table.strict:
            lost_zero = isinstance(row.value("id"), Number) and "." in task
            remedy = "format the column as Text, or 1.10 becomes 1.1" if lost_zero else "give each task its own"
            row.fault("id", f"the id {shown(task)} is also that of row {first_row[entry.id]}; {remedy}")
            entry.written_id = ""
        else:
            table.findings.notice(f"Ids that stand in more than one row of {table.place}", entry.id)
        entry.id = f"{entry.id} in row {row.number}"


def column_of_ids(entries: list[Entry], index: int) -> list[str]:
    """With what spreadsheets and other programs do to such numbers undone."""
    cells = [entry.row.cells.get(index, "") for entry in entries]
    texts = [words.line(cell) if isinstance(cell, str | Number) and cell != "-" else "" for cell in cells]
    # "3.0" is what some programs make of 3, unless it stands beside ids such as "3.1".
    if not any(re.search(r"\.0*[1-9]", text) for text in texts):
        return [re.sub(r"^([0-9]+)\.0+$", r"\1", text) for text in texts]
    seen: set[str] = set()
    for position, text in enumerate(texts):
        tenth = re.fullmatch(r"([0-9]+)\.([1-9])", text)
        if tenth and text in seen and f"{tenth[1]}.{int(tenth[2]) * 10 - 1}" in seen:  # 1.10 comes after 1.9
            texts[position] += "0"
        seen.add(texts[position])
    return texts


def length_reader(table: Table, field: str, week: int) -> Callable[[Value], Length]:
    header = table.header(field)
    unit = unit_in(header)
    if field == "duration" and table.has("first_period"):
        unit = unit or unit_in(table.header("first_period"))
    if field in ESTIMATES:
        unit = unit or unit_in(table.header("duration"))
    if field == "effort" and table.has_text_twin(header):
        unit = Unit("millisecond")
    if field == "effort" and unit is None:
        bare = [text for value in table.values(field) if (text := _bare_number(value)) not in ("", "0")]
        in_seconds = bool(bare) and all(text.isdigit() and len(text) < 12 and int(text) % 60 == 0 for text in bare)
        in_seconds = in_seconds and any(int(text) >= 1800 for text in bare)  # as Jira writes them
        unit = Unit("second" if in_seconds else "hour")
        if bare:
            table.findings.notice(
                f"The column {shown(header)} of {table.place} is read as {unit.name}s of work; if it holds days, "
                f"add {table.flag('duration', table.columns[field][0])}"
            )
    return cache(partial(table.numbers(week, field, *ESTIMATES).length, default_unit=unit))


def _bare_number(value: Value) -> str:
    is_bare = not value.words if isinstance(value, Number) else isinstance(value, str) and value[-1].isdigit()
    return text_of(value) if is_bare and ":" not in text_of(value) else ""


def read_durations(entries: list[Entry], read: Callable[[Value], Length], table: Table) -> None:
    errors = []
    for entry in entries:
        if (value := entry.row.value("duration")) is None:
            continue
        if not table.strict and isinstance(value, str) and (estimate := _RANGE.fullmatch(value[:60])):
            table.findings.alteration("Of a range of durations, the longest is planned", f"{entry.name} ({value})")
            value = estimate[1]
        try:
            entry.length = read(value)
        except CellError as error:
            errors.append((entry, error))
    is_hopeless = len(errors) >= sum(entry.length is not None for entry in entries)
    for entry, fault in errors:
        if is_hopeless and not (entry.start and entry.finish):
            entry.row.fault("duration", str(fault))
        else:
            entry.row.pass_over("duration", fault, unless_strict=not (entry.start and entry.finish))
