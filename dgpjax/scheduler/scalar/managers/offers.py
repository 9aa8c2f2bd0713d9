"""The features of a task and of its offers, in the order of `model.features`, and its best offer by its rule."""

from dgpjax.model.features import OF_A_TASK, OF_THE_MOMENT, WEIGHED
from dgpjax.scheduler import manager_columns as columns
from dgpjax.scheduler.manager_columns import FULL_TO_ONE, MOST_MODES
from dgpjax.scheduler.scalar.calendar import amount_left, free_after, free_before
from dgpjax.scheduler.scalar.choice import dates_missed, overdraft
from dgpjax.scheduler.scalar.instructions import as_float, greater, lesser, select, weighted, write_all
from dgpjax.scheduler.scalar.language import Call, compiled
from dgpjax.scheduler.scalar.managers.prospects import (
    FIRST_FINISH,
    FIRST_MODE,
    FIRST_START,
    READY,
    SECOND_FINISH,
    SOONEST,
    TASK,
    of_resource,
    of_task,
    prospect,
)
from dgpjax.scheduler.scalar.modes import uses

Moment = tuple[int, int, int, int, int, int, int, int, int]
SEEN, NOW, MAKESPAN, PATH_END, URGENT_END, WORK_END, LONGEST_TAIL, MOST_URGENCY, SHORTAGE = range(9)
_FIRST_OF_A_TASK, _FIRST_OF_AN_OFFER, _TERMS = len(OF_THE_MOMENT), len(OF_A_TASK), len(WEIGHED)


@compiled
def _task_features(call: Call, moment: Moment, nth: int) -> tuple:
    task, reach, finish = prospect(call, nth, TASK), call.of_problem[columns.REACH], prospect(call, nth, FIRST_FINISH)
    tail, modes = of_task(call, task, columns.TAIL), call.first_mode[task + 1] - call.first_mode[task]
    return (
        of_task(call, task, columns.LENGTH),
        tail - moment[LONGEST_TAIL],
        of_task(call, task, columns.URGENCY) - moment[MOST_URGENCY],
        of_task(call, task, columns.FOLLOWERS),
        of_task(call, task, columns.WORK),
        of_task(call, task, columns.COST),
        lesser(modes, MOST_MODES),
        prospect(call, nth, SOONEST) - moment[NOW],
        lesser(greater(moment[PATH_END], moment[WORK_END]) - finish - tail, 2 * reach),
        lesser(moment[PATH_END] - finish - tail, reach),
        select(modes > 1, lesser(prospect(call, nth, SECOND_FINISH) - finish, reach), 0),
    )


@compiled
def _clashes(call: Call, mode: int, other: int, time: int) -> bool:
    (first, count), (others, other_count) = uses(call, mode), uses(call, other)
    for use in range(first, first + count):
        resource, amount = call.use_resource[use], call.use_amount[use]
        for rival in range(others, others + other_count):
            is_shared = (call.use_resource[rival] == resource) & (amount > 0)
            if is_shared and amount + call.use_amount[rival] > amount_left(call, resource, time):
                return True
    return False


@compiled
def _harm(call: Call, moment: Moment, nth: int, mode: int) -> tuple[int, int]:
    """To the other ready tasks whose first modes it is in the way of: they follow it, or take their second."""
    start, finish, harm, push = call.fit_start[mode], call.fit_finish[mode], 0, 0
    for other in range(moment[SEEN]):
        rival, its_start = prospect(call, other, FIRST_MODE), prospect(call, other, FIRST_START)
        its_finish = prospect(call, other, FIRST_FINISH)
        overlaps = (other != nth) & (its_start < finish) & (start < its_finish) & (its_start < its_finish)
        if overlaps and _clashes(call, mode, rival, greater(start, its_start)):
            later = greater(lesser(prospect(call, other, SECOND_FINISH), finish + call.length[rival]), its_finish)
            harm += lesser(later - its_finish, call.of_problem[columns.REACH])
            push = greater(push, later + of_task(call, prospect(call, other, TASK), columns.TAIL) - moment[PATH_END])
    return harm, push


@compiled
def _sliver(call: Call, moment: Moment, nth: int, mode: int, gap: int) -> int:
    """A task can fill the gap in its mode of the same label, if that has the same first resource."""
    left, resource = gap, call.use_resource[uses(call, mode)[0]]
    for other in range(moment[SEEN]):
        alike = call.mode_of[prospect(call, other, TASK) * call.labels + call.label[mode]]
        if (other != nth) & (alike >= 0) & (prospect(call, other, READY) <= call.fit_finish[mode]):
            fills = (call.length[alike] <= gap) & (call.use_resource[uses(call, alike)[0]] == resource)
            left = lesser(left, select(fills, gap - call.length[alike], gap))
    return left


