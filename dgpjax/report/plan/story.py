"""What the owner wants to know about a plan, in sentences that the page and the terminal share."""

import math
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from dgpjax.planning.advice import Advice, advice_for
from dgpjax.planning.audit.breach import Breach
from dgpjax.planning.findings import listed
from dgpjax.planning.outcome.timetable import Timetable
from dgpjax.planning.portfolio.parts import ProjectOutcome, project_outcomes
from dgpjax.planning.wording import Wording, counted, on, percent, when
from dgpjax.report.plan import staffing
from dgpjax.report.plan.changes import Explained, explained
from dgpjax.report.plan.use import Profile, profiles

_SAME_COST = Fraction(1, 200)
_DATES = ("deadline", "constraint")
HOW_TO_SET_A_LIMIT = "To level one, give its name and max_units in a --people sheet."


class Match(NamedTuple):
    """How the plan that we worked out from the file compares with the figures that the file stores."""

    holds: bool
    text: str


class Story(Wording):
    """A plan in words. What several outputs need is worked out once."""

    @cached_property
    def changes(self) -> list[Explained]:
        return explained(self)

    @cached_property
    def advice(self) -> Advice | None:
        return advice_for(self.plan)

    @cached_property
    def use(self) -> dict[str, Profile]:
        return profiles(self.plan.planned)

    @cached_property
    def needs(self) -> list[staffing.Need]:
        return staffing.needs(self, self.use)

    @cached_property
    def projects(self) -> tuple[ProjectOutcome, ...]:
        return project_outcomes(self.plan)

    @cached_property
    def other_breaches(self) -> list[Breach]:
        """The breaches but for the missed dates, which the advice explains."""
        missed = {miss.task for miss in self.plan.misses}
        return [one for one in self.plan.breaches if one.kind not in _DATES or one.task not in missed]

    @cached_property
    def unlimited(self) -> list[str]:
        """The crews of unknown size that have work to do, the largest first."""
        names = [name for name in self.use if not self.project.resource[name].has_limit]
        return sorted(names, key=lambda name: -self.use[name].peak.units)

    @cached_property
    def everyone(self) -> list[str]:
        return [person.name for person in self.project.people]

    def broken(self) -> str | None:
        """All that the plan does not keep, in one sentence. With one, the exit status is 3."""
        plan = self.plan
        dates = {miss.task for miss in plan.misses if miss.task or miss.what == "deadline"}
        dates |= {breach.task for breach in plan.breaches if breach.kind in _DATES}
        budgets = sum(not miss.task and miss.what != "deadline" for miss in plan.misses)
        links = sum(breach.kind == "link" for breach in plan.breaches)
        overloaded = list(dict.fromkeys(b.person for b in plan.breaches if b.kind == "overload" and b.person))
        others = sum(breach.kind not in (*_DATES, "link", "overload") for breach in plan.breaches)
        safety = plan.risk and plan.risk.safety
        tasks = [self.name(task) for task in dates if task]
        parts = {
            "misses the deadline": None in dates,
            f"misses the date of {''.join(tasks)}" if len(tasks) == 1 else f"misses {len(tasks):,} tasks' dates": tasks,
            f"exceeds {counted(budgets, 'budget')}": budgets,
            f"breaks {counted(links, 'link')}": links,
            f"leaves {self.resources(overloaded)} overloaded": overloaded,
            f"breaks {counted(others, 'other rule')} of the file": others,
            f"is not {percent(Fraction(safety.wanted if safety else 0))} safe": safety and not safety.reached,
        }
        found = [part for part, applies in parts.items() if applies]
        return f"The plan {listed(found)}." if found else None

    def headline(self) -> str | None:
        sentences = (self.plan.fall_back, staffing.verdict(self), self._against_the_file())
        return " ".join(filter(None, sentences)) or None

    def _against_the_file(self) -> str | None:
        """What planning did to the plan as written. There is nothing to say of a file without dates."""
        was, now, changes = self.plan.as_written, self.plan.planned, self.plan.changes
        if was is None:
            return None
        finish = f"finishes {on(self.end_of(now))}"
        if not changes:
            is_levelled = self.project.people and not (now.overloads or self.unlimited or self.plan.breaches)
            loads = f", and {self._nobody()} is overloaded" if is_levelled and not now.hires else ""
            return f"No task moves{loads}. The project {finish}."
        changed = f"{len(changes):,} of {counted(len(self.project.tasks), 'task')}"
        if not now.hires and (cleared := [person for person in was.overloaded if person not in now.overloaded]):
            opening = f"Changing {changed} clears the overloads of {self.resources(cleared)}."
        else:
            opening = f"{changed} {'changes' if len(changes) == 1 else 'change'}."
        cost = f", for {self.difference(now.cost - was.cost)}" if round(now.cost - was.cost, 2) else ""
        if self.end_of(now) == self.end_of(was):
            return f"{opening} The project still {finish}{cost}."
        return f"{opening} The project {finish}, {self.shift(was.finish, now.finish)} than written{cost}."

    def extent(self, timetable: Timetable) -> str:
        cost = f", for {self.price(timetable.cost)}" if self.has_costs else ""
        first, _ = self.days(timetable.start, timetable.finish)
        start = self.start(timetable.start) if timetable.working_days <= 5 else first
        return f"{when(start)} to {when(self.end_of(timetable))}{cost}"

    def match(self, written: Timetable) -> Match:
        plan, stored_cost = self.plan, self.project.stored_cost
        if self.project.is_edited:
            return Match(True, "This is the file with the what-ifs applied, before any levelling.")
        found = []
        if plan.stored_finish and plan.stored_finish != written.last_day:
            found.append(f"The file stores a finish {on(plan.stored_finish)}.")
        if plan.difference:
            found.append(self._first_difference(written))
        if stored_cost and abs(written.cost - written.overhead - stored_cost) > _SAME_COST * abs(stored_cost):
            found.append(f"The file stores a cost of {self.price(stored_cost)}.")
        if found:
            same_finish = ["The finish matches the file's."] * (plan.stored_finish == written.last_day)
            return Match(False, " ".join(same_finish + found))
        if self.project.alterations:
            return Match(False, "The dates that were read match the file's, but not all of the file could be honoured.")
        if undated := sum(not (row.start or row.finish) for row in self.project.tasks):
            return Match(True, f"The dates that the file has are kept; it has none for {counted(undated, 'task')}.")
        if not any(row.links for row in self.project.rows):
            return Match(True, "No task has a link, so the dates are the file's own.")
        return Match(
            True, f"Worked out afresh, every date {'and the cost match' if stored_cost else 'matches'} the file's."
        )

    def _first_difference(self, written: Timetable) -> str:
        assert self.plan.difference
        task, start, finish, count = self.plan.difference
        slot = written.slots[task]
        stored, ours = (
            " to ".join(dict.fromkeys(map(when, days)))
            for days in ((start, finish), (slot.start.date(), slot.last_day))
        )
        which = f"{count:,} tasks differ from their stored dates, first"
        if count == 1:
            which = "One task differs from its stored dates:"
        return f"{which} {self.name(task)}, stored as {stored} and worked out as {ours}."

    def loads(self, written: Timetable) -> str | None:
        """Who is overloaded as written. Where no resource has a limit, there is nothing to say."""
        if not any(person.has_limit for person in self.project.people):
            return None
        if not written.overloaded:
            return (
                "No resource that has a limit is overloaded."
                if self.unlimited
                else f"{self._nobody().capitalize()} is overloaded."
            )
        remaining = self.plan.planned.overloaded
        rest = f" As planned, {self._are(remaining, 'still ')}." if remaining else ""
        return f"{self._are(written.overloaded)} overloaded.{rest}"

    def _nobody(self) -> str:
        noun = self.noun(self.everyone, plural=False)
        return "nobody" if noun == "person" else f"no {noun}"

    def _are(self, names: tuple[str, ...], still: str = "") -> str:
        return f"{self.resources(names)} {still}{'is' if len(names) == 1 else 'are'}"

    def not_levelled(self) -> str | None:
        if not (names := self.unlimited):
            return None
        has, it_is = ("has", "it is") if len(names) == 1 else ("have", "they are")
        return f"{self.resources(names)} {has} no limit set, so {it_is} not levelled."

    def peak(self, name: str) -> str:
        """As in "24 at once on Mon 1 Mar 2027"."""
        peak = self.use[name].peak
        first, _ = self.days(peak.start, peak.finish)
        return f"{self.units(name, peak.units)} at once {on(first)}"

    def against_written(self, timetable: Timetable) -> str | None:
        if (was := self.plan.as_written) is None:
            return None
        is_same = self.end_of(was) == self.end_of(timetable)
        return "as written" if is_same else f"{self.shift(was.finish, timetable.finish)} than written"

    def against_deadline(self, timetable: Timetable) -> str:
        assert self.deadline
        days = self.days_between(timetable.finish, self.deadline)
        if self.is_late(timetable):
            return f"missed by {self.length(-days)}" if days else "missed"
        return f"met with {self.length(days) if days > 0 else 'no time'} to spare"

    def is_late(self, timetable: Timetable) -> bool:
        return self.project.deadline is not None and timetable.last_day > self.project.deadline

    def cost_note(self) -> str:
        was, cost = self.plan.as_written, self.plan.planned.cost
        notes = []
        if was:
            extra = round(cost - was.cost, 2)
            notes.append(f"{self.difference(extra)} than written" if extra else "as written")
        return "; ".join(filter(None, (*notes, self._against_bound())))

    @property
    def _has_choice(self) -> bool:
        """Without a choice, every plan costs the same."""
        project = self.project
        is_open = any(row.one_of is not None or row.crews for row in project.tasks)
        return bool(is_open or project.reassign or project.overhead or project.problem)

    @property
    def _bounds_hold(self) -> bool:
        """A bound says nothing where the problem that was searched is not the owner's, or is in doubt."""
        plan = self.plan
        is_for_safety = plan.risk and plan.risk.safety and not plan.risk.safety.is_plain
        return not (self.project.alterations or self.other_breaches or plan.fall_back or is_for_safety)

    def _against_bound(self) -> str | None:
        """How much a better plan could save, where that is known and there was anything to choose."""
        plan, cost = self.plan, self.plan.planned.cost
        if plan.least_cost is None or plan.misses or not (self._bounds_hold and self._has_choice):
            return None
        rivals = "no plan" if self.project.deadline is None else "no plan in time"
        if cost <= plan.least_cost:
            return f"{rivals} can be cheaper"
        if cost <= 0:
            return None
        gap = math.ceil(1000 * (cost - plan.least_cost) / cost) / 10
        return f"gap {gap}%: {rivals} is under {self.price(plan.least_cost)}"

    def is_fastest(self) -> bool:
        soonest = self.plan.soonest
        return (
            self._bounds_hold
            and not self.project.hire
            and soonest is not None
            and self.days_between(soonest, self.plan.planned.finish) <= 0
        )

    def alternatives(self, shown: Timetable) -> list[str]:
        """What finishing sooner would cost and what waiting would save."""
        curve = [option.timetable for option in self.plan.curve]
        week = len(self.project.calendar.weekdays) if self.project.dated else math.inf
        lines = []
        if faster := [other for other in curve if other.finish < shown.finish]:
            by_a_week = [other for other in faster if other.working_days <= shown.working_days - week]
            label, other = (
                ("At least a week sooner", by_a_week[-1]) if by_a_week else ("The fastest plan found", faster[0])
            )
            lines.append(
                f"{label}, finishing {on(self.end_of(other))}, costs {self.difference(other.cost - shown.cost)}."
            )
        if curve and curve[-1].cost < shown.cost:
            saving = self.price(shown.cost - curve[-1].cost)
            lines.append(f"The cheapest plan found, finishing {on(self.end_of(curve[-1]))}, saves {saving}.")
        return lines or ["No plan was found that is faster or cheaper."] * (self.plan.searched and self._has_choice)
