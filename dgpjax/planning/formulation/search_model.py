"""The problem that the search gets, and the way from its schedules back to the real calendars."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from functools import cache

from dgpjax.model.intervals import merged
from dgpjax.model.problem import Problem
from dgpjax.model.result import Run
from dgpjax.model.schedule import Placement, Schedule, makespan
from dgpjax.planning.project.axis import Axis
from dgpjax.planning.project.rows import Assignment
from dgpjax.planning.project.work_time import MINUTE
from dgpjax.planning.scheduling.activities import Activity
from dgpjax.planning.scheduling.clocks import Piece
from dgpjax.planning.scheduling.network import Network
from dgpjax.planning.scheduling.placing import Layout, Placed, ready_at
from dgpjax.planning.scheduling.teams import Team, team_of


class SearchModel:
    """The problem's tasks are the network's activities, and their modes the teams."""

    def __init__(self, network: Network, problem: Problem, axis: Axis, exact_until: int) -> None:
        self._network, self.problem, self.axis = network, problem, axis
        self.exact_until = exact_until
        """Up to this time the problem is the project itself. It is -1 where anything was measured or rounded."""
        self._origin, self._unit = network.clocks.position(axis.origin), axis.unit // MINUTE
        self._piece: Callable[[int, int], Piece] = cache(self._new_piece)
        self._teams: dict[tuple, Team] = {}

    def is_exact(self, run: Run) -> bool:
        return run.makespan <= self.exact_until

    def placements(self, schedule: Schedule) -> list[Placement]:
        by_task = {placement.task: placement for placement in schedule}
        return [by_task[activity.row.id] for activity in self._network.activities]

    def starts_and_teams(self, schedule: Schedule) -> tuple[list[datetime], list[Team]]:
        """What can be kept of a schedule where the problem is not exact."""
        placements = self.placements(schedule)
        teams = list(map(self.team, self._network.activities, placements))
        return [self.axis.start_at(placement.start) for placement in placements], teams

    def layout(self, schedule: Schedule) -> Layout:
        """Right only where the problem is exact."""
        layout: list[Placed] = []
        last = makespan(schedule)
        for activity, placement in zip(self._network.activities, self.placements(schedule), strict=True):
            team = self.team(activity, placement)
            if pieces := tuple(self._piece(*stretch) for stretch in merged(placement.stretches)):
                layout.append(Placed(pieces[0].start, pieces[-1].finish, team, (pieces,) * len(team.demands)))
                continue
            moment = ready_at(activity, team, layout)
            is_there = self._network.clocks.position(moment) == self._origin + placement.start * self._unit
            if not is_there or (0 < last == placement.start and not activity.row.start):
                moment = self.axis.finish_at(placement.start)
            layout.append(Placed(moment, moment, team))
        return layout

    def team(self, activity: Activity, placement: Placement) -> Team:
        if self._network.project.problem:
            return self._described(activity, placement)
        if placement.mode is not None or len(activity.teams) == 1:
            return activity.teams[placement.mode or 0]
        key = activity.teams, placement.resource
        if key not in self._teams:
            self._teams[key] = next(team for team in activity.teams if placement.resource in team.held)
        return self._teams[key]

    def _described(self, activity: Activity, placement: Placement) -> Team:
        """A problem file may have millions of alternatives, so only those that are chosen become teams."""
        task = self.problem.tasks[self.problem.task_index[placement.task]]
        mode = task.modes[placement.mode or 0] if task.modes else None
        uses = mode.held if mode else {placement.resource: 1} if placement.resource else {}
        cost = Fraction(str(mode.cost)) if mode else Fraction(0)
        if task.penalty:
            cost += Fraction(str(task.penalty.rate)) * max(0, placement.finish - task.penalty.after)
        length = sum(end - start for start, end in placement.stretches)
        key = length, cost, *uses.items()
        if key not in self._teams:
            members = [Assignment(name, Fraction(str(amount))) for name, amount in uses.items()]
            team = team_of(activity.row, members, length * self.axis.unit, self._network.clocks)
            self._teams[key] = replace(team, extra=cost)
        return self._teams[key]

    def _new_piece(self, start: int, finish: int) -> Piece:
        begin, end = self._origin + start * self._unit, self._origin + finish * self._unit
        return Piece(self._network.clocks.opening(begin), self._network.clocks.closing(end), begin, end)
