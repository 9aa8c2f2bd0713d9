"""The rows that last as long as other tasks do: summary rows and levels of effort. They hold nobody, but they cost."""

from collections.abc import Iterator
from datetime import datetime
from fractions import Fraction

from dgpjax.planning.outcome.timetable import ratio
from dgpjax.planning.project.rows import Assignment, Row
from dgpjax.planning.project.work_time import NO_TIME, on_the_minute
from dgpjax.planning.scheduling.activities import Effort
from dgpjax.planning.scheduling.network import Network
from dgpjax.planning.scheduling.placing import Layout
from dgpjax.planning.scheduling.prices import Span, has_dated_rate, mean_rate, price
from dgpjax.planning.scheduling.teams import remaining_of, window_of


class Spans:
    def __init__(self, network: Network) -> None:
        self._network, self._project = network, network.project
        summaries = (row for row in self._project.rows if row.is_summary)
        self._summaries = [row for row in summaries if any(map(self._costs_by_time, self._people_on(row)))]
        paid = [e for e in network.efforts.values() if e.team.cost or e.team.is_priced_by_date]
        self.have_costs = bool(self._summaries or paid)
        """The dates of a plan change what these rows cost."""

    def measure(self, layout: Layout) -> tuple[Fraction, datetime]:
        """What they cost, as far as a layout changes that, and when the last level of effort ends."""
        efforts = {name: self.of_effort(effort, layout) for name, effort in self._network.efforts.items()}
        cost = Fraction(0)
        for name, span in efforts.items() if self.have_costs else ():
            cost += sum(self.effort_wages(self._network.efforts[name], span))
        for row in self._summaries:
            spans = [efforts.get(task) or self._of_task(task, layout) for task in self._network.outline.under[row.id]]
            cost += sum(wage for _, wage in self.summary_wages(row, (min(spans)[0], max(end for _, end in spans))))
        return cost, max((finish for _, finish in efforts.values()), default=datetime.min)

    def of_effort(self, effort: Effort, layout: Layout) -> Span:
        """From the first moment that a link gives its start to the last that a link gives its finish."""
        row, clock, done = effort.row, effort.clock, self._network.done.get(effort.row.id)
        ends: tuple[list[datetime], list[datetime]] = [], []
        for other, edge, leads in effort.links:
            spans = [self._of_task(task, layout) for task in self._network.outline.driving[other]]
            start, finish = min(spans)[0], max(end for _, end in spans)
            if leads:
                ends[edge.to_finish].append(edge.allows(start, finish))
            else:
                ends[not edge.from_start].append(edge.limit(start, finish).moment)
        wanted = min(ends[0], default=on_the_minute(row.start or effort.not_before))
        resumes = clock.start_after(effort.not_before if done else max(effort.not_before, wanted))
        left = remaining_of(row, effort.team.duration)
        finish = clock.finish_after(max(ends[1])) if ends[1] else clock.finish_after(resumes, left)
        if finish <= resumes:
            return done[:2] if done else (resumes, resumes)
        return done.start if done else resumes, finish

    def effort_wages(self, effort: Effort, span: Span) -> Iterator[Fraction]:
        """Each member costs as much more as it lasts longer."""
        team = effort.team
        stretch = ratio(effort.clock.between(*span), team.duration) if team.duration else 1
        for member in team.members:
            person, (begin, end) = self._project.resource[member.resource], window_of(member, team.duration)
            yield stretch * price(member, person, end - begin, mean_rate(member, person, [span], effort.clock, span[0]))

    def summary_wages(self, row: Row, span: Span) -> Iterator[tuple[Assignment, Fraction]]:
        hours = self._project.work_time
        for member in self._people_on(row):
            person = self._project.resource[member.resource]
            length = max(NO_TIME, hours.between(*span))
            yield member, price(member, person, length, mean_rate(member, person, [span], hours, span[0]))

    def _people_on(self, row: Row) -> Iterator[Assignment]:
        return (member for member in row.team if self._project.resource[member.resource].kind == "work")

    def _costs_by_time(self, member: Assignment) -> bool:
        person = self._project.resource[member.resource]
        is_paid_for_length = member.cost is None and member.work is None and bool(member.rate or person.rate)
        return is_paid_for_length or has_dated_rate(member, person)

    def _of_task(self, task: str, layout: Layout) -> Span:
        done, number = self._network.done.get(task), self._network.number.get(task)
        if number is None:
            return self._network.done[task][:2]
        return (done or layout[number]).start, layout[number].finish
