"""The scheduler and the tree operators in plain Python, written for clarity alone."""

from collections import Counter
from dataclasses import replace
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from dgpjax.model.placement import Placement
from dgpjax.model.problem import Mode, merged
from dgpjax.model.schedule import cost_units, shortfall
from dgpjax.model.values import hundredths

NAMED = 6


class Outcome(NamedTuple):
    labels: list
    placed: list
    """Placements; both by position."""
    cost: int
    shortfall: int
    last_finish: list


def schedule(problem, genes, order=None, excluded=()):
    """`genes` go with `order`. Returns (resource or None, start, finish) by position, and the cost in money units."""
    done = outcome(problem, genes, order, excluded)
    return [(problem.resource_index.get(row.resource), row.start, row.finish) for row in done.placed], done.cost


def outcome(problem, genes, order=None, excluded=(), prices=None, waits=None, extra=None):
    """`genes` and `waits` go with `order`; `excluded` holds resources' numbers, and `prices` is by resource.

    So is `extra`, the units that may be added; None allows all.
    """
    money, index = problem.money, problem.resource_index
    order = order or problem.order
    greatest = _raised(problem, problem.most_extra)
    allowed = greatest if extra is None else _raised(problem, extra)
    held = Counter()  # by (resource, time), in hundredths
    placed, labels, last_finish, spent, makespan = {}, [], [0] * len(index), Counter(), 0
    for position, (number, gene, wait) in enumerate(zip(order, genes, waits or [0] * len(order), strict=True)):
        task = problem.tasks[number]
        ready, floor = earliest(problem, number, placed, wait)
        offers = []
        for label, mode in modes_of(problem, number).items():
            alone = {name: greatest[name] for name, amount in mode.held.items() if amount > allowed[name].capacity}
            times = times_worked(problem, held, mode, task.pausable, ready, floor, wait, allowed | alone, alone)
            start, finish = (times[0], times[-1] + 1) if times else (max(ready, floor),) * 2
            delay, cost = max(0, finish - makespan), problem.mode_cost(mode)
            hiring = sum(money.hire_costs[index[name]] for name in mode.held if not last_finish[index[name]])
            fine = money.units(task.penalty.rate) * max(0, finish - task.penalty.after) if task.penalty else 0
            if 0 <= gene < NAMED:
                score = (mode.duration, cost, start, finish, delay, delay * money.overhead + cost + hiring + fine)[gene]
            else:
                score = _paced_score(problem, gene, mode, finish, prices) if gene < 0 and prices else finish
            is_excluded = any(index[name] in excluded for name in (mode.held if task.modes else mode.uses))
            faults = overdraft(problem, mode, spent, order[position + 1 :]), dates_missed(task, start, finish)
            offers.append(
                (bool(alone), is_excluded, gene != NAMED + label, *faults, score, label, mode, start, finish, times)
            )
        *_, label, mode, start, finish, times = min(offers)
        for name, amount in mode.held.items():
            held.update({(name, time): hundredths(amount) for time in times})
            last_finish[index[name]] = max(last_finish[index[name]], finish)
        spent.update({name: _spend(mode, name) for name in mode.spends})
        segments = merged((time, time + 1) for time in times) if task.pausable and times else None
        placed[number] = Placement(task.id, mode.resource, start, finish, segments, label if task.modes else None)
        labels.append(label)
        makespan = max(makespan, finish)
    rows = list(placed.values())
    late = max(0, makespan - problem.deadline) if problem.deadline is not None else 0
    return Outcome(labels, rows, cost_units(problem, rows), shortfall(problem, rows) - late, last_finish)


def _raised(problem, extra):
    """The resources by id, with so many units added."""
    pairs = zip(problem.resources, extra, strict=True)
    return {r.id: replace(r, capacity=round(r.capacity + units, 2)) if units else r for r, units in pairs}


def modes_of(problem, task):
    """By label."""
    alone = enumerate(zip(problem.resources, problem.durations[task].tolist(), strict=True))
    return problem.usable_modes.get(task) or {r: Mode(length, {who.id: 1}) for r, (who, length) in alone if length >= 0}


def _spend(mode, budget):
    return hundredths(mode.spends.get(budget, 0))


def overdraft(problem, mode, spent, later):
    """If the `later` tasks spend their least."""
    total = 0
    for (name, budget), unit in zip(problem.budgets.items(), problem.mode_table.budget_unit.tolist(), strict=True):
        least = sum(min(_spend(other, name) for other in modes_of(problem, task).values()) for task in later)
        total += max(0, _spend(mode, name) + spent[name] + least - hundredths(budget)) // unit
    return total


