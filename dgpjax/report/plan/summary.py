"""The content of plan.json. Keys are only ever added to it, so its version stays."""

from datetime import date
from typing import Any

from dgpjax.planning.files.formats import writers
from dgpjax.planning.outcome.timetable import Timetable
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
    return {
        "version": VERSION,
        "tasks": len(project.tasks),
        "people": len(project.people),
        "as_written": plan.as_written and _figures(story, plan.as_written),
        "planned": _figures(story, plan.planned),
        "stored": plan.as_written and stored,
        "changed": len(plan.changes),
        "missed": [{"task": miss.task, "what": miss.what} for miss in plan.misses],
        "currency": project.currency,
        "not_honoured": list(project.alterations),
        "notes": list(project.notices),
        "peaks": {name: number(profile.peak.units) for name, profile in story.use.items()},
        "not_levelled": story.unlimited,
        "project_files": list(writers(plan)),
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
