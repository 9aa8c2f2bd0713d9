"""A problem's convergence, best schedule and best tree."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.patches import Patch

from dgpjax.formats.names import file_stems
from dgpjax.model import decoding
from dgpjax.model.problem import Problem
from dgpjax.model.result import STRATEGIES, Result, Run, Tree, ranking
from dgpjax.report.plots.canvas import canvas, draw_population

MOST_PROBLEMS = 20
_STRATEGY_COLOURS = ("#8dd3c7", "#ffed6f", "#bebada", "#fb8072", "#80b1d3", "#fdb462")
_BOOKED, _WORKED = "#cccccc", "#80b1d3"
_MOST_NAMED_TASKS = 8


def write_plots(out: Path, result: Result) -> None:
    if len(result.problems) > MOST_PROBLEMS:
        logging.getLogger("dgpjax").warning("--plots draws the first %d problems; run others alone", MOST_PROBLEMS)
    by_problem, problems = result.runs_by_problem(), result.problems[:MOST_PROBLEMS]
    for problem, stem in zip(problems, file_stems([problem.name for problem in problems]), strict=True):
        runs = by_problem[problem.name]
        best = min(runs, key=ranking)
        _gantt(out / f"{stem}-gantt.png", problem, best)
        if best.history is not None:
            _convergence(out / f"{stem}-convergence.png", runs, best)
        if best.tree:
            _tree(out / f"{stem}-tree.png", problem, best, best.tree)


def _convergence(path: Path, runs: Sequence[Run], best: Run) -> None:
    histories = [run.history for run in runs if run.history is not None]
    shared = min(map(len, histories))
    basis = f"mean of {len(runs)} runs" if len(runs) > 1 else "one run"
    with canvas(path, f"{best.instance}: convergence of {best.method} ({basis})", (8, 4.6)) as figure:
        axes = figure.subplots()
        draw_population(axes, np.mean([history[:shared] for history in histories], axis=0))
        axes.axhline(best.cost, color="black", linestyle=":", label=f"Best found: {best.cost:,.2f}")
        axes.legend()


def _gantt(path: Path, problem: Problem, run: Run) -> None:
    rows = len(problem.resources)
    span = 1.04 * max(run.makespan, 1)
    shows_deadline = problem.deadline is not None and problem.deadline <= 1.25 * run.makespan
    span = max(span, 1.04 * (problem.deadline or 0)) if shows_deadline else span
    deadline = "no deadline" if problem.deadline is None else f"deadline {problem.deadline}"
    title = f"{run.instance}: cost {run.cost:,.2f}, makespan {run.makespan}, {deadline}"
    with canvas(path, title, (13, min(40, 2 + 0.45 * rows))) as figure:
        axes = figure.subplots()
        for row, bookings in enumerate(problem.bookings):
            bars = [(start, end - start) for start, end in bookings if start < span]
            axes.broken_barh(bars, (row - 0.4, 0.8), color=_BOOKED)
        for placement in run.schedule:
            if placement.resource is None:
                axes.plot(placement.start, -0.6, "D", color="black", markersize=5, clip_on=False)
                continue
            row = problem.resource_index[placement.resource]
            bars = [(start, end - start) for start, end in placement.stretches]
            axes.broken_barh(bars, (row - 0.4, 0.8), facecolor=_WORKED, edgecolor="#1f4e79", linewidth=0.6)
            start, length = max(bars, key=lambda bar: bar[1])
            if (room := 170 * length / span) >= 1.3:  # in characters
                turned = room < len(placement.task) + 0.5
                text = placement.task[:4] if turned else placement.task
                axes.text(start + length / 2, row, text, ha="center", va="center", fontsize=8, rotation=90 * turned)
        keys: list = [Patch(color=_WORKED, label="Task, with its id"), Patch(color=_BOOKED, label="Already booked")]
        if any(placement.resource is None for placement in run.schedule):
            keys += axes.plot([], [], "D", color="black", label="Milestone")
        if shows_deadline:
            keys.append(axes.axvline(problem.deadline or 0, color="tab:red", linestyle="--", label="Deadline"))
        axes.set_yticks(range(rows), [f"{resource.id[:30]} (rate {resource.rate:g})" for resource in problem.resources])
        axes.set(xlabel="Time", xlim=(0, span), ylim=(rows - 0.4, -0.7))
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))


def _tree(path: Path, problem: Problem, run: Run, tree: Tree) -> None:
    """The root is on the left, and each leaf has a line of its own."""
    groups = decoding.groups(tree, len(problem.tasks))
    leaves = sorted((slot for slot in groups if decoding.is_leaf(tree, slot)), key=lambda slot: groups[slot].start)
    line: dict[int, float] = {slot: number for number, slot in enumerate(leaves)}
    for slot in sorted(groups.keys() - line.keys(), reverse=True):
        line[slot] = (line[2 * slot + 1] + line[2 * slot + 2]) / 2
    level = {slot: (slot + 1).bit_length() for slot in groups}
    deepest = max(level.values())
    title = f"{run.instance}: the best tree (cost {run.cost:,.2f})"
    with canvas(path, title, (11, min(150, 1.8 + 0.32 * len(leaves)))) as figure:
        axes = figure.subplots()
        for slot, group in groups.items():
            divide, strategy = tree.nodes[slot]
            x = deepest if slot in leaves else level[slot]
            if slot:
                parent = (slot - 1) // 2
                axes.plot(
                    [level[parent], level[parent], x], [line[parent], line[slot], line[slot]], color="gray", zorder=1
                )
            if slot in leaves:
                names = [problem.tasks[problem.order[position]].id[:20] for position in group]
                if len(names) > _MOST_NAMED_TASKS:
                    names[_MOST_NAMED_TASKS - 2 : -1] = [f"… {len(names) - _MOST_NAMED_TASKS + 1} more …"]
                box = {"boxstyle": "round", "facecolor": _STRATEGY_COLOURS[strategy], "edgecolor": "none"}
                axes.text(
                    x, line[slot], f"{STRATEGIES[strategy]}: {', '.join(names)}", va="center", bbox=box, fontsize=9
                )
            else:
                box = {"boxstyle": "round", "facecolor": "white", "edgecolor": "gray"}
                axes.text(
                    x, line[slot], f"{divide} | {len(group) - divide}", ha="center", va="center", bbox=box, fontsize=8
                )
        axes.set(xlim=(0.4, 1.7 * deepest), ylim=(len(leaves) - 0.4, -0.6))
        axes.set_axis_off()
        note = "Node a | b sends its first a tasks up and the other b down. A leaf gives its strategy to its tasks."
        figure.supxlabel(note, fontsize=9)
