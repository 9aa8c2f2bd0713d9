"""The paper's Figures 3, 4 and 5."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps

from dgpjax.experiments.findings import pass_rate
from dgpjax.experiments.paper import Sweeps
from dgpjax.model.settings import SELECTIONS, Settings
from dgpjax.report.plots.canvas import canvas, draw_population, label_generations


def write_figures(out: Path, sweeps: Sweeps, basis: str) -> None:
    """`basis` says what the values are means over."""
    _selections(out / "figure3.png", sweeps, basis)
    _settings(out / "figure4.png", sweeps, basis)
    _deadlines(out / "figure5.png", sweeps, basis)


def _selections(path: Path, sweeps: Sweeps, basis: str) -> None:
    chances = sweeps.chances
    costs = np.array([[[sweeps.grid[s, c, m].cost.mean() for c in chances] for m in chances] for s in SELECTIONS])
    # With both probabilities 0 nothing evolves, and that one cell would use up the colours.
    least, most = costs.min(), costs.reshape(len(costs), -1)[:, 1:].max()
    with canvas(path, f"Figure 3. The three selections ({basis})", (13, 8)) as figure:
        top, bottom = figure.subplots(2, len(SELECTIONS), sharey="row")
        for selection, grid, above, below in zip(SELECTIONS, costs, top, bottom, strict=True):
            image = above.imshow(grid, origin="lower", cmap="Blues", vmin=least, vmax=most, aspect="auto")
            for (y, x), cost in np.ndenumerate(grid):
                colour = "white" if cost - least > 0.6 * (most - least) else "black"
                above.text(x, y, f"{cost:.1f}", ha="center", va="center", fontsize=8, color=colour)
            above.set(title=f"{selection.capitalize()}: best cost found", xlabel="Crossover probability")
            above.set_xticks(range(len(chances)), chances)
            above.set_yticks(range(len(chances)), chances)
            draw_population(below, sweeps.default(selection).history)
            below.set_title(f"{selection.capitalize()}, both probabilities {Settings.crossover}")
        top[0].set_ylabel("Mutation probability")
        figure.colorbar(image, ax=top, label="Cost (lighter is better)", extend="max")
        bottom[0].legend()


def _settings(path: Path, sweeps: Sweeps, basis: str) -> None:
    with canvas(path, f"Figure 4. One setting varied at a time ({basis})", (13, 4.4)) as figure:
        for axes, (name, trials) in zip(figure.subplots(1, 3, sharey=True), sweeps.by_setting.items(), strict=True):
            colours = colormaps["viridis"](np.linspace(0.9, 0, len(trials)))
            for colour, (value, trial) in zip(colours, trials.items(), strict=True):
                axes.plot(trial.history[:, 0], color=colour, label=str(value))
            label_generations(axes, "Cheapest cost in the population")
            axes.legend(
                title="Population size" if name == "population" else f"{name.capitalize()} probability", ncols=2
            )


def _deadlines(path: Path, sweeps: Sweeps, basis: str) -> None:
    with canvas(path, f"Figure 5. Tighter deadlines ({basis})", (13, 7.4)) as figure:
        *panels, shares = figure.subplots(2, 3).ravel()
        for axes, (percent, trial) in zip(panels, sweeps.by_deadline.items(), strict=True):
            axes.sharey(panels[0])
            draw_population(axes, trial.history)
            axes.set_title(f"{percent}% of the deadline: best {trial.cost.mean():.1f}, {trial.late_runs} runs late")
            shares.plot(100 * trial.history[:, 3], label=f"{percent}% (mean {pass_rate(trial):.0%})")
        panels[0].legend()
        label_generations(shares, "New trees that meet the deadline (%)")
        shares.set(title="The life test", ylim=(0, 102))
        shares.legend(title="Deadline", fontsize=8, ncols=2, loc="lower right")
