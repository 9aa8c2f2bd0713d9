"""The content of plan.json. Keys are only ever added to it, so its version stays."""

from datetime import date
from typing import Any

from dgpjax.planning.files.formats import writers
from dgpjax.planning.outcome.timetable import Timetable
from dgpjax.planning.portfolio.parts import ProjectOutcome
from dgpjax.planning.staffing.outcome import Staffing
from dgpjax.report.plan import risk
from dgpjax.report.plan.staffing import Need
from dgpjax.report.plan.story import Story
from dgpjax.report.plan.tables import money, number

VERSION = 1


def summary(story: Story) -> dict[str, Any]:
    plan, project = story.plan, story.project
    stored = {
        "finish": _iso(plan.stored_finish),
        "cost": None if project.stored_cost is None else money(project.stored_cost),
        "tasks_that_differ": plan.difference.count if plan.difference else 0,
        "first_that_differs": plan.difference and plan.difference.task,
    }
    content = {
        "version": VERSION,
        "tasks": len(project.tasks),
        "people": len(project.people),
        "as_written": plan.as_written and _figures(story, plan.as_written),
        "planned": _figures(story, plan.planned),
        "stored": plan.as_written and stored,
        "changed": len(plan.changes),
        "missed": [{"task": miss.task, "what": miss.what} for miss in plan.misses],
        "breaches": [
            {"kind": breach.kind, "task": breach.task, "person": breach.person, "text": breach.text}
            for breach in plan.breaches
        ],
        "fall_back": plan.fall_back or None,
        "currency": project.currency,
        "not_honoured": list(project.alterations),
        "notes": list(project.notices),
        "peaks": {name: number(profile.peak.units) for name, profile in story.use.items()},
        "not_levelled": story.unlimited,
        "hires": dict(plan.planned.hires),
        "project_files": list(writers(plan)),
    }
    if plan.staffing:
        content["staffing"] = _staffing(story, plan.staffing)
    if story.projects:
        content["projects"] = {outcome.name: _project(story, outcome) for outcome in story.projects}
    if plan.risk:
        content["risk"] = risk.summary(story, plan.risk)
    return content


def _staffing(story: Story, staffing: Staffing) -> dict[str, Any]:
    def day(its_date: date) -> str | int | None:
        return _iso(story.day(its_date))

    def need(one: Need) -> dict[str, Any]:
        spans = [list(map(_iso, story.days(*span))) for span in one.spans]
        return {"resource": one.name, "unit": one.unit, "days": number(one.days, 2), "spans": spans}

    return {
        "target": staffing.target and day(staffing.target),
        "obstacle": staffing.obstacle or None,
        "needed": list(map(need, story.needs)),
        "curve": [
            {"hires": dict(hires), "finish": day(end), "cost": money(cost)} for hires, end, cost in staffing.curve
        ],
        "crews": {name: crew._asdict() for name, crew in staffing.crews.items()},
        "gains": [
            {"resource": name, "finish": day(end), "days": number(days, 2)} for name, end, days in staffing.gains
        ],
    }


def _project(story: Story, outcome: ProjectOutcome) -> dict[str, Any]:
    return {
        "start": _iso(outcome.start.date()),
        "finish": _iso(outcome.finish),
        "delay": number(outcome.delay, 2),
        "deadline": _iso(outcome.deadline),
        "cost": money(outcome.cost),
    }


def _iso(day: date | int | None) -> str | int | None:
    return day.isoformat() if isinstance(day, date) else day


def _figures(story: Story, timetable: Timetable) -> dict[str, Any]:
    first, _ = story.days(timetable.start, timetable.finish)
    return {
        "start": _iso(first),
        "finish": _iso(story.last_day_of(timetable)),
        "cost": money(timetable.cost),
        "overloads": len(timetable.overloaded),
    }
