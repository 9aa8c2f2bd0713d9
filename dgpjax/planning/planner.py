"""From a project that has been read to its plan: as written, search, audit, explain."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from dgpjax.model.problem import Problem
from dgpjax.model.result import Result, Run
from dgpjax.planning.audit import Breach, audit
from dgpjax.planning.budget import Budget, Watch
from dgpjax.planning.formulation import verdict
from dgpjax.planning.formulation.finished import NO_SEARCH, FinishedPlan
from dgpjax.planning.formulation.search_model import SearchModel
from dgpjax.planning.outcome.plan import Modelled, Option, Plan
from dgpjax.planning.outcome.timetable import Timetable
from dgpjax.planning.project.outline import Outline
from dgpjax.planning.project.project import Project
from dgpjax.planning.scheduling.capacities import Capacities
from dgpjax.planning.scheduling.constraints import Written, network_of
from dgpjax.planning.scheduling.passes import links_broken_by_work, written_layout
from dgpjax.planning.scheduling.placing import Layout
from dgpjax.planning.scheduling.reasons import Reasons, first_difference, last_task, stored_finish
from dgpjax.planning.scheduling.timetables import Timetables
from dgpjax.planning.searching import Found, Search
from dgpjax.planning.staffing.floats import floats_of

_MOST_AUDITS = 6


def plan_project(
    project: Project, budget: Budget, watch: Watch | None = None, start_from: Timetable | None = None
) -> Plan:
    """The best plan that is found. `start_from` is another plan of the same rows, whose order and people are tried."""
    return Planner(project, refuse_early=False).plan(budget, watch, start_from)


class Audited(NamedTuple):
    """The best plan that the audit accepts, or if it accepts none the best of all."""

    found: Found
    layout: Layout
    timetable: Timetable
    breaches: tuple[Breach, ...] = ()
    fall_back: str = ""


class Planner:
    """Making one works out the plan as written. It also finds every fault that reading did not, so that none comes
    after a search; a caller that has planned the project before can save that time.
    """

    def __init__(self, project: Project, refuse_early: bool = True) -> None:
        self.project, outline = project, Outline(project.rows)
        self.as_written, self._written, kept = _as_written(project, outline)
        self.network = network_of(project, outline, as_written=False, written=kept)
        self.searcher = Search(self.network, self._written)
        self._capacities = self.searcher.scheduler.capacities
        self._timetables = Timetables(self.network, project)
        if refuse_early and self.needs_search:
            _ = self.search_model

    @property
    def needs_search(self) -> bool:
        """Neither the file's own dates nor a single pass is known to be the best."""
        return self.searcher.is_needed

    @property
    def search_model(self) -> SearchModel:
        return self.searcher.model

    def plan(
        self, budget: Budget | None = None, watch: Watch | None = None, start_from: Timetable | None = None
    ) -> Plan:
        return self.explain(self.audit(self.search(budget or Budget(), watch or Watch(), start_from)))

    def plan_from(self, result: Result, curve: Sequence[Run] = ()) -> Plan:
        """From any solver's result for `search_model`."""
        return self.explain(self.audit(self.searcher.from_result(result, curve)))

    def replayed(self, timetable: Timetable) -> Plan:
        """With the order, the people and the hires of another plan of the same rows, and no search."""
        return self.explain(self.audit(Found([self.searcher.resumed(timetable).layout], searched=True)))

    def search(self, budget: Budget, watch: Watch, start_from: Timetable | None = None) -> Found:
        def offer(layout: Layout) -> None:
            if watch.on_plan:
                audited = self.audit(Found([layout], searched=True))
                if not any(breach.is_fault for breach in audited.breaches):
                    watch.on_plan(self.explain(audited))

        return self.searcher.run(budget, watch, start_from, offer)

    def audit(self, found: Found) -> Audited:
        if self.project.problem:  # The model's own check has started from that input.
            assert found.result
            return Audited(found, found.layouts[0], self._option(found.layouts[0], found.result.best).timetable)
        best, *others = found.layouts
        written = [self.searcher.rules.levelled] if others else []
        first = None
        for layout in (best, *others[:_MOST_AUDITS], *written):
            timetable = self._timetable(layout)
            report = audit(self.project, timetable)
            audited = Audited(found, layout, timetable, report.breaches)
            first = first or audited
            if report.accepted:
                return audited if audited is first else audited._replace(fall_back=_fall_back(first.breaches))
        assert first
        return first

    def explain(self, audited: Audited) -> Plan:
        project, (found, layout, planned, breaches, fall_back) = self.project, audited
        if fall_back or any(breach.is_fault for breach in breaches):
            found = Found([layout], found.searched, result=found.result)  # What was proved is of another plan.
        reasons = Reasons(self.network, layout, self._written)
        bounded = verdict.Searched(self.search_model, found.result.best) if found.result and found.has_bounds else None
        if project.problem and bounded:
            misses = verdict.model_misses(bounded, reasons, planned)
        else:
            misses = tuple(reasons.misses(planned))
        soonest = verdict.soonest_finish(self.searcher.judge, planned, bounded, found.soonest, found.is_proof)
        saving = (
            None
            if misses or breaches
            else verdict.most_saving(self.searcher.judge, planned, soonest, bounded, found.is_proof)
        )
        if project.problem and found.result:
            result, axis, is_exact = found.result, self.search_model.axis, True
        else:
            finished = FinishedPlan(self._capacities, layout, planned)
            is_impossible = bool(soonest and project.deadline and soonest.date() > project.deadline)
            result, axis = _result_of(*finished.checked(saving, is_impossible), found.result), finished.axis
            is_exact = finished.holds_every_plan

        def as_problem(stretch: float) -> Modelled:
            if project.problem:
                return Modelled(project.problem, axis, result.best, {})
            longer = FinishedPlan(self._capacities, layout, planned, stretch)
            problem, run = longer.checked()
            return Modelled(problem, longer.axis, run, longer.wholes)

        curve = [Option(planned, result.best), *(self._option(*point) for point in found.curve)]
        return Plan(
            project,
            self.as_written,
            planned,
            tuple(sorted(curve, key=lambda option: (option.timetable.finish, option.timetable.cost))),
            axis,
            result,
            as_problem,
            changes=tuple(reasons.changes(self.as_written, planned)) if self.as_written else (),
            chain=reasons.chain(last_task(planned)),
            misses=misses,
            stored_finish=stored_finish(planned),
            difference=first_difference(self.as_written) if self.as_written else None,
            searched=found.searched,
            is_exact=is_exact,
            least_cost=None if saving is None else planned.cost - saving,
            soonest=soonest,
            waits=dict(reasons.waits()) if project.exporter or project.subprojects else {},
            breaches=breaches,
            fall_back=fall_back,
            floats=floats_of(self._capacities, layout, planned.hires),
        )

    def _timetable(self, layout: Layout) -> Timetable:
        written, hires = self._written, self._capacities.hires_for(layout)
        unmoved = {number for number, placed in enumerate(layout) if written and placed[:2] == written[number][:2]}
        overloads = self._capacities.overloads(layout, hires)
        return replace(self._timetables.of(layout, unmoved), overloads=overloads, hires=hires)

    def _option(self, layout: Layout, run: Run | None) -> Option:
        timetable = replace(self._timetables.of(layout), hires=dict(run.extra or {}) if run else {})
        return Option(timetable, run or FinishedPlan(self._capacities, layout, timetable).checked()[1])


