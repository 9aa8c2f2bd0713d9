"""`plan --confidence`: the cheapest plan that keeps the deadline in a given share of futures.

The planner is asked for the cheapest plan with every task padded to one percentile of its own range, so that risky
tasks get the most room. That plan's people, hires and order are then laid out with the likely durations, and simulated.
Halving finds the least padding that is safe enough. The points of the plain plan's cost/time curve are tried too.
"""

import math
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from dgpjax.model.schedule import shortfall
from dgpjax.planning.budget import Budget, Watch
from dgpjax.planning.outcome.plan import Option, Plan
from dgpjax.planning.planner import Planner, plan_project
from dgpjax.planning.project.project import Project
from dgpjax.planning.project.rows import Row
from dgpjax.planning.project.work_time import whole_minutes
from dgpjax.planning.risk.analysis import SEARCHING, analyse
from dgpjax.planning.risk.assumptions import Assumptions
from dgpjax.planning.risk.futures import BATCH, Futures
from dgpjax.planning.risk.outcome import Risk, Safety
from dgpjax.planning.staffing.outcome import Staffing, StaffingOption

_ROUNDS, _MOST_CURVE_POINTS = 6, 8
_FIRST_PERCENTILE, _MOST_FUTURES = 0.7, 10_000
_STEPS_A_DAY = 8
"""Padded durations are whole steps, since a finer time unit slows the search."""


class _Candidate(NamedTuple):
    plan: Plan
    chance: float
    mean_cost: float


def _padded_row(row: Row, multiple: float, step: timedelta) -> Row:
    if not row.duration or (more := round(row.duration * (multiple - 1) / step) * step) <= timedelta(0):
        return row
    multiple = 1 + more / row.duration

    def longer(length: timedelta | None) -> timedelta | None:
        return length and whole_minutes(length * multiple)

    team = tuple(member._replace(work=longer(member.work)) for member in row.team)
    progress = row.progress and row.progress._replace(remaining=longer(row.progress.remaining))
    return replace(row, duration=row.duration + more, team=team, progress=progress, estimates=None)


def _padded(project: Project, assumptions: Assumptions, percentile: float) -> Project:
    """A problem file's tasks all have the same range, so there a nearer deadline does the same."""
    ranges = list(map(assumptions.range_of, project.rows))
    multiples = assumptions.quantiles(ranges, np.array([percentile]))[:, 0].tolist()
    if project.problem:
        deadline = int((project.problem.deadline or 0) / max(1, *multiples))
        return replace(project, problem=replace(project.problem, deadline=deadline))
    by_id, step = dict(zip(project.row, multiples, strict=True)), whole_minutes(project.day / _STEPS_A_DAY)

    def with_padding(given: Project) -> Project:
        rows = (row if row.is_summary else _padded_row(row, by_id.get(row.id, 1), step) for row in given.rows)
        return replace(given, rows=tuple(rows), as_saved=given.as_saved and with_padding(given.as_saved))

    return with_padding(project)


def _unpadded(planner: Planner, padded: Plan) -> Plan:
    if not (problem := planner.project.problem):
        return planner.replayed(padded.planned)
    missed_by = shortfall(problem, padded.run.schedule)
    run = replace(padded.run, status="deadline_missed" if missed_by else "feasible", shortfall=missed_by)
    return planner.plan_from(replace(padded.result, problems=(problem,), runs=(replace(run, lower_bound=None),)))


def _curve(plain: Plan, safe: Plan) -> tuple[Option, ...]:
    """The safe plan among the points of the plain plan's cost/time curve that it does not beat."""
    own = safe.planned
    others = (point for point in plain.curve if point.timetable.finish < own.finish or point.timetable.cost < own.cost)
    points = [Option(own, safe.run), *others]
    return tuple(sorted(points, key=lambda point: (point.timetable.finish, point.timetable.cost)))


def _staffing(plain: Plan, safe: Plan) -> Staffing | None:
    """With --hire, the plain plan's staffing/time curve leads up to the safe plan."""
    if not plain.staffing or not plain.staffing.target:
        return None
    last = StaffingOption(dict(safe.planned.hires), safe.planned.last_day, safe.planned.cost)
    before = (option for option in plain.staffing.curve if option.finish > last.finish and option.hires != last.hires)
    return replace(plain.staffing, curve=(*before, last))


