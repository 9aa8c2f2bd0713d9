"""The scheduling loop: lane after lane, and in each the tasks in its order."""

from dgpjax.scheduler.scalar.calendar import book, clear, least_left
from dgpjax.scheduler.scalar.choice import chosen_mode, dates_missed, hiring, penalty
from dgpjax.scheduler.scalar.fits import earliest_fit, waited
from dgpjax.scheduler.scalar.instructions import greater, lesser, select
from dgpjax.scheduler.scalar.language import Call, compiled
from dgpjax.scheduler.scalar.modes import uses
from dgpjax.scheduler.table_shape import BRIEF, LINK_GROUP, MOST_SHORTFALL, NEVER


@compiled
def earliest(call: Call, task: int, wait: int) -> tuple[int, int]:
    """The ready time, and the floor on the finish."""
    ready, floor, group = call.release[task], 0, call.first_link[task]
    while True:
        for nth in range(LINK_GROUP):
            time = call.event[call.link_event[group + nth]]
            if call.constrained:
                time += call.link_lag[group + nth]
                to_finish = call.link_to_finish[group + nth] != 0
                floor, time = greater(floor, select(to_finish, time, 0)), select(to_finish, 0, time)
            ready = greater(ready, time)
        group += LINK_GROUP
        if group == call.first_link[task + 1]:
            break
    if call.has_waits and call.fixed_start[task] == NEVER:
        ready = waited(call, ready, wait)
    return ready, floor


@compiled
def _hold(call: Call, lane: int, mode: int, start: int, resumption: int, finish: int) -> int:
    """Returns the hire costs that this brings."""
    length = call.length[mode]
    if call.pausing != BRIEF and resumption > start:
        book(call, mode, start, start + 1, 1)
        length -= 1
    book(call, mode, resumption, finish, length)
    if not call.tracks_resources:
        return 0
    hired = hiring(call, lane, mode)
    first, count = uses(call, mode)
    for nth in range(count):
        cell = lane * call.rows + call.use_resource[first + nth]
        call.last_finish[cell] = greater(call.last_finish[cell], finish)
    return hired


@compiled
def begin_lane(call: Call, lane: int) -> None:
    clear(call, call.makespan[lane - 1] if lane else NEVER)
    call.event[2 * call.tasks] = 0
    for resource in range(call.rows):
        call.last_finish[lane * call.rows + resource] = 0
        if call.has_extra:
            call.withheld_now[resource] = call.withheld[lane * call.rows + resource]
    for budget in range(call.budget_count):
        call.budget_left[budget] = call.spare_budget[budget]


@compiled
def place(call: Call, lane: int, cell: int, task: int, mode: int, start: int, resumption: int, finish: int) -> int:
    """Returns what this costs, but for the overhead and extra units."""
    hired = _hold(call, lane, mode, start, resumption, finish) if call.length[mode] else 0
    call.event[2 * task], call.event[2 * task + 1] = start, finish
    call.mode[cell], call.start[cell], call.finish[cell] = call.label[mode], start, finish
    for budget in range(call.budget_count if call.budgeted else 0):
        call.budget_left[budget] -= call.extra_spend[mode * call.budgets + budget]
    return hired + call.mode_cost[mode] + penalty(call, task, finish)


@compiled
def end_lane(call: Call, lane: int, makespan: int, cost: int, shortfall: int) -> None:
    for cell in range(lane * call.tasks + call.stop, (lane + 1) * call.tasks):
        call.mode[cell] = call.start[cell] = call.finish[cell] = 0
    for budget in range(call.budget_count):
        shortfall += greater(-call.budget_left[budget], 0)
    for resource in range(call.rows if call.has_extra else 0):
        call.least_free[lane * call.rows + resource] = least_left(call, resource, makespan)
    call.makespan[lane], call.shortfall[lane] = makespan, lesser(shortfall, MOST_SHORTFALL)
    call.cost[lane] = cost + makespan * call.overhead[0]


@compiled
def _schedule_lane(call: Call, lane: int) -> None:
    begin_lane(call, lane)
    makespan = cost = shortfall = 0
    for position in range(call.stop):
        cell = lane * call.tasks + position
        task = call.order[cell] if call.has_order else position
        wait = call.wait[cell] if call.has_waits else 0
        if position < call.known and wait >= 0:
            mode = call.mode_of[task * call.labels + call.known_mode[cell]]
            start, resumption, finish = call.known_start[cell], call.known_start[cell], call.known_finish[cell]
        else:
            ready, floor = earliest(call, task, wait)
            mode = chosen_mode(call, lane, task, call.genes[cell], ready, floor, wait, makespan)
            start, resumption, finish = earliest_fit(call, task, mode, ready, floor, wait)
        cost += place(call, lane, cell, task, mode, start, resumption, finish)
        makespan, shortfall = greater(makespan, finish), shortfall + dates_missed(call, task, start, finish)
    end_lane(call, lane, makespan, cost, shortfall)


@compiled
def schedule_lanes(call: Call) -> None:
    for lane in range(call.lanes):
        _schedule_lane(call, lane)
