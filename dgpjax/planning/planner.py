"""From a project to its plan."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import datetime
from functools import cached_property
from typing import Any

from dgpjax.bounds import quick_bound
from dgpjax.model.limits import MAX_HORIZON, MAX_TIME
from dgpjax.model.problem import Problem
from dgpjax.model.result import Result, Run
from dgpjax.planning.budget import Budget, Watch
from dgpjax.planning.formulation import verdict
from dgpjax.planning.formulation.finished import NO_SEARCH, FinishedPlan
from dgpjax.planning.formulation.formulation import Formulation
from dgpjax.planning.formulation.search_model import SearchModel
from dgpjax.planning.outcome.plan import Option, Plan
from dgpjax.planning.outcome.timetable import Timetable
from dgpjax.planning.project.axis import Axis
from dgpjax.planning.project.outline import Outline
from dgpjax.planning.project.project import Project
from dgpjax.planning.scheduling.least_change import LeastChange, merit_of
from dgpjax.planning.scheduling.network import Network
from dgpjax.planning.scheduling.overloads import overloads_of
from dgpjax.planning.scheduling.passes import earliest_layout, links_broken_by_work, written_layout
from dgpjax.planning.scheduling.placing import Layout, Placed
from dgpjax.planning.scheduling.reasons import Reasons, first_difference, last_task, stored_finish
from dgpjax.planning.scheduling.timetables import Timetables


def plan_project(project: Project, budget: Budget, watch: Watch | None = None) -> Plan:
    """The best plan found for a project that has been read."""
    return Planner(project).plan(budget, watch)


class Planner:
    """Making one finds every fault that reading did not, so that none comes after a search."""

    def __init__(self, project: Project) -> None:
        self.project, outline = project, Outline(project.rows)
        self.as_written: Timetable | None = None
        self._written: list[Placed] | None = None
        is_dated = any(row.start or row.finish for row in project.tasks)
        broken: set[tuple[str, str]] = set()
        if is_dated or any(row.progress for row in project.tasks):
            network = Network(project.as_saved or project, outline, as_written=True)
            layout = written_layout(network)
            broken = links_broken_by_work(network, layout)
            if is_dated:
                timetable = Timetables(network, project).of(layout, range(len(layout)))
                self.as_written = replace(timetable, overloads=overloads_of(network, layout))
                self._written = list(layout)
        self.network = Network(project, outline, as_written=False, broken=broken)
        self._least_change = LeastChange(self.network, self._written)
        self._timetables = Timetables(self.network, project)
        self._soonest: datetime | None = None
        self._direct = None if project.problem else self._without_search()
        if self.needs_search:
            _ = self.search_model

    @property
    def needs_search(self) -> bool:
        return self._direct is None

    @cached_property
    def search_model(self) -> SearchModel:
        """The problem that the search gets."""
        project = self.project
        if project.problem and project.start:
            axis = Axis(project.work_time, project.start, project.day)
            return SearchModel(self.network, project.problem, axis, MAX_HORIZON + MAX_TIME)
        return Formulation(self.network, self._least_change.rough).search_model()

    def plan(self, budget: Budget | None = None, watch: Watch | None = None, **limits: Any) -> Plan:
        budget, watch = budget or Budget(**limits), watch or Watch()
        if self._direct is not None:
            return self._finished(self._direct, None, ())

        from dgpjax.search.tradeoff.stages import tradeoff

        if watch.on_plan and not self.project.problem:
            watch.on_plan(self._finished(self._least_change.rough(), None, ()))
        found = tradeoff(self.search_model.problem, **asdict(budget), progress=watch.bar)
        return self.plan_from(found.result, found.curve)

    def plan_from(self, result: Result, curve: Sequence[Run] = ()) -> Plan:
        """From any solver's result for `search_model`."""
        layout = self._layout(result.best)
        if not self.project.problem and (self._written or not self.search_model.is_exact(result.best)):
            layout = self._least_change.nearest(layout)
        others = [run for run in curve if run.makespan < result.best.makespan or run.cost < result.best.cost]
        return self._finished(layout, result, others if self.network.is_priced else ())

    def _without_search(self) -> Layout | None:
        """The file's own dates if nothing is wrong with them, or else a simple plan that none can beat."""
        network, project = self.network, self.project
        if network.has_choice:
            return None
        if not network.activities:
            return []
        best, levelled = merit_of(network, earliest_layout(network)), self._least_change.levelled()
        saved_start = (project.as_saved or project).start
        is_freed = project.ignore_dates or (project.start and saved_start and project.start < saved_start)
        is_in_time = not project.deadline or merit_of(network, levelled).minutes_late == best.minutes_late
        if self._least_change.is_unchanged(levelled) and is_in_time and not is_freed:
            return levelled
        simple = min(levelled, self._least_change.packed(), key=lambda layout: merit_of(network, layout))
        merit = merit_of(network, simple)
        if merit > best and merit.minutes_late == best.minutes_late and self.search_model.exact_until >= 0:
            self._soonest = self.search_model.axis.finish_at(quick_bound(self.search_model.problem).earliest_finish)
        is_best = merit <= best or (self._soonest and merit.finish <= self._soonest)
        return self._least_change.nearest(simple) if is_best else None

    def _layout(self, run: Run) -> Layout:
        if self.search_model.is_exact(run):
            return self.search_model.layout(run.schedule)
        placements = self.search_model.placements(run.schedule)
        teams = list(map(self.search_model.team, self.network.activities, placements))
        return self._least_change.replayed([self.search_model.axis.start_at(p.start) for p in placements], teams)

    def _finished(self, layout: Layout, search: Result | None, others: Sequence[Run]) -> Plan:
        project, network, written = self.project, self.network, self._written
        unmoved = {n for n, placed in enumerate(layout) if written and placed[:2] == written[n][:2]}
        planned, reasons = self._timetables.of(layout, unmoved), Reasons(network, layout, written)
        searched = (
            verdict.Searched(self.search_model, search.best)
            if search and self.search_model.is_exact(search.best)
            else None
        )
        if project.problem and searched:
            misses = verdict.model_misses(searched, reasons, planned)
        else:
            planned, misses = replace(planned, overloads=overloads_of(network, layout)), tuple(reasons.misses(planned))
        soonest = verdict.soonest_finish(network, planned, searched, self._soonest)
        saving = (
            verdict.most_saving(planned, soonest, searched, self.network.is_priced) if soonest and not misses else None
        )
        if project.problem and search:
            result, axis = search, self.search_model.axis
        else:
            finished = FinishedPlan(network, layout, planned)
            is_impossible = bool(soonest and project.deadline and soonest.date() > project.deadline)
            result, axis = _result_of(*finished.checked(saving, is_impossible), search), finished.axis
        return Plan(
            project,
            self.as_written,
            planned,
            self._curve(Option(planned, result.best), others),
            axis,
            result,
            changes=tuple(reasons.changes(self.as_written, planned)) if self.as_written else (),
            chain=reasons.chain(last_task(planned)),
            misses=misses,
            stored_finish=stored_finish(planned),
            difference=first_difference(self.as_written) if self.as_written else None,
            searched=search is not None,
            least_cost=None if saving is None else planned.cost - saving,
            soonest=soonest,
            waits=dict(reasons.waits()) if project.exporter else {},
        )

    def _curve(self, chosen: Option, runs: Sequence[Run]) -> tuple[Option, ...]:
        options = [chosen]
        for run in runs:
            timetable = self._timetables.of(layout := self._layout(run))
            if not self.search_model.is_exact(run):
                run = FinishedPlan(self.network, layout, timetable).checked()[1]
            options.append(Option(timetable, run))
        curve: list[Option] = []
        for option in sorted(options, key=lambda option: (option.timetable.finish, option.timetable.cost)):
            if not curve or option is chosen or option.timetable.cost < curve[-1].timetable.cost:
                curve.append(option)
        return tuple(curve)


def _result_of(problem: Problem, run: Run, search: Result | None) -> Result:
    """With the settings and the history of the search, if there was one."""
    if search is None:
        return Result((problem,), (run,), {"method": NO_SEARCH}, 0.0, "cpu")
    run = replace(run, method=search.best.method, evaluations=search.best.evaluations, history=search.best.history)
    return replace(search, problems=(problem,), runs=(run,))