def safe_plan(plain: Plan, assumptions: Assumptions, budget: Budget, watch: Watch) -> Plan:
    """With its risk, on futures that the search never saw. The searches together take one more time limit."""
    wanted, deadline = assumptions.confidence, plain.project.deadline
    assert wanted and deadline
    count = min(max(assumptions.futures, BATCH), _MOST_FUTURES)
    needed = min(wanted + 2 * math.sqrt(wanted * (1 - wanted) / count), 1)  # so that fresh futures bear it out

    def tried(plan: Plan) -> _Candidate:
        futures, on_time, cost = Futures(plan, assumptions, budget.device), 0, 0.0
        for batch in futures.batches(count, budget.seed, SEARCHING):
            on_time += int(futures.is_on_time(batch, deadline).sum())
            cost += futures.costs(batch, futures.days(batch)).sum()
        return _Candidate(plan, on_time / count, cost / count)

    def rank(candidate: _Candidate) -> tuple:
        """No other date is given up for the sake of the deadline."""
        more_breaches = max(len(candidate.plan.breaches) - len(plain.breaches), 0)
        return more_breaches, max(needed - candidate.chance, 0), round(candidate.mean_cost, 2), -candidate.chance

    found = [tried(plain)]
    if found[0].chance < needed and plain.planned.last_day <= deadline:
        project = replace(plain.project, hire=assumptions.may_hire)
        planner = Planner(project, refuse_early=False)
        sooner = [point for point in plain.curve if point.timetable.finish < plain.planned.finish]
        for point in sooner[:: len(sooner) // _MOST_CURVE_POINTS + 1] if not plain.project.problem else ():
            found.append(tried(planner.replayed(point.timetable)))
        low, percentile, high = 0.0, _FIRST_PERCENTILE, 1.0
        for done in range(_ROUNDS):
            if watch.stop.is_set():
                break
            watch.report("searching for a safe plan", done / _ROUNDS)
            longer = _padded(project, assumptions, percentile)
            padded = plan_project(longer, budget.share(1 / _ROUNDS), Watch(stop=watch.stop), found[-1].plan.planned)
            found.append(tried(_unpadded(planner, padded)))
            is_enough = found[-1].chance >= needed or padded.planned.last_day > deadline
            low, high = (low, percentile) if is_enough else (percentile, high)
            percentile = (low + high) / 2
    if (chosen := min(found, key=rank).plan) is not plain:
        chosen = replace(
            chosen, as_written=plain.as_written, curve=_curve(plain, chosen), staffing=_staffing(plain, chosen)
        )
    risk = analyse(Futures(chosen, assumptions, budget.device), budget.seed, watch)
    usual = risk if chosen is plain else analyse(Futures(plain, assumptions, budget.device), budget.seed, watch)
    compared = plain.planned.last_day, float(plain.planned.cost), usual.cost.mean, usual.chance
    verdict = _verdict(chosen, risk, plain, usual, wanted, assumptions.may_hire)
    return replace(
        chosen, risk=replace(risk, safety=Safety(wanted, risk.chance >= wanted, chosen is plain, *compared, verdict))
    )


def _verdict(plan: Plan, risk: Risk, plain: Plan, usual: Risk, wanted: float, may_hire: bool) -> str:
    project, share, percent = plan.project, f"{math.floor(100 * risk.chance + 1e-9)}%", f"{100 * wanted:g}%"
    if risk.chance < wanted:
        day = risk.finish[math.ceil(100 * wanted - 1e-9)]
        remedies = [f"move the deadline to {day}" if project.dated and day > risk.target else "move the deadline"]
        if not project.problem:
            remedies += ["add --reassign"] * (not project.reassign) + ["add --hire"] * (not may_hire)
        return (
            f"No plan was found that keeps the deadline in {percent} of futures. This is the safest, at {share}. "
            f"You could {', '.join(remedies)}, or ask for less confidence."
        )
    if plan is plain:
        return f"The cheapest plan already keeps the deadline in {share} of futures, so {percent} costs nothing more."
    more = risk.cost.mean - usual.cost.mean
    price = f"{abs(more):,.2f} {'more' if more > 0 else 'less'}" if round(more, 2) else "the same"
    return (
        f"This plan keeps the deadline in {share} of futures, and the plain plan in {usual.chance:.0%}. "
        f"On average it costs {price}: {risk.cost.mean:,.2f} against {usual.cost.mean:,.2f}."
    )


def with_risk(plan: Plan, assumptions: Assumptions, budget: Budget, watch: Watch) -> Plan:
    """The plan with its risk, or for `--confidence` a safer plan."""
    if assumptions.confidence:
        return safe_plan(plan, assumptions, budget, watch)
    return replace(plan, risk=analyse(Futures(plan, assumptions, budget.device), budget.seed, watch))
