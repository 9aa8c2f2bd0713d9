"""Seeded random problems that use every feature of the model."""

import random
from dataclasses import replace

from dgpjax.model.problem import Extra, Link, Mode, Penalty, Problem, Resource, Task


def random_problem(seed, tasks=6, resources=3, longest=6, *, rich=True, deadline=None, money=1):
    """`rich` adds pausable tasks, lags and start-start links."""
    draw = random.Random(seed)
    names = [f"R{r}" for r in range(resources)]

    def booking():
        start = draw.randint(0, 4 * longest)
        return start, start + draw.randint(0, longest)

    def duration():
        if draw.random() < 0.3:
            return draw.randint(0, longest)
        able = draw.sample(names, draw.randint(1, resources))
        return {name: draw.randint(draw.random() > 0.1, longest) for name in able}

    def link(task):
        if rich and draw.random() < 0.4:
            return Link(f"t{task}", draw.choice(["FS", "SS"]), draw.randint(0, 3))
        return f"t{task}"

    listed = [
        Task(
            f"t{t}",
            duration(),
            [link(p) for p in draw.sample(range(t), min(t, draw.randint(0, 3)))],
            draw.choice([0, 0, draw.randint(0, 2 * longest)]),
            rich and draw.random() < 0.3,
        )
        for t in range(tasks)
    ]
    draw.shuffle(listed)
    pool = [
        Resource(
            name,
            draw.choice([1, draw.randint(0, 300) / 100]) * money,
            draw.choice([0, draw.randint(0, 2000) / 100]) * money,
            [booking() for _ in range(draw.randint(0, 4))],
        )
        for name in names
    ]
    return Problem(listed, pool, deadline, draw.choice([None, 0, 2.5]), f"random{seed}")


FEATURES = (
    "modes",
    "teams",
    "capacities",
    "shares",
    "partial_bookings",
    "fixed_costs",
    "budgets",
    "finish_links",
    "negative_lags",
    "due",
    "start",
    "pausable",
    "booking_pauses",
    "bookings",
)


def general_problem(seed, tasks=6, resources=3, longest=6, *, deadline=None, most_modes=3, **switches):
    """Mixes all of FEATURES. `teams=False` switches one off, and so on."""
    assert set(switches) <= set(FEATURES), switches
    on = {feature for feature in FEATURES if switches.get(feature, True)}
    draw = random.Random(seed)
    base = random_problem(seed, tasks, resources, longest)

    def sometimes(feature, chance):
        return draw.random() < chance and feature in on

    def amount(capacity):
        return draw.choice([0.25, 0.5, 0.75]) if sometimes("shares", 0.3) else draw.randint(1, int(capacity))

    def pooled(resource):
        capacity = draw.choice([2, 3, 4, 1.5]) if sometimes("capacities", 0.5) else 1
        busy = [(*pair, amount(capacity)) if sometimes("partial_bookings", 0.5) else pair for pair in resource.busy]
        return replace(resource, capacity=capacity, busy=busy if "bookings" in on else ())

    pool = [pooled(resource) for resource in base.resources]
    budgets = ["steel", "cash"][: draw.randint(1, 2)] if sometimes("budgets", 0.5) and "modes" in on else []

    def mode(must_fit):
        size = draw.randint(2, 3) if sometimes("teams", 0.4) else int(draw.random() > 0.15)
        uses = {resource.id: amount(resource.capacity) for resource in draw.sample(pool, min(size, resources))}
        if not must_fit and draw.random() < 0.1:
            uses[pool[0].id] = 5
        cost = draw.randint(0, 1000) / 100 if sometimes("fixed_costs", 0.4) else 0
        spends = {name: draw.choice([0, 1, 2, 2.5, 4]) for name in budgets}
        return Mode(draw.randint(draw.random() > 0.1, longest), uses, cost, spends)

    def link(old):
        kind = draw.choice(["FF", "SF"]) if sometimes("finish_links", 0.3) else old.type
        return Link(old.task, kind, -draw.randint(1, longest) if sometimes("negative_lags", 0.25) else old.lag)

    def task(old):
        modes = None
        if sometimes("modes", 0.65):
            modes = [mode(must_fit=not number) for number in range(draw.randint(1, most_modes))]
            draw.shuffle(modes)
        reach = longest * (3 + int(old.id[1:]))
        return Task(
            old.id,
            None if modes else old.duration,
            [link(each) for each in old.links],
            old.release,
            "bookings" if sometimes("booking_pauses", 0.25) else old.pausable and "pausable" in on,
            modes,
            draw.randint(reach // 2, reach) if sometimes("due", 0.15) else None,
            draw.randint(reach // 3, reach) if sometimes("start", 0.1) else None,
        )

    listed = [task(old) for old in base.tasks]
    spenders = sum(task.modes is not None for task in listed)
    limits = {name: draw.randint(3 * spenders // 2, 3 * spenders) for name in budgets}
    return Problem(listed, pool, deadline, base.overhead, f"general{seed}", limits)


def with_extra_and_penalties(problem, seed, longest=6):
    """Some capacities are lowered and may be raised again, so that some modes need extra units; some tasks pay."""
    draw = random.Random(f"extra {seed}")

    def resource(old):
        if draw.random() < 0.25:
            return old
        lowered = draw.choice([0, draw.randint(0, int(old.capacity))])
        most = draw.choice([None, lowered, lowered + 1, lowered + 2])
        return replace(old, capacity=old.capacity - lowered, extra=Extra(draw.choice([0, 1, 2.5, 7, 20]), most))

    def task(old):
        penalty = Penalty(draw.randint(0, 2 * longest), draw.choice([0, 0.5, 3, 10]))
        return replace(old, penalty=penalty) if draw.random() < 0.35 else old

    return replace(problem, resources=list(map(resource, problem.resources)), tasks=list(map(task, problem.tasks)))
