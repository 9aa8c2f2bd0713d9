"""The audit of a finished plan.

It takes the project as read and the plan, and nothing else. It repeats the planner's rules on purpose, with calendar
arithmetic of its own, so that a mistake in the planner cannot hide behind the same mistake here.
"""

from fractions import Fraction
from typing import NamedTuple

from dgpjax.planning.audit.breach import Breach
from dgpjax.planning.audit.costs import cost_breaches, plan_cost
from dgpjax.planning.audit.dates import date_breaches
from dgpjax.planning.audit.hours import WorkingHours
from dgpjax.planning.audit.loads import load_breaches
from dgpjax.planning.audit.tasks import PlannedTask, work_breaches
from dgpjax.planning.audit.teams import team_breaches
from dgpjax.planning.outcome.timetable import Timetable
from dgpjax.planning.project.project import Project

__all__ = ["Audit", "Breach", "audit"]


class Audit(NamedTuple):
    breaches: tuple[Breach, ...]
    """All that the plan breaks. With any, the exit status is 3."""
    cost: Fraction | None
    """What the plan costs by the audit's own sums. None where rows or teams are wrong, so that it has no price."""

    @property
    def accepted(self) -> bool:
        """The plan breaks nothing but what the project itself may force, such as a deadline."""
        return not any(breach.is_fault for breach in self.breaches)


def audit(project: Project, plan: Timetable) -> Audit:
    """Recomputes the plan's teams, work, links, dates, loads and cost.

    A problem file is not audited here: `model.check` starts from that input itself.
    """
    if missing := [row for row in project.rows if row.id not in plan.slots]:
        return Audit(tuple(Breach("work", f"{row.name} is missing from the plan.", row.id) for row in missing), None)
    if wrong := tuple(team_breaches(project, plan.slots)):
        return Audit(wrong, None)
    hours = WorkingHours(project)
    tasks = {row.id: PlannedTask(row, plan.slots[row.id], hours) for row in project.tasks}
    row_costs, total = plan_cost(project, plan, tasks, hours)
    breaches = (
        *(breach for task in tasks.values() for breach in work_breaches(task)),
        *date_breaches(project, plan.slots, tasks, hours),
        *load_breaches(project, tasks.values(), plan.hires),
        *cost_breaches(project, plan, row_costs, total),
    )
    return Audit(tuple(dict.fromkeys(breaches)), total)
