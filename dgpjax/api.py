"""Read, solve, check and write."""

from collections.abc import Iterable
from pathlib import Path

from dgpjax.formats.load import read_problem as read
from dgpjax.formats.load import read_problems as read_all
from dgpjax.formats.results import write_results
from dgpjax.model.check import violations as check
from dgpjax.model.execution import Execution
from dgpjax.model.problem import Problem, default_method
from dgpjax.model.result import Result
from dgpjax.model.settings import Settings, from_keywords

__all__ = ["check", "read", "read_all", "solve", "write"]


def solve(
    problems: Problem | Iterable[Problem],
    *,
    method: str | None = None,
    runs: int = Settings.runs,
    seed: int = Settings.seed,
    population: int = Settings.population,
    generations: int | None = None,
    schedules: int | None = None,
    tree_height: int | None = None,
    crossover: float = Settings.crossover,
    mutation: float = Settings.mutation,
    selection: str = Settings.selection,
    tournament_size: int = Settings.tournament_size,
    time_limit: float | None = None,
    lower_bound: bool = False,
    durations: str | None = None,
    futures: int | None = None,
    device: str = Execution.device,
    batch_size: int | None = None,
    checkpoint_dir: str | Path | None = None,
    checkpoint_every: int | None = None,
    resume: bool = False,
    progress: bool = False,
) -> Result:
    """Search all problems as one batch. The keywords are the flags of `dgpjax evolve`, with checkpoints off.

    `method` is "dgp" by default, and "hybrid" for problems that were read as `classic`. With `durations` the runs
    are policies, and `method`, by default "hybrid", only chooses their modes.
    """
    keywords = dict(locals())
    listed = [problems] if isinstance(problems, Problem) else list(problems)
    if method is None:
        keywords["method"] = "hybrid" if durations else default_method(listed)
    settings, execution = from_keywords(Settings, keywords), from_keywords(Execution, keywords)
    if settings.durations:
        from dgpjax.search.policies.stages import search_policies

        return search_policies(listed, settings, execution)

    from dgpjax.runner.search import search
    from dgpjax.search.registry import solver_for

    return search(listed, solver_for(settings), execution)


def write(result: Result, out: str | Path) -> None:
    """Write the files that `dgpjax evolve --out` does."""
    write_results(Path(out), result)
