"""The scheduling loop. A few lanes take turns, a task each.

Within one lane every step waits for the one before, and for its writes to the calendars. The lanes of a group do not
wait for each other, so each step is taken for all of them in a short loop, and the processor works on several at once.
"""

from dgpjax.scheduler.scalar.calendar import book, clear, first_run, least_left
from dgpjax.scheduler.scalar.choice import chosen_mode, dates_missed, hiring, penalty
from dgpjax.scheduler.scalar.fits import earliest_fit, first_look, waited
from dgpjax.scheduler.scalar.instructions import greater, greatest_chosen, lesser, select, zero_between
from dgpjax.scheduler.scalar.language import Call, Table, compiled
from dgpjax.scheduler.scalar.modes import uses
from dgpjax.scheduler.scalar.signature import EVENT_MARGIN, TURN_COLUMNS
from dgpjax.scheduler.table_shape import BRIEF, IDLE_ROWS, LINK_GROUP, MOST_SHORTFALL, NEVER, ROW_MARGIN

_TASK, _WAIT, _READY, _FLOOR, _MODE, _IS_FOUND = range(6)
"""The columns of a lane's turn: what the steps of placing one task hand on to each other."""


@compiled
def earliest(call: Call, task: int, wait: int) -> tuple[int, int]:
    """The ready time, and the floor on the finish."""
    ready, floor, group = call.release[task], 0, call.first_link[task]
    if call.link_words:
        bits = call.link_bits + task * call.link_words
        ready = greater(ready, greatest_chosen(call.event, bits, call.link_words))  # type: ignore[call-arg]
    while not call.link_words:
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
def _hold(call: Call, mode: int, start: int, resumption: int, finish: int) -> int:
    """Returns the hire costs that this brings."""
    length = call.length[mode]
    if call.pausing != BRIEF and resumption > start:
        book(call, mode, start, start + 1, 1)
        length -= 1
    book(call, mode, resumption, finish, length)
    if not call.tracks_resources:
        return 0
    hired = hiring(call, mode)
    first, count = uses(call, mode)
    for nth in range(count):
        resource = call.use_resource[first + nth]
        call.last_finish[resource] = greater(call.last_finish[resource], finish)
    return hired


@compiled
def enter(call: Call, lane: int, member: int) -> Table:
    """Switch to a lane, which has the working memory of the group's nth `member`, and return its turn."""
    call.free_units = call.all_free_units + member * call.calendar_bytes
    call.event = call.all_events + member * (2 * call.tasks + EVENT_MARGIN)
    call.budget_left = call.all_budgets_left + member * call.budgets
    call.last_finish = call.all_last_finishes + lane * call.rows
    call.withheld = call.all_withheld + lane * call.rows
    return call.turns + member * TURN_COLUMNS


@compiled
def begin_lane(call: Call, lane: int) -> None:
    # A member's first lane prepares all the time that any schedule can reach, and later ones what the last one used.
    clear(call, call.makespan[lane - call.group] if lane >= call.group else 2 * call.latest_ready + ROW_MARGIN)
    call.event[2 * call.tasks] = call.makespan[lane] = call.cost[lane] = call.shortfall[lane] = 0
    for resource in range(call.rows):
        call.last_finish[resource] = 0
    for budget in range(call.budget_count):
        call.budget_left[budget] = call.spare_budget[budget]


@compiled
def place(call: Call, lane: int, cell: int, task: int, mode: int, start: int, resumption: int, finish: int) -> None:
    hired = _hold(call, mode, start, resumption, finish) if finish > start else 0
    call.cost[lane] += hired + call.mode_cost[mode] + penalty(call, task, finish)
    if call.link_words:
        call.event[task] = finish
    else:
        call.event[2 * task], call.event[2 * task + 1] = start, finish
    call.mode[cell], call.start[cell], call.finish[cell] = call.label[mode], start, finish
    call.makespan[lane] = greater(call.makespan[lane], finish)
    if call.constrained:
        call.shortfall[lane] = lesser(call.shortfall[lane] + dates_missed(call, task, start, finish), MOST_SHORTFALL)
    for budget in range(call.budget_count if call.budgeted else 0):
        call.budget_left[budget] -= call.extra_spend[mode * call.budgets + budget]


