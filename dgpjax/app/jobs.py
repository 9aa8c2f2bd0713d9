"""What the worker processes do: call `dgpjax.plan`, and turn its plans into files and views."""

import json
import threading
import time
from contextlib import chdir, suppress
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple

from dgpjax.app.projects import EDITS_FILE, Json, Outcome
from dgpjax.app.workers import Send
from dgpjax.formats.atomic import write_atomically
from dgpjax.model.errors import InputError
from dgpjax.model.settings import from_keywords
from dgpjax.planning.edits import VERSION as EDITS_VERSION
from dgpjax.planning.files.sheets.preview import preview
from dgpjax.planning.findings import Note, listed
from dgpjax.planning.options import Options
from dgpjax.planning.outcome.timetable import ratio
from dgpjax.planning.project.rows import Row
from dgpjax.planning.project.work_time import DAY, HOUR
from dgpjax.planning.wording import team, when
from dgpjax.planning_api import plan
from dgpjax.report.plan import risk, staffing
from dgpjax.report.plan.page.data import page_data
from dgpjax.report.plan.planned import Planned, story_of
from dgpjax.report.plan.story import Story
from dgpjax.report.plan.tables import number

VIEW_FILE = "view.json"
_SHARE_FOR_VIEWS = 0.2
"""Showing better plans may take this much of a search's time."""


class View(NamedTuple):
    figures: Json
    content: bytes
    """The JSON that the page draws."""


class _FirstPlan(Exception):
    """It ends planning at the first valid plan."""


@dataclass(frozen=True)
class Order:
    """One revision of a scenario, to be planned into `out`."""

    files: Path
    paths: list[str]
    keywords: Json
    edits: Json
    out: Path
    wants_preview: bool = False

    def first_plan(self, send: Send, stop: threading.Event) -> Outcome:
        """A valid plan comes before anything is compiled, so this takes little longer than reading the files."""

        def end(planned: Planned) -> None:
            raise _FirstPlan(planned)

        if self.wants_preview:
            send("sheet", self._preview())
        try:
            return self._keep(self._plan(on_plan=end))
        except _FirstPlan as found:
            return self._keep(found.args[0])

    def search(self, send: Send, stop: threading.Event) -> Outcome:
        next_view: float | None = None

        def show(planned: Planned) -> None:
            nonlocal next_view
            now = time.monotonic()
            if next_view is None:  # The page has the first plan already.
                next_view = now
            elif now >= next_view:
                send("view", _view(story_of(planned)))
                next_view = now + (time.monotonic() - now) / _SHARE_FOR_VIEWS

        return self._keep(self._plan(on_plan=show, stop=stop, on_progress=lambda *progress: send("progress", progress)))

    def _plan(self, **hooks: Any) -> Planned:
        keywords = dict(self.keywords)
        if self.edits:
            keywords["edits"] = self.out / EDITS_FILE
            write_atomically(keywords["edits"], json.dumps({"version": EDITS_VERSION, **self.edits}, indent=2) + "\n")
        # Messages and notes then name each file as its owner knows it.
        with chdir(self.files):
            try:
                return plan(self.paths if self.paths[1:] else self.paths[0], **keywords, **hooks)
            except InputError as error:
                raise InputError(str(error).replace(str(self.out / EDITS_FILE), "What if")) from None

    def _keep(self, planned: Planned) -> Outcome:
        view = _view(story_of(planned))
        write_atomically(self.out / VIEW_FILE, view.content)
        return Outcome(self.out.name, view.figures, planned.write(self.out / "plan"), planned.unwritten)

    def _preview(self) -> Json | None:
        """A file that cannot be shown is left to `plan`, which says what is wrong with it."""
        columns = [f"{field}={header}" for field, header in self.keywords.get("column", {}).items()]
        with chdir(self.files), suppress(InputError):
            found = preview(Path(self.paths[0]), from_keywords(Options, {**self.keywords, "column": columns}))
            return None if found is None else found._asdict()
        return None


def _view(story: Story) -> View:
    report = page_data(story)
    content = {
        "report": report,
        "tasks": {row.id: _task(story, row) for row in story.project.tasks},
        "people": _people(story),
    }
    return View(_figures(story), json.dumps(content, separators=(",", ":")).encode())


def _figures(story: Story) -> Json:
    plan, timetable = story.plan, story.plan.planned
    last_day = story.last_day_of(timetable)
    return {
        "finish": when(last_day),
        "days": number(timetable.working_days),
        "length": story.length(timetable.working_days),
        "cost": {"value": float(timetable.cost), "text": story.price(timetable.cost)} if story.has_costs else None,
        "deadline": story.deadline and f"{when(story.finish(story.deadline))}, {story.against_deadline(timetable)}",
        "broken": story.broken(),
        "unhonoured": [note.message if isinstance(note, Note) else note for note in story.project.alterations],
        "changed": len(plan.changes) if plan.as_written else None,
        "hires": staffing.hires_text(story, timetable.hires) or ("None" if story.project.hire else None),
        "risk": plan.risk and risk.odds(story, plan.risk),
    }


def _task(story: Story, row: Row) -> Json:
    """What the editor of a task starts from, and what the comparison of scenarios shows of it."""
    slot = story.plan.planned.slots[row.id]
    dates = " – ".join(dict.fromkeys(map(when, story.days(slot.start, slot.finish))))
    facts = {
        "name": story.name(row.id),
        "duration": number(ratio(row.duration or timedelta(), DAY if row.elapsed else story.project.day), 2),
        "priority": row.priority,
        "placed": [dates, listed(team(slot), 4)],
        "hasBegun": row.progress is not None,
    }
    if row.is_finished:
        facts["fixed"] = "It is finished, so it stays as it is."
    elif row.level_of_effort:
        facts["fixed"] = "It is level of effort, so the tasks that it is linked to decide its dates."
    return facts


def _people(story: Story) -> list[Json]:
    project = story.project
    return [
        {
            "name": person.name,
            "kind": story.kind(person.name),
            "rate": number(person.rate * ratio(project.day, HOUR), 2),
            "capacity": number(person.capacity) if person.has_limit else None,
            "max_hires": person.max_hires,
            "peak": number(story.use[person.name].peak.units, 1) if person.name in story.use else 0,
            "away": [[away.first.isoformat(), away.last.isoformat()] for away in project.absences[person.name]],
        }
        for person in project.people
    ]
