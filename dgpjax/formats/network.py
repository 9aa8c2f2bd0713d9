"""Durations and precedences: all that we use of a PSPLIB or Patterson file."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from dgpjax.formats.lines import Line, located
from dgpjax.model.limits import MAX_LINKS
from dgpjax.model.problem import Problem, Resource, Task

MULTI_MODE = "multi-mode files (PSPLIB .mm, MMLIB) are not supported; use a single-mode set such as j30"
TIME_LAGS = "RCPSP/max files (.sch), which have maximal time lags, are not supported; use a set such as j30"


class Job(NamedTuple):
    line: Line
    duration: int
    successors: Sequence[int]


def network(path: Path, jobs: Sequence[Job]) -> Problem:
    """The jobs, numbered from 1, on one placeholder resource. A first and a last job that are dummies are dropped."""
    if sum(len(job.successors) for job in jobs) > MAX_LINKS:
        raise jobs[0].line.fault(f"the links are past the limit of {MAX_LINKS:,}; split the project")
    before: list[list[int]] = [[] for _ in jobs]
    for number, job in enumerate(jobs, 1):
        for successor in job.successors:
            if not 1 <= successor <= len(jobs):
                raise job.line.fault(
                    f"job {number} has the unknown successor {successor}; jobs run from 1 to {len(jobs)}"
                )
            before[successor - 1].append(number)
    dummies = {1} if not (jobs[0].duration or before[0]) else set()
    dummies |= {len(jobs)} if not (jobs[-1].duration or jobs[-1].successors) else set()
    with located(path, {str(number): job.line.number for number, job in enumerate(jobs, 1)}):
        tasks = [
            Task(str(number), job.duration, [str(other) for other in before[number - 1] if other not in dummies])
            for number, job in enumerate(jobs, 1)
            if number not in dummies
        ]
        return Problem(tasks, [Resource("any", 0)])
