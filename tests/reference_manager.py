"""A manager's pass in plain Python, time unit by time unit. What is known before the pass comes from `facts`."""

from collections import Counter
from itertools import count, takewhile
from types import SimpleNamespace

import numpy as np

from dgpjax.model.features import FEATURES, WEIGHED
from dgpjax.model.manager import Question
from dgpjax.model.placement import Placement
from dgpjax.model.problem import merged
from dgpjax.model.values import hundredths
from dgpjax.scheduler import manager_columns as c
from tests import reference


class Pass:
    def __init__(self, problem, facts):
        self.problem, self.index, self.table = problem, problem.resource_index, problem.mode_table
        self.whole, self.resources = facts.of_problem.tolist(), facts.of_resource.tolist()
        self.tasks = dict(zip(problem.order, facts.of_task.tolist(), strict=False))
        rows = [(task, label) for task in problem.order for label in reference.modes_of(problem, task)]
        self.modes = dict(zip(rows, facts.of_mode.tolist(), strict=False))
        self.units = dict(zip((feature.name for feature in FEATURES), facts.unit, strict=True))
        self.held, self.spent, self.hired, self.placed = Counter(), Counter(), set(), {}
        self.reach = self.whole[c.REACH]

    def left(self, name, time):
        """In hundredths."""
        resource = self.problem.resources[self.index[name]]
        booked = sum(hundredths((*part, resource.capacity)[0]) for a, b, *part in resource.busy if a <= time < b)
        return max(hundredths(resource.capacity) - booked, 0) - self.held[name, time]

    def in_units(self, name, amount):
        return amount // int(self.table.resource_unit[self.index[name]])

    def about(self, name, column):
        return self.resources[self.index[name]][column]

    def offers(self, task):
        ready, floor = reference.earliest(self.problem, task, self.placed, 0)
        for label, mode in reference.modes_of(self.problem, task).items():
            pausable = self.problem.tasks[task].pausable
            times = reference.times_worked(self.problem, self.held, mode, pausable, ready, floor, 0)
            start, finish = (times[0], times[-1] + 1) if times else (max(ready, floor),) * 2
            amounts = {name: hundredths(amount) for name, amount in mode.held.items()}
            found = {"times": times, "start": start, "finish": finish, "ready": ready, "amounts": amounts}
            yield SimpleNamespace(task=task, label=label, mode=mode, **found)

    def moment(self, offers):
        first = {task: min(own, key=lambda offer: offer.finish) for task, own in offers.items()}
        finishes = {task: offer.finish for task, offer in (self.placed | first).items()}
        now = min(offer.start for own in offers.values() for offer in own)
        makespan = max([0, *(row.finish for row in self.placed.values())])
        supply = self.whole[c.FREE_STAFF] + sum(self.about(name, c.SUPPLY) for name in self.hired)
        shortage = max(256 - supply // 256, -256)
        staff = [name for name in self.index if shortage > 0 or name in self.hired or not self.about(name, c.HIRE)]
        staff = [name for name in staff if self.about(name, c.CAPACITY)]
        far = max(now, makespan, self.whole[c.WORK_END])
        idle = sum(
            self.in_units(name, self.left(name, time)) >= self.about(name, c.CAPACITY)
            for name in staff
            for time in range(now, far)
        )
        work = sum(about[c.LEAST_WORK] for task, about in self.tasks.items() if task not in self.placed)
        work_end = far + (work - idle) // max(len(staff), 1)
        path_end = max(finish + self.tasks[task][c.TAIL] for task, finish in finishes.items())
        urgent_end = max(finish + self.tasks[task][c.URGENCY] for task, finish in finishes.items())
        ends = {"work_end": work_end, "path_end": path_end, "end": max(work_end, path_end), "urgent_end": urgent_end}
        return SimpleNamespace(offers=offers, first=first, now=now, makespan=makespan, shortage=shortage, **ends)

    def second_finish(self, moment, task):
        return [*sorted(offer.finish for offer in moment.offers[task]), np.inf][1]

    def answers(self, moment, task):
        about, own, reach = self.tasks[task], moment.offers[task], self.reach
        finish = moment.first[task].finish
        return {
            "progress": len(self.placed),
            "ready": len(moment.offers),
            "pressure": np.clip(moment.work_end - moment.path_end, -4 * reach, 4 * reach),
            "shortage": moment.shortage,
            "margin": min(self.whole[c.DEADLINE] - moment.end, 4 * reach),
            "overhead": self.whole[c.OVERHEAD],
            "length": about[c.LENGTH],
            "tail": about[c.TAIL] - max(self.tasks[other][c.TAIL] for other in moment.offers),
            "urgency": about[c.URGENCY] - max(self.tasks[other][c.URGENCY] for other in moment.offers),
            "followers": about[c.FOLLOWERS],
            "work": about[c.WORK],
            "cost": about[c.COST],
            "modes": min(len(own), 8),
            "soonest": min(offer.start for offer in own) - moment.now,
            "slack": min(moment.end - finish - about[c.TAIL], 2 * reach),
            "path_slack": min(moment.path_end - finish - about[c.TAIL], reach),
            "regret": min(self.second_finish(moment, task) - finish, reach) if len(own) > 1 else 0,
        }

    def idle(self, offer, times):
        def is_free(time):
            return time >= 0 and all(self.left(name, time) >= amount for name, amount in offer.amounts.items())

        return len(list(takewhile(is_free, (time for time, _ in zip(times, range(self.reach), strict=False)))))

    def lead(self, offer):
        names = offer.mode.held if self.problem.tasks[offer.task].modes else offer.mode.uses
        return min(map(self.index.get, names), default=None)

    def displaced(self, moment, offer):
        """The other tasks that it is in the way of, each with how its finish moves."""
        for task, rival in moment.first.items():
            time, shared = max(offer.start, rival.start), offer.amounts.keys() & rival.amounts.keys()
            overlaps = task != offer.task and time < min(offer.finish, rival.finish)
            if overlaps and any(offer.amounts[name] + rival.amounts[name] > self.left(name, time) for name in shared):
                later = min(self.second_finish(moment, task), offer.finish + rival.mode.duration)
                yield task, rival.finish, max(later, rival.finish)

    def terms(self, moment, offer):
        about, mode, finish = self.tasks[offer.task], self.modes[offer.task, offer.label], offer.finish
        new, moved = offer.amounts.keys() - self.hired, list(self.displaced(moment, offer))
        hire = sum(self.about(name, c.HIRE) for name in new)
        before, after = self.idle(offer, count(offer.start - 1, -1)), self.idle(offer, count(finish))
        others = [other for task, own in moment.offers.items() if task != offer.task for other in own]
        alike = [other for other in others if (other.label, self.lead(other)) == (offer.label, self.lead(offer))]
        fillers = [other.mode.duration for other in alike if other.mode.duration <= after and other.ready <= finish]
        free = {name: self.in_units(name, self.left(name, offer.start) - a) for name, a in offer.amounts.items()}
        shares = [(self.about(name, c.CAPACITY) - free[name]) * self.about(name, c.SHARE) >> 22 for name in free]
        return {
            "start": offer.start - moment.now,
            "slower": finish - moment.first[offer.task].finish,
            "longer": mode[c.LONGER],
            "dearer": mode[c.DEARER],
            "delay": max(finish - moment.makespan, 0),
            "overrun": max(finish + about[c.TAIL] - moment.end, 0),
            "calendar_overrun": max(finish + about[c.URGENCY] - max(moment.urgent_end, self.whole[c.WORK_END]), 0),
            "closing": max(finish + self.reach - moment.work_end, 0),
            "overdue": max(finish + about[c.TAIL] - self.whole[c.DEADLINE], 0),
            "behind": max(finish - about[c.PACE], 0),
            "hire": hire,
            "hire_in_need": hire * moment.shortage,
            "recruits": sum(self.about(name, c.SUPPLY) for name in new),
            "surplus": sum(self.about(name, c.SURPLUS) for name in new),
            "idle_before": before,
            "idle_after": after,
            "flush_before": before == 0,
            "flush_after": after == 0,
            "sliver": after - max([0, *fillers]) if after < self.reach else 0,
            "load": mode[c.LOAD],
            "effort": mode[c.EFFORT],
            "spending": mode[c.SPENDING],
            "fullness": max([0, *shares]),
            "harm": sum(min(later - was, self.reach) for _, was, later in moved),
            "push": max([0, *(later + self.tasks[task][c.TAIL] - moment.path_end for task, _, later in moved)]),
            "constant": 1,
        }

    def score(self, manager, moment, offer):
        single, answers, node = np.float32, self.answers(moment, offer.task), manager.tree
        while isinstance(node, Question):
            is_above = single(answers[node.feature]) * self.units[node.feature] > single(node.above)
            node = node.then if is_above else node.otherwise
        values = answers | self.terms(moment, offer)
        products = (single(values[name]) * (single(node.get(name, 0)) * self.units[name]) for name in WEIGHED)
        return sum(products, single(0))

    def best(self, manager, moment, task):
        later = [other for other in self.tasks if other != task and other not in self.placed]

        def ranked(offer):
            overdraft = reference.overdraft(self.problem, offer.mode, self.spent, later)
            missed = reference.dates_missed(self.problem.tasks[task], offer.start, offer.finish)
            return overdraft, missed, self.score(manager, moment, offer)

        offer = min(moment.offers[task], key=ranked)
        return ranked(offer)[2], offer

    def place(self, offer):
        task = self.problem.tasks[offer.task]
        for name, amount in offer.amounts.items():
            self.held.update({(name, time): amount for time in offer.times})
            self.hired.add(name)
        self.spent.update({name: hundredths(amount) for name, amount in offer.mode.spends.items()})
        segments = merged((time, time + 1) for time in offer.times) if task.pausable and offer.times else None
        label = offer.label if task.modes else None
        self.placed[offer.task] = Placement(task.id, offer.mode.resource, offer.start, offer.finish, segments, label)


def manage(problem, facts, manager):
    """Placements by task number, in the order in which they were made."""
    state, links = Pass(problem, facts), problem.constraints
    while waiting := [task for task in state.tasks if task not in state.placed]:
        ready = [task for task in waiting if all(link.task in state.placed for link in links[task])]
        ready = sorted(ready, key=lambda task: state.tasks[task][c.RANK])[: c.WINDOW]
        moment = state.moment({task: list(state.offers(task)) for task in ready})
        state.place(min((state.best(manager, moment, task) for task in ready), key=lambda pair: pair[0])[1])
    return state.placed
