"""What `dgpjax.plan` returns."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dgpjax.formats.paths import AnyPath
from dgpjax.model.result import Result
from dgpjax.planning.outcome.plan import Plan
from dgpjax.report.plan import tables
from dgpjax.report.plan.console import story_lines
from dgpjax.report.plan.folder import result_of, write_folder
from dgpjax.report.plan.story import Story
from dgpjax.report.plan.summary import summary


class Planned:
    """A finished plan. As a string it is what `dgpjax plan` prints."""

    def __init__(self, plan: Plan, inputs: Sequence[Path] = ()) -> None:
        self._plan, self._story, self._inputs = plan, Story(plan), inputs
        self.unwritten: dict[str, str] = {}
        """The files that the last `write` could not make, each with the reason."""

    @property
    def summary(self) -> dict[str, Any]:
        """What plan.json holds."""
        return summary(self._story)

    @property
    def schedule(self) -> list[dict[str, Any]]:
        """The rows of schedule.csv."""
        return _records(tables.schedule_rows(self._story))

    @property
    def changes(self) -> list[dict[str, Any]]:
        """The rows of changes.csv."""
        return _records(tables.change_rows(self._story))

    @property
    def notes(self) -> tuple[str, ...]:
        """What could not be honoured, and then what was assumed in reading."""
        return tuple(map(str, (*self._plan.project.alterations, *self._plan.project.notices)))

    @property
    def in_time(self) -> bool:
        """Whether it keeps every deadline, constraint, link and limit, and any confidence that was asked for."""
        return self._story.broken() is None

    @property
    def result(self) -> Result:
        """What results.json holds."""
        return result_of(self._plan)

    def write(self, out: AnyPath) -> list[str]:
        """Write the files that `dgpjax plan --out` does, and return their names."""
        names, self.unwritten = write_folder(Path(os.fsdecode(out)), self._story, self._inputs)
        return names

    def __str__(self) -> str:
        return "\n".join(story_lines(self._story))


def story_of(planned: Planned) -> Story:
    """The app shows more of a plan than the public attributes have."""
    return planned._story


def _records(rows: Sequence[tables.Row]) -> list[dict[str, Any]]:
    return [dict(zip(map(str, rows[0]), row, strict=True)) for row in rows[1:]]
