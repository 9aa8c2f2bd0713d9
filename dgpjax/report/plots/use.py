"""Each resource's use over time, against its bookings and capacity."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from dgpjax.model.problem import Problem, Resource
from dgpjax.model.resource import availability
from dgpjax.model.result import Run
from dgpjax.model.schedule import held, spent
from dgpjax.model.values import WHOLE
from dgpjax.report.plots.canvas import BOOKED, WORKED, canvas, time_span

MOST_RESOURCES = 40
_MOST_BUDGETS = 6
Stretch = tuple[int, int, float]


def levels(resource: Resource, work: list[Stretch], span: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The edges of the steps from 0 to `span`, and the amounts booked and used in each."""
    starts, ends, amounts = np.array(work, float).reshape(-1, 3).T
    times, free = availability(resource)
    edges = np.unique(np.concatenate([times[times < span], starts, ends, [span]]))
    change = np.zeros(len(edges))
    np.add.at(change, np.searchsorted(edges, [*starts, *ends]), [*amounts, *-amounts])
    booked = resource.capacity - free[np.searchsorted(times, edges[:-1], "right") - 1] / WHOLE
    return edges, booked, change.cumsum()[:-1].round(2)


def _draw(axes: Any, resource: Resource, work: list[Stretch], span: float, makespan: int) -> None:
    edges, booked, used = levels(resource, work, span)
    axes.stairs(booked, edges, fill=True, color=BOOKED)
    axes.stairs(booked + used, edges, baseline=booked, fill=True, color=WORKED)
    axes.axhline(resource.capacity, color="tab:red", linewidth=1)
    lengths = np.diff(np.minimum(edges, makespan))
    free = (resource.capacity - booked) @ lengths
    share = f"\n{used @ lengths / free:.0%} used" if free > 0 else ""
    axes.set_ylabel(resource.id[:30] + share, rotation=0, ha="right", va="center", fontsize=9)
    axes.set(xlim=(0, span), ylim=(0, 1.1 * resource.capacity or 1), yticks=sorted({0, resource.capacity}))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def draw_use(path: Path, problem: Problem, run: Run) -> None:
    """The capacities that are drawn include the run's extra units."""
    problem = problem.with_extra(run.extra) if problem.has_extra else problem
    work: dict[str, list[Stretch]] = defaultdict(list)
    for placement in run.schedule:
        for name, amount in held(problem, placement).items():
            work[name] += [(start, end, amount) for start, end in placement.stretches]
    worked = {name: sum(end - start for start, end, _ in stretches) for name, stretches in work.items()}
    busiest = {r.id for r in sorted(problem.resources, key=lambda r: -worked.get(r.id, 0))[:MOST_RESOURCES]}
    resources = [resource for resource in problem.resources if resource.id in busiest]

    title = f"{run.instance}: each resource's use over time"
    if len(resources) < len(problem.resources):
        title += f"\nThe {len(resources)} busiest of {len(problem.resources):,}"
    if run.extra:
        title += "\nExtra: " + "; ".join(
            f"{name[:20]} {units:,}" for name, units in list(run.extra.items())[:_MOST_BUDGETS]
        )
    if totals := list(spent(problem, run.schedule).items())[:_MOST_BUDGETS]:
        title += "\nSpent: " + "; ".join(
            f"{name[:20]} {total:,} of {problem.budgets[name]:,}" for name, total in totals
        )
    with canvas(path, title, (13, 1.8 + (1.2 if len(resources) < 9 else 0.6) * len(resources))) as figure:
        rows = figure.subplots(len(resources), sharex=True, squeeze=False)[:, 0]
        for axes, resource in zip(rows, resources, strict=True):
            _draw(axes, resource, work[resource.id], time_span(problem, run), run.makespan)
        rows[-1].set_xlabel("Time (the shares are of what bookings leave until the finish)")
        keys = [Patch(color=WORKED, label="Used by tasks"), Line2D([], [], color="tab:red", label="Capacity")]
        keys += [Patch(color=BOOKED, label="Already booked")] * any(resource.busy for resource in resources)
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))
