"""The best plan of a tiny project, found by trying every team and every start.

It knows nothing of the planner. The audit judges each task alone and the plan that wins; links and loads are done here.
"""

from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

from dgpjax.planning.audit import audit
from dgpjax.planning.audit.hours import DAY, WorkingHours, booked_span, minute, minutes
from dgpjax.planning.audit.teams import duties, named_on
from dgpjax.planning.outcome.timetable import Part, Slot, Stretch, Timetable

BLOCKS = (8 * 60, 13 * 60, 18 * 60)
"""When the blocks of four hours open."""
EDGES = (*BLOCKS, *(opening + 240 for opening in BLOCKS))


class Choice(NamedTuple):
    slot: Slot
    start: int
    finish: int
    held: Counter
    """The per cent of each person, by the hour."""
    cost: Fraction


def when(moment):
    return datetime.fromordinal(moment // DAY) + timedelta(minutes=moment % DAY)


def merit(plan):
    """Less is better. A last milestone counts the same in the evening as on the next morning."""
    time, slots = plan.project.work_time, plan.slots.values()
    return round(plan.cost, 2), max(slot.finish if slot.stretches else time.finish_after(slot.finish) for slot in slots)


def better_plan(project, plan, to_beat, written=None):
    """One that breaks nothing and whose merit is less than `to_beat`, or None. Recorded work is taken from `plan`."""
    hours = WorkingHours(project)
    last_day = max(plan.finish, datetime(2027, 1, 29)).toordinal()
    days = range(project.start.toordinal(), last_day + 1)
    choices = [_choices(project, row, plan.slots[row.id], hours, days) for row in project.tasks]
    if not all(choices):
        return None
    cheapest = [min(choice.cost for choice in own) for own in choices]
    first = minute(min(project.start, plan.start))
    usual = hours.of_calendar(None)
    finishes = {choice.finish for own in choices for choice in own}
    overhead = {end: project.overhead * usual.between(first, end) / minutes(project.day) for end in finishes}
    links, chosen = {row.id: _binding(row, written, hours) for row in project.tasks}, {}

    def extend(number, cost, finish, held):
        if number == len(choices):
            found = Timetable(project, {task: choice.slot for task, choice in chosen.items()})
            return found if merit(found) < to_beat and not audit(project, found).breaches else None
        row, rest = project.tasks[number], sum(cheapest[number + 1 :])
        floors = [_allowed(link, chosen[link.task], row, hours) for link in links[row.id]]
        for choice in choices[number]:
            end = max(finish, choice.finish)
            if (round(cost + choice.cost + rest + overhead[end], 2), when(end)) >= to_beat:
                continue
            if any((choice.finish if on_finish else choice.start) < floor for on_finish, floor in floors):
                continue
            if any(held[key] and held[key] + units > _room(project, *key) for key, units in choice.held.items()):
                continue
            chosen[row.id] = choice
            if found := extend(number + 1, cost + choice.cost, end, held + choice.held):
                return found
        return None

    return extend(0, 0, 0, Counter())


def _binding(row, written, hours):
    """What remains of a started task keeps the finish-start links that it keeps as written."""
    if not row.progress:
        return row.links
    if written is None or row.is_finished:
        return ()
    resumes = min(minute(stretch.start) for stretch in written.slots[row.id].stretches if not stretch.done)
    slots = {link: written.slots[link.task] for link in row.links if link.type == "FS"}
    before = {link: Choice(slot, minute(slot.start), minute(slot.finish), None, 0) for link, slot in slots.items()}
    return [link for link in before if _allowed(link, before[link], row, hours)[1] <= resumes]


def _room(project, name, hour):
    person = project.resource[name]
    steps = [person.capacity, *(value for since, value in person.later_capacities if minute(since) <= hour * 60)]
    shares = (b for b in project.bookings if b.person == name and b.units and hour * 60 in range(*booked_span(b)))
    return 100 * (steps[-1] - sum(booking.units for booking in shares)) if person.has_limit else 10**6


def _allowed(link, before, row, hours):
    moment = before.start if link.type[0] == "S" else before.finish
    if before.slot.stretches and before.slot.stretches[0].done and link.type[0] == "S":
        moment = minute(before.slot.start)
    clock = hours.always if link.elapsed else hours.of_calendar(link.calendar or row.calendar)
    if link.lag:  # A lag from a start ends as a shift opens, and one from a finish as a shift closes.
        opens = int(link.type[0] == "S")
        moment = clock.after(moment, minutes(link.lag) + opens) - opens
    return link.type[1] == "F", moment


def _choices(project, row, planned, hours, days):
    if row.is_finished:
        return [Choice(planned, minute(planned.start), minute(planned.finish), Counter(), planned.cost)]
    written = [member.resource for member in named_on(project, row)]
    teams = [written]
    if project.reassign and len(written) == 1 and row.duration and not row.progress:
        teams += [[person.name] for person in project.people if person.name != written[0]]
    # A row without links would be placed by its stored date, unless it has a levelling delay.
    alone = replace(row, links=(), levelling_delay=timedelta(minutes=1)) if row.links else row
    by_itself = replace(project, rows=(alone,), overhead=Fraction(0))
    found = []
    for people in teams:
        for start in _starts(row, people, hours, days):
            slot, held = _laid(project, row, people, start, planned, hours)
            price = audit(by_itself, Timetable(by_itself, {row.id: slot})).cost
            if price is None:
                break
            slot = slot._replace(other_cost=price)
            if not audit(by_itself, Timetable(by_itself, {row.id: slot})).breaches:
                found.append(Choice(slot, start, minute(slot.finish), held, price))
    return found


def _starts(row, people, hours, days):
    """Work starts as one of its blocks opens, and a milestone or elapsed time at any edge of the task's own."""
    own, team = hours.of_calendar(row.calendar), hours.of_team(row, people)
    for moment in sorted(day * DAY + edge for day in days for edge in EDGES):
        if row.duration and not row.elapsed:
            if moment % DAY in BLOCKS and team.works_between(moment, moment + 1):
                yield moment
        elif own.works_between(moment - 1, moment + 1):
            yield moment


def _laid(project, row, people, start, planned, hours):
    duration, members = duties(project, row, people)
    done = tuple(stretch for stretch in planned.stretches if stretch.done)
    left = minutes(sum((stretch.work for stretch in planned.stretches if not stretch.done), timedelta(0)))
    left = left if row.progress else duration
    clock = hours.always if row.elapsed else hours.of_team(row, people)
    finish = clock.after(start, left) if left else start
    stretches = (*done, Stretch(when(start), when(finish), timedelta(minutes=left))) if left else ()
    team = tuple(Part(member.resource, member.units, stretches, Fraction(0)) for member in members)
    worked = [hour for begin, end in clock.within(start, finish) for hour in range(begin // 60, end // 60)]
    held = Counter({(member.resource, hour): 100 * member.units for member in members for hour in worked})
    return Slot(row.id, planned.start if row.progress else when(start), when(finish), stretches, team), held
