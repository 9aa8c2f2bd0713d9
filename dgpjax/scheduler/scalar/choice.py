"""Which mode a gene chooses: the rules of `scheduler.strategies`, one mode at a time."""

import numpy as np

from dgpjax.scheduler.scalar.fits import earliest_fit
from dgpjax.scheduler.scalar.instructions import as_float, bits_of, greater, select
from dgpjax.scheduler.scalar.language import Call, compiled
from dgpjax.scheduler.scalar.modes import uses
from dgpjax.scheduler.strategies import (
    CHEAPEST,
    EARLIEST_FINISH,
    EARLIEST_START,
    FASTEST,
    LEAST_COST,
    LEAST_TIME,
    NAMED,
)
from dgpjax.scheduler.table_shape import BITSETS, MIXED, NEVER

Rank = tuple[int, int, int]
"""Standing and overdraft, dates missed, and the rule's score."""

_EXCLUDED, _WORST = 2**62, 2**63 - 1
_LEAST_PACE = np.float32(1 / 128)


@compiled
def _standing(call: Call, mode: int) -> int:
    """2 if the mode is too large for the lane's capacities, plus 1 if it uses an excluded resource."""
    first, count = uses(call, mode)
    found = 0
    if call.has_exclusions:
        for nth in range(count):
            found |= call.excluded[call.use_resource[first + nth]]
    if call.has_extra:
        for nth in range(count):
            resource = call.use_resource[first + nth]
            found |= select(call.use_amount[first + nth] + call.withheld[resource] > call.capacity[resource], 2, 0)
    return found


@compiled
def overdraft(call: Call, mode: int) -> int:
    total = 0
    for budget in range(call.budget_count if call.budgeted else 0):
        total += greater(call.extra_spend[mode * call.budgets + budget] - call.budget_left[budget], 0)
    return total


@compiled
def dates_missed(call: Call, task: int, start: int, finish: int) -> int:
    if not call.constrained:
        return 0
    return greater(start - call.fixed_start[task], 0) + greater(finish - call.due[task], 0)


@compiled
def penalty(call: Call, task: int, finish: int) -> int:
    return call.penalty_rate[task] * greater(finish - call.penalty_after[task], 0) if call.constrained else 0


@compiled
def hiring(call: Call, mode: int) -> int:
    first, count = uses(call, mode)
    total = 0
    for nth in range(count):
        resource = call.use_resource[first + nth]
        total += select(call.last_finish[resource] == 0, call.hire_cost[resource], 0)
    return select(call.length[mode] > 0, total, 0)


@compiled
def _score(call: Call, task: int, rule: int, mode: int, start: int, finish: int, makespan: int) -> int:
    if rule == EARLIEST_FINISH:
        return finish
    if rule < 0:
        effort = as_float(call.length[mode])
        if ~rule >= 8:
            first, count = uses(call, mode)
            price = as_float(0)
            for nth in range(count):
                price += call.use_share[first + nth] * call.price[call.use_resource[first + nth]]
            effort = effort * price + call.fixed_effort[mode]
        return bits_of(effort + as_float(finish) * (as_float(1 << (~rule & 7)) * _LEAST_PACE)) >> 2
    if rule == LEAST_COST:
        surcharge = hiring(call, mode) + penalty(call, task, finish)
        return greater(finish - makespan, 0) * call.overhead[0] + call.mode_cost[mode] + surcharge
    if rule == LEAST_TIME:
        return greater(finish - makespan, 0)
    if rule == EARLIEST_START:
        return start
    return call.length[mode] if rule == FASTEST else call.mode_cost[mode]


@compiled
def _rank(call: Call, task: int, rule: int, mode: int, start: int, finish: int, makespan: int) -> Rank:
    fault = _standing(call, mode) * (_EXCLUDED >> call.has_extra) + overdraft(call, mode)
    score = _score(call, task, rule, mode, start, finish, makespan)
    if call.budgeted or call.constrained or call.has_extra:
        return fault, dates_missed(call, task, start, finish), score
    return fault + score, 0, 0  # LLVM then drops two of the three comparisons


@compiled
def _precedes(one: Rank, other: Rank) -> bool:
    by_rest = (one[1] < other[1]) | (one[1] == other[1]) & (one[2] < other[2])
    return (one[0] < other[0]) | (one[0] == other[0]) & by_rest


@compiled
def _tries_all(call: Call) -> bool:
    """One person's bits are searched in less time than a mispredicted branch takes."""
    return (call.calendar == BITSETS) & (call.team == 1) & (call.pausing != MIXED)


@compiled
def _best_mode(call: Call, task: int, rule: int, ready: int, floor: int, wait: int, makespan: int) -> int:
    needs_times = (rule != FASTEST) & (rule != CHEAPEST)
    if call.constrained:
        needs_times |= (call.fixed_start[task] != NEVER) | (call.due[task] != NEVER)
    best, winner = (_WORST, 0, 0), 0
    for mode in range(call.first_mode[task], call.first_mode[task + 1]):
        rank = _rank(call, task, rule, mode, ready, greater(ready + call.length[mode], floor), makespan)
        if needs_times and (_tries_all(call) or _precedes(rank, best)):
            start, _, finish = earliest_fit(call, task, mode, ready, floor, wait)
            rank = _rank(call, task, rule, mode, start, finish, makespan)
        wins = _precedes(rank, best)
        best = select(wins, rank[0], best[0]), select(wins, rank[1], best[1]), select(wins, rank[2], best[2])
        winner = select(wins, mode, winner)
        if rule == EARLIEST_FINISH and best[0] + best[1] + best[2] == ready + call.shortest[task]:
            break  # No later mode can finish sooner.
    return winner


@compiled
def chosen_mode(call: Call, task: int, gene: int, ready: int, floor: int, wait: int, makespan: int) -> int:
    if call.first_mode[task + 1] - call.first_mode[task] == 1:
        return call.first_mode[task]
    named = call.mode_of[task * call.labels + gene - NAMED] if NAMED <= gene < NAMED + call.labels else -1
    if named >= 0 and not _standing(call, named):
        return named
    rule = EARLIEST_FINISH if gene >= NAMED or (gene < 0 and not call.has_prices) else gene
    # The commonest rules get copies of the loop, from which the compiler drops the other rules' branches.
    if _tries_all(call) and wait >= 0 and rule == EARLIEST_FINISH:
        mode = _best_mode(call, task, EARLIEST_FINISH, ready, floor, 0, makespan)
    elif _tries_all(call) and wait >= 0 and rule < 0:
        mode = _best_mode(call, task, rule, ready, floor, 0, makespan)
    else:
        mode = _best_mode(call, task, rule, ready, floor, wait, makespan)
    return named if named >= 0 and _standing(call, named) <= _standing(call, mode) else mode
