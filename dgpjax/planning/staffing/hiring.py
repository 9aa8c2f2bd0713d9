"""What it takes to keep the date: the hires of --hire, or without it what one more person would gain.

The planner's search chooses the hires. This module sets the date to keep, sizes the crews that have no size, plans
the steps of the staffing/time curve, and explains a date that no hire keeps.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta
from fractions import Fraction
from itertools import accumulate, pairwise

from dgpjax.planning.budget import Budget, Watch
from dgpjax.planning.findings import Findings, listed
from dgpjax.planning.outcome.plan import Plan
from dgpjax.planning.outcome.timetable import Timetable, ratio
from dgpjax.planning.planner import plan_project
from dgpjax.planning.project.project import Project, Resource, Step
from dgpjax.planning.project.work_time import NO_TIME
from dgpjax.planning.staffing.outcome import CrewSize, Gain, Staffing, StaffingOption
from dgpjax.planning.tidying import notice_people
from dgpjax.planning.wording import when

PLAN_WITHOUT_HIRES, _HIRES, _CURVE, _GAINS = 0.3, 0.7, 0.25, 0.15
"""Shares of the time limit."""
_MOST_STEPS, _MOST_GAINS = 4, 3


def staffed(plan: Plan, hire: bool, budget: Budget, watch: Watch) -> Plan:
    """`plan` has no hires. The result has those that keep the date, or else says what one more person would gain."""
    if plan.project.problem:
        return plan
    if hire:
        return _Hiring(plan, budget, watch).plan()
    gains = _gains(plan, budget, watch)
    return replace(plan, staffing=Staffing(gains=gains)) if gains else plan


def _side_plan(project: Project, budget: Budget, share: float, watch: Watch, start_from: Timetable) -> Plan:
    """It is searched on the real calendars only, since other capacities could need another compiled program."""
    quiet = Watch(stop=watch.stop)
    return plan_project(project, replace(budget.share(share), generations=0), quiet, start_from)


def _with(project: Project, changed: Mapping[str, Resource]) -> Project:
    return replace(project, resources=tuple({**project.resource, **changed}.values()))


def _can_hire(person: Resource) -> bool:
    return person.active and person.max_hires != 0


def _waited_for(plan: Plan) -> list[str]:
    """The people for whom the tasks that set the finish wait, the most often first."""
    waits = Counter(reason.person for _, reason in plan.chain if reason.kind in ("person", "gap"))
    return [name for name, _ in waits.most_common() if name]


def _gains(plan: Plan, budget: Budget, watch: Watch) -> tuple[Gain, ...]:
    project, gains = plan.project, []
    scarce = [name for name in _waited_for(plan) if _can_hire(project.resource[name])][:_MOST_GAINS]
    for position, name in enumerate(scarce):
        if watch.stop.is_set():
            break
        watch.report("one more person", position / len(scarce))
        raised = _with(project, {name: project.resource[name].with_hires(1)})
        other = _side_plan(raised, budget, _GAINS / len(scarce), watch, plan.planned)
        if other.planned.last_day < plan.planned.last_day and len(other.breaches) <= len(plan.breaches):
            days = ratio(project.work_time.between(other.planned.finish, plan.planned.finish), project.day)
            gains.append(Gain(name, other.planned.last_day, days))
    return tuple(sorted(gains, key=lambda gain: gain.finish))


class _Hiring:
    def __init__(self, plain: Plan, budget: Budget, watch: Watch) -> None:
        self._plain, self._budget, self._watch = plain, budget, watch
        self._project = project = _with_dates_to_keep(plain, budget)
        assert project.deadline
        self._target: date = project.deadline
        self._needs = _largest_needs(plain.planned)
        self._crews = [name for name in self._needs if not project.resource[name].has_limit]
        self._peaks = _peaks(plain.planned)
        self._written_peaks = _peaks(plain.as_written) if plain.as_written else self._peaks

    def plan(self) -> Plan:
        plain, project = self._plain, self._project
        may_save = project.overhead or len(plain.curve) > 1 or any(person.later_rates for person in project.people)
        if not (self._late(plain) or plain.breaches or may_save or self._crews or _asks_too_much(project)):
            return replace(plain, staffing=Staffing(self._target, (_option(plain.planned),)))
        self._watch.report("hires")
        found = plan_project(self._to_search(), self._budget.share(_HIRES), self._watch.without_plans(), self._start())
        best = self._as_hired(found)
        steps = [self._as_hired(step) for step in self._steps(found)]
        best = min([best, *steps], key=self._rank)
        crews = {
            name: CrewSize(math.ceil(best.project.resource[name].largest_capacity), self._written_peaks[name])
            for name in self._crews
        }
        return replace(best, staffing=Staffing(self._target, self._curve(steps, best), crews, self._obstacle(best)))

    def _to_search(self) -> Project:
        """A crew of unknown size starts from its largest task, and its further members are searched for as hires."""
        project, plain, changed = self._project, self._plain, {}
        keeps_written = plain.as_written and plain.as_written.last_day <= self._target and not project.today
        is_in_time = not self._late(plain)
        for name in self._crews:
            least = math.ceil(self._needs[name])
            # The peaks of any plan that is in time are enough.
            peaks = [self._peaks[name]] * is_in_time
            peaks += [self._written_peaks[name]] * bool(keeps_written)
            most = max(least, *peaks) - least if peaks else None
            changed[name] = replace(_sized(project.resource[name], least), max_hires=most)
        return replace(_with(project, changed), hire=True)

    def _start(self) -> Timetable:
        planned = self._plain.planned
        members = {name: self._peaks[name] - math.ceil(self._needs[name]) for name in self._crews}
        return replace(planned, hires={name: count for name, count in members.items() if count > 0})

    def _as_hired(self, found: Plan) -> Plan:
        """The same plan for the owner's project, in which crews have sizes and all else that is added is a hire."""
        added = Counter(found.planned.hires)
        sizes = {
            name: _sized(
                self._project.resource[name],
                math.ceil(found.project.resource[name].largest_capacity) + added.pop(name, 0),
            )
            for name in self._crews
        }
        project = replace(_with(self._project, sizes), hire=True, alterations=_alterations(self._project, added))
        planned = replace(found.planned, project=project, hires=dict(added))
        curve = tuple(option._replace(timetable=planned) for option in found.curve if option.timetable is found.planned)
        if found.project.resources != project.resources:  # What was proved holds only under the limits of that search.
            found = replace(found, least_cost=None, soonest=None)
        return replace(found, project=project, as_written=self._plain.as_written, planned=planned, curve=curve)

    def _steps(self, found: Plan) -> Iterator[Plan]:
        """Plans with only some of the hires, of which the busiest come first."""
        project, hired = found.project, found.planned.hires
        loads = _loads(found.planned)
        busy = [
            (time, name)
            for name, count in hired.items()
            if name not in self._crews
            for time in _times_needed(loads[name], project.resource[name].largest_capacity, count)
        ]
        names = [name for _, name in sorted(busy, reverse=True)]
        counts = {round(len(names) * step / (_MOST_STEPS + 1)) for step in range(1, _MOST_STEPS + 1)} - {0, len(names)}
        for position, count in enumerate(sorted(counts)):
            if self._watch.stop.is_set():
                return
            self._watch.report("staffing/time curve", position / len(counts))
            allowed = Counter(names[:count])
            people = {person.name: replace(person, max_hires=allowed[person.name]) for person in project.people}
            people |= {name: people[name].with_hires(hired.get(name, 0)) for name in self._crews}
            start = found.planned if 2 * count >= len(names) else replace(self._plain.planned, hires=allowed)
            yield _side_plan(_with(project, people), self._budget, _CURVE / len(counts), self._watch, start)

    def _rank(self, plan: Plan) -> tuple:
        late = sum((finish - wanted).days for _, wanted, finish in self._late(plan))
        missed = sum((abs(miss.planned - miss.wanted) for miss in plan.misses if miss.planned and miss.wanted), NO_TIME)
        return len(plan.breaches), late, missed, plan.planned.cost, sum(plan.planned.hires.values())

    def _curve(self, steps: list[Plan], best: Plan) -> tuple[StaffingOption, ...]:
        last, curve = _option(best.planned), list[StaffingOption]()
        for option in map(_option, (self._plain.curve[0].timetable, *(step.planned for step in steps))):
            has_fewer = sum(option.hires.values()) < sum(last.hires.values())
            if has_fewer and last.finish < option.finish and (not curve or option.finish < curve[-1].finish):
                curve.append(option)
        return *curve, last

    def _late(self, plan: Plan) -> list[tuple[str, date, date]]:
        """Each date that is not kept: the project's name in a portfolio, the date, and the finish."""
        found = [("", self._target, plan.planned.last_day)]
        found += [
            (p.name, p.deadline, _finish_of(plan.planned, p.name)) for p in self._project.subprojects if p.deadline
        ]
        return [(name, wanted, finish) for name, wanted, finish in found if finish > wanted]

    def _obstacle(self, best: Plan) -> str:
        if not (late := self._late(best)):
            return ""
        free = _unlevelled(self._project, self._budget)
        if still_late := self._late(free):
            name, wanted, finish = still_late[-1]
            chain = [
                free.project.row[step.task].name
                for step in free.chain
                if name in ("", free.project.row[step.task].project)
            ]
            cause = f" These tasks set that date: {listed(chain)}." if chain else ""
            for _, reason in free.chain:
                if reason.kind == "booking" and reason.moment:
                    cause += (
                        f" {reason.person} is away until {when(reason.moment.date())}, and a hire has their calendar."
                    )
            return (
                f"No hire can keep {when(wanted)}. Even with no limit on anyone, {name or 'the work'} lasts until "
                f"{when(finish)}.{cause}"
            )
        hires, resource = best.planned.hires, self._project.resource
        capped = [
            name
            for name in _waited_for(best)
            if name not in self._crews and (not resource[name].active or resource[name].max_hires == hires.get(name, 0))
        ]
        if capped:
            return (
                f"No hires were found that keep {when(late[-1][1])}. The work waits for {listed(capped)}, of whom no "
                "more may be hired; raise max_hires in --people FILE, or move the date."
            )
        return f"No hires were found that keep {when(late[-1][1])}, though some may exist; try a longer --time-limit."


