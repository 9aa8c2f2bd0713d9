"""`--durations` from top to bottom: choose the modes, search for a list, and judge it on fresh futures."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from dgpjax.model.execution import Execution
from dgpjax.model.problem import Problem, check_batch
from dgpjax.model.result import Result, Run
from dgpjax.model.settings import Settings
from dgpjax.runner.execution.cluster import Cluster
from dgpjax.runner.execution.devices import Devices
from dgpjax.runner.job import Instance
from dgpjax.runner.search import search
from dgpjax.runner.solver import Solver
from dgpjax.scheduler.arrays import shape_of
from dgpjax.search.policies.evolution import LABEL, PolicyEvolution
from dgpjax.search.policies.trials import Trial
from dgpjax.search.registry import solver_for

LATEST_FINISH = "latest-finish"
_MODE_GENERATIONS = 20
"""The search for modes has a fixed budget, so that a resumed search and every process of a cluster get the same."""


def _modes_for(problems: Sequence[Problem], settings: Settings, execution: Execution) -> dict[str, Run]:
    """The best schedule with the mean durations, of each problem that has a choice of modes or of extra units."""
    check_batch(problems)
    open_ones = [
        problem for problem in problems if len(problem.mode_table.task) > len(problem.tasks) or problem.has_extra
    ]
    if not open_ones:
        return {}
    budget = {"runs": 1, "generations": _MODE_GENERATIONS, "time_limit": None, "schedules": None, "lower_bound": False}
    solver = solver_for(replace(settings, **budget, durations=None, futures=None))  # type: ignore[arg-type]
    result = search(open_ones, solver, replace(execution, checkpoint_dir=None, resume=False))
    return {run.instance: run for run in result.runs}


def search_policies(
    problems: Sequence[Problem],
    settings: Settings,
    execution: Execution,
    deliver: Callable[[Result], None] | None = None,
    cluster: Cluster | None = None,
) -> Result:
    """As `runner.search.search`, for settings with `durations`."""
    starts, judged = _modes_for(problems, settings, execution), []

    def trial(instance: Instance) -> Trial:
        return Trial(instance.problem, settings, starts.get(instance.problem.name), instance.shape.wide)

    def judge(found: Result) -> None:
        by_name = {problem.name: problem for problem in problems}
        starting = [(by_name[run.instance], starts.get(run.instance)) for run in found.runs]
        runs = _spread(starting, lambda trial, nth: trial.expected(found.runs[nth]), settings, execution)
        judged.append(replace(found, runs=runs))
        if deliver:
            deliver(judged[0])

    # The timeline is pure JAX, so its shape has no machine code compiled that this search would never call.
    solver = Solver.of(PolicyEvolution(settings, trial), LABEL, shape=lambda one, wide: shape_of(one, wide, "timeline"))
    found = search(problems, solver, execution, judge, cluster)
    return judged[0] if judged else found


def latest_finish_lists(problems: Sequence[Problem], settings: Settings, execution: Execution) -> Result:
    """For each problem, the policy that first starts the task that must finish first."""

    def listed(trial: Trial, _: int) -> Run:
        policy = trial.policy_by(trial.latest_finishes())
        return trial.expected(trial.run_of(policy, 0, LATEST_FINISH, evaluations=settings.futures))

    starts, begun = _modes_for(problems, settings, execution), time.perf_counter()
    runs = _spread([(problem, starts.get(problem.name)) for problem in problems], listed, settings, execution)
    seconds = time.perf_counter() - begun
    return Result(tuple(problems), runs, _reported(LATEST_FINISH, settings), seconds, Devices(execution).name)


def as_policies(result: Result, settings: Settings, execution: Execution) -> Result:
    """Take each schedule's modes, and its tasks in the order of their starts, as a policy."""

    def listed(trial: Trial, nth: int) -> Run:
        run, policy = result.runs[nth], trial.policy_by(trial.planned_starts())
        return trial.expected(trial.run_of(policy, run.run, run.method, evaluations=settings.futures, tree=run.tree))

    by_name, begun = {problem.name: problem for problem in result.problems}, time.perf_counter()
    runs = _spread([(by_name[run.instance], run) for run in result.runs], listed, settings, execution)
    seconds = result.search_seconds + time.perf_counter() - begun
    return replace(result, runs=runs, settings=_reported(runs[0].method, settings), search_seconds=seconds)


def _reported(method: str, settings: Settings) -> dict[str, object]:
    return {"method": method, "seed": settings.seed, "durations": settings.durations, "futures": settings.futures}


def _spread(
    starts: Sequence[tuple[Problem, Run | None]],
    work: Callable[[Trial, int], Run],
    settings: Settings,
    execution: Execution,
) -> tuple[Run, ...]:
    """Call `work` with the trial and the number of each start, on all devices."""
    devices = Devices(execution)

    def one(nth: int) -> Run:
        problem, start = starts[nth]
        return work(Trial(problem, settings, start, devices.wide, devices.device(nth)), nth)

    pool = ThreadPoolExecutor(devices.workers)
    try:
        return tuple(pool.map(one, range(len(starts))))
    finally:
        pool.shutdown(cancel_futures=True)  # or Ctrl-C would wait for them all