def _as_written(project: Project, outline: Outline) -> tuple[Timetable | None, Layout | None, Written]:
    """With capacities ignored. A project without dates has no such plan, but its progress may still break links."""
    is_dated = any(row.start or row.finish for row in project.tasks)
    if not is_dated and not any(row.progress for row in project.tasks):
        return None, None, Written((), {})
    network = network_of(project.as_saved or project, outline, as_written=True)
    layout = written_layout(network)
    broken = links_broken_by_work(network, layout)
    if not is_dated:
        return None, None, Written(broken, {})
    timetable = Timetables(network, project).of(layout, range(len(layout)))
    starts = {activity.row.id: placed.start for activity, placed in zip(network.activities, layout, strict=True)}
    return replace(timetable, overloads=Capacities(network).overloads(layout, {})), layout, Written(broken, starts)


def _fall_back(breaches: Sequence[Breach]) -> str:
    fault = next(breach for breach in breaches if breach.is_fault)
    return f"The audit rejected the best plan found, so this is the best that it accepts. Its reason: {fault.text}"


def _result_of(problem: Problem, run: Run, search: Result | None) -> Result:
    """With the settings and the history of the search, if there was one."""
    if search is None:
        return Result((problem,), (run,), {"method": NO_SEARCH}, 0.0, "cpu")
    run = replace(run, method=search.best.method, evaluations=search.best.evaluations, history=search.best.history)
    return replace(search, problems=(problem,), runs=(run,))
