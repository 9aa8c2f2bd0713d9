"""Seeded random problems that use every feature of the model."""

import random

from dgpjax.model.problem import Link, Problem, Resource, Task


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
