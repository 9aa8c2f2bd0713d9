"""The speed to beat: the scheduler as compiled scalar code on bitset calendars, one thread. Needs Numba."""

from typing import Any, NamedTuple

import numba
import numpy as np
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic

from dgpjax.model.problem import Problem
from dgpjax.scheduler.table_shape import fits_gap_lists

# An intrinsic drops its first parameter, which mypy cannot know.
_intrinsic: Any = intrinsic
_trailing_zeros: Any = numbers.trailing_zeros

LONGEST_TASK = 16
_STRIDE = 57 - LONGEST_TASK  # a load at any bit offset holds 57 whole bits


class ScalarProblem(NamedTuple):
    duration: np.ndarray  # [position, resource]
    predecessors: np.ndarray  # [position, link], filled up with the number of tasks
    free: np.ndarray  # [resource, byte], a bit a time unit
    rate: np.ndarray
    hire_cost: np.ndarray


def is_compiled() -> bool:
    """NUMBA_DISABLE_JIT would leave the loop to Python, which cannot run its intrinsics."""
    return not numba.config.DISABLE_JIT  # type: ignore[attr-defined]


def suits(problem: Problem) -> bool:
    """The baseline is tuned for PSPLIB's kind of problem, and has no code for anything else."""
    plain = all(
        not (task.release or task.pausable) and all(isinstance(link, str) for link in task.after)
        for task in problem.tasks
    )
    short = problem.durations.min() >= 1 and problem.durations.max() <= LONGEST_TASK
    return bool(
        plain
        and short
        and fits_gap_lists(problem)
        and problem.overhead is None
        and len(problem.resources) < 64
        and problem.cost_ceiling < 2**31
    )


def scalar_problem(problem: Problem) -> ScalarProblem:
    tasks, position = len(problem.tasks), np.argsort(problem.order)
    predecessors = np.full((tasks, max(1, *map(len, problem.predecessors))), tasks, np.int32)
    for task, links in enumerate(problem.predecessors):
        predecessors[position[task], : len(links)] = [position[link.task] for link in links]
    free = np.ones((len(problem.resources), problem.horizon + 128), bool)
    for calendar, bookings in zip(free, problem.bookings, strict=True):
        for start, end in bookings:
            calendar[start:end] = False
    money = (np.array(amounts, np.int32) for amounts in (problem.money.rates, problem.money.hire_costs))
    bits = np.packbits(free, axis=1, bitorder="little")
    return ScalarProblem(problem.durations[list(problem.order)], predecessors, bits, *money)


def _word_at(builder: Any, context: Any, address: Any) -> Any:
    return builder.inttoptr(address, context.get_value_type(numba.int64).as_pointer())


@_intrinsic
def _load(_: Any, address: Any) -> Any:
    """Eight bytes from any address; Numba's arrays only load aligned words."""
    return numba.int64(numba.int64), lambda context, builder, _, args: builder.load(
        _word_at(builder, context, args[0]), align=1
    )


@_intrinsic
def _store(_: Any, address: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        builder.store(args[1], _word_at(builder, context, args[0]), align=1)

    return numba.void(numba.int64, numba.int64), generate


@numba.njit(inline="always")
def _earliest(calendar: int, time: int, length: int) -> int:
    # Overlapping two runs of 2^k free bits covers every length from 2^k to 2^(k+1).
    half = length >> 1
    quarter = (length - half) >> 1
    eighth = (length - half - quarter) >> 1
    rest = length - half - quarter - eighth - 1
    while True:
        runs = _load(calendar + (time >> 3)) >> (time & 7) & (1 << 57) - 1
        runs &= runs >> rest
        runs &= runs >> eighth
        runs &= runs >> quarter
        runs &= runs >> half
        if runs:
            return time + _trailing_zeros(runs)
        time += _STRIDE


@numba.njit(error_model="numpy")
def costs(problem: ScalarProblem, strategies: np.ndarray) -> np.ndarray:
    """The cost in money units of each row of `strategies`."""
    duration, predecessors, untouched, rate, hire_cost = problem
    tasks, resources = duration.shape
    overhead, width = rate.sum(), untouched.shape[1]
    blank = untouched.ravel()
    free, finish, totals = blank.copy(), np.zeros(tasks + 1, np.int32), np.empty(len(strategies), np.int64)
    base = numba.int64(free.ctypes.data)
    for genome in range(len(strategies)):
        for byte in range(len(free)):
            free[byte] = blank[byte]
        makespan = labour = hired = 0
        for task in range(tasks):
            ready = 0
            for link in range(predecessors.shape[1]):
                ready = max(ready, finish[numba.uint32(predecessors[task, link])])
            strategy, least = strategies[genome, task], 1 << 62
            if strategy < 2:
                for r in range(resources):
                    least = min(least, duration[task, r] * (rate[r] if strategy else 1) << 6 | r)
                who = least & 63
                start = _earliest(base + who * width, ready, duration[task, who])
            else:
                for r in range(resources):
                    length = duration[task, r]
                    start = _earliest(base + r * width, ready, length)
                    delay = max(0, start + length - makespan)
                    extra = delay * overhead + length * rate[r] + hire_cost[r] * (~hired >> r & 1)
                    score = (
                        start
                        if strategy == 2
                        else start + length
                        if strategy == 3
                        else delay
                        if strategy == 4
                        else extra
                    )
                    least = min(least, (score << 6 | r) << 24 | start)
                who, start = least >> 24 & 63, least & 0xFFFFFF
            length, at = duration[task, who], base + who * width + (start >> 3)
            _store(at, _load(at) ^ ((1 << length) - 1) << (start & 7))
            finish[task] = start + length
            makespan = max(makespan, start + length)
            labour += length * rate[who] + hire_cost[who] * (~hired >> who & 1)
            hired |= 1 << who
        totals[genome] = overhead * makespan + labour
    return totals if len(free) else totals[:0]  # naming `free` here keeps it alive while only its address is used
