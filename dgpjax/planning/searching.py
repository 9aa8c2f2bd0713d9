"""The search for the best plan, from the cheapest means to the dearest.

1. A file with nothing wrong and nothing to choose keeps its dates.
2. Priority rules give valid plans at once. One that meets a bound ends the search.
3. A project of a few tasks is solved by branch and bound, on the real calendars.
4. Any other becomes a problem of the model, for the JAX search.
5. Local search on the real calendars mends what the model could not say, and undoes changes that gain nothing.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from dgpjax.bounds import quick_bound
from dgpjax.model.limits import MAX_HORIZON, MAX_TIME
from dgpjax.model.result import Result, Run
from dgpjax.planning.budget import Budget, Watch
from dgpjax.planning.formulation.formulation import Formulation
from dgpjax.planning.formulation.search_model import SearchModel
from dgpjax.planning.outcome.timetable import Timetable
from dgpjax.planning.project.axis import Axis
from dgpjax.planning.scheduling.enumeration import enumerated, is_small
from dgpjax.planning.scheduling.local_search import LocalSearch, Trial, best_of
from dgpjax.planning.scheduling.merit import Judge, Merit
from dgpjax.planning.scheduling.network import Network
from dgpjax.planning.scheduling.placing import Layout
from dgpjax.planning.scheduling.serial import PriorityRules, SerialScheduler
from dgpjax.planning.scheduling.teams import Team

_RULES_UNTIL, _ENUMERATION_UNTIL, _LOCAL_SEARCH, _CURVE_UNTIL = 0.25, 0.5, 0.12, 1.2
"""Shares of the time limit."""
_MOST_TIES, _FEW_TASKS = 3, 200


@dataclass(frozen=True)
class Found:
    layouts: Sequence[Layout]
    """The best first. The others are what the audit falls back on."""
    searched: bool = False
    curve: Sequence[tuple[Layout, Run | None]] = field(default_factory=tuple)
    """Plans that are faster or cheaper than the best, each with its run if that is exact."""
    result: Result | None = None
    """Of the JAX search."""
    has_bounds: bool = False
    """The bounds of `result` hold for the project, and the best plan costs no more than its run."""
    is_proof: bool = False
    """No plan at all has more merit."""
    soonest: datetime | None = None
    """No plan that keeps its dates finishes earlier."""


class _Timer:
    def __init__(self, budget: Budget, watch: Watch) -> None:
        self.limit, self._stop, self._begun = budget.time_limit or math.inf, watch.stop, time.perf_counter()

    @property
    def share(self) -> float:
        """Of the time limit, the part that is gone."""
        return (time.perf_counter() - self._begun) / self.limit

    def past(self, share: float) -> Callable[[], bool]:
        return lambda: self._stop.is_set() or self.share > share


class Search:
    """`written` is None for a project without dates."""

    def __init__(self, network: Network, written: Layout | None) -> None:
        self.network, self._project, self._written = network, network.project, written
        self.scheduler = SerialScheduler(network)
        self.rules = PriorityRules(self.scheduler, written)
        self.judge = Judge(self.scheduler.capacities, written or self.rules.earliest)
        self._local = LocalSearch(self.scheduler, self.judge, written, self.rules.as_written)
        self._soonest: datetime | None = None

    @cached_property
    def is_needed(self) -> bool:
        return bool(self._project.problem) or not (self._is_fine_as_written or self._is_best(best_of(self._simple)))

    @cached_property
    def model(self) -> SearchModel:
        project, network = self._project, self.network
        if project.problem and project.start:
            axis = Axis(project.work_time, project.start, project.day)
            return SearchModel(network, project.problem, axis, MAX_HORIZON + MAX_TIME)

        def reference() -> Layout:
            """Where rates and leaving dates are measured, it pays to take a good plan and not just any."""
            is_dated = any(team.is_priced_by_date for activity in network.activities for team in activity.teams)
            is_telling = network.leaving or (is_dated and network.has_choice)
            layouts = [self.rules.shared_out, *(self.rules.others() if is_telling else ())]
            return min(layouts, key=self.judge.merit) if len(layouts) > 1 else layouts[0]

        return Formulation(self.scheduler.capacities, reference).search_model(self.judge.due)

    def run(self, budget: Budget, watch: Watch, start_from: Timetable | None, offer: Callable[[Layout], None]) -> Found:
        """`offer` is given each better plan while the search goes on."""
        timer, local = _Timer(budget, watch), self._local
        if self._project.problem:
            return self.from_result(*self._search_model(budget, watch, timer, lambda _: None))
        if self._is_fine_as_written:
            return Found([self.rules.levelled])
        trials: list[Trial] = []

        def keep(trial: Trial) -> None:
            is_better = all(trial.merit < other.merit for other in trials)
            trials.append(trial)
            if is_better:
                offer(trial.layout)

        for trial in sorted(self._simple, key=lambda trial: trial.rank):
            keep(trial)
        if not self.is_needed:
            return Found(self._finest(trials, False, timer), soonest=self._soonest)
        watch.report("priority rules")
        self._apply_rules(trials, keep, start_from, timer)
        is_settled = self._is_best(best_of(trials))

        if not is_settled and is_small(self.network):
            watch.report("branch and bound")
            exact = enumerated(self.scheduler, self.judge, best_of(trials).layout, timer.past(_ENUMERATION_UNTIL))
            for layout in exact.layouts:
                keep(local.judged(layout))
            if exact.is_complete:
                layouts = self._finest(trials, not exact.is_proof, timer)
                return Found(layouts, True, self._curve(layouts[0], trials, {}), is_proof=exact.is_proof)

        if is_settled or budget.generations == 0 or watch.stop.is_set():
            layouts = self._finest(trials, not is_settled, timer)
            return Found(layouts, True, self._curve(layouts[0], trials, {}), soonest=self._soonest)
        result, curve = self._search_model(budget, watch, timer, lambda run: keep(self._trial_of(run)))
        watch.report("local search")
        return self._with_result(result, curve, trials, timer)

    def from_result(self, result: Result, curve: Sequence[Run]) -> Found:
        """With nothing but a solver's result for `model`."""
        if not self._project.problem:
            return self._with_result(result, curve, [], _Timer(Budget(generations=0), Watch()))
        others = [run for run in curve if run.makespan < result.best.makespan or run.cost < result.best.cost]
        options = [(self.model.layout(run.schedule), run) for run in others]
        return Found([self.model.layout(result.best.schedule)], True, options, result, has_bounds=True)

    @cached_property
    def _simple(self) -> list[Trial]:
        layouts = [self.rules.levelled, self.rules.packed, *([self.rules.shared_out] * self.network.has_choice)]
        return list(map(self._local.judged, layouts))

    @cached_property
    def _unlevelled(self) -> Merit | None:
        """The merit with capacities ignored, which is as good as a plan need be. None if there is a choice."""
        if self.network.has_choice or self.network.cheaper_later:
            return None
        earliest = self.rules.earliest
        return self.judge.bound(earliest, {}, ()) if self._project.hire else self.judge.merit(earliest)

    @cached_property
    def _is_fine_as_written(self) -> bool:
        project, saved_start = self._project, (self._project.as_saved or self._project).start
        if not self.network.activities:
            return True
        is_freed = project.ignore_dates or (project.start and saved_start and project.start < saved_start)
        if is_freed or not self._written or not self._unlevelled or any(self._local.change(self.rules.levelled)):
            return False
        return self.judge.merit(self.rules.levelled).lateness == self._unlevelled.lateness

    def _is_best(self, trial: Trial) -> bool:
        """It is as good as with no levelling, or it finishes as soon as a quick bound allows and only that counts."""
        bound, merit, network = self._unlevelled, trial.merit, self.network
        if bound is None or merit <= bound:
            return bound is not None
        has_other_aims = self.judge.has_priorities or self.judge.spans.have_costs or network.project.subprojects
        if merit.lateness != bound.lateness or has_other_aims or merit.hired or self.model.exact_until < 0:
            return False
        if self._soonest is None and not network.project.hire:
            self._soonest = self.model.axis.finish_at(quick_bound(self.model.problem).earliest_finish)
        return self._soonest is not None and merit.finish <= self._soonest

    def _apply_rules(
        self, trials: list[Trial], keep: Callable[[Trial], None], start_from: Timetable | None, timer: _Timer
    ) -> None:
        is_over = timer.past(_RULES_UNTIL)
        if start_from:
            keep(self.resumed(start_from))
        for layout in self.rules.others():
            keep(self._local.judged(layout))
            if is_over():
                break
        if best_of(trials).merit.hired:
            keep(
                self._local.fewer_hires(best_of(trials), [self.rules.most_urgent_first], timer.past(_ENUMERATION_UNTIL))
            )

    def resumed(self, timetable: Timetable) -> Trial:
        """The order, people and hires of another plan, as far as this project allows them."""
        starts: list[datetime] = []
        teams: list[Team] = []
        for activity, own in zip(self.network.activities, self.rules.earliest, strict=True):
            slot = timetable.slots.get(activity.row.id)
            to_do = [stretch.start for stretch in slot.stretches if not stretch.done] if slot else []
            starts.append(to_do[0] if to_do else slot.start if slot else own.start)
            teams.append(self.network.eligibility.team_with(activity.row, activity.teams, slot.people if slot else ()))
        most = self.scheduler.capacities.most_hires
        hires = {name: min(count, most[name]) for name, count in timetable.hires.items() if name in most}
        return self._local.replayed(starts, teams, hires)

    def _search_model(
        self, budget: Budget, watch: Watch, timer: _Timer, on_better: Callable[[Run], None]
    ) -> tuple[Result, Sequence[Run]]:
        from dgpjax.search.tradeoff.stages import tradeoff

        problem, kept_back = self.model.problem, 0 if self._project.problem else _LOCAL_SEARCH * self._may_gain
        found = tradeoff(
            problem,
            time_limit=budget.share(max(_LOCAL_SEARCH, 1 - kept_back - timer.share)).time_limit,
            generations=budget.generations,
            seed=budget.seed,
            device=budget.device,
            progress=watch.bar,
            stop=watch.stop,
            on_progress=watch.on_progress,
            on_better=on_better if watch.on_plan else None,
        )
        return found.result, found.curve

    @property
    def _may_gain(self) -> bool:
        """The model leaves out something that counts."""
        return self.model.exact_until < 0 or self.judge.has_priorities or self.judge.spans.have_costs

    def _trial_of(self, run: Run) -> Trial:
        if self.model.is_exact(run) and not self.network.late:
            return self._local.judged(self.model.layout(run.schedule))
        return self._local.replayed(*self.model.starts_and_teams(run.schedule), run.extra or {})

    def _with_result(self, result: Result, curve: Sequence[Run], trials: list[Trial], timer: _Timer) -> Found:
        best, found = result.best, self._trial_of(result.best)
        trials, exact = [found, *trials], {}
        for run in curve if self.network.is_priced else ():
            if (run.makespan < best.makespan or run.cost < best.cost) and timer.share < _CURVE_UNTIL:
                trials.append(self._trial_of(run))
                if self.model.is_exact(run) and not self.network.late:
                    exact[id(trials[-1].layout)] = run
        layouts = self._finest(trials, self._may_gain or not self.model.is_exact(best), timer)
        # Hires and delays have token prices in the model, which its bounds include.
        is_comparable = self.model.is_exact(best) and not (self._project.hire or self._project.subprojects)
        has_bounds = is_comparable and self.judge.merit(layouts[0]).cost <= found.merit.cost
        return Found(layouts, True, self._curve(layouts[0], trials, exact), result, has_bounds, soonest=self._soonest)

    def _finest(self, trials: Sequence[Trial], may_gain: bool, timer: _Timer) -> list[Layout]:
        """All the layouts, the best first, once the best have been through the local search."""
        is_over = timer.past(max(1, timer.share + _LOCAL_SEARCH / 2))
        ranked = sorted({trial.rank: trial for trial in trials}.values(), key=lambda trial: trial.rank)
        ties = [trial for trial in ranked if trial.merit == ranked[0].merit]
        ties = ties[: _MOST_TIES if len(self.network.activities) <= _FEW_TASKS else 1]
        if ties[0].merit.hired and may_gain:
            ties = [self._local.fewer_hires(ties[0], [], timer.past(max(1, timer.share + _LOCAL_SEARCH / 4)))]
        best = best_of(self._local.improved(trial.layout, may_gain, is_over) for trial in ties)
        return [best.layout, *(trial.layout for trial in ranked if trial.layout is not best.layout)]

    def _curve(self, best: Layout, trials: Sequence[Trial], runs: dict[int, Run]) -> list[tuple[Layout, Run | None]]:
        """The plans that none beats on both finish and cost. They may miss the deadline, but no other date."""
        if not self.network.is_priced or self._project.hire:
            return []
        judge = self.judge.without_deadline()
        chosen, curve = judge.merit(best), []
        points = [(chosen, best), *((judge.merit(trial.layout), trial.layout) for trial in trials)]
        least = math.inf
        for merit, layout in sorted(points, key=lambda point: (point[0].finish, point[0].cost)):
            if merit.lateness <= chosen.lateness and merit.cost < least:
                least = merit.cost
                curve.append((layout, runs.get(id(layout))))
        return [point for point in curve if point[0] is not best]
