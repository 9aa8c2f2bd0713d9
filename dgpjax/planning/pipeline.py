"""`dgpjax plan` from top to bottom: read, work out the plan as written, search, audit and explain."""

from dgpjax.planning.budget import Budget, Watch
from dgpjax.planning.options import Options
from dgpjax.planning.outcome.plan import Plan
from dgpjax.planning.planner import Planner
from dgpjax.planning.reading import Paths, blaming, inputs_of, read_project


class Request:
    """Making one reads the project and refuses all that can be refused, before any search and without JAX."""

    def __init__(self, path: Paths, options: Options, budget: Budget) -> None:
        self._path, self._budget = path, budget
        self.inputs = inputs_of(path, options)
        self.project = read_project(path, options)
        with blaming(path):
            self._planner = Planner(self.project)

    def plan(self, watch: Watch | None = None) -> Plan:
        with blaming(self._path):
            found = self._planner.search(self._budget, watch or Watch())
            return self._planner.explain(self._planner.audit(found))
