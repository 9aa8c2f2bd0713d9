"""The true optimum of a tiny problem, by trying every resource and every set of time units for every task."""

from itertools import combinations

from dgpjax.model.problem import CANNOT


def _ways(task, length, free):
    if task.pausable:
        return combinations(free, length)
    return (times for start in free if set(times := tuple(range(start, start + length))) <= set(free))


def optimum(problem):
    """(least cost in units that meets the deadline or None, least makespan)."""
    money, horizon = problem.money, problem.horizon
    taken = [{time for start, end in resource.busy for time in range(start, end)} for resource in problem.resources]
    deadline = horizon if problem.deadline is None else problem.deadline
    best = {"cost": float("inf"), "makespan": horizon + 1}

    def place(position, spans, hired, labour, makespan):
        cost = labour + money.overhead * makespan if makespan <= deadline else float("inf")
        if cost >= best["cost"] and makespan >= best["makespan"]:
            return
        if position == len(problem.tasks):
            best.update(cost=min(cost, best["cost"]), makespan=min(makespan, best["makespan"]))
            return
        number = problem.order[position]
        task = problem.tasks[number]
        allowed = [spans[link.task][0 if link.from_start else 1] + link.lag for link in problem.predecessors[number]]
        ready = max([task.release, *allowed])
        for resource, length in enumerate(problem.durations[number].tolist()):
            if length == 0:
                place(position + 1, spans | {number: (ready, ready)}, hired, labour, max(makespan, ready))
            elif length != CANNOT:
                price = length * money.rates[resource] + (0 if resource in hired else money.hire_costs[resource])
                free = [time for time in range(ready, horizon) if time not in taken[resource]]
                for times in _ways(task, length, free):
                    taken[resource].update(times)
                    span = times[0], times[-1] + 1
                    place(
                        position + 1, spans | {number: span}, hired | {resource}, labour + price, max(makespan, span[1])
                    )
                    taken[resource].difference_update(times)

    place(0, {}, frozenset(), 0, 0)
    return None if best["cost"] == float("inf") else best["cost"], best["makespan"]