def _with_dates_to_keep(plain: Plan, budget: Budget) -> Project:
    """Without --deadline they are the finishes as written, or where there are no dates, those with no levelling."""
    project = plain.project
    if project.deadline:
        return project
    written = plain.as_written or _unlevelled(project, budget).planned
    parts = tuple(
        part._replace(deadline=part.deadline or _finish_of(written, part.name))
        for part in project.subprojects
        if part.name in project.row
    )
    deadline = max(part.deadline for part in parts if part.deadline) if parts else written.last_day
    return replace(project, deadline=deadline, subprojects=parts)


def _asks_too_much(project: Project) -> bool:
    """Whether a single task needs more of someone than there is."""
    members = (member for row in project.tasks if not row.is_finished for member in row.team)
    most = {person.name: person.largest_capacity for person in project.people if _can_hire(person)}
    return any(member.units > most.get(member.resource, member.units) for member in members)


def _alterations(project: Project, hires: Mapping[str, int]) -> tuple[str, ...]:
    """The project's, without the warnings about such tasks that the hires mend."""
    before, after = Findings(), Findings()
    notice_people(project, before)
    notice_people(_with(project, {name: project.resource[name].with_hires(n) for name, n in hires.items()}), after)
    return *(note for note in project.alterations if note not in before.alterations), *after.alterations


