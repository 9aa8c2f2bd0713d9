"""Which of the projects in a P6 file are planned, and the options by which P6 schedules each."""

from collections.abc import Mapping
from datetime import datetime
from typing import Literal, NamedTuple

from dgpjax.model.values import shown
from dgpjax.planning.files.p6.tables import Record, Tables, by_id, grouped
from dgpjax.planning.findings import Findings, listed

_LAG_CALENDARS = {f"rcal_{name}": name for name in ("Predecessor", "Successor", "ProjDefault", "24Hour")}


class P6Project(NamedTuple):
    record: Record
    name: str
    data_date: datetime | None
    """Work that remains is scheduled from here."""
    start: datetime | None
    """The data date, unless the planned start is later."""
    out_of_turn: Literal["retained logic", "progress override", "actual dates"]
    """What the links of work that began out of turn still mean."""
    lag_calendar: str
    lags_from_remaining_start: bool
    """A link from the start of an activity that has begun waits for the rest of it to start."""
    uses_expected_finishes: bool


def chosen_projects(tables: Tables, name: str | None, findings: Findings) -> dict[str, P6Project]:
    """By their ids. The file also holds baselines, earlier versions, and stubs of the projects that are linked to."""
    records, activities = by_id(tables["PROJECT"], "proj_id"), grouped(tables["TASK"], "proj_id")
    options = {record["proj_id"]: record for record in tables["SCHEDOPTIONS"]}
    every = {key: _project(record, options.get(key, record)) for key, record in records.items()}
    filled = {key: project for key, project in every.items() if activities[key]}
    if name is not None and filled:
        chosen = _named(filled, tables, name, findings)
    else:
        exported = _exported(filled)
        for key in (key for key in every if key not in exported):
            findings.notice("Baselines and projects that are only linked to are left out", every[key].name)
        chosen = _newest_versions(exported, tables, findings)
    for project in chosen.values():
        if len(chosen) > 1:
            message = "These projects share their resources, and are planned as one unless --project picks one"
            findings.notice(message, project.name)
        if must_finish := project.record.moment("plan_end_date"):
            message = "P6 only measures float from 'Must Finish By'. To plan for it, give it as --deadline"
            findings.notice(message, str(must_finish.date()))
    return chosen


def _project(record: Record, options: Record) -> P6Project:
    """An option that the file does not give has P6's default."""
    data_date = record.moment("last_recalc_date")
    is_overridden, is_retained = options["sched_progress_override"] == "Y", options["sched_retained_logic"] != "N"
    return P6Project(
        record,
        record["proj_short_name"] or f"Project {record['proj_id']}",
        data_date,
        max(filter(None, (data_date, record.moment("plan_start_date"))), default=None),
        "progress override" if is_overridden else "retained logic" if is_retained else "actual dates",
        options.choice("sched_calendar_on_relationship_lag", _LAG_CALENDARS, "Predecessor"),
        options["sched_lag_early_start_flag"] != "N",
        options["sched_use_expect_end_flag"] != "N",
    )


def _named(projects: Mapping[str, P6Project], tables: Tables, name: str, findings: Findings) -> dict[str, P6Project]:
    """`name` is a project's id, or else its name, which P6 keeps at the top of its WBS."""
    titles = {node["proj_id"]: node["wbs_name"] for node in tables["PROJWBS"] if node["proj_node_flag"] == "Y"}
    for names in ({key: project.name for key, project in projects.items()}, titles):
        found = [key for key in projects if names.get(key, "").casefold().split() == name.casefold().split()]
        if len(found) == 1:
            return {found[0]: projects[found[0]]}
    choices = listed((shown(project.name) for project in projects.values()), most=20, last="or")
    findings.fault("--project", f"{shown(name)} names no single project of the file; give {choices}")
    return {}


def _exported(projects: Mapping[str, P6Project]) -> dict[str, P6Project]:
    """Beside a project that is marked as exported, one with no mark is only linked to."""
    current = {key: project for key, project in projects.items() if not project.record["orig_proj_id"]}
    marked = {key: project for key, project in current.items() if project.record["export_flag"] == "Y"}
    unmarked = {key: project for key, project in current.items() if project.record["export_flag"] != "N"}
    return marked or unmarked or dict(projects)


def _newest_versions(projects: Mapping[str, P6Project], tables: Tables, findings: Findings) -> dict[str, P6Project]:
    """Two projects are versions of one if they are not linked, and most activities of the smaller are in both.

    Ids alone would not tell, as P6 numbers the activities of every project from A1000.
    """
    activities = grouped(tables["TASK"], "proj_id")
    contents = {key: {(each["task_code"], each["task_name"]) for each in activities[key]} for key in projects}
    owners = {activity["task_id"]: activity["proj_id"] for activity in tables["TASK"]}
    links = {frozenset(owners.get(link[end]) for end in ("task_id", "pred_task_id")) for link in tables["TASKPRED"]}

    def are_versions(one: str, other: str) -> bool:
        shared, fewest = len(contents[one] & contents[other]), min(len(contents[one]), len(contents[other]))
        return 2 * shared > fewest and frozenset((one, other)) not in links

    kept: list[str] = []
    for key in reversed(sorted(projects, key=lambda key: projects[key].data_date or datetime.min)):
        if (newer := next((other for other in kept if are_versions(key, other)), None)) is None:
            kept.append(key)
        else:
            message = f"{projects[newer].name} is planned. To plan another version of it, give --project with its name"
            findings.notice(message, projects[key].name)
    return {key: project for key, project in projects.items() if key in kept}
