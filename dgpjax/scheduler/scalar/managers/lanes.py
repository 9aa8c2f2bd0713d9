"""The loop: manager after manager, and for each one step a task. `ready` holds the ready tasks' ranks, in order."""

from dgpjax.scheduler import manager_columns as columns
from dgpjax.scheduler.manager_columns import WINDOW
from dgpjax.scheduler.scalar.instructions import as_float, greater, lesser, write_all
from dgpjax.scheduler.scalar.lanes import begin_lane, end_lane, enter, place
from dgpjax.scheduler.scalar.language import Call, compiled
from dgpjax.scheduler.scalar.managers.offers import SEEN, Moment, best_offer
from dgpjax.scheduler.scalar.managers.prospects import (
    FIRST_FINISH,
    SOONEST,
    TASK,
    fit_all_modes,
    of_task,
    prospect,
    shortage_of,
    work_end_of,
)
from dgpjax.scheduler.table_shape import NEVER


@compiled
def _joined(call: Call, count: int, task: int) -> int:
    """The number of ready tasks, once this one has joined them if it waits for no other."""
    if call.waiting[task]:
        return count
    nth, rank = count, of_task(call, task, columns.RANK)
    while nth and call.ready[nth - 1] > rank:
        call.ready[nth] = call.ready[nth - 1]
        nth -= 1
    call.ready[nth] = rank
    return count + 1


@compiled
def _left(call: Call, count: int, nth: int, task: int) -> int:
    """The number of ready tasks, once the nth has made way for its successors."""
    count -= 1
    for later in range(nth, count):
        call.ready[later] = call.ready[later + 1]
    for link in range(call.first_successor[task], call.first_successor[task + 1]):
        call.waiting[call.successor[link]] -= 1
        count = _joined(call, count, call.successor[link])
    return count


@compiled
def _moment(
    call: Call, position: int, seen: int, makespan: int, path_end: int, urgent_end: int, work_left: int
) -> Moment:
    now, longest_tail, most_urgency = NEVER, 0, 0
    for nth in range(seen):
        task = call.by_rank[call.ready[nth]]
        fit_all_modes(call, nth, task)
        finish, tail = prospect(call, nth, FIRST_FINISH), of_task(call, task, columns.TAIL)
        urgency, now = of_task(call, task, columns.URGENCY), lesser(now, prospect(call, nth, SOONEST))
        path_end, urgent_end = greater(path_end, finish + tail), greater(urgent_end, finish + urgency)
        longest_tail, most_urgency = greater(longest_tail, tail), greater(most_urgency, urgency)
    shortage, far = shortage_of(call), 4 * call.of_problem[columns.REACH]
    work_end = work_end_of(call, now, makespan, work_left, shortage)
    margin = lesser(call.of_problem[columns.DEADLINE] - greater(path_end, work_end), far)
    pressure = greater(lesser(work_end - path_end, far), -far)
    write_all(call.answers, 0, (position, seen, pressure, shortage, margin, call.of_problem[columns.OVERHEAD]))
    return seen, now, makespan, path_end, urgent_end, work_end, longest_tail, most_urgency, shortage


@compiled
def _chosen(call: Call, lane: int, moment: Moment) -> tuple[int, int]:
    winner, winning_mode, least = 0, 0, as_float(0)
    for nth in range(moment[SEEN]):
        mode, score = best_offer(call, lane, moment, nth)
        if (nth == 0) | (score < least):
            winner, winning_mode, least = nth, mode, score
    return winner, winning_mode


@compiled
def _manage_lane(call: Call, lane: int) -> None:
    enter(call, lane, 0)
    begin_lane(call, lane)
    count = path_end = urgent_end = 0
    work_left = call.of_problem[columns.ALL_WORK]
    for cell in range(lane * call.tasks, (lane + 1) * call.tasks):
        call.order[cell] = call.mode[cell] = call.start[cell] = call.finish[cell] = 0
    for task in range(call.stop):
        call.waiting[task] = of_task(call, task, columns.LINKS)
        count = _joined(call, count, task)
    for position in range(call.stop):
        moment = _moment(call, position, lesser(count, WINDOW), call.makespan[lane], path_end, urgent_end, work_left)
        nth, mode = _chosen(call, lane, moment)
        task, start, finish = prospect(call, nth, TASK), call.fit_start[mode], call.fit_finish[mode]
        call.order[lane * call.tasks + position] = task
        place(call, lane, lane * call.tasks + position, task, mode, start, start, finish)
        path_end = greater(path_end, finish + of_task(call, task, columns.TAIL))
        urgent_end = greater(urgent_end, finish + of_task(call, task, columns.URGENCY))
        work_left -= of_task(call, task, columns.LEAST_WORK)
        count = _left(call, count, nth, task)
    end_lane(call, lane)


@compiled
def manage_lanes(call: Call) -> None:
    for lane in range(call.lanes):
        _manage_lane(call, lane)
