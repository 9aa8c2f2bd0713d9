"""The true optimum of a tiny problem: every choice of modes, and in every time unit every set of tasks to work on.

Nothing is assumed about good schedules, so tasks may wait, pause, and start before their predecessors. It is quick
because schedules that agree on all that can still matter are followed only once.
"""

import math
from collections import Counter
from fractions import Fraction
from functools import cache, partial
from itertools import product
from operator import mul

from dgpjax.model.problem import Mode

WAITING = (0, None, None)
"""A task's state: the units worked, and how long ago it started and finished."""


def _exact(number):
    return Fraction(str(number))


def _units(problem, price):
    return int(_exact(price) / problem.money.unit)


def _hundredths(number):
    return round(100 * number)


def _modes(problem, task):
    if task.modes is not None:
        return list(task.modes)
    lengths = task.duration if isinstance(task.duration, dict) else {r.id: task.duration for r in problem.resources}
    return [Mode(length, {name: 1}) for name, length in lengths.items()]


def _labour(problem, modes):
    resources = {resource.id: resource for resource in problem.resources}
    worked = [(resources[name], amount, mode.duration) for mode in modes for name, amount in mode.held.items()]
    wages = sum(_exact(resource.rate) * _exact(amount) * length for resource, amount, length in worked)
    hiring = sum(_exact(resource.hire_cost) for resource in {resource for resource, _, _ in worked})
    return int((wages + hiring + sum(_exact(mode.cost) for mode in modes)) / problem.money.unit)


def _is_affordable(problem, modes):
    spent = {name: sum(_hundredths(mode.spends.get(name, 0)) for mode in modes) for name in problem.budgets}
    return all(spent[name] <= _hundredths(budget) for name, budget in problem.budgets.items())


def _free(resource, extra, time):
    capacity = resource.capacity + extra
    return _hundredths(capacity) - sum(_hundredths((*b, capacity)[2]) for b in resource.busy if b[0] <= time < b[1])


def _extra_choices(resource, modes):
    """From the units that the largest mode needs to those that let all work at once beside all bookings."""
    amounts = [mode.held[resource.id] for mode in modes if resource.id in mode.held]
    if not resource.extra or not amounts:
        return [0]
    ample = math.ceil(sum(amounts) + sum(sum(booking[2:]) for booking in resource.busy) - resource.capacity)
    most = ample if resource.extra.most is None else min(ample, resource.extra.most)
    return range(max(0, math.ceil(max(amounts) - resource.capacity)), max(0, most) + 1)


class _Search:
    def __init__(self, problem, extra):
        self.tasks, index, staff = problem.tasks, problem.task_index, list(zip(problem.resources, extra, strict=True))
        self.free = [{r.id: _free(r, units, time) for r, units in staff} for time in range(problem.horizon + 4)]
        self.penalties = [
            (n, t.penalty.after, _units(problem, t.penalty.rate)) for n, t in enumerate(self.tasks) if t.penalty
        ]
        self.links = [
            (index[link.task], 1 + (link.type[0] == "F"), number, 1 + (link.type[1] == "F"), link.lag)
            for number, task in enumerate(problem.tasks)
            for link in task.links
        ]
        self.memory = Counter()
        for before, first, after, second, lag in self.links:
            self.memory[before, first] = max(self.memory[before, first], lag)
            self.memory[after, second] = max(self.memory[after, second], -lag)

    def _moves(self, number, mode, state, time):
        """(the state with this time's events, whether it works, the state a time unit on)"""
        task, (worked, started, finished) = self.tasks[number], state
        can_work = all(_hundredths(amount) <= self.free[time][name] for name, amount in mode.held.items())
        options = []
        if finished is not None:
            options.append((state, False))
        elif started is None:
            options += [(state, False)] * (task.start is None or time < task.start)
            if time >= task.release and task.start in (None, time) and can_work:
                options.append(((0, 0, None), True) if mode.duration else ((0, 0, 0), False))
        else:
            options += [(state, True)] * can_work
            options += [(state, False)] * (task.pausable is True or (task.pausable == "bookings" and not can_work))
        moves = []
        for now, works in options:
            if now[2] is not None or task.due is None or time < task.due:
                ages = [None if now[end] is None else min(now[end], self.memory[number, end]) + 1 for end in (1, 2)]
                is_last = works and worked + 1 == mode.duration
                moves.append((now, works, (worked + works, ages[0], 0 if is_last else ages[1])))
        return moves

    def _keeps_links(self, moves):
        for before, first, after, second, lag in self.links:
            since, age = moves[before][0][first], moves[after][0][second]
            if age is not None and (age >= -lag if since is None else age == 0 and since < lag):
                return False
        return True

    def _fits(self, modes, working, time):
        used = Counter()
        for mode, works in zip(modes, working, strict=True):
            used.update({name: _hundredths(amount) for name, amount in mode.held.items() if works})
        return all(amount <= self.free[time][name] for name, amount in used.items())

    def endings(self, modes, most):
        """Each makespan up to `most` at which some schedule pays less in penalties than any that ends sooner."""
        states, least = {(WAITING,) * len(modes): 0}, math.inf
        for time in range(min(most + 1, len(self.free))):
            known, fitting, following, ended = {}, {}, {}, []
            for state, paid in states.items():
                for key in enumerate(state):
                    if key not in known:
                        known[key] = self._moves(key[0], modes[key[0]], key[1], time)
                for moves in filter(self._keeps_links, product(*(known[key] for key in enumerate(state)))):
                    now, working, then = zip(*moves, strict=True)
                    if all(finished is not None for _, _, finished in now):
                        ended.append(paid)
                        continue
                    if working not in fitting:
                        fitting[working] = self._fits(modes, working, time)
                    if fitting[working]:
                        fines = sum(rate for n, after, rate in self.penalties if time >= after and now[n][2] is None)
                        following[then] = min(following.get(then, math.inf), paid + fines)
            if min(ended, default=least) < least:
                yield time, (least := min(ended))
            states = {state: paid for state, paid in following.items() if paid < least}


def optimum(problem):
    """(the least cost in units that misses nothing, the least makespan that misses nothing but the deadline)

    Either is None where there is no such schedule.
    """
    longest, prices = problem.horizon + 4, [_units(problem, r.extra.cost) if r.extra else 0 for r in problem.resources]
    deadline, cost, soonest = longest if problem.deadline is None else problem.deadline, math.inf, math.inf
    choices = [
        (_labour(problem, modes) + sum(map(mul, prices, extra)), modes, extra)
        for modes in product(*(_modes(problem, task) for task in problem.tasks))
        if _is_affordable(problem, modes)
        for extra in product(*(_extra_choices(resource, modes) for resource in problem.resources))
    ]
    search = cache(partial(_Search, problem))
    for labour, modes, extra in sorted(choices, key=lambda choice: choice[0]):
        # A choice that is no cheaper than an earlier one matters only if it ends sooner, or pays less in penalties.
        most = max(min(soonest - 1, longest), deadline if problem.has_penalties and labour < cost else -1)
        for makespan, fines in search(extra).endings(modes, most):
            soonest = min(soonest, makespan)
            if makespan <= deadline:
                cost = min(cost, labour + fines + problem.money.overhead * makespan)
    return tuple(None if value == math.inf else value for value in (cost, soonest))
