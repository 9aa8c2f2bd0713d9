"""A project file planned from end to end, for the command and the API alike."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from dgpjax.formats.paths import AnyPath
from dgpjax.formats.results import prepare_output, write_results
from dgpjax.model.execution import Execution
from dgpjax.model.problem import Mode, Problem, Task
from dgpjax.model.result import Result
from dgpjax.model.settings import Settings
from dgpjax.planning.advice import Advice, advice_for
from dgpjax.planning.budget import Budget, Watch
from dgpjax.planning.options import Options
from dgpjax.planning.outcome.plan import Plan
from dgpjax.planning.planner import Planner
from dgpjax.planning.reading import blaming, inputs_of, read_project
from dgpjax.planning.wording import Wording
from dgpjax.report.plan import tables
from dgpjax.report.plan.changes import explained
from dgpjax.report.plan.console import story_lines
from dgpjax.report.plan.summary import summary
from dgpjax.report.plan.write import refuse_to_overwrite, write_plan

DEFAULT_SECONDS = 20


class Planned:
    """What `dgpjax.plan` returns. As a string it is what the command prints."""

    def __init__(self, plan: Plan, inputs: Sequence[Path]) -> None:
        self._plan, self._inputs = plan, inputs

    @property
    def summary(self) -> dict[str, Any]:
        """What plan.json holds."""
        return summary(self._plan)

    @property
    def schedule(self) -> list[dict[str, Any]]:
        """The rows of schedule.csv."""
        return _records(tables.schedule_rows(self._plan))

    @property
    def changes(self) -> list[dict[str, Any]]:
        """The rows of changes.csv."""
        words = Wording(self._plan)
        return _records(tables.change_rows(words, explained(words)))

    @property
    def notes(self) -> tuple[str, ...]:
        return *self._plan.project.alterations, *self._plan.project.notices

    @property
    def in_time(self) -> bool:
        """It keeps every deadline and constraint."""
        return not self._plan.misses

    @property
    def result(self) -> Result:
        """What results.json holds."""
        plan = self._plan
        start = plan.axis.start_at(0).date().isoformat() if plan.project.dated else None
        settings = {**plan.result.settings, "start": start}
        if plan.axis.unit != plan.project.day:
            settings["minutes_per_unit"] = int(plan.axis.unit.total_seconds()) // 60
        return replace(plan.result, settings=settings)

    def write(self, out: AnyPath) -> list[str]:
        """Write the files that `dgpjax plan --out` does, and return their names."""
        folder = Path(os.fsdecode(out))
        prepare_folder(folder, self._inputs, self._plan.project.name)
        write_results(folder, self.result)
        return [*write_plan(folder, self._plan, self._inputs, self._advice), "results.json"]

    def __str__(self) -> str:
        return "\n".join(story_lines(self._plan, self._advice))

    @cached_property
    def _advice(self) -> Advice | None:
        return advice_for(self._plan)


class Request:
    """Making one reads the project and refuses all that can be refused, before any search and without JAX."""

    def __init__(
        self,
        path: Path,
        options: Options,
        out: Path | None,
        time_limit: float | None,
        generations: int | None,
        seed: int,
        device: str,
    ) -> None:
        seconds = DEFAULT_SECONDS if time_limit is None and generations is None else time_limit
        self._search: dict[str, Any] = {"time_limit": seconds, "generations": generations, "seed": seed}
        Settings(method="hybrid", **self._search)
        self._search["device"] = Execution(device=device).device
        self._path, self.project = path, read_project(path, options)
        with blaming(path):
            self._planner = Planner(self.project)
        self._inputs = inputs_of(path, options)
        if out:
            prepare_folder(out, self._inputs, self.project.name)

    def plan(self, progress: bool) -> Planned:
        with blaming(self._path):
            return Planned(self._planner.plan(Budget(**self._search), Watch(bar=progress)), self._inputs)


def prepare_folder(out: Path, inputs: Sequence[Path], name: str) -> None:
    """Refuses a folder that the plan of the project `name` cannot be written to."""
    refuse_to_overwrite(inputs, out)
    prepare_output(out, [Problem([Task("any", modes=[Mode(0)])], name=name)])  # only the name matters


def _records(rows: Sequence[tables.Row]) -> list[dict[str, Any]]:
    return [dict(zip(map(str, rows[0]), row, strict=True)) for row in rows[1:]]
