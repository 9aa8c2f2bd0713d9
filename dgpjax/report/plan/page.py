"""The report: one page that holds its own data, style and script."""

import base64
import hashlib
import html
import json
from collections.abc import Sequence
from datetime import date
from importlib.resources import files
from string import Template

from dgpjax.model.problem import merged
from dgpjax.planning import wording
from dgpjax.planning.advice import Advice
from dgpjax.planning.outline import ancestors
from dgpjax.planning.plan import Plan
from dgpjax.planning.project import Project
from dgpjax.planning.working_days import MAX_DAYS

VERSION = 1
_SCRIPTS = ("dom.js", "curve.js", "gantt.js", "page.js")


def page_html(chosen: Plan, curve: Sequence[Plan], advice: Advice | None) -> str:
    """`curve` runs from the fastest plan to the cheapest, and holds `chosen`."""
    assets = files("dgpjax.report.plan") / "assets"
    script = "\n".join((assets / name).read_text("utf-8") for name in _SCRIPTS)
    return Template((assets / "page.html").read_text("utf-8")).substitute(
        title=html.escape(chosen.project.problem.name),
        style=(assets / "page.css").read_text("utf-8"),
        # Without a "<", no name can end the script element.
        data=json.dumps(_data(chosen, curve, advice), separators=(",", ":")).replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _last_shown(plan: Plan) -> int:
    """Where the chart ends. A deadline far beyond the finish would squeeze the work into a corner."""
    deadline, makespan = plan.project.problem.deadline or 0, plan.run.makespan
    end = max(makespan, deadline if deadline <= min(2 * makespan + 10, MAX_DAYS) else 0)
    return end + 1 + end // 50


def _data(chosen: Plan, curve: Sequence[Plan], advice: Advice | None) -> dict[str, object]:
    project = chosen.project
    problem, end = project.problem, max(map(_last_shown, curve))
    dates = [project.days.date_of(day) for day in range(end)] if project.dated else []
    above = ancestors(project.rows)
    size = (
        f"{wording.counted(len(problem.tasks), 'task')} · {wording.counted(len(problem.resources), 'person', 'people')}"
    )
    return {
        "version": VERSION,
        "subtitle": size + (f" · starts {wording.when(project.days.first)}" if project.dated else ""),
        "days": [wording.when(day) for day in dates] if project.dated else None,
        "weeks": [day for day in range(len(dates)) if not day or _week(dates[day]) != _week(dates[day - 1])],
        "deadline": problem.deadline,
        "deadlineText": wording.deadline(project),
        "currency": project.currency,
        "tasks": [
            {
                "id": task.id,
                "name": project.names[task.id],
                "group": " › ".join(row.name for row in above[task.id] if row.level),
                "after": sorted({link.task for link in links}),
            }
            for task, links in zip(problem.tasks, problem.predecessors, strict=True)
        ],
        "people": [_person(project, number, end) for number in range(len(problem.resources))],
        "plans": [_plan(plan, chosen, curve) for plan in curve],
        "chosen": next(number for number, plan in enumerate(curve) if plan is chosen),
        "advice": advice and advice._asdict(),
        "notes": [*project.notices, *_holidays(project, dates)],
    }


def _week(day: date) -> tuple[int, int]:
    return day.isocalendar()[:2]


def _holidays(project: Project, dates: list[date]) -> list[str]:
    shown = [
        " to ".join(dict.fromkeys(map(wording.when, (day.first, day.last)))) + (f" ({day.what})" if day.what else "")
        for day in sorted(project.holidays, key=lambda day: day.first)
        if dates and day.last >= dates[0] and day.first <= dates[-1]
    ]
    return [f"Holidays, which the chart leaves out like weekends: {'; '.join(shown)}."] if shown else []


def _person(project: Project, number: int, end: int) -> dict[str, object]:
    resource = project.problem.resources[number]
    booked = [span for span in project.absences[resource.id] if span.start < end]
    days_off = project.days_off.get(resource.id)
    off = [(day, day + 1) for day in project.days.falling_on(days_off, end)] if days_off else []
    return {
        "name": resource.id,
        "rate": wording.price(project, resource.rate),
        "booked": booked,
        "off": merged(off),
        "away": merged([*off, *((start, stop) for start, stop, _ in booked)]),
    }


def _plan(plan: Plan, chosen: Plan, curve: Sequence[Plan]) -> dict[str, object]:
    project, run = plan.project, plan.run

    def amount(value: float) -> dict[str, object]:
        return {"value": value, "text": wording.price(project, value)}

    extra = run.cost - chosen.run.cost
    difference = wording.price(project, abs(extra))
    index = project.problem.resource_index
    return {
        "makespan": run.makespan,
        "end": _last_shown(plan),
        "late": plan.days_late > 0,
        "finish": wording.when(plan.finish),
        "length": wording.length(project, run.makespan),
        "cost": amount(run.cost),
        "costNote": (wording.against_bound(plan) or "")
        if plan is chosen
        else f"{difference} {'more' if extra > 0 else 'less'} than the recommended plan",
        "extra": "" if plan is chosen else ("+" if extra > 0 else "−") + difference,
        "deadlineNote": wording.against_deadline(plan),
        "alternatives": wording.alternatives(plan, curve),
        "parts": {
            "Work": amount(sum(share.labour for share in plan.shares)),
            "Hiring": amount(sum(share.hire for share in plan.shares)),
            "Overhead": amount(plan.overhead),
        },
        "shares": [{"tasks": s.tasks, "days": s.days, "cost": amount(s.labour + s.hire)} for s in plan.shares],
        # A task is [person, start, end, start, end, ...], and a milestone is [null, moment, day].
        "tasks": [
            [None, placement.start, plan.milestone_days[task]]
            if placement.resource is None
            else [index[placement.resource], *(edge for span in merged(placement.stretches) for edge in span)]
            for task, placement in plan.placements.items()
        ],
    }
