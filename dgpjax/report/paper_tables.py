"""The paper's tables and the numbers behind its figures, as rows."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from math import isnan

from dgpjax.experiments.findings import findings
from dgpjax.experiments.paper import PUBLISHED, Sweeps, Trial
from dgpjax.experiments.statistics import Scores, paired
from dgpjax.model.result import HISTORY_COLUMNS
from dgpjax.model.settings import SELECTIONS

Rows = list[list[object]]


def _number(value: float | None) -> float | str:
    return "" if value is None or isnan(value) else round(float(value), 4)


def _published(method: str, *fields: str) -> list[float | str]:
    return [_number(getattr(PUBLISHED.get(method), field, None)) for field in fields]


def _histories(header: list[str], trials: Mapping[tuple, Trial]) -> Rows:
    rows: Rows = [[*header, "generation", *HISTORY_COLUMNS]]
    for key, trial in trials.items():
        rows += ([*key, generation, *map(_number, values)] for generation, values in enumerate(trial.history))
    return rows


def tables(instances: Sequence[str], scores: Mapping[str, Scores], sweeps: Sweeps) -> dict[str, Rows]:
    """By file name, each with its header first."""
    first = ["method", "cost", "makespan", "seconds", "paper_cost", "paper_makespan", "paper_seconds"]
    table1: Rows = [[*first, "evaluations", "late_runs"]]
    table2: Rows = [["method", "deviation", "paper_deviation"]]
    for method, ours in scores.items():
        measured = map(_number, (ours.cost.mean(), ours.makespan.mean(), ours.seconds))
        published = _published(method, "cost", "makespan", "seconds")
        table1.append([method, *measured, *published, ours.evaluations, ours.late_runs])
        table2.append([method, _number(ours.deviation.mean()), *_published(method, "deviation")])

    differences: Rows = [["method", "minus", "cost_difference", "low_95", "high_95"]]
    differences += ([b, a, *map(_number, paired(scores[b].cost, scores[a].cost))] for a, b in combinations(scores, 2))
    costs: Rows = [["instance", *scores]]
    costs += ([name, *(_number(ours.cost[i]) for ours in scores.values())] for i, name in enumerate(instances))
    grid: Rows = [["selection", "crossover", "mutation", "cost"]]
    grid += ([*key, _number(trial.cost.mean())] for key, trial in sweeps.grid.items())
    by_setting = {(name, value): trial for name, trials in sweeps.by_setting.items() for value, trial in trials.items()}
    return {
        "table1": table1,
        "table2": table2,
        "differences": differences,
        "costs": costs,
        "findings": [[*pair] for pair in (("claim", "measured"), *findings(scores, sweeps))],
        "figure3_grid": grid,
        "figure3": _histories(["selection"], {(selection,): sweeps.default(selection) for selection in SELECTIONS}),
        "figure4": _histories(["setting", "value"], by_setting),
        "figure5": _histories(["deadline_percent"], {(key,): trial for key, trial in sweeps.by_deadline.items()}),
    }