def _unlevelled(project: Project, budget: Budget) -> Plan:
    free = _with(project, {person.name: replace(person, has_limit=False) for person in project.people})
    return plan_project(free, replace(budget.share(_GAINS), generations=0))


def _finish_of(timetable: Timetable, name: str) -> date:
    rows = (row for row in timetable.project.tasks if row.project == name)
    return max((timetable.slots[row.id].last_day for row in rows), default=date.min)


def _option(timetable: Timetable) -> StaffingOption:
    return StaffingOption(dict(timetable.hires), timetable.last_day, timetable.cost)


def _sized(crew: Resource, size: int) -> Resource:
    """With that limit wherever it is there at all."""
    steps = tuple(Step(since, Fraction(size if value else 0)) for since, value in crew.later_capacities)
    return replace(
        crew, capacity=Fraction(size if crew.capacity or not steps else 0), later_capacities=steps, has_limit=True
    )


def _work_to_do(timetable: Timetable) -> Iterator[tuple[str, Fraction, datetime, datetime]]:
    for slot in timetable.slots.values():
        for part in () if timetable.project.row[slot.task].level_of_effort else slot.team:
            yield from ((part.person, part.units, *stretch[:2]) for stretch in part.stretches if not stretch.done)


def _largest_needs(timetable: Timetable) -> dict[str, Fraction]:
    needs: dict[str, Fraction] = {}
    for name, units, _, _ in _work_to_do(timetable):
        needs[name] = max(units, needs.get(name, units))
    return {name: need for name, need in needs.items() if need}


def _loads(timetable: Timetable) -> dict[str, list[tuple[datetime, Fraction]]]:
    """How much of each person is at work from each moment on."""
    changes: dict[str, dict[datetime, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    for name, units, start, finish in _work_to_do(timetable):
        changes[name][start] += units
        changes[name][finish] -= units
    loads = defaultdict(list)
    for name, own in changes.items():
        moments = sorted(own)
        loads[name] = list(zip(moments, accumulate(own[moment] for moment in moments), strict=True))
    return loads


def _peaks(timetable: Timetable) -> Counter[str]:
    return Counter({name: math.ceil(max(load for _, load in own)) for name, own in _loads(timetable).items()})


def _times_needed(loads: list[tuple[datetime, Fraction]], own: Fraction, count: int) -> Iterator[timedelta]:
    """For how long each of `count` hires is at work, beside the `own` units that were there before."""
    for unit in range(count):
        yield sum((until - since for (since, load), (until, _) in pairwise(loads) if load > own + unit), NO_TIME)
