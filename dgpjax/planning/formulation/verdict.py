"""What the bounds prove of a plan: how far another could beat it."""

from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

from dgpjax.bounds import quick_bound
from dgpjax.model import schedule as model
from dgpjax.model.result import Run
from dgpjax.planning.formulation.search_model import SearchModel
from dgpjax.planning.outcome.plan import Miss
from dgpjax.planning.outcome.timetable import Timetable, ratio
from dgpjax.planning.scheduling.merit import Judge
from dgpjax.planning.scheduling.passes import earliest_layout
from dgpjax.planning.scheduling.reasons import Reasons, last_task


class Searched(NamedTuple):
    """A run on a search model that is exact, so that its bounds hold for the project."""

    search_model: SearchModel
    run: Run


def soonest_finish(
    judge: Judge, planned: Timetable, searched: Searched | None, known: datetime | None, is_proof: bool
) -> datetime | None:
    """No plan finishes before it. `known` is a bound found before, and `is_proof` says that no plan has more merit."""
    network = judge.network
    project, has_limits = network.project, network.leaving or any(activity.limits for activity in network.activities)
    if project.alterations:
        return None
    if is_proof and not (network.is_priced or has_limits or project.subprojects or project.hire or _is_dated(judge)):
        return planned.finish
    if network.has_choice and not searched:
        return None
    finishes = [known or planned.start, *(done.finish for done in network.done.values())]
    if not network.has_choice and not project.problem:
        finishes += [placed.finish for placed in earliest_layout(network)]
    if searched:
        model, run = searched
        # Unpriced, the cost is the makespan. But its bound holds only for schedules that keep their due dates.
        proved = 0 if network.is_priced or has_limits else int(run.lower_bound or 0)
        finishes.append(model.axis.finish_at(max(quick_bound(model.problem).earliest_finish, proved)))
    soonest = max(finishes)
    return soonest if network.clocks.axis.between(soonest, planned.finish).total_seconds() > 0 else planned.finish


def most_saving(
    judge: Judge, planned: Timetable, soonest: datetime | None, searched: Searched | None, is_proof: bool
) -> Fraction | None:
    """What another plan in time could save at most. None is not known."""
    project = planned.project
    if is_proof and not project.alterations:
        return Fraction(0)
    if soonest is None or _is_dated(judge) or any(project.resource[name].hire_cost for name in planned.hires):
        return None
    if not judge.network.is_priced:
        return project.overhead * ratio(project.work_time.between(soonest, planned.finish), project.day)
    ends_with_done_work = project.overhead and project.row[last_task(planned)].id not in judge.network.number
    if searched is None or searched.run.lower_bound is None or not searched.run.meets_deadline or ends_with_done_work:
        return None
    return Fraction(str(searched.run.cost)) - Fraction(str(searched.run.lower_bound))


def _is_dated(judge: Judge) -> bool:
    """When the work is done changes its cost, which no bound allows for."""
    teams = (team for activity in judge.network.activities for team in activity.teams)
    return judge.spans.have_costs or any(team.is_priced_by_date for team in teams)


def model_misses(searched: Searched, reasons: Reasons, planned: Timetable) -> tuple[Miss, ...]:
    """For a problem file, by the model's own rules."""
    problem, axis, run = searched.search_model.problem, searched.search_model.axis, searched.run
    found = []
    for kind, name, amount, limit in model.misses(problem, run.schedule):
        if kind == "budget":
            found.append(Miss(None, f"budget {name}", None, None))
            continue
        task = None if kind == "deadline" else name
        what, at = ("MSO", axis.start_at) if kind == "start" else ("deadline", axis.finish_at)
        chain = reasons.chain(task or last_task(planned))
        found.append(Miss(task, what, at(int(limit)), at(int(limit + amount)), chain))
    return tuple(found)
