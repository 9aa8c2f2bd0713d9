"""The same searches on the CPU and on the GPUs."""

from collections.abc import Sequence
from typing import NamedTuple

from dgpjax.model.execution import Execution
from dgpjax.model.problem import Problem
from dgpjax.model.settings import Settings
from dgpjax.runner.search import search
from dgpjax.search.registry import solver_for

HYBRID_SECONDS = 3


class Figure(NamedTuple):
    name: str
    cpu: float
    gpu: float


def race(problems: Sequence[Problem], runs: int, cpu: Execution, gpu: Execution) -> list[Figure]:
    """`dgp` with a fixed budget, on which the two must agree, and `hybrid` on the first problem for a fixed time."""
    dgp = [search(problems, solver_for(Settings(runs=runs)), execution) for execution in (cpu, gpu)]
    if dgp[0].runs != dgp[1].runs:
        raise RuntimeError("the CPU and the GPU gave different results. Please report this.")
    timed = Settings(method="hybrid", time_limit=HYBRID_SECONDS)
    hybrid = [search(problems[:1], solver_for(timed), execution) for execution in (cpu, gpu)]

    rates = [result.evaluations / max(result.search_seconds, 1e-9) for result in (*dgp, *hybrid)]
    histories = [result.best.history for result in hybrid]
    of_hybrid = f"hybrid, {HYBRID_SECONDS} s on {problems[0].name}"
    return [
        Figure(f"dgp, {len(dgp[0].runs):,} runs: schedules a second", *rates[:2]),
        Figure(f"{of_hybrid}: schedules a second", *rates[2:]),
        Figure(f"{of_hybrid}: generations of an island", *(0 if rows is None else len(rows) for rows in histories)),
        Figure(f"{of_hybrid}: cost", *(result.best.cost for result in hybrid)),
    ]
