"""Each claim of the paper beside the numbers that bear on it. Differences carry a paired 95% interval."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from dgpjax.experiments.paper import Sweeps, Trial
from dgpjax.experiments.statistics import Scores, paired
from dgpjax.model.settings import SELECTIONS

_MIN, _MEAN, _MAX, _SHARE = range(4)
_SETTLED = 0.9


def settling_generation(trial: Trial) -> int:
    """The first generation by which the population's mean cost has made 90% of its whole fall."""
    mean = trial.history[:, _MEAN]
    return int(np.argmax(mean[0] - mean >= _SETTLED * (mean[0] - mean.min())))


def pass_rate(trial: Trial) -> float:
    """The share of new trees that meet the deadline, over all generations after the first."""
    return float(np.nanmean(trial.history[1:, _SHARE] if len(trial.history) > 1 else trial.history[:, _SHARE]))


def _of_tables(scores: Mapping[str, Scores]) -> Iterator[tuple[str, str]]:
    for better, worse in pairwise(("dgp", "ga", "mao", "greedy-time", "greedy-cost")):
        yield f"{better} is cheaper than {worse}", f"cost {paired(scores[better].cost, scores[worse].cost)}"
    yield "dgp varies less than ga", f"deviation {paired(scores['dgp'].deviation, scores['ga'].deviation)}"


def _of_selections(sweeps: Sweeps) -> Iterator[tuple[str, str]]:
    for rival in ("ranking", "roulette"):
        yield (
            f"tournament beats {rival}",
            f"cost {paired(sweeps.default('tournament').cost, sweeps.default(rival).cost)}",
        )
    for selection, claimed in (("ranking", 5), ("tournament", 9)):
        settled = settling_generation(sweeps.default(selection))
        yield f"{selection} settles in about {claimed} generations", f"90% of the mean's fall by generation {settled}"
    cells = [(c, m) for c in sweeps.chances for m in sweeps.chances if c or m]
    spans = {s: np.ptp([sweeps.grid[s, c, m].cost.mean() for c, m in cells]) for s in SELECTIONS}
    ranges = ", ".join(f"{selection} {span:.2f}" for selection, span in spans.items())
    yield "roulette hardly responds to the probabilities", f"range of the cost over the grid without (0, 0): {ranges}"
    least = sweeps.default("roulette").history[:, _MIN]
    yield "roulette's best member worsens", f"{least[0]:.2f} at first, {least[-1]:.2f} at last"
    for selection in ("tournament", "ranking"):
        above, below = (
            np.mean([sweeps.grid[selection, c, m].cost for c, m in cells if (c + m > 1.001) == side], axis=0)
            for side in (True, False)
        )
        yield f"with {selection}, the probabilities should sum to more than 1", f"cost {paired(above, below)}"


def _of_settings_and_deadlines(sweeps: Sweeps) -> Iterator[tuple[str, str]]:
    for name, trials in sweeps.by_setting.items():
        most, least = max(trials), min(trials)
        yield f"more {name} helps", f"cost at {most} against {least}: {paired(trials[most].cost, trials[least].cost)}"
    for percent, claimed in ((90, 82), (60, 36)):
        trial = sweeps.by_deadline[percent]
        yield f"{claimed}% of new trees pass the life test at {percent}% of the deadline", f"{pass_rate(trial):.0%}"
    tight, loose = sweeps.by_deadline[60], sweeps.by_deadline[100]
    change = f"cost at 60% {paired(tight.cost, loose.cost)}, with {tight.late_runs} runs late"
    yield "a tighter deadline hardly changes the final cost", change


def findings(scores: Mapping[str, Scores], sweeps: Sweeps) -> list[tuple[str, str]]:
    return [*_of_tables(scores), *_of_selections(sweeps), *_of_settings_and_deadlines(sweeps)]
