"""Primavera P6, as .xer or as its own XML. Both are read into P6's tables, so they mean the same."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from dgpjax.formats.text import read_bytes
from dgpjax.model.errors import InputError
from dgpjax.planning.files.p6.activities import Activity, kind_of, remaining_of, timed
from dgpjax.planning.files.p6.calendars import Calendars
from dgpjax.planning.files.p6.links import linked
from dgpjax.planning.files.p6.pmxml import is_p6_xml, xml_tables
from dgpjax.planning.files.p6.projects import P6Project, chosen_projects
from dgpjax.planning.files.p6.resources import Resources, cost_of
from dgpjax.planning.files.p6.tables import Record, Tables, by_id, grouped
from dgpjax.planning.files.p6.xer import xer_tables
from dgpjax.planning.files.safe_xml import MOST_BYTES
from dgpjax.planning.findings import Findings
from dgpjax.planning.options import Options
from dgpjax.planning.project.calendars import minutes_in
from dgpjax.planning.project.project import Project, distinct
from dgpjax.planning.project.rows import Constraint, Row

_MOST_LEVELS = 100


def read(path: Path, options: Options, findings: Findings) -> Project:
    content = read_bytes(path, MOST_BYTES)
    if path.suffix.lower() == ".pmxml" or is_p6_xml(content, str(path)):
        tables = xml_tables(content, str(path), findings)
    else:
        tables = xer_tables(content, path, options.encoding, findings)
    return project_in(tables, path, options.project_name, findings)


def project_in(tables: Tables, path: Path, name: str | None, findings: Findings) -> Project:
    """The project called `name`, or else all that were exported together, since they share their resources."""
    projects, calendars = chosen_projects(tables, name, findings), Calendars(tables)
    records = [record for record in by_id(tables["TASK"], "task_id").values() if record["proj_id"] in projects]
    findings.raise_faults()
    if not records:
        raise InputError(f"{path}: it holds no activities; in P6's export choose Project, and not Resource Only")
    starts = {project.start for project in projects.values()}
    start = min(filter(None, starts), default=None)
    assignments, expenses = grouped(tables["TASKRSRC"], "task_id"), grouped(tables["PROJCOST"], "task_id")
    used = [assignment for record in records for assignment in assignments[record["task_id"]]]
    resources = Resources(tables, used, calendars, start)
    activities = {}
    for record, code in zip(records, _ids(records, projects), strict=True):
        key, project = record["task_id"], projects[record["proj_id"]]
        row = Row(code, record["task_name"] or code, fixed_cost=cost_of(expenses[key]), place=record.place)
        activity = Activity(record, project, calendars.of(record, project.record), row)
        row = _staffed(activity, assignments[key], resources, calendars)
        activities[key] = activity._replace(row=_held(row, project.start) if len(starts) > 1 else row)
    nodes = by_id([node for node in tables["PROJWBS"] if node["proj_id"] in projects], "wbs_id")
    outline = _outlined(nodes, linked(tables, activities, calendars))
    findings.raise_faults()
    if general := cost_of(expense for expense in expenses[""] if expense["proj_id"] in projects):
        outline[0] = replace(outline[0], fixed_cost=outline[0].fixed_cost + general)
    # A project's own calendar is only the default for new activities.
    calendar = Counter(activity.calendar for activity in activities.values()).most_common(1)[0][0]
    return Project(
        name=outline[0].name if len(projects) == 1 and outline[0].is_summary else path.stem,
        rows=tuple(outline),
        resources=tuple(resources.by_name.values()),
        calendar=calendar,
        start=start,
        day=timedelta(minutes=minutes_in(calendar.usual_hours)),
        currency="".join(currency["curr_symbol"] for currency in tables["CURRTYPE"][:1]),  # Costs are in the base one.
        stored_cost=general + cost_of(used) + sum(cost_of(expenses[key]) for key in activities),
    )


def _ids(records: list[Record], projects: Mapping[str, P6Project]) -> list[str]:
    """An activity's id is unique only within its project."""
    counts, ids = Counter(record["task_code"] for record in records), dict[str, None]()
    for record in records:
        code = record["task_code"] or record["task_id"]
        if counts[code] > 1 and len(projects) > 1:
            code = f"{projects[record['proj_id']].name}/{code}"
        ids[distinct(code, ids)] = None
    return list(ids)


def _staffed(activity: Activity, assignments: list[Record], resources: Resources, calendars: Calendars) -> Row:
    """The row with its dates and its team. Only a resource dependent activity keeps its people's hours."""
    theirs = resources.calendars_of(assignments) if kind_of(activity.record) == "resource dependent" else set()
    if len(theirs) > 1:
        message = "Resource dependent activities whose people have different calendars keep the activity's calendar"
        activity.record.findings.alteration(message, activity.row.name)
    shared = theirs.pop() if len(theirs) == 1 else None
    time = calendars.time(shared or activity.calendar)
    row = timed(activity, time)
    row = row if shared else replace(row, calendar=activity.calendar, ignores_own_calendars=True)
    unnamed = cost_of(record for record in assignments if not record["rsrc_id"] and not record["role_id"])
    team = resources.team(assignments, row, remaining_of(row), time)
    return replace(row, team=team, fixed_cost=row.fixed_cost + unnamed)


def _held(row: Row, start: datetime | None) -> Row:
    """Among projects that start at different times, an activity waits for the start of its own."""
    if start is None or row.progress or row.mandatory or row.level_of_effort:
        return row
    return replace(row, constraints=(*row.constraints, Constraint("SNET", start)))


def _outlined(known: Mapping[str, Record], activities: Mapping[Record, Row]) -> list[Row]:
    """The WBS as summary rows, each with its activities by id and then its nodes. Empty nodes are left out."""
    rows_in, nodes_in = defaultdict(list), defaultdict(list)
    for activity, row in sorted(activities.items(), key=lambda pair: pair[1].id):
        rows_in[activity["wbs_id"] if activity["wbs_id"] in known else None].append(row)
    for node in sorted(known.values(), key=lambda node: node.number("seq_num")):
        nodes_in[node["parent_wbs_id"] if node["parent_wbs_id"] in known else None].append(node)
    taken = {row.id for row in activities.values()}

    def under(key: str | None, path: str, level: int) -> Iterator[Row]:
        yield from (replace(row, level=level) for row in rows_in.pop(key, ()))
        for node in nodes_in[key] if level < _MOST_LEVELS else ():
            code = path + (node["wbs_short_name"] or node["wbs_id"])
            if rows := list(under(node["wbs_id"], f"{code}.", level + 1)):
                taken.add(code := distinct(code, taken))
                yield Row(code, node["wbs_name"] or code, level=level, is_summary=True, place=node.place)
                yield from rows

    rows = list(under(None, "", 1))
    for key in filter(None, rows_in):
        known[key].fault("parent_wbs_id", f"a node that leads up to the project within {_MOST_LEVELS} levels")
    return rows
