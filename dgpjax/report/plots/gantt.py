"""A schedule as bars: a row a resource where each task takes one whole, and otherwise a row a task."""

from pathlib import Path
from typing import Any

from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from dgpjax.model.problem import Problem
from dgpjax.model.result import Run
from dgpjax.model.schedule import Placement, held, misses
from dgpjax.report.plots.canvas import BOOKED, WORKED, canvas, time_span

_EDGE, _UNSTAFFED, _MISSED = "#1f4e79", "#e3eef6", "#fb8072"
_MOST_NAMED_ROWS = 150
_MOST_NAMED_RESOURCES = 4


def draw_gantt(path: Path, problem: Problem, run: Run) -> None:
    span = time_span(problem, run)
    deadline = "no deadline" if problem.deadline is None else f"deadline {problem.deadline}"
    title = f"{run.instance}: cost {run.cost:,.2f}, makespan {run.makespan}, {deadline}"
    if problem.is_disjunctive:
        height = min(40, 2 + 0.45 * len(problem.resources))
    else:
        height = 2 + 0.2 * len(problem.tasks) if len(problem.tasks) <= _MOST_NAMED_ROWS else 14
    with canvas(path, title, (13, height)) as figure:
        axes = figure.subplots()
        keys = _by_resource(axes, problem, run, span) if problem.is_disjunctive else _by_task(axes, problem, run)
        if problem.deadline is not None and problem.deadline < span:
            keys.append(axes.axvline(problem.deadline, color="tab:red", linestyle="--", label="Deadline"))
        axes.set(xlabel="Time", xlim=(0, span))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))


def _by_resource(axes: Any, problem: Problem, run: Run, span: float) -> list:
    rows = len(problem.resources)
    for row, bookings in enumerate(problem.bookings):
        bars = [(start, end - start) for start, end in bookings if start < span]
        axes.broken_barh(bars, (row - 0.4, 0.8), color=BOOKED)
    for placement in run.schedule:
        if placement.resource is None:
            axes.plot(placement.start, -0.6, "D", color="black", markersize=5, clip_on=False)
            continue
        row = problem.resource_index[placement.resource]
        bars = [(start, end - start) for start, end in placement.stretches]
        axes.broken_barh(bars, (row - 0.4, 0.8), facecolor=WORKED, edgecolor=_EDGE, linewidth=0.6)
        start, length = max(bars, key=lambda bar: bar[1])
        if (room := 170 * length / span) >= 1.3:  # in characters
            turned = room < len(placement.task) + 0.5
            text = placement.task[:4] if turned else placement.task
            axes.text(start + length / 2, row, text, ha="center", va="center", fontsize=8, rotation=90 * turned)
    keys: list = [Patch(color=WORKED, label="Task, with its id"), Patch(color=BOOKED, label="Already booked")]
    if any(placement.resource is None for placement in run.schedule):
        keys += axes.plot([], [], "D", color="black", label="Milestone")
    axes.set_yticks(range(rows), [f"{resource.id[:30]} (rate {resource.rate:g})" for resource in problem.resources])
    axes.set_ylim(rows - 0.4, -0.7)
    return keys


def _row_name(problem: Problem, placement: Placement) -> str:
    team = [name[:16] + f" ×{amount}" * (amount != 1) for name, amount in held(problem, placement).items()]
    if len(team) > _MOST_NAMED_RESOURCES:
        team[_MOST_NAMED_RESOURCES - 1 :] = [f"{len(team) - _MOST_NAMED_RESOURCES + 1} more"]
    has_choice = len(problem.tasks[problem.task_index[placement.task]].modes or ()) > 1
    return placement.task[:30] + f" (mode {placement.mode})" * has_choice + f": {', '.join(team)}" * bool(team)


def _by_task(axes: Any, problem: Problem, run: Run) -> list:
    rows = sorted(run.schedule, key=lambda placement: (placement.start, placement.finish))
    tasks = [problem.tasks[problem.task_index[placement.task]] for placement in rows]
    is_named = len(rows) <= _MOST_NAMED_ROWS
    late = {miss.name for miss in misses(problem, rows) if miss.kind in ("due", "start")}
    colours = [_MISSED if p.task in late else WORKED if held(problem, p) else _UNSTAFFED for p in rows]
    keys: list = []
    for colour, label in ((WORKED, "Task"), (_UNSTAFFED, "Takes nobody"), (_MISSED, "Misses its date")):
        bars = [
            [(start, row - 0.35), (end, row - 0.35), (end, row + 0.35), (start, row + 0.35)]
            for row, placement in enumerate(rows)
            for start, end in placement.stretches
            if colours[row] == colour
        ]
        if bars:
            axes.add_collection(PolyCollection(bars, facecolor=colour, edgecolor=_EDGE if is_named else colour, lw=0.6))
            keys.append(Patch(facecolor=colour, edgecolor=_EDGE, label=label))
    if paused := [(row, p.start, p.finish) for row, p in enumerate(rows) if len(p.stretches) > 1]:
        style = {"color": _EDGE, "linestyle": "dotted", "linewidth": 0.8, "zorder": 0.5}
        keys.append(axes.hlines(*zip(*paused, strict=True), label="Paused", **style))
    for times, marker, colour, label in (
        ([None if placement.stretches else placement.start for placement in rows], "D", "black", "Milestone"),
        ([task.start for task in tasks], ">", "tab:green", "Fixed start"),
        ([task.due for task in tasks], "<", "tab:red", "Due"),
    ):
        if points := [(time, row) for row, time in enumerate(times) if time is not None]:
            keys += axes.plot(*zip(*points, strict=True), marker, color=colour, markersize=5, label=label)
    if is_named:
        axes.set_yticks(range(len(rows)), [_row_name(problem, placement) for placement in rows], fontsize=8)
    else:
        axes.set_ylabel("Tasks, in order of start")
    axes.set(ylim=(len(rows) - 0.4, -0.7), axisbelow=True)
    axes.grid(alpha=0.25)
    return keys
