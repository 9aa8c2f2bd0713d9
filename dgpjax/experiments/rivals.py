"""Other methods' results, to set beside the paper's methods."""

from collections.abc import Sequence
from pathlib import Path

from dgpjax.experiments.statistics import Scores
from dgpjax.formats.claims import faults, read_claims
from dgpjax.model.errors import InputError
from dgpjax.model.problem import Problem
from dgpjax.model.result import Run


def rival_scores(files: Sequence[Path], problems: Sequence[Problem]) -> dict[str, Scores]:
    """By method and file. Every schedule is checked, so that the comparison is on the same problems."""
    scores = {}
    for file in files:
        claims = read_claims(file)
        by_name: dict[str, list[Run]] = {}
        for run in claims.runs:
            by_name.setdefault(run.instance, []).append(run)
        for problem in problems:
            if problem.name not in by_name:
                raise InputError(f"{file}: it has no run of {problem.name}; solve the same --instances")
            for run in by_name[problem.name]:
                if fault := next(faults(problem, run), None):
                    raise InputError(f"{file}: run {run.run} of {problem.name}: {fault}; solve the same scenario")
        runs = [by_name[problem.name] for problem in problems]
        scores[f"{runs[0][0].method} ({file})"] = Scores.of(runs, claims.search_seconds)
    return scores