@compiled
def _staffing(call: Call, mode: int) -> tuple[int, int, int, int]:
    hire = supply = surplus = fullness = 0
    first, count = uses(call, mode)
    for use in range(first, first + count):
        resource, amount = call.use_resource[use], call.use_amount[use]
        is_new = (amount > 0) & (call.last_finish[resource] == 0)
        hire += select(is_new, of_resource(call, resource, columns.HIRE), 0)
        supply += select(is_new, of_resource(call, resource, columns.SUPPLY), 0)
        surplus += select(is_new, of_resource(call, resource, columns.SURPLUS), 0)
        held = of_resource(call, resource, columns.CAPACITY) - amount_left(call, resource, call.fit_start[mode])
        share = (held + amount) * of_resource(call, resource, columns.SHARE) >> FULL_TO_ONE
        fullness = greater(fullness, select(amount > 0, share, 0))
    return hire, supply, surplus, fullness


@compiled
def _offer_features(call: Call, moment: Moment, nth: int, mode: int) -> tuple:
    task, start, finish = prospect(call, nth, TASK), call.fit_start[mode], call.fit_finish[mode]
    reach, row = call.of_problem[columns.REACH], mode * columns.MODE_COLUMNS
    path = finish + of_task(call, task, columns.TAIL)
    urgent_end = greater(moment[URGENT_END], call.of_problem[columns.WORK_END])
    hire, supply, surplus, fullness = _staffing(call, mode)
    before, after = lesser(start, reach), reach
    if call.length[mode]:
        before, after = free_before(call, mode, start, reach), free_after(call, mode, finish, reach)
    harm, push = _harm(call, moment, nth, mode)
    return (
        start - moment[NOW],
        finish - prospect(call, nth, FIRST_FINISH),
        call.of_mode[row + columns.LONGER],
        call.of_mode[row + columns.DEARER],
        greater(finish - moment[MAKESPAN], 0),
        greater(path - greater(moment[PATH_END], moment[WORK_END]), 0),
        greater(finish + of_task(call, task, columns.URGENCY) - urgent_end, 0),
        greater(finish + reach - moment[WORK_END], 0),
        greater(path - call.of_problem[columns.DEADLINE], 0),
        greater(finish - of_task(call, task, columns.PACE), 0),
        hire,
        hire * moment[SHORTAGE],
        supply,
        surplus,
        before,
        after,
        select(before == 0, 1, 0),
        select(after == 0, 1, 0),
        _sliver(call, moment, nth, mode, after) if 0 < after < reach else 0,
        call.of_mode[row + columns.LOAD],
        call.of_mode[row + columns.EFFORT],
        call.of_mode[row + columns.SPENDING],
        fullness,
        harm,
        push,
        select(True, 1, 0),
    )


@compiled
def _rule(call: Call, lane: int) -> int:
    """Where the weights begin that the answers lead to."""
    slot = root = lane * call.slots
    while call.question[slot] >= 0:
        feature = call.question[slot]
        is_above = as_float(call.answers[feature]) * call.unit[feature] > call.threshold[slot]
        slot = 2 * slot - root + select(is_above, 2, 1)
    return slot * _TERMS


@compiled
def best_offer(call: Call, lane: int, moment: Moment, nth: int) -> tuple[int, float]:
    """The mode and its score. As for a strategy, the budgets and the task's own dates come first."""
    task, features = prospect(call, nth, TASK), _task_features(call, moment, nth)
    write_all(call.answers, _FIRST_OF_A_TASK, features)
    rule = _rule(call, lane)
    base = weighted(as_float(0), call.weights, rule, features)
    winner, least_overdraft, least_missed, least = 0, 2**62, 0, base
    for mode in range(call.first_mode[task], call.first_mode[task + 1]):
        score = weighted(base, call.weights, rule + _FIRST_OF_AN_OFFER, _offer_features(call, moment, nth, mode))
        overdrawn, missed = overdraft(call, mode), dates_missed(call, task, call.fit_start[mode], call.fit_finish[mode])
        wins_a_tie = (missed < least_missed) | (missed == least_missed) & (score < least)
        if (overdrawn < least_overdraft) | (overdrawn == least_overdraft) & wins_a_tie:
            winner, least_overdraft, least_missed, least = mode, overdrawn, missed, score
    return winner, least
