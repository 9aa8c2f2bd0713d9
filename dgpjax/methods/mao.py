"""A reconstruction of the paper's MAO: iterative improvement of a greedy allocation, steered by gain."""

from typing import Any

import numpy as np

from dgpjax.kernels.arrays import ProblemArrays, padded
from dgpjax.kernels.reallocation import Allocation, move_lanes, reallocate, unallocated
from dgpjax.methods import history, runs
from dgpjax.methods.interface import Call, Job, Method, State
from dgpjax.model.problem import Problem
from dgpjax.model.result import Run


class Mao(Method):
    def lanes(self, problem: Problem, runs: int) -> int:
        return move_lanes(len(problem.tasks), len(problem.resources))

    def call(self, job: Job, arrays: ProblemArrays, count: int) -> Call:
        state, shape = job.state, arrays.shape
        allocation = unallocated(shape, self.keys(job))
        if job.generation:
            frozen = [padded(state["task_frozen_until"], shape.tasks, np.int32)]
            frozen.append(padded(state["resource_frozen_until"], shape.resources, np.int32))
            current, best = runs.restored(state, shape, "current"), runs.restored(state, shape)
            allocation = Allocation(allocation.key, current, best, np.concatenate(frozen))
        return Call(reallocate, (arrays, allocation), (np.int32(job.generation), np.int32(count)))

    def absorb(self, job: Job, output: Any, count: int) -> State:
        (_, current, best, frozen_until), log = output
        tasks = len(job.problem.tasks)
        return {
            "task_frozen_until": frozen_until[:tasks],
            "resource_frozen_until": frozen_until[len(best.start) :][: len(job.problem.resources)],
            **runs.stored(current, tasks, "current"),
            **runs.stored(best, tasks),
            **history.extended(job, log, count),
        }

    def results(self, job: Job) -> list[Run]:
        return [runs.best_run(job.problem, job.state, 0, job.runs[0], "mao", **history.of_run(job.state, 0))]
