"""Plans without the JAX search, which would compile for seconds for each shape of problem."""

from dataclasses import replace

import pytest

from dgpjax.model.result import Result, Run
from dgpjax.model.schedule import cost, extra_units, makespan
from dgpjax.planning.planner import Planner
from dgpjax.planning.scheduling.serial import ActivityList
from dgpjax.planning.searching import Found


def plan_of(planner, *layouts):
    return planner.explain(planner.audit(Found(layouts)))


def levelled(project):
    """In the order written, and by the people written."""
    planner = Planner(project)
    return plan_of(planner, planner.searcher.rules.levelled)


def handed_over(project):
    """Each task goes to the last of those who could do it."""
    planner = Planner(project)
    teams = [activity.teams[-1] for activity in planner.network.activities]
    listing = ActivityList(range(len(teams)), teams, [project.start] * len(teams), {})
    return plan_of(planner, planner.searcher.scheduler.layout(listing))


def solved(project, seconds=20):
    """With CP-SAT in the place of the search."""
    planner = Planner(project)
    if not planner.needs_search:
        return planner.plan()
    pytest.importorskip("ortools")
    from dgpjax.search.cpsat.solver import solve_exactly

    problem = planner.search_model.problem
    if (schedule := solve_exactly(problem, None, seconds=seconds, workers=1, seed=0).schedule) is None:
        return levelled(project)
    run = Run(problem.name, 0, "cpsat", "feasible", cost(problem, schedule), makespan(schedule), tuple(schedule))
    run = replace(run, extra=extra_units(problem, schedule))
    return planner.plan_from(Result((problem,), (run,), {}, 0.0, "cpu"))
