"""Merges several projects into one, in which each keeps its start, its calendar and its prices."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

from dgpjax.planning import tidying
from dgpjax.planning.files.sheets.cells.currencies import currency_in
from dgpjax.planning.files.sheets.cells.words import name_key
from dgpjax.planning.findings import Findings, listed
from dgpjax.planning.portfolio.calendars import on_own_calendar
from dgpjax.planning.portfolio.people import SharedPeople
from dgpjax.planning.project.project import Project, Subproject
from dgpjax.planning.project.rows import USUAL_PRIORITY, Row

Renaming = Callable[[str], str]


def portfolio_id(project: str, task: str) -> str:
    return f"{project}/{task}" if project else task


def own_id(row: Row) -> str:
    """The id by which the row's owner knows it."""
    return row.id.removeprefix(portfolio_id(row.project, ""))


def merged(files: Mapping[str, Project], start: datetime | None, findings: Findings) -> Project:
    """One project from those of `files`, by name. A file may hold several already. `start` is that of --start."""
    first = next(iter(files.values()))
    _check_currencies(files, findings)
    projects = {name: tidying.with_holidays(project, project.bookings) for name, project in files.items()}
    calendar = next(iter(projects.values())).calendar
    people = SharedPeople(projects, findings)
    rows: list[Row] = []
    bookings = list(people.leave)
    subprojects: list[Subproject] = []
    for file, project in projects.items():
        names = people.names[file]
        bookings += [replace(b, person=names[b.person]) for b in project.bookings if b.person in names]
        varying = {own for own, name in names.items() if name in people.varying}
        for subproject, its_rows in _projects_in(file, project, start):
            if any(name_key(other.name) == name_key(subproject.name) for other in subprojects):
                findings.fault(file, f"there is already a project called {subproject.name}; rename one of the two")
            subprojects.append(subproject)
            rows.append(Row(subproject.name, subproject.name, is_summary=True, project=subproject.name))
            for row in its_rows:
                row = on_own_calendar(people.at_own_rates(file, row), project, calendar, varying)
                rows.append(replace(_renamed(row, str, names.__getitem__), level=row.level + 1))
    findings.raise_faults()
    starts = [subproject.start for subproject in subprojects if subproject.start]
    for subproject in subprojects if starts else ():
        if not subproject.start:
            findings.notice(f"Projects with no dates start on {min(starts).date()}, or on --start", subproject.name)
    stored = [project.stored_cost for project in projects.values() if project.stored_cost is not None]
    return Project(
        first.name if len(files) == 1 else listed(files, 3),
        tuple(rows),
        tuple(people.resources.values()),
        calendar,
        tuple(dict.fromkeys(bookings)),
        start=min(starts, default=None),
        day=first.day,
        currency=next((project.currency for project in projects.values() if _has_prices(project)), first.currency),
        stored_cost=sum(stored, Fraction(0)) if len(stored) == len(projects) else None,
        morning_milestones=all(project.morning_milestones for project in projects.values()),
        date_samples=first.date_samples if len(files) == 1 else (),
        subprojects=tuple(subprojects),
    )


def _has_prices(project: Project) -> bool:
    prices = [price for r in project.resources for price in (r.rate, r.cost_per_use, r.hire_cost, r.later_rates)]
    return any(prices) or any(row.fixed_cost or any(m.cost or m.rate for m in row.team) for row in project.rows)


def _check_currencies(files: Mapping[str, Project], findings: Findings) -> None:
    used = {currency_in(p.currency) or p.currency: name for name, p in files.items() if p.currency and _has_prices(p)}
    if len(used) > 1:
        where = listed(f"{currency} in {name}" for currency, name in used.items())
        findings.fault("", f"the prices are in {where}; convert them to one currency")


def _projects_in(file: str, project: Project, start: datetime | None) -> Iterator[tuple[Subproject, list[Row]]]:
    """Each with its rows under the portfolio's ids. The sheet reader has already given those to a project column's."""
    for stated in project.subprojects or (Subproject(""),):
        name = stated.name or file
        rows = [row for row in project.rows if row.project == stated.name]
        if not stated.name:
            rows = [replace(_renamed(row, lambda task: portfolio_id(file, task), str), project=file) for row in rows]
        alone = replace(project, rows=own_rows(rows, str), subprojects=())
        alone = replace(alone, name=name, stored_cost=None) if stated.name else alone
        own_start = project.start or tidying.earliest_date(alone) or start
        yield Subproject(name, own_start, stated.deadline, _weight(stated, alone), alone), rows


def _weight(stated: Subproject, project: Project) -> Fraction:
    """A project with no priority of its own has the mean of its tasks', where the usual one weighs 1."""
    if stated.priority != 1 or not project.tasks:
        return stated.priority
    mean = Fraction(sum(row.priority for row in project.tasks), len(project.tasks) * USUAL_PRIORITY)
    return max(round(mean, 1), Fraction(1, 10))


def _renamed(row: Row, task: Renaming, person: Renaming) -> Row:
    return replace(
        row,
        id=task(row.id),
        links=tuple(link._replace(task=task(link.task)) for link in row.links),
        team=tuple(member._replace(resource=person(member.resource)) for member in row.team),
        one_of=row.one_of and tuple(map(person, row.one_of)),
        crews=tuple(crew._replace(among=tuple(map(person, crew.among))) for crew in row.crews),
    )


def own_rows(rows: Sequence[Row], person: Renaming) -> tuple[Row, ...]:
    """One project's rows under their own ids, without any links to other projects."""
    ids = {row.id: own_id(row) for row in rows}
    inside = (replace(row, links=tuple(link for link in row.links if link.task in ids), project="") for row in rows)
    return tuple(_renamed(row, ids.__getitem__, person) for row in inside)