@compiled
def end_lane(call: Call, lane: int) -> None:
    makespan, shortfall = call.makespan[lane], call.shortfall[lane]
    for budget in range(call.budget_count):
        shortfall += greater(-call.budget_left[budget], 0)
    for resource in range(call.rows - IDLE_ROWS if call.has_extra else 0):
        call.least_free[lane * call.rows + resource] = least_left(call, resource, makespan)
    call.shortfall[lane] = lesser(shortfall, MOST_SHORTFALL)
    call.cost[lane] += makespan * call.overhead[0]


@compiled
def _is_known(call: Call, position: int, turn: Table) -> bool:
    """The prefix says where the task is. It does not say where a task rests, so such a task is fitted again."""
    return position < call.known and (not call.has_waits or turn[_WAIT] >= 0)


@compiled
def _find_ready(call: Call, lane: int, position: int, turn: Table) -> None:
    cell = position * call.lanes + lane
    turn[_TASK] = task = call.order[cell] if call.has_order else position
    turn[_WAIT] = wait = call.wait[cell] if call.has_waits else 0
    if _is_known(call, position, turn):
        turn[_READY], turn[_FLOOR] = call.known_start[cell], call.known_finish[cell]
    else:
        turn[_READY], turn[_FLOOR] = earliest(call, task, wait)


@compiled
def _choose(call: Call, lane: int, position: int, turn: Table) -> None:
    cell, task = position * call.lanes + lane, turn[_TASK]
    mode = task
    if call.has_choices and _is_known(call, position, turn):
        mode = call.mode_of[task * call.labels + call.known_mode[cell]]
    elif call.has_choices:
        call.excluded, call.price = call.all_excluded + lane * call.rows, call.all_prices + lane * call.rows
        mode = chosen_mode(call, task, call.genes[cell], turn[_READY], turn[_FLOOR], turn[_WAIT], call.makespan[lane])
    turn[_MODE] = mode
    if call.pausing == BRIEF:
        is_found = _is_known(call, position, turn)
        if not is_found:
            is_found, turn[_READY] = first_look(call, mode, turn[_READY], turn[_FLOOR])
        turn[_IS_FOUND] = select(is_found, 1, 0)


@compiled
def _fit_and_place(call: Call, lane: int, position: int, turn: Table) -> None:
    task, mode, start, finish = turn[_TASK], turn[_MODE], turn[_READY], turn[_FLOOR]
    resumption = start
    if call.pausing == BRIEF:
        if not turn[_IS_FOUND]:
            start = resumption = first_run(call, mode, start, call.length[mode])
        finish = start + call.length[mode]
    elif not _is_known(call, position, turn):
        start, resumption, finish = earliest_fit(call, task, mode, start, finish, turn[_WAIT])
    place(call, lane, position * call.lanes + lane, task, mode, start, resumption, finish)


@compiled
def _place_all(call: Call, first: int, members: int) -> None:
    for position in range(call.stop):
        for member in range(members):
            _find_ready(call, first + member, position, enter(call, first + member, member))
        for member in range(members):
            _choose(call, first + member, position, enter(call, first + member, member))
        for member in range(members):
            _fit_and_place(call, first + member, position, enter(call, first + member, member))


@compiled
def _schedule_group(call: Call, first: int, members: int) -> None:
    for member in range(members):
        enter(call, first + member, member)
        begin_lane(call, first + member)
    is_only_an_order = call.has_order and not (call.has_choices | call.has_waits | call.known | call.tracks_resources)
    if call.pausing == BRIEF and is_only_an_order:
        # These stay as they are, but as constants they give activity lists a copy of the loop with nothing else in it.
        call.has_choices = call.has_waits = call.known = call.tracks_resources = 0
        call.has_order = 1
        _place_all(call, first, members)
    else:
        _place_all(call, first, members)
    for member in range(members):
        enter(call, first + member, member)
        end_lane(call, first + member)


@compiled
def schedule_lanes(call: Call) -> None:
    first = 0
    while first < call.lanes:
        _schedule_group(call, first, lesser(call.group, call.lanes - first))
        first += call.group
    placed, cells = call.stop * call.lanes, call.tasks * call.lanes
    zero_between(call.mode + placed, call.mode + cells)
    zero_between(call.start + placed, call.start + cells)
    zero_between(call.finish + placed, call.finish + cells)
