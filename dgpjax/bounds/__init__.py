"""Lower bounds on cost and makespan; docs/bounds.md explains them. The limits are the dues, starts and budgets."""

import math
import threading
from dataclasses import dataclass, replace

from dgpjax.bounds.clock import Clock
from dgpjax.bounds.quick import least_finish, least_labour
from dgpjax.bounds.surcharges import least_surcharge
from dgpjax.bounds.tables import Tables, tables_of
from dgpjax.model.problem import Problem


@dataclass(frozen=True)
class Bound:
    cost_units: int
    """No schedule that meets the deadline and the limits costs less."""
    earliest_finish: int
    """No schedule that meets the limits ends sooner. If the deadline is sooner, the cost holds without it."""
    is_impossible: bool = False
    """No schedule meets the deadline and the limits together. If the limits alone cannot hold, both figures are for
    any schedule."""


def _quick(tables: Tables, deadline: int | None) -> Bound | None:
    """None if the limits cannot hold."""
    live = tables.affordable()
    finish = least_finish(tables, live)
    if finish is None:
        return None
    is_late = deadline is not None and finish > deadline
    surcharge = least_surcharge(tables, live, _latest(tables, None if is_late else deadline))
    return Bound(tables.money.overhead * finish + least_labour(tables, live) + surcharge, finish, is_late)


def _latest(tables: Tables, deadline: int | None) -> int:
    return tables.horizon if deadline is None else min(tables.horizon, deadline)


def _impossible(bound: Bound | None) -> Bound:
    assert bound is not None  # some schedule exists where there are no limits
    return replace(bound, is_impossible=True)


def quick_bound(problem: Problem) -> Bound:
    """From the calendar-aware critical path, the resources' work and the cheapest modes."""
    tables = tables_of(problem)
    return _quick(tables, problem.deadline) or _impossible(_quick(tables.without_limits(), None))


def strong_bound(
    problem: Problem, known_units: int | None = None, seconds: float | None = None, stop: threading.Event | None = None
) -> Bound:
    """`known_units` is the cost of a schedule that misses nothing; no dearer one needs to be considered.

    With `seconds` it gives the best that it has by then. Without, it does a fixed amount of work and repeats exactly.
    Setting `stop` ends it as the time would.
    """
    tables, clock = tables_of(problem), Clock(seconds, stop)
    bound = _strong(tables, problem.deadline, known_units, clock)
    return bound or _impossible(_strong(tables.without_limits(), None, None, clock))


def _strong(tables: Tables, deadline: int | None, known_units: int | None, clock: Clock) -> Bound | None:
    quick = _quick(tables, deadline)
    if quick is None or known_units == quick.cost_units or not clock.left:
        return quick
    from dgpjax.bounds.strong import least_cost, least_makespan

    live, overhead, soonest = tables.affordable(), tables.money.overhead, quick.earliest_finish
    latest = _latest(tables, deadline)
    if known_units is not None and overhead:
        latest = min(latest, soonest + (known_units - quick.cost_units) // overhead)
    cost, soonest = least_cost(tables, live, soonest, latest, known_units is not None, clock)
    if is_impossible := math.isinf(cost):
        soonest = least_makespan(tables, live, max(soonest, latest + 1), clock)
        latest = tables.horizon
        cost, soonest = least_cost(tables, live, soonest, latest, False, clock)
        if cost == math.inf:
            return None
    units = max(least_labour(tables, live) + overhead * soonest, math.ceil(cost * (1 - 1e-13)))
    return Bound(units + least_surcharge(tables, live, latest), soonest, is_impossible)
