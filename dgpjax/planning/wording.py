"""Dates, money and plans in the planner's words. The page and the terminal share them."""

import math
from collections.abc import Sequence
from datetime import date

from dgpjax.planning.plan import Plan
from dgpjax.planning.project import Project
from dgpjax.planning.sheets.dates import MONTHS
from dgpjax.planning.working_days import WEEKDAYS


def when(moment: date | int) -> str:
    if isinstance(moment, int):
        return f"time {moment:,}"
    return f"{WEEKDAYS[moment.weekday()][:3]} {moment.day} {MONTHS[moment.month - 1][:3]} {moment.year}"


def on(moment: date | int) -> str:
    return f"{'at' if isinstance(moment, int) else 'on'} {when(moment)}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def length(project: Project, count: int) -> str:
    return counted(count, "working day" if project.dated else "time unit")


def price(project: Project, amount: float) -> str:
    digits = f"{amount:,.0f}" if project.problem.money.unit.denominator == 1 else f"{amount:,.2f}"
    return f"{project.currency}{digits}" if len(project.currency) <= 1 else f"{digits} {project.currency}"


def deadline(project: Project) -> str | None:
    last = project.problem.deadline
    return None if last is None else when(project.deadline or last)


def against_deadline(plan: Plan) -> str:
    last = plan.project.problem.deadline
    if last is None:
        return "none was given"
    if plan.days_late:
        return f"missed by {length(plan.project, plan.days_late)}"
    spare = last - plan.run.makespan
    return f"met with {length(plan.project, spare) if spare else 'no time'} to spare"


def against_bound(plan: Plan) -> str | None:
    """How much a better plan could save, where that is known."""
    gap, bound = plan.run.gap, plan.run.lower_bound
    if gap is None or bound is None:
        return None
    rivals = "no plan" if plan.project.problem.deadline is None else "no plan in time"
    if gap <= 0 or plan.run.status == "optimal":
        return f"{rivals} can be cheaper"
    return f"gap {math.ceil(gap * 1000) / 10}%: {rivals} is under {price(plan.project, bound)}"


def alternatives(plan: Plan, curve: Sequence[Plan]) -> list[str]:
    """What finishing sooner would cost and what waiting would save. `curve` runs from fastest to cheapest."""
    project, run = plan.project, plan.run
    week = len(project.days.weekdays) if project.dated else math.inf
    lines = []
    if faster := [other for other in curve if other.run.makespan < run.makespan]:
        by_a_week = [other for other in faster if other.run.makespan <= run.makespan - week]
        label, other = ("At least a week sooner", by_a_week[-1]) if by_a_week else ("The fastest plan found", faster[0])
        lines.append(f"{label}, finishing {on(other.finish)}, costs {price(project, other.run.cost - run.cost)} more.")
    if curve and curve[-1].run.cost < run.cost:
        saving = price(project, run.cost - curve[-1].run.cost)
        lines.append(f"The cheapest plan found, finishing {on(curve[-1].finish)}, saves {saving}.")
    return lines or ["No plan was found that is faster or cheaper."]
