"""All that the app can do with projects and scenarios, apart from speaking HTTP.

Each change to a scenario is planned twice. One worker makes a first valid plan at once, however busy the other is.
The other then searches for a better one. The first plan is kept on disk, so a search that is stopped or fails loses
nothing.
"""

import logging
import secrets
import shutil
import threading
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from dgpjax.app.jobs import VIEW_FILE, Order, View
from dgpjax.app.projects import (
    OPTIONS,
    SETTINGS,
    Json,
    Outcome,
    Project,
    Scenario,
    check_uploads,
    checked,
    checked_edits,
    checked_name,
    patched,
    project_name,
)
from dgpjax.app.workers import Job, Worker
from dgpjax.model.errors import InputError, StorageError
from dgpjax.planning import demo
from dgpjax.planning.budget import DEFAULT_SECONDS

log = logging.getLogger("dgpjax")


class NotFound(LookupError):
    """The project or the scenario is not there, perhaps because another tab deleted it."""


@dataclass
class _Run:
    """The job that plans a scenario now, and what it has said so far."""

    worker: Worker
    job: Job
    stage: str = ""
    view: View | None = None
    view_name: str = ""
    is_stopping: bool = False


class Workspace:
    """Any thread may call its methods."""

    def __init__(self, home: Path) -> None:
        self._home = home.absolute()
        self._lock = threading.RLock()
        self._projects: dict[str, Project] = {}
        self._runs: dict[str, _Run] = {}
        for path in sorted(self._home.glob("*/project.json"), key=lambda path: path.stat().st_mtime):
            try:
                project = self._projects[path.parent.name] = Project.load(path.parent)
            except InputError as error:
                log.warning("warning: %s", error)
                continue
            kept = {scenario.outcome.folder for scenario in project.scenarios if scenario.outcome}
            for name in {folder.name for folder in project.plan_folder("").glob("*")} - kept:
                project.remove_plan(name)
        self.reader, self.searcher = Worker(Order.__module__), Worker(Order.__module__)

    def close(self) -> None:
        self.reader.close()
        self.searcher.close()

    def projects(self) -> list[Json]:
        """The newest comes first."""
        with self._lock:
            return [
                {
                    "id": project.id,
                    "name": project.name,
                    "files": list(project.inputs),
                    "scenarios": len(project.scenarios),
                }
                for project in reversed(self._projects.values())
            ]

    def create(self, uploads: Mapping[str, bytes]) -> str:
        check_uploads(uploads)
        project = Project.new(self._home, project_name(uploads))
        project.add_files(uploads)
        return self._open(project)

    def create_example(self) -> str:
        project = Project.new(self._home, "Customer portal")
        demo.write_demo(project.files / project.name)
        project.inputs, project.settings = {project.name: "project"}, {"start": demo.OPTIONS.start}
        project.scenarios[0].options = {"deadline": demo.OPTIONS.deadline, "overhead": demo.OPTIONS.overhead}
        return self._open(project)

    def _open(self, project: Project) -> str:
        with self._lock:
            self._projects[project.id] = project
            self._plan_again(project, project.scenarios)
        return project.id

    def describe(self, project_id: str) -> Json:
        """A scenario that was being planned when the app was last closed is taken up again."""
        with self._lock:
            project = self._project(project_id)
            if unfinished := [one for one in project.scenarios if one.is_busy and one.id not in self._runs]:
                self._plan_again(project, unfinished)
            return {
                **{"id": project.id, "name": project.name, "inputs": dict(project.inputs), "sheet": project.sheet},
                "settings": project.settings,
                "scenarios": [self._describe(project, scenario) for scenario in project.scenarios],
            }

    def _describe(self, project: Project, scenario: Scenario) -> Json:
        run, outcome = self._runs.get(scenario.id), scenario.outcome
        found = asdict(replace(scenario, outcome=None)) | {
            "figures": outcome and outcome.figures,
            "view": outcome and outcome.folder,
            "is_current": scenario.planned_revision == scenario.revision,
        }
        if run:
            seconds = run.job.started and time.monotonic() - run.job.started
            limit = project.settings.get("time_limit", DEFAULT_SECONDS)
            found["progress"] = {"seconds": seconds, "limit": limit, "stage": run.stage, "is_stopping": run.is_stopping}
            found |= {"figures": run.view.figures, "view": run.view_name} if run.view else {}
        if outcome and scenario.has_files:
            found |= {"files": outcome.files, "unwritten": outcome.unwritten, "command": project.command(scenario)}
        return found

    def change_project(self, project_id: str, patch: Json) -> None:
        with self._lock:
            project = self._project(project_id)
            before = project.settings, dict(project.inputs)
            name = checked_name(patch.get("name", project.name))
            settings = checked(patched(project.settings, patch.get("settings", {})), SETTINGS)
            project.set_roles(patch.get("inputs", {}))
            project.name, project.settings = name, settings
            self._plan_again(project, project.scenarios if (settings, project.inputs) != before else [])

    def add_files(self, project_id: str, uploads: Mapping[str, bytes]) -> None:
        with self._lock:
            project = self._project(project_id)
            project.add_files(uploads)
            self._plan_again(project, project.scenarios)

    def delete_project(self, project_id: str) -> None:
        with self._lock:
            project = self._project(project_id)
            for scenario in project.scenarios:
                self._abandon(scenario)
            (project.folder / "project.json").unlink(missing_ok=True)
            del self._projects[project_id]
            shutil.rmtree(project.folder, ignore_errors=True)

    def copy_scenario(self, project_id: str, scenario_id: str, patch: Json) -> str:
        with self._lock:
            project, original = self._scenario(project_id, scenario_id)
            taken = {scenario.name for scenario in project.scenarios}
            free = next(name for n in range(1, len(taken) + 2) if (name := f"What if {n}") not in taken)
            name, options, edits = _changed(replace(original, name=free), patch)
            scenario = project.add_scenario(name)
            scenario.options, scenario.edits = options, edits
            self._plan_again(project, [scenario])
            return scenario.id

    def change_scenario(self, project_id: str, scenario_id: str, patch: Json) -> None:
        with self._lock:
            project, scenario = self._scenario(project_id, scenario_id)
            before = scenario.options, scenario.edits
            scenario.name, scenario.options, scenario.edits = _changed(scenario, patch)
            self._plan_again(project, [scenario] if (scenario.options, scenario.edits) != before else [])

    def delete_scenario(self, project_id: str, scenario_id: str) -> None:
        with self._lock:
            project, scenario = self._scenario(project_id, scenario_id)
            if scenario is project.scenarios[0]:
                raise InputError("The first scenario is the one that the others are compared with, so it stays")
            self._abandon(scenario)
            project.scenarios.remove(scenario)
            project.save()
            if scenario.outcome:
                project.remove_plan(scenario.outcome.folder)

    def restart(self, project_id: str, scenario_id: str) -> None:
        with self._lock:
            project, scenario = self._scenario(project_id, scenario_id)
            self._plan_again(project, [scenario])

    def stop(self, project_id: str, scenario_id: str) -> None:
        """The best plan so far is kept."""
        with self._lock:
            project, scenario = self._scenario(project_id, scenario_id)
            if (run := self._runs.get(scenario.id)) is None:
                return
            run.is_stopping = True
            if run.view:
                run.worker.stop(run.job)
            elif run.worker is self.searcher:  # It has found nothing better, and may be compiling for a long while.
                self._abandon(scenario)
                scenario.state = "stopped"
                project.save()

    def view(self, project_id: str, scenario_id: str) -> bytes:
        with self._lock:
            project, scenario = self._scenario(project_id, scenario_id)
            if (run := self._runs.get(scenario.id)) and run.view:
                return run.view.content
            if not scenario.outcome:
                raise NotFound("This scenario has no plan yet")
            return (project.plan_folder(scenario.outcome.folder) / VIEW_FILE).read_bytes()

    def plan_file(self, project_id: str, scenario_id: str, name: str) -> bytes:
        with self._lock:
            project, _, outcome = self._finished(project_id, scenario_id)
            if name not in outcome.files:
                raise NotFound("The plan has no such file")
            return (project.plan_folder(outcome.folder) / "plan" / name).read_bytes()

    def all_files(self, project_id: str, scenario_id: str) -> tuple[str, dict[str, bytes]]:
        """The scenario's name, and its uploads, edits and plan as the command that repeats it has them."""
        with self._lock:
            project, scenario, outcome = self._finished(project_id, scenario_id)
            folder = project.plan_folder(outcome.folder)
            files = {
                path.relative_to(top).as_posix(): path.read_bytes()
                for top in (project.files, folder)
                for path in sorted(top.rglob("*"))
                if path.is_file() and path != folder / VIEW_FILE
            }
            return scenario.name, {"command.txt": f"{project.command(scenario)}\n".encode(), **files}

    def _project(self, project_id: str) -> Project:
        if project_id not in self._projects:
            raise NotFound("This project has been deleted")
        return self._projects[project_id]

    def _scenario(self, project_id: str, scenario_id: str) -> tuple[Project, Scenario]:
        project = self._project(project_id)
        for scenario in project.scenarios:
            if scenario.id == scenario_id:
                return project, scenario
        raise NotFound("This scenario has been deleted")

    def _finished(self, project_id: str, scenario_id: str) -> tuple[Project, Scenario, Outcome]:
        project, scenario = self._scenario(project_id, scenario_id)
        if not (scenario.has_files and scenario.outcome):
            raise NotFound("This scenario has no finished plan; wait for the search, or stop it")
        return project, scenario, scenario.outcome

    def _plan_again(self, project: Project, scenarios: list[Scenario]) -> None:
        for scenario in reversed(scenarios):
            self._abandon(scenario)
            scenario.revision += 1
            scenario.state, scenario.error = "reading", None
            try:
                self._submit(project, scenario, self.reader)
            except InputError as error:
                scenario.state, scenario.error = "failed", str(error)
        project.save()

    def _submit(self, project: Project, scenario: Scenario, worker: Worker) -> None:
        out, is_first = project.plan_folder(secrets.token_hex(4)), scenario is project.scenarios[0]
        order = Order(project.files, *project.arguments(scenario), scenario.edits, out, wants_preview=is_first)
        job = Job(order.first_plan if worker is self.reader else order.search, lambda *_: None)
        run = self._runs[scenario.id] = _Run(worker, job)
        job.receive = partial(self._receive, project, scenario, run, out.name)
        worker.submit(job)

    def _abandon(self, scenario: Scenario) -> None:
        if run := self._runs.pop(scenario.id, None):
            run.worker.stop(run.job)

    def _receive(self, project: Project, scenario: Scenario, run: _Run, folder: str, kind: str, content: Any) -> None:
        with self._lock:
            if self._runs.get(scenario.id) is not run:
                if kind in ("done", "failed"):
                    project.remove_plan(folder)
                    if project.id not in self._projects:
                        shutil.rmtree(project.folder, ignore_errors=True)
            elif kind == "sheet":
                project.sheet = content
            elif kind == "progress":
                run.stage = content[0]
            elif kind == "view":
                run.view, run.view_name = content, secrets.token_hex(4)
            else:
                self._end(project, scenario, run, folder, content)

    def _end(self, project: Project, scenario: Scenario, run: _Run, folder: str, result: Outcome | str) -> None:
        del self._runs[scenario.id]
        unused: str | None = folder
        if isinstance(result, str):
            scenario.state, scenario.error = "failed", result
        else:
            unused = scenario.outcome.folder if scenario.outcome else None
            scenario.outcome, scenario.planned_revision = result, scenario.revision
            scenario.state = "stopped" if run.is_stopping else "searching" if run.worker is self.reader else "done"
        if scenario.state == "searching":
            self._submit(project, scenario, self.searcher)
        try:
            project.save()
        except StorageError as error:
            scenario.error = str(error)
        else:
            if unused:
                project.remove_plan(unused)


def _changed(scenario: Scenario, patch: Json) -> tuple[str, Json, Json]:
    """The scenario's name, options and edits after a patch."""
    edits = checked_edits(patched(scenario.edits, patch.get("edits", {})))
    options = checked(patched(scenario.options, patch.get("options", {})), OPTIONS)
    return checked_name(patch.get("name", scenario.name)), options, edits