def dates_missed(task, start, finish):
    return (0 if task.start is None else start - task.start) + (0 if task.due is None else max(0, finish - task.due))


def _waited(problem, time, wait):
    return max(time, min(time + wait, problem.horizon))


def earliest(problem, number, placed, wait):
    """The ready time, and the floor on the finish."""
    task = problem.tasks[number]
    ready, floor = max(task.release, task.start or 0), 0
    for link in problem.constraints[number]:
        time = (placed[link.task].start if link.from_start else placed[link.task].finish) + link.lag
        ready, floor = (ready, max(floor, time)) if link.to_finish else (max(ready, time), floor)
    return (_waited(problem, ready, wait) if task.start is None else ready), floor


def times_worked(problem, held, mode, pausable, ready, floor, wait, resources=None, alone=()):
    """The mode is too large for the lane's share of the resources in `alone`, and so needs those to itself."""
    resources = resources or _raised(problem, problem.most_extra)

    def fits(time, beside_tasks=True):
        for name, amount in mode.uses.items():
            resource = resources[name]
            booked = sum(hundredths((*part, resource.capacity)[0]) for a, b, *part in resource.busy if a <= time < b)
            if name in alone:
                unit = int(problem.mode_table.resource_unit[problem.resource_index[name]])
                amount = hundredths(resource.capacity) // unit * unit / 100
            if booked + beside_tasks * held[name, time] + hundredths(amount) > hundredths(resource.capacity):
                return False
        return True

    def works(time):
        return not pausable or fits(time, beside_tasks=pausable is True)

    def first_fit(ready, length):
        for start in filter(fits, count(ready)):
            times = list(islice(filter(works, count(start)), length))
            if times[-1] + 1 >= floor and all(map(fits, times)):
                return times

    if pausable is True and wait < 0 and mode.duration > 1:
        first = next(filter(fits, count(ready)))
        return [first, *first_fit(_waited(problem, first + 1, -wait), mode.duration - 1)]
    return first_fit(ready, mode.duration) if mode.duration else []


def _paced_score(problem, gene, mode, finish, prices):
    """In single precision, but for the last two bits."""
    single, money, index = np.float32, problem.money, problem.resource_index
    effort = single(mode.duration)
    if ~gene >= 8:
        uses = sorted((index[name], amount) for name, amount in mode.held.items())
        price = sum((single(amount) * single(prices[resource]) for resource, amount in uses), single(0))
        effort = effort * price + single(money.units(mode.cost) / (max(money.rates, default=0) or money.overhead or 1))
    return int((effort + single(finish) * single(2 ** (~gene % 8) / 128)).view(np.int32)) >> 2


class Node(NamedTuple):
    divide: int
    strategy: int
    children: tuple = ()
    coin: int = 0


def decode(node, size):
    if not node.children:
        return [node.strategy] * size
    left = min(node.divide, size)
    return decode(node.children[0], left) + decode(node.children[1], size - left)


def prune(node, height):
    return node._replace(children=tuple(prune(child, height - 1) for child in node.children) if height > 1 else ())


def repair(node, size):
    while node.children and not 1 <= node.divide < size:
        node = node.children[node.coin]
    sizes = node.divide, size - node.divide
    return Node(node.divide, node.strategy, tuple(map(repair, node.children, sizes)))


def is_valid(node, size, height):
    if not (height >= 1 and node.divide >= 1 and 0 <= node.strategy < NAMED):
        return False
    sizes = node.divide, size - node.divide
    return not node.children or (node.divide < size and all(map(is_valid, node.children, sizes, [height - 1] * 2)))


def nodes(node, path=()):
    """Every node by its path of sides from the root."""
    found = {path: node}
    for side, child in enumerate(node.children):
        found |= nodes(child, (*path, side))
    return found


def replaced(node, path, new):
    if not path:
        return new
    children = (
        replaced(child, path[1:], new) if side == path[0] else child for side, child in enumerate(node.children)
    )
    return node._replace(children=tuple(children))


def from_heap(slots, slot=0):
    """`slots` maps each live slot to (dividing point, strategy)."""
    children = (2 * slot + 1, 2 * slot + 2) if 2 * slot + 1 in slots else ()
    return Node(*slots[slot], tuple(from_heap(slots, child) for child in children))
