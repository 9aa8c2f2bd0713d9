"""What is proved of a plan: that it passes the check, and how far another could beat it."""

from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

from dgpjax.bounds import quick_bound
from dgpjax.model import schedule as model
from dgpjax.model.check import violations
from dgpjax.model.result import Result, Run, Status
from dgpjax.planning.outcome.plan import Miss
from dgpjax.planning.outcome.timetable import Timetable, ratio
from dgpjax.planning.scheduling.formulation import Checkable, SearchModel
from dgpjax.planning.scheduling.network import Network
from dgpjax.planning.scheduling.passes import earliest_layout
from dgpjax.planning.scheduling.reasons import Reasons, last_task

NO_SEARCH = "direct"
"""The method that results.json names where no search was needed."""


class Searched(NamedTuple):
    """A run on a search_model that is exact, so that its bounds hold for the project."""

    search_model: SearchModel
    run: Run


def soonest_finish(
    network: Network, planned: Timetable, searched: Searched | None, is_priced: bool, known: datetime | None
) -> datetime | None:
    """`known` is a bound found before."""
    project = network.project
    if project.alterations or (network.has_choice and not searched):
        return None
    finishes = [known or planned.start, *(done.finish for done in network.done.values())]
    if not network.has_choice and not project.problem:
        finishes += [placed.finish for placed in earliest_layout(network)]
    if searched:
        (problem, axis, _), run = searched
        # Unpriced, the cost is the makespan. But its bound holds only for schedules that keep their due dates.
        is_bound = not is_priced and not any(activity.limits for activity in network.activities)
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


def checked_run(checkable: Checkable, saving: Fraction | None = None, is_impossible: bool = False) -> Run:
    """Every plan passes through here. A failure is a fault of ours, so it is not an InputError."""
    problem, _, schedule = checkable
    if faults := violations(problem, schedule):
        raise RuntimeError(f"the plan for {problem.name} is wrong: {faults[0]}. Please report this.")
    cost, shortfall = model.cost(problem, schedule), model.shortfall(problem, schedule)
    status: Status = "optimal" if saving == 0 else "feasible"
    if shortfall:
        status = "infeasible" if is_impossible else "deadline_missed"
    bound = None if saving is None else max(0.0, float(Fraction(str(cost)) - saving))
    length = model.makespan(schedule)
    return Run(problem.name, 0, NO_SEARCH, status, cost, length, schedule, lower_bound=bound, shortfall=shortfall)


def result_of(checkable: Checkable, run: Run, search: Result | None) -> Result:
    """With the settings and the history of the search, if there was one."""
    if search is None:
        return Result((checkable.problem,), (run,), {"method": NO_SEARCH}, 0.0, "cpu")
    run = replace(run, method=search.best.method, evaluations=search.best.evaluations, history=search.best.history)
    return replace(search, problems=(checkable.problem,), runs=(run,))


def model_misses(searched: Searched, reasons: Reasons, planned: Timetable) -> tuple[Miss, ...]:
    """For a problem file, by the model's own rules."""
    (problem, axis, _), run = searched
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
