"""`dgpjax plan` from top to bottom.

| Step | Gives | Where |
|---|---|---|
| Read | The `Project`, with the flags applied | `reading.py`, `files/` |
| As written | The file's own plan, worked out afresh | `planner.py`, `scheduling/passes.py` |
| Search | Valid plans, the best first | `searching.py`, `scheduling/`, `formulation/` |
| Audit | The best that the audit accepts, with all that it breaks | `audit/` |
| Explain | The `Plan`: what changed and why, what is missed, and what is proved | `scheduling/reasons.py` |
| Staff | The hires that keep the date, or what one more person would gain | `staffing/` |
| Simulate | With --risk or --confidence: how likely the date is, and the plan that is safe | `risk/` |
"""

import math
import time

from dgpjax.planning.budget import Budget, Watch
from dgpjax.planning.options import Options
from dgpjax.planning.outcome.plan import Plan
from dgpjax.planning.planner import Planner
from dgpjax.planning.reading import Paths, blaming, inputs_of, read_project
from dgpjax.planning.risk.assumptions import assumptions_of
from dgpjax.planning.staffing.hiring import PLAN_WITHOUT_HIRES, staffed

_LATER_STEPS, _LEAST_SEARCH = 6, 0.4
_HINT_SHARE, _LEAST_HINT_SECONDS = 0.15, 3.0
"""For what one more person would gain. On a large project that is the time for one resource, and not for three."""


class Request:
    """Making one reads the project and refuses all that can be refused, before any search and without JAX."""

    def __init__(self, path: Paths, options: Options, budget: Budget) -> None:
        begun = time.perf_counter()
        self._path, self._options, self._budget = path, options, budget
        self.inputs = inputs_of(path, options)
        self.project = read_project(path, options)
        self._assumptions = assumptions_of(options, self.project)
        with blaming(path):
            self._planner = Planner(self.project)
        self._seconds_to_read = time.perf_counter() - begun

    def plan(self, watch: Watch | None = None) -> Plan:
        planner, options, budget, watch = self._planner, self._options, self._budget, watch or Watch()
        with blaming(self._path):
            found = planner.search(budget.share(self._search_share()), watch)
            audited = planner.audit(found)
            plan = planner.explain(audited)
            hint_seconds = budget.time_limit and max(_LEAST_HINT_SECONDS, _HINT_SHARE * budget.time_limit)
            plan = staffed(plan, options.hire, budget, watch if options.hire else watch.for_seconds(hint_seconds))
            if self._assumptions:
                from dgpjax.planning.risk.safety import with_risk  # It loads JAX.

                plan = with_risk(plan, self._assumptions, budget, watch)
            return plan

    def _search_share(self) -> float:
        """A large project takes long to read, and as long again for each later step. The search makes room for that."""
        share = PLAN_WITHOUT_HIRES if self._options.hire else 1.0
        others = _LATER_STEPS * self._seconds_to_read / (self._budget.time_limit or math.inf)
        return share * max(_LEAST_SEARCH, 1 - others)
