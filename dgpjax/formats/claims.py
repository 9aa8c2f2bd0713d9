"""Reading a `results.json`, ours or another tool's, and checking what it claims."""

import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, get_args

from dgpjax.formats.problem_json import VERSION
from dgpjax.formats.strict_json import Document, Place
from dgpjax.formats.text import read_text
from dgpjax.model import schedule
from dgpjax.model.check import violations
from dgpjax.model.limits import MAX_RESULTS_BYTES
from dgpjax.model.problem import Problem
from dgpjax.model.result import Run, Status
from dgpjax.model.schedule import Placement

_HALF_A_CENT = 0.005 + 1e-9


class Claims(NamedTuple):
    runs: list[Run]
    """As stated: none has been checked."""
    settings: dict[str, Any]
    search_seconds: float


def _amount(document: Document, fields: dict, place: Place, key: str) -> float:
    value = document.typed(fields, place, key, float, int)
    if not abs(value) < 1e300:
        raise document.fault((*place, key), f"{key} is too large; write an ordinary number")
    return value


def _placement(document: Document, place: Place, value: Any) -> Placement:
    row: dict[str, Any] = {"resource": None, "mode": None}
    row |= document.mapping(value, place, ["task", "start", "finish"], None)
    segments = None
    if row.get("segments") is not None:
        for at, pair in document.items(row["segments"], (*place, "segments")):
            if not isinstance(pair, list) or list(map(type, pair)) != [int, int]:
                raise document.fault(at, "write a segment as [start, end], in whole numbers")
        segments = tuple(map(tuple, row["segments"]))
    start, finish = (document.typed(row, place, key, int) for key in ("start", "finish"))
    names = document.typed(row, place, "task", str), document.typed(row, place, "resource", str, type(None))
    placement = Placement(*names, start, finish, segments, document.typed(row, place, "mode", int, type(None)))
    if abs(placement.finish) >= 2**63:
        raise document.fault((*place, "finish"), "finish is too large; write an ordinary time")
    return placement


def _run(document: Document, place: Place, value: Any) -> Run:
    fields = {"run": 0, "method": "unnamed", "evaluations": 0}
    fields |= document.mapping(value, place, ["instance", "status", "cost", "makespan", "schedule"], None)
    stated = {key: document.typed(fields, place, key, str) for key in ("instance", "method", "status")}
    stated |= {key: document.typed(fields, place, key, int) for key in ("run", "makespan", "evaluations")}
    if stated["status"] not in get_args(Status):
        raise document.fault((*place, "status"), f"the status is unknown; use one of {', '.join(get_args(Status))}")
    amounts = ["cost"] if fields.get("lower_bound") is None else ["cost", "lower_bound"]
    stated |= {key: _amount(document, fields, place, key) for key in amounts}
    if fields.get("extra") is not None:
        at = (*place, "extra")
        extra = document.mapping(fields["extra"], at, [], None)
        stated["extra"] = {name: document.typed(extra, at, name, int) for name in extra}
    rows = document.items(fields["schedule"], (*place, "schedule"))
    return Run(schedule=tuple(_placement(document, *row) for row in rows), **stated)


def read_claims(results: Path) -> Claims:
    """From a results folder, or from the file itself."""
    path = results / "results.json" if os.path.isdir(results) else results
    document = Document(path, read_text(path, MAX_RESULTS_BYTES))
    document.check_version(VERSION)
    root = {"settings": {}, "search_seconds": 0} | document.mapping(document.root, (), ["runs"], None)
    runs = [_run(document, *item) for item in document.items(root["runs"], ("runs",))]
    settings = document.mapping(root["settings"], ("settings",), [], None)
    return Claims(runs, settings, _amount(document, root, (), "search_seconds"))


def faults(problem: Problem, run: Run) -> Iterator[str]:
    """What is wrong with a run. A schedule that misses a date or a budget is right if its status says so.

    A run has just the extra units that it states, and pays for them all, even for those that it could do without.
    """
    if broken := violations(problem, run.schedule, run.extra):
        yield from broken
        return
    needed, prices = schedule.extra_units(problem, run.schedule), problem.extra_costs
    spare = sum(prices[problem.resource_index[name]] * (n - needed.get(name, 0)) for name, n in run.extra.items())
    cost = problem.money.amount(schedule.cost_units(problem, run.schedule) + spare)
    makespan = schedule.makespan(run.schedule)
    if not math.isclose(cost, run.cost, rel_tol=1e-15, abs_tol=_HALF_A_CENT):
        yield f"the cost is {cost:.2f}, not {run.cost:.2f}"
    if makespan != run.makespan:
        yield f"the makespan is {makespan}, not {run.makespan}"
    missed = schedule.misses(problem, run.schedule)
    if run.meets_deadline:
        yield from (f"the status is {run.status}, but {miss}" for miss in missed)
    elif not missed:
        kept = f"ends at {makespan} and the deadline is {problem.deadline}"
        kept = "misses no date or budget" if problem.has_limits else kept
        yield f"the status is {run.status}, but the schedule {kept}"
    if not missed and run.lower_bound is not None and run.lower_bound > cost + _HALF_A_CENT:
        yield f"the lower bound {run.lower_bound:.2f} is above the cost {cost:.2f}"
