"""Primavera P6's .xer. The projects that were exported together are planned together, since they share resources."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from dgpjax.model.errors import InputError
from dgpjax.planning.files.p6.activities import kind_of, linked, remaining_of, timed
from dgpjax.planning.files.p6.calendars import Calendars
from dgpjax.planning.files.p6.resources import Resources, cost_of
from dgpjax.planning.files.p6.tables import Record, Tables, by_id, grouped, read_tables
from dgpjax.planning.findings import Findings
from dgpjax.planning.options import Options
from dgpjax.planning.project.calendars import Calendar, minutes_in
from dgpjax.planning.project.project import Project, distinct
from dgpjax.planning.project.rows import Constraint, Row

_MOST_LEVELS = 100


def read(path: Path, options: Options, findings: Findings) -> Project:
    tables = read_tables(path, options.encoding, findings)
    projects, calendars = _exported(tables, findings), Calendars(tables)
    activities = [record for record in by_id(tables["TASK"], "task_id").values() if record["proj_id"] in projects]
    findings.raise_faults()
    if not activities:
        raise InputError(f"{path}: it holds no activities; in P6's export choose Project, and not Resource Only")
    starts = {key: _start(project) for key, project in projects.items()}
    start = min(filter(None, starts.values()), default=None)
    resources = Resources(tables, calendars, start)
    assignments, expenses = grouped(tables["TASKRSRC"], "task_id"), grouped(tables["PROJCOST"], "task_id")
    own = {activity: calendars.of(activity, projects[activity["proj_id"]]) for activity in activities}
    rows = {}
    for activity, code in zip(activities, _ids(activities, projects), strict=True):
        key, project = activity["task_id"], projects[activity["proj_id"]]
        row = Row(code, activity["task_name"] or code, fixed_cost=cost_of(expenses[key]), place=activity.place)
        row = _staffed(row, activity, project, assignments[key], own[activity], resources, calendars)
        rows[activity] = _within(row, project, starts[project["proj_id"]] if len(set(starts.values())) > 1 else None)
    used = {activity["proj_id"]: activity for activity in activities}
    rows = linked(tables, rows, own, {key: calendars.of(projects[key], activity) for key, activity in used.items()})
    outline = _outlined([node for node in tables["PROJWBS"] if node["proj_id"] in projects], rows)
    findings.raise_faults()
    if general := cost_of(expense for expense in expenses[""] if expense["proj_id"] in projects):
        outline[0] = replace(outline[0], fixed_cost=outline[0].fixed_cost + general)
    # A project's own calendar is only the default for new activities.
    calendar = Counter(own.values()).most_common(1)[0][0]
    return Project(
        name=outline[0].name if len(projects) == 1 and outline[0].is_summary else path.stem,
        rows=tuple(outline),
        resources=tuple(resources.by_name.values()),
        calendar=calendar,
        start=start,
        day=timedelta(minutes=minutes_in(calendar.usual_hours)),
        currency="".join(currency["curr_symbol"] for currency in tables["CURRTYPE"][:1]),  # costs are in the base one
        stored_cost=general + sum(cost_of(assignments[a["task_id"]] + expenses[a["task_id"]]) for a in activities),
    )


def _exported(tables: Tables, findings: Findings) -> dict[str, Record]:
    """The file also holds baselines, and stubs of the projects that these are linked to."""
    projects = by_id(tables["PROJECT"], "proj_id")
    exported = {key: p for key, p in projects.items() if p["export_flag"] != "N" and not p["orig_proj_id"]} or projects
    for key, project in projects.items():
        if key not in exported:
            findings.notice("Baselines and projects that are only linked to are left out", project["proj_short_name"])
        elif len(exported) > 1:
            findings.notice("These projects share their resources, and are planned as one", project["proj_short_name"])
    return exported


def _start(project: Record) -> datetime | None:
    """The data date, unless the planned start is later."""
    return max(filter(None, (project.moment("last_recalc_date"), project.moment("plan_start_date"))), default=None)


def _ids(activities: list[Record], projects: dict[str, Record]) -> list[str]:
    """An activity's id is unique only within its project."""
    counts, ids = Counter(activity["task_code"] for activity in activities), dict[str, None]()
    for activity in activities:
        code = activity["task_code"] or activity["task_id"]
        if counts[code] > 1 and len(projects) > 1:
            code = f"{projects[activity['proj_id']]['proj_short_name']}/{code}"
        ids[distinct(code, ids)] = None
    return list(ids)


def _staffed(
    row: Row,
    activity: Record,
    project: Record,
    assignments: list[Record],
    calendar: Calendar,
    resources: Resources,
    calendars: Calendars,
) -> Row:
    """Only a resource dependent activity keeps its people's hours, and not its own calendar's."""
    kind, theirs = kind_of(activity), set()
    if kind == "resource dependent":
        members = (resources.by_name[each.resource] for each in resources.team(assignments, timedelta(0), False))
        theirs = {member.calendar for member in members if member.kind == "work"}
    if len(theirs) > 1:
        message = "Resource dependent activities whose people have different calendars keep the activity's calendar"
        activity.findings.alteration(message, row.name)
    shared = theirs.pop() if len(theirs) == 1 else None
    row = timed(row, activity, calendars.time(shared or calendar), project.moment("last_recalc_date"))
    row = row if shared else replace(row, calendar=calendar, ignores_own_calendars=True)
    if kind == "spanning":
        message = "Level of effort and WBS summary activities keep their dates and cost, and hold nobody's time"
        activity.findings.alteration(message, row.name)
        return replace(row, placed="manual", constraints=(), fixed_cost=row.fixed_cost + cost_of(assignments))
    unnamed = cost_of(record for record in assignments if not record["rsrc_id"] and not record["role_id"])
    team = resources.team(assignments, remaining_of(row), row.progress is not None)
    return replace(row, team=team, fixed_cost=row.fixed_cost + unnamed)


def _within(row: Row, project: Record, start: datetime | None) -> Row:
    """Held to the dates of its own project."""
    if start and row.progress is None and row.placed != "manual":
        row = replace(row, constraints=(*row.constraints, Constraint("SNET", start)))
    if project.moment("plan_end_date"):
        message = "P6 only measures float from 'Must Finish By'. To plan for it, give it as --deadline"
        project.findings.notice(message, project["plan_end_date"][:10])
    return row


def _outlined(nodes: list[Record], activities: Mapping[Record, Row]) -> list[Row]:
    """In P6's order: a node's activities by their ids, and then its nodes. A node with no activity is left out."""
    known = by_id(nodes, "wbs_id")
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
