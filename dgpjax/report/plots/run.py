"""A problem's convergence, best schedule, use of resources and best tree."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from dgpjax.formats.names import file_stems
from dgpjax.model import decoding
from dgpjax.model.problem import Problem
from dgpjax.model.result import STRATEGIES, Result, Run, Tree, ranking
from dgpjax.report.plots.canvas import canvas, draw_population
from dgpjax.report.plots.gantt import draw_gantt
from dgpjax.report.plots.use import draw_use

MOST_PROBLEMS = 20
_STRATEGY_COLOURS = ("#8dd3c7", "#ffed6f", "#bebada", "#fb8072", "#80b1d3", "#fdb462")
_MOST_NAMED_TASKS = 8


def write_plots(out: Path, result: Result) -> None:
    if len(result.problems) > MOST_PROBLEMS:
        logging.getLogger("dgpjax").warning("--plots draws the first %d problems; run others alone", MOST_PROBLEMS)
    by_problem, problems = result.runs_by_problem(), result.problems[:MOST_PROBLEMS]
    for problem, stem in zip(problems, file_stems([problem.name for problem in problems]), strict=True):
        runs = by_problem[problem.name]
        best = min(runs, key=ranking)
        draw_gantt(out / f"{stem}-gantt.png", problem, best)
        if problem.resources and (problem.classic or not problem.is_disjunctive):
            draw_use(out / f"{stem}-resources.png", problem, best)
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
