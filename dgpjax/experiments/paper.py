"""The experiments of Pawiński and Sapiecha (2014), and the figures that they published."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dgpjax.experiments.statistics import Scores
from dgpjax.model.execution import Execution
from dgpjax.model.problem import Problem
from dgpjax.model.result import Result
from dgpjax.model.settings import SELECTIONS, Settings
from dgpjax.runner.search import search
from dgpjax.search.registry import solver_for


class Published(NamedTuple):
    cost: float
    makespan: float
    seconds: int
    deviation: float | None = None


PUBLISHED = {
    "greedy-time": Published(651.89, 105.40, 70),
    "greedy-cost": Published(654.92, 106.47, 65),
    "mao": Published(637.94, 102.97, 4_560),
    "ga": Published(619.89, 98.57, 10_062, 12.83),
    "dgp": Published(599.90, 92.69, 13_650, 4.89),
}
FIGURE_INSTANCES = 10
DEADLINE_PERCENTS = (100, 90, 80, 70, 60)


class Trial(NamedTuple):
    """The DGP with one choice of settings, on the figures' instances."""

    cost: np.ndarray  # [instance]: the mean of the runs' best
    history: np.ndarray  # [generation, HISTORY_COLUMNS], averaged over all runs
    late_runs: int


@dataclass(frozen=True)
class Sweeps:
    chances: tuple[float, ...]
    grid: dict[tuple[str, float, float], Trial]
    """By selection, crossover and mutation."""
    by_setting: dict[str, dict[float, Trial]]
    """For crossover, mutation and population: by that setting's value, with the others at their defaults."""
    by_deadline: dict[int, Trial]

    def default(self, selection: str) -> Trial:
        return self.grid[selection, Settings.crossover, Settings.mutation]


@dataclass(frozen=True)
class Experiments:
    problems: Sequence[Problem]
    settings: Settings
    execution: Execution
    announce: Callable[[str], None]

    def _search(self, problems: Sequence[Problem], **changes: object) -> Result:
        return search(problems, solver_for(replace(self.settings, **changes)), self.execution)  # type: ignore[arg-type]

    def scores(self, method: str) -> Scores:
        self.announce(f"Tables I and II: {method}")
        result = self._search(self.problems, method=method)
        return Scores.of(list(result.runs_by_problem().values()), result.search_seconds)

    def _trial(self, percent: int = 100, **changes: object) -> Trial:
        problems = [
            replace(problem, deadline=problem.deadline and problem.deadline * percent // 100)
            for problem in self.problems[:FIGURE_INSTANCES]
        ]
        result = self._search(problems, **changes)
        scores = Scores.of(list(result.runs_by_problem().values()), 0)
        history = np.ma.masked_invalid(np.array([run.history for run in result.runs])).mean(axis=0).filled(np.nan)
        return Trial(scores.cost, history, scores.late_runs)

    def sweeps(self, chances: tuple[float, ...], populations: tuple[int, ...]) -> Sweeps:
        """`chances` includes the default. Only a new selection or population size is compiled."""
        grid = {}
        for selection in SELECTIONS:
            self.announce(f"Figure 3: {selection}")
            for crossover in chances:
                for mutation in chances:
                    trial = self._trial(selection=selection, crossover=crossover, mutation=mutation)
                    grid[selection, crossover, mutation] = trial
        self.announce("Figures 4 and 5")
        by_setting: dict[str, dict[float, Trial]] = {
            "crossover": {chance: grid[Settings.selection, chance, Settings.mutation] for chance in chances},
            "mutation": {chance: grid[Settings.selection, Settings.crossover, chance] for chance in chances},
            "population": {size: self._trial(population=size) for size in populations},
        }
        return Sweeps(chances, grid, by_setting, {percent: self._trial(percent) for percent in DEADLINE_PERCENTS})
