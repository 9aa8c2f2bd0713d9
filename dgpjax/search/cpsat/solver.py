"""Solving a problem with OR-Tools CP-SAT, an optional extra."""

import importlib.util
import logging
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

from dgpjax.bounds import Bound, quick_bound
from dgpjax.bounds.tables import tables_of
from dgpjax.bounds.windows import windows
from dgpjax.model.errors import InputError
from dgpjax.model.problem import Problem
from dgpjax.model.schedule import Placement, Schedule, cost_units, misses

_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class ExactOutcome:
    schedule: tuple[Placement, ...] | None
    """The cheapest known that misses nothing."""
    bound_units: int
    proved_optimal: bool
    proved_infeasible: bool


def require_ortools() -> None:
    if importlib.util.find_spec("ortools") is None:
        raise InputError(
            '--method cpsat needs OR-Tools; install it with: pip install ".[exact]" in a clone, or pip install ortools'
        )


def solve_exactly(
    problem: Problem,
    start: Schedule | None,
    *,
    seconds: float | None,
    work: float | None = None,
    workers: int,
    seed: int,
    bound: Bound | None = None,
    stop: threading.Event | None = None,
) -> ExactOutcome:
    """Search for `seconds`, or for `work` units of CP-SAT's deterministic time, which gives a repeatable outcome."""
    from ortools.sat.python import cp_model

    from dgpjax.search.cpsat.formulation import Formulation

    begun, bound, overhead = time.perf_counter(), bound or quick_bound(problem), problem.money.overhead
    latest = problem.horizon if problem.deadline is None else min(problem.deadline, problem.horizon)
    if bound.is_impossible or bound.earliest_finish > latest:
        return ExactOutcome(None, bound.cost_units, False, True)
    best = tuple(start) if start and not misses(problem, start) else None
    if best and overhead:
        least_labour = (quick := quick_bound(problem)).cost_units - overhead * quick.earliest_finish
        latest = min(latest, (cost_units(problem, best) - least_labour) // overhead)
    tables = tables_of(problem)
    if (room := windows(tables, tables.affordable(), latest)) is None:
        return ExactOutcome(best, bound.cost_units, False, best is None)
    formulation = Formulation(problem, bound, latest, room, start)  # even a late start is a useful hint

    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers, parameters.random_seed, parameters.catch_sigint_signal = workers, seed % 2**31, False
    parameters.absolute_gap_limit = 0
    if any(resource.extra and resource.busy for resource in problem.resources):
        # Where a booking's size depends on the capacity, the dual reductions of OR-Tools 9.15 can cut off the optimum.
        parameters.keep_all_feasible_solutions_in_presolve = True
    if seconds is not None:
        parameters.max_time_in_seconds = max(seconds - (time.perf_counter() - begun), 0.01)
    elif work is not None:
        parameters.max_deterministic_time, parameters.interleave_search = work, workers > 1
    with ThreadPoolExecutor(1) as pool:  # the main thread must stay free to take signals
        solving = pool.submit(solver.solve, formulation.model)
        while not wait([solving], _POLL_SECONDS).done:
            if stop and stop.is_set():
                solver.stop_search()
    status, units = solving.result(), bound.cost_units

    if status == cp_model.MODEL_INVALID:
        logging.getLogger("dgpjax").warning("%s: its numbers are too large for CP-SAT, which is skipped", problem.name)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        best = min(filter(None, [best, formulation.schedule(solver)]), key=lambda found: cost_units(problem, found))
        if formulation.is_exact:
            units = max(
                units,
                solver.response_proto.inner_objective_lower_bound
                if status == cp_model.FEASIBLE
                else cost_units(problem, best),
            )
    is_optimal = best is not None and units >= cost_units(problem, best)
    return ExactOutcome(best, units, is_optimal, status == cp_model.INFEASIBLE and formulation.is_exact and not best)
