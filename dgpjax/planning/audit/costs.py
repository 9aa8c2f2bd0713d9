"""What a plan costs, by the audit's own sums."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from dgpjax.planning.audit.breach import Breach
from dgpjax.planning.audit.hours import Hours, Span, WorkingHours, exact_minutes, minute, minutes, total
from dgpjax.planning.audit.tasks import Duty, PlannedTask, spans_of, window_of
from dgpjax.planning.audit.teams import duties, named_on, qualified
from dgpjax.planning.outcome.timetable import Slot, Timetable
from dgpjax.planning.project.project import Project, Resource
from dgpjax.planning.project.rows import Assignment, Row

_CENT = Fraction(1, 100)


def plan_cost(
    project: Project, plan: Timetable, tasks: Mapping[str, PlannedTask], hours: WorkingHours
) -> tuple[dict[str, Fraction], Fraction]:
    """The cost of each row, and that of the plan with its hire costs and overhead."""
    slots, usual, costs = plan.slots, hours.of_calendar(None), {}
    for row in project.rows:
        wages = _summary_wages(project, row, slots[row.id], usual) if row.is_summary else _wages(project, tasks[row.id])
        costs[row.id] = row.fixed_cost + _materials(project, row) + wages
    working = {part.person for slot in slots.values() for part in slot.team if part.stretches}
    whole = sum(costs.values(), Fraction(0))
    whole += sum(project.resource[name].hire_cost * (1 + plan.hires.get(name, 0)) for name in working)
    if project.overhead:
        start = min(filter(None, (project.start, *(slot.start for slot in slots.values()))))
        finish = max(slot.finish for slot in slots.values())
        whole += project.overhead * usual.between(minute(start), minute(finish)) / minutes(project.day)
    return costs, whole


def cost_breaches(
    project: Project, plan: Timetable, costs: Mapping[str, Fraction], whole: Fraction
) -> Iterator[Breach]:
    wrong = [row for row in project.rows if abs(plan.slots[row.id].cost - costs[row.id]) > _CENT]
    for row in wrong:
        yield Breach("cost", _difference(row.name, plan.slots[row.id].cost, costs[row.id]), row.id)
    # Dates that are stored to the second may put the overhead out by a minute at either end.
    leeway = _CENT * (1 + len(costs)) + 2 * project.overhead / minutes(project.day)
    if not wrong and abs(plan.cost - whole) > leeway:
        yield Breach("cost", _difference("The plan", plan.cost, whole))


def _difference(what: str, claimed: Fraction, found: Fraction) -> str:
    return f"{what} is priced at {float(claimed):,.2f}, but costs {float(found):,.2f}."


def _materials(project: Project, row: Row) -> Fraction:
    cost = Fraction(0)
    for member in row.team:
        if (what := project.resource[member.resource]).kind != "work":
            rate = what.rate if member.rate is None else member.rate
            cost += what.cost_per_use + rate * member.units if member.cost is None else member.cost
    return cost


def _wages(project: Project, task: PlannedTask) -> Fraction:
    row = task.row
    if row.is_finished and len(task.duties) == len(named_on(project, row)):
        if row.crews:
            return sum((_wage(project, task, duty) for duty in task.duties), _cheapest_crews(project, task))
        if len(qualified(project, row)) > 1:
            return min(_unrecorded_wages(project, row, person) for person in qualified(project, row))
    if row.level_of_effort and not row.is_finished:
        return _stretched_wages(project, task)
    return sum((_wage(project, task, duty) for duty in task.duties), Fraction(0))


def _stretched_wages(project: Project, task: PlannedTask) -> Fraction:
    """A level of effort costs as much more as it lasts longer."""
    start = minute(task.slot.start)
    spans = list(task.own_hours.within(start, minute(task.slot.finish)))
    wages = Fraction(0)
    for duty in task.duties:
        person = project.resource[duty.member.resource]
        wages += _price(duty.member, person, total([duty.window]), _mean_rate(duty.member, person, spans, start))
    return wages * total(spans) / task.duration if task.duration else wages


def _cheapest_crews(project: Project, task: PlannedTask) -> Fraction:
    """The file does not say who was in the crews of finished work."""
    taken, cost = {duty.member.resource for duty in task.duties}, Fraction(0)
    for crew in sorted(task.row.crews, key=lambda crew: len(crew.among)):
        people = [project.resource[name] for name in crew.among if name not in taken]
        prices = sorted((_price(Assignment(p.name), p, task.duration), p.name) for p in people)[: crew.size]
        taken.update(name for _, name in prices)
        cost += sum(price for price, _ in prices)
    return cost


def _unrecorded_wages(project: Project, row: Row, person: Resource) -> Fraction:
    """What finished work would have cost with one of those who may have done it."""
    duration, team = duties(project, row, [*(member.resource for member in named_on(project, row)), person.name])
    resources = [project.resource[member.resource] for member in team]
    prices = (_price(m, p, total([window_of(m, duration)])) for m, p in zip(team, resources, strict=True))
    return sum(prices, Fraction(0))


def _wage(project: Project, task: PlannedTask, duty: Duty) -> Fraction:
    """Each minute of work costs the rate that holds in it."""
    row, person = task.row, project.resource[duty.member.resource]
    length = total([duty.window])
    if not (person.later_rates or duty.member.later_rates or row.elapsed):
        return _price(duty.member, person, length)
    paid = task.hours.of_team(row, [person.name]) if row.elapsed else duty.hours
    part = next(part for part in task.slot.team if part.person == person.name)
    to_do = [span for stretch in duty.planned for span in paid.within(*stretch)]
    usual = task.hours.of_team(row, [person.name], with_absences=False)
    done = [span for stretch in spans_of(part.stretches, done=True) for span in usual.within(*stretch)]
    if row.elapsed:
        length = total(done) + total(to_do)
    share = min(Fraction(1), Fraction(total(to_do), length)) if length else Fraction(0)
    start = minute(task.slot.start)
    rate = share * _mean_rate(duty.member, person, to_do, start) + (1 - share) * _mean_rate(
        duty.member, person, done, start
    )
    return _price(duty.member, person, length, rate)


def _summary_wages(project: Project, row: Row, slot: Slot, hours: Hours) -> Fraction:
    members = [member for member in row.team if project.resource[member.resource].kind == "work"]
    spans = list(hours.within(minute(slot.start), minute(slot.finish))) if members else []
    wages = Fraction(0)
    for member in members:
        person = project.resource[member.resource]
        wages += _price(member, person, total(spans), _mean_rate(member, person, spans, minute(slot.start)))
    return wages


def _mean_rate(member: Assignment, person: Resource, spans: Sequence[Span], start: int) -> Fraction:
    """Over the spans, or with none the rate at `start`."""
    spans = spans or [(start, start + 1)]
    rate, changes = (person.rate, person.later_rates) if member.rate is None else (member.rate, member.later_rates)
    paid = rate * total(spans)
    for since, later in changes:
        paid += (later - rate) * sum(max(0, end - max(begin, minute(since))) for begin, end in spans)
        rate = later
    return paid / total(spans)


def _price(member: Assignment, person: Resource, length: int, mean_rate: Fraction | None = None) -> Fraction:
    if member.cost is not None:
        return member.cost
    work = member.units * length if member.work is None else exact_minutes(member.work)
    first_rate = person.rate if member.rate is None else member.rate
    return person.cost_per_use * member.units + (first_rate if mean_rate is None else mean_rate) * work / 60
