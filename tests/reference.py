"""The scheduler and the tree operators in plain Python, written for clarity alone."""

from itertools import count, islice
from typing import NamedTuple

from dgpjax.model.problem import CANNOT

NAMED = 6


def schedule(problem, genes, order=None, shunned=()):
    """`genes` go with `order`. Returns (resource or None, start, finish) by position, and the cost in money units."""
    money = problem.money
    taken = [{time for start, end in resource.busy for time in range(start, end)} for resource in problem.resources]
    placed, used, makespan, labour = {}, set(), 0, 0
    for task, gene in zip(order or problem.order, genes, strict=True):
        allowed = [placed[link.task][1 if link.from_start else 2] + link.lag for link in problem.predecessors[task]]
        ready = max([problem.tasks[task].release, *allowed])
        offers = []
        for resource, length in enumerate(problem.durations[task].tolist()):
            if length == CANNOT:
                continue
            times = _times_worked(taken[resource], ready, length, problem.tasks[task].pausable)
            start, finish = (times[0], times[-1] + 1) if times else (ready, ready)
            delay, wages = max(0, finish - makespan), length * money.rates[resource]
            price = wages + (money.hire_costs[resource] if times and resource not in used else 0)
            if gene < NAMED:
                score = (length, wages, start, finish, delay, delay * money.overhead + price)[gene]
            else:
                score = -1 if gene - NAMED == resource else finish
            offers.append((resource in shunned, score, resource, start, finish, times, price))
        *_, resource, start, finish, times, price = min(offers)
        taken[resource].update(times)
        used |= {resource} if times else set()
        placed[task] = (resource if times else None, start, finish)
        makespan, labour = max(makespan, finish), labour + price
    return list(placed.values()), money.overhead * makespan + labour


def _times_worked(taken, ready, length, pausable):
    if pausable:
        return list(islice((time for time in count(ready) if time not in taken), length))
    return next(list(times) for start in count(ready) if taken.isdisjoint(times := range(start, start + length)))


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
