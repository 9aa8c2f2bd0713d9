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
from dgpjax.planning.scheduling.network import Network
from dgpjax.planning.scheduling.passes import earliest_layout
from dgpjax.planning.scheduling.reasons import Reasons, last_task


class Searched(NamedTuple):
    """A run on a search model that is exact, so that its bounds hold for the project."""

    search_model: SearchModel
    run: Run


def soonest_finish(
    network: Network, planned: Timetable, searched: Searched | None, known: datetime | None
) -> datetime | None:
    """`known` is a bound found before."""
    project = network.project
    if project.alterations or (network.has_choice and not searched):
        return None
    finishes = [known or planned.start, *(done.finish for done in network.done.values())]
    if not network.has_choice and not project.problem:
        finishes += [placed.finish for placed in earliest_layout(network)]
    if searched:
        problem, axis, run = searched.search_model.problem, searched.search_model.axis, searched.run
        # Unpriced, the cost is the makespan. But its bound holds only for schedules that keep their due dates.
        is_bound = not network.is_priced and not any(activity.limits for activity in network.activities)
        proved = int(run.lower_bound or 0) if is_bound else 0
        finishes.append(axis.finish_at(max(quick_bound(problem).earliest_finish, proved)))
    soonest = max(finishes)
    return soonest if network.clocks.axis.between(soonest, planned.finish).total_seconds() > 0 else planned.finish


def most_saving(planned: Timetable, soonest: datetime, searched: Searched | None, is_priced: bool) -> Fraction | None:
    """What another plan in time could save at most."""
    project = planned.project
    if any(person.later_rates for person in project.people):
        return None
    if not is_priced:
        return project.overhead * ratio(project.work_time.between(soonest, planned.finish), project.day)
    ends_with_done_work = project.overhead and project.row[last_task(planned)].is_finished
    if searched is None or searched.run.lower_bound is None or ends_with_done_work:
        return None
    return Fraction(str(searched.run.cost)) - Fraction(str(searched.run.lower_bound))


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
