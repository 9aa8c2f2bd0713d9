"""Following a search from another thread, and ending it early."""

import threading

from dgpjax import check
from dgpjax.model.execution import Execution
from dgpjax.model.settings import Settings
from dgpjax.runner.search import Watcher, search
from dgpjax.search.registry import solver_for
from tests.runner.mock_gpu import PROBLEMS

ENDLESS = solver_for(Settings(generations=10**6))


def test_a_search_that_has_gone_far_enough_returns_its_best():
    enough, shares = threading.Event(), []

    def on_progress(share, jobs):
        shares.append(share)
        if all(job.generation > 1 for job in jobs):
            enough.set()

    result = search(PROBLEMS, ENDLESS, Execution(threads=2), watcher=Watcher(enough, on_progress))
    assert shares == sorted(shares) and shares[-1] == 1
    for problem, run in zip(PROBLEMS, result.runs, strict=True):
        assert check(problem, run.schedule) == [] and 1 < len(run.history) < 10**6


def test_a_search_that_is_ended_before_it_starts_still_gives_a_schedule():
    enough = threading.Event()
    enough.set()
    (run,) = search(PROBLEMS[:1], ENDLESS, Execution(), watcher=Watcher(enough)).runs
    assert check(PROBLEMS[0], run.schedule) == [] and len(run.history) <= 128
