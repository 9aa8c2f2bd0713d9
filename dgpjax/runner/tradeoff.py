"""The cost/time curve, and the best plan for the problem's own deadline."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dgpjax.methods.bounded import with_bound
from dgpjax.methods.bounds import quick_bound, strong_bound
from dgpjax.methods.frontier import DEADLINES_PER_ISLAND, Frontier
from dgpjax.model.execution import Execution
from dgpjax.model.problem import Problem
from dgpjax.model.result import Result, Run, ranking
from dgpjax.model.schedule import cost_units
from dgpjax.model.settings import Settings
from dgpjax.runner.devices import Devices
from dgpjax.runner.search import search

_ENDS_SHARE, _CURVE_SHARE, _DEADLINE_SHARE = 0.1, 0.4, 0.5


@dataclass(frozen=True)
class Tradeoff:
    result: Result
    """One run: the cheapest schedule that meets the deadline, the shorter among equals, or else the least late."""
    curve: tuple[Run, ...]
    """The schedules that no other found beats on both makespan and cost, from the fastest to the cheapest."""


def _undominated(runs: Iterable[Run]) -> tuple[Run, ...]:
    curve: list[Run] = []
    for run in sorted(runs, key=lambda run: (run.makespan, run.cost)):
        if not curve or run.cost < curve[-1].cost:
            curve.append(run)
    return tuple(curve)


def _spread(soonest: int, latest: int, count: int) -> list[int | None]:
    """Every deadline if there are few; otherwise closer together at the fast end, where cost changes most."""
    spare = max(0, latest - soonest - (count - 2))
    steps = np.arange(count - 1)
    deadlines = soonest + steps + np.round(spare * (steps / steps[-1]) ** 2).astype(int)
    return [*deadlines[deadlines <= latest].tolist(), None]


def tradeoff(
    problem: Problem,
    *,
    time_limit: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    device: str = "auto",
    progress: bool = False,
) -> Tradeoff:
    """Three searches share one compiled program: for the curve's ends, for the curve, and for the deadline.

    They share `time_limit`, or make `generations` each.
    """
    settings = Settings(method="hybrid", time_limit=time_limit, generations=generations, seed=seed)
    execution = Execution(device=device, progress=progress)
    stages: list[Result] = []

    def stage(label: str, share: float, deadlines: Sequence[int | None]) -> tuple[Run, ...]:
        method = Frontier(replace(settings, time_limit=time_limit and share * time_limit), deadlines)
        method.label = label
        stages.append(search([problem], method, execution))
        return _undominated(run for result in stages for run in result.runs)

    earliest = quick_bound(problem).earliest_finish
    curve = stage("fastest and cheapest", _ENDS_SHARE, [earliest, None])
    islands = Frontier(settings, []).islands_per_run(Devices(execution).slots)
    soonest = max(earliest, curve[0].makespan - 2)
    curve = stage(
        "cost/time curve", _CURVE_SHARE, _spread(soonest, curve[-1].makespan, DEADLINES_PER_ISLAND * min(islands, 2))
    )
    curve = stage("the plan", _DEADLINE_SHARE, [problem.deadline])

    evaluations = sum(result.runs[0].evaluations for result in stages)
    curve = tuple(replace(run, method="hybrid", evaluations=0, history=None) for run in curve)
    best = replace(min(curve, key=ranking), evaluations=evaluations, history=stages[-1].runs[0].history)
    bound = strong_bound(problem, cost_units(problem, best.schedule) if best.meets_deadline else None)
    seconds = sum(result.search_seconds for result in stages)
    runs = (with_bound(problem, best, bound),)
    return Tradeoff(
        Result((problem,), runs, Frontier(settings, []).reported_settings(), seconds, stages[0].device), curve
    )
