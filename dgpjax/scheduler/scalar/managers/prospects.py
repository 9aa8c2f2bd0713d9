"""What is known at each step before any offer is scored: every fit of the ready tasks, and where the project heads."""

from dgpjax.scheduler import manager_columns as columns
from dgpjax.scheduler.manager_columns import FINE_ONE, MOST_IDLE_TIME, ONE
from dgpjax.scheduler.scalar.calendar import idle_units
from dgpjax.scheduler.scalar.fits import earliest_fit
from dgpjax.scheduler.scalar.instructions import greater, lesser, select, write_all
from dgpjax.scheduler.scalar.lanes import earliest
from dgpjax.scheduler.scalar.language import Call, compiled
from dgpjax.scheduler.table_shape import IDLE_ROWS, NEVER

TASK, READY, SOONEST, FIRST_FINISH, SECOND_FINISH, FIRST_MODE, FIRST_START = range(7)


@compiled
def of_task(call: Call, task: int, column: int) -> int:
    return call.of_task[task * columns.TASK_COLUMNS + column]


@compiled
def of_resource(call: Call, resource: int, column: int) -> int:
    return call.of_resource[resource * columns.RESOURCE_COLUMNS + column]


@compiled
def prospect(call: Call, nth: int, column: int) -> int:
    """Of the nth ready task. Its first mode is the one that ends first."""
    return call.prospects[nth * columns.PROSPECT_COLUMNS + column]


@compiled
def fit_all_modes(call: Call, nth: int, task: int) -> None:
    ready, floor = earliest(call, task, 0)
    soonest = first = second = NEVER
    first_mode = 0
    for mode in range(call.first_mode[task], call.first_mode[task + 1]):
        start, _, finish = earliest_fit(call, task, mode, ready, floor, 0)
        call.fit_start[mode], call.fit_finish[mode] = start, finish
        first_mode, second = select(finish < first, mode, first_mode), lesser(second, greater(first, finish))
        soonest, first = lesser(soonest, start), lesser(first, finish)
    row = task, ready, soonest, first, second, first_mode, call.fit_start[first_mode]
    write_all(call.prospects, nth * columns.PROSPECT_COLUMNS, row)


@compiled
def shortage_of(call: Call) -> int:
    supply = call.of_problem[columns.FREE_STAFF]
    for resource in range(call.rows - IDLE_ROWS):
        is_hired = call.last_finish[resource] > 0
        supply += select(is_hired, of_resource(call, resource, columns.SUPPLY), 0)
    return greater(ONE - supply // (FINE_ONE // ONE), -ONE)


@compiled
def work_end_of(call: Call, now: int, makespan: int, work_left: int, shortage: int) -> int:
    """When the work that is left would end, if it filled all idle time. While staff is short, everyone counts."""
    far = greater(greater(now, makespan), call.of_problem[columns.WORK_END])
    idle = staff = 0
    for resource in range(call.rows - IDLE_ROWS):
        capacity, is_free = of_resource(call, resource, columns.CAPACITY), not of_resource(call, resource, columns.HIRE)
        if (capacity > 0) & (is_free | (shortage > 0) | (call.last_finish[resource] > 0)):
            idle, staff = idle + lesser(idle_units(call, resource, capacity, now, far), MOST_IDLE_TIME), staff + 1
    return far + (work_left - idle) // greater(staff, 1)
