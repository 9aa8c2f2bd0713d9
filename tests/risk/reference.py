"""Carrying out a policy in plain Python, one tick after another. It reads the problem, and none of our tables."""

from dgpjax.model.problem import Link, Mode


def mode_of(problem, task, label):
    if task.modes:
        return task.modes[label]
    name = problem.resources[label].id
    return Mode(task.duration if isinstance(task.duration, int) else task.duration[name], {name: 1})


def hundredths(amount):
    return round(100 * amount)


def carry_out(problem, labels, order, durations, waits=()):
    """The start and finish of each task, and who worked at each time. All are by id, and in whole time units."""
    tasks = {task.id: task for task in problem.tasks}
    modes = {name: mode_of(problem, task, labels[name]) for name, task in tasks.items()}
    needs = {name: {r: hundredths(amount) for r, amount in mode.held.items()} for name, mode in modes.items()}
    links = {name: [*task.links, *(Link(b, kind) for a, b, kind in waits if a == name)] for name, task in tasks.items()}
    resources = {resource.id: resource for resource in problem.resources}
    calm = max([booking[1] for resource in problem.resources for booking in resource.busy], default=0)

    def there(name, time):
        resource = resources[name]
        booked = (hundredths(b[2] if len(b) == 3 else resource.capacity) for b in resource.busy if b[0] <= time < b[1])
        return max(0, hundredths(resource.capacity) - sum(booked))

    def is_open(name, time):
        return all(there(r, time) >= amount for r, amount in needs[name].items())

    start, worked_until, finish, left, holding, log = {}, {}, {}, dict(durations), set(), []
    supply = _Supply(problem, there, calm)

    def has_passed(link, lag, from_start, now):
        ends = start if from_start else finish
        return link.task in ends and ends[link.task] + max(lag, 0) <= now

    def is_ready(name, now):
        for link in links[name]:
            from_start, lag = link.type[0] == "S", link.lag
            if link.type[1] == "F":
                lag += (0 if from_start else modes[link.task].duration) - modes[name].duration
            if not has_passed(link, lag, from_start or link.type[1] == "F", now):
                return False
        unbroken = 1 if tasks[name].pausable else modes[name].duration
        return now >= max(tasks[name].release, tasks[name].start or 0) and all(
            is_open(name, time) for time in range(now, now + unbroken)
        )

    def fits(name, now):
        shared = needs[name].keys() & supply.scarce
        return all(supply.fits(r, [needs[other].get(r, 0) for other in (*holding, name)], now) for r in shared)

    def can_act(name, now):
        if name in finish or name in holding:
            return False
        if name in worked_until:
            gates = (link for link in links[name] if link.type[1] == "F")
            return all(has_passed(link, link.lag, link.type[0] == "S", now) for link in gates)
        return (is_open(name, now) if name in start else is_ready(name, now)) and fits(name, now)

    def turn(name):
        """What needs no choice comes first, and then the tasks that were interrupted."""
        competes = name not in worked_until and bool(needs[name].keys() & supply.scarce)
        return competes, name not in start, order.index(name)

    now = 0
    while len(finish) < len(tasks):
        holding -= {name for name in holding if any(supply.falls(r, now) for r in needs[name])}
        while acting := [name for name in tasks if can_act(name, now)]:
            name = min(acting, key=turn)
            if name in worked_until:
                finish[name] = now
                continue
            start.setdefault(name, now)
            if modes[name].duration:
                holding.add(name)
            else:
                worked_until[name] = now
        log.append({name for name in holding if is_open(name, now)})
        now += 1
        for name in log[-1]:
            left[name] -= 1
            if not left[name]:
                holding.remove(name)
                worked_until[name] = now
    return start, finish, log


class _Supply:
    """Amounts count in each resource's own unit, the largest that divides all its uses."""

    def __init__(self, problem, there, calm):
        self.unit = dict(zip(problem.resource_index, problem.mode_table.resource_unit.tolist(), strict=True))
        self.levels, self.scarce = {}, set()
        for name, unit in self.unit.items():
            self.levels[name] = levels = [there(name, time) // unit for time in range(calm + 1)]
            wanted = sum(_most_of(problem, number, name) for number in range(len(problem.tasks)))
            if wanted and wanted // unit > min(filter(None, levels)):
                self.scarce.add(name)

    def level(self, name, time):
        return self.levels[name][min(time, len(self.levels[name]) - 1)]

    def fits(self, name, amounts, time):
        return sum(amounts) // self.unit[name] <= self.level(name, time)

    def falls(self, name, time):
        """A booking leaves some of it, but less than there was when there last was any."""
        before = [level for earlier in range(time) if (level := self.level(name, earlier))]
        return name in self.scarce and bool(before) and 0 < self.level(name, time) < before[-1]


def _most_of(problem, number, name):
    if number in problem.usable_modes:
        return max(hundredths(mode.held.get(name, 0)) for mode in problem.usable_modes[number].values())
    return 100 * (problem.durations[number, problem.resource_index[name]] > 0)
