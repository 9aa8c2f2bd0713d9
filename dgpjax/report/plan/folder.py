"""Writing a plan's folder, so that it holds every file that could be made, and none of an earlier plan."""

import json
import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from dgpjax.formats import genotypes
from dgpjax.formats.atomic import Content, FileInUse, check_output, write_together
from dgpjax.formats.csv_out import csv_text
from dgpjax.formats.results import prepare_output, result_files
from dgpjax.model.errors import InputError, StorageError
from dgpjax.model.problem import Mode, Problem, Task
from dgpjax.model.result import Result
from dgpjax.planning.files.formats import writers
from dgpjax.planning.outcome.plan import Plan
from dgpjax.report.plan import tables
from dgpjax.report.plan.page.document import page_html
from dgpjax.report.plan.story import Story
from dgpjax.report.plan.summary import summary
from dgpjax.report.plan.workbook import workbook_bytes

CSV_VERSION = 3
_ALWAYS_WRITTEN = (
    *("report.html", "schedule.csv", "schedule.xlsx", "changes.csv", "tradeoff.csv", "plan.xml", "plan.json"),
    *("results.json", "summary.csv", "history.csv", genotypes.FILE_NAME),
)
_SOMETIMES_WRITTEN = ("plan.gan", "plan-*.xml", "plan-*.gan", "problems/*.json")
_WRITTEN_TOGETHER = 60
"""Files of one plan are at most this many seconds apart."""

log = logging.getLogger("dgpjax")


class Written(NamedTuple):
    names: list[str]
    """The page comes first."""
    failures: dict[str, str]
    """Why each of the other files could not be written."""


def prepare_folder(out: Path, inputs: Iterable[Path], project_name: str) -> None:
    """Refuse, before the search, a folder that the plan could not be written to, as when Excel has a file open."""
    _protect(inputs, out)
    prepare_output(out, [Problem([Task("any", modes=[Mode(0)])], name=project_name)])  # Only the name matters.
    check_output(out, [*_ALWAYS_WRITTEN, *_earlier_files(out)])


def write_folder(out: Path, story: Story, inputs: Iterable[Path] = ()) -> Written:
    """A writer that fails costs only its own file."""
    _protect(inputs, out)
    check_output(out)
    contents: dict[str, Content] = {}
    failures = {}
    for name, make in _makers(story).items():
        try:
            contents |= make()
        except InputError as error:
            failures[name] = str(error)
        except Exception as error:
            log.debug("making %s failed", name, exc_info=True)
            failures[name] = f"this is a fault in dgpjax ({type(error).__name__}: {error})"
    _replace_files(out, contents, failures)
    for name, reason in failures.items():
        log.warning("warning: %s could not be written: %s. The other files are complete.", out / name, reason)
    companions = ("summary.csv", "history.csv", genotypes.FILE_NAME, "problems/")
    return Written([name for name in contents if not name.startswith(companions)], failures)


def result_of(plan: Plan) -> Result:
    """The content of results.json, whose settings say how its times become dates."""
    start = plan.axis.start_at(0).date().isoformat() if plan.project.dated else None
    settings = {**plan.result.settings, "start": start}
    if plan.axis.unit != plan.project.day:
        settings["minutes_per_unit"] = int(plan.axis.unit.total_seconds()) // 60
    return replace(plan.result, settings=settings)


def _protect(inputs: Iterable[Path], out: Path) -> None:
    """The files themselves are compared, so links and a file system that ignores case change nothing."""
    sources = [path for path in inputs if path.is_file()]
    for pattern in (*_ALWAYS_WRITTEN, *_SOMETIMES_WRITTEN):
        for path in out.glob(pattern):
            if path.is_file() and any(map(path.samefile, sources)):
                raise InputError(f"--out {out} would replace the input {path}; choose another folder")


def _makers(story: Story) -> dict[str, Callable[[], Mapping[str, Content]]]:
    """Each function makes the file of that name. That of results.json makes its companions too."""
    schedule, changes = cache(partial(tables.schedule_rows, story)), cache(partial(tables.change_rows, story))
    single: dict[str, Callable[[], Content]] = {
        "report.html": partial(page_html, story),
        "schedule.csv": lambda: _csv(schedule()),
        "schedule.xlsx": lambda: workbook_bytes(tables.sheets(story, schedule(), changes())),
        "changes.csv": lambda: _csv(changes()),
        "tradeoff.csv": lambda: _csv(tables.tradeoff_rows(story)),
        **writers(story.plan),
        "plan.json": lambda: json.dumps(summary(story), indent=2) + "\n",
    }

    def one(name: str) -> dict[str, Content]:
        content = single[name]()
        return {name: content.encode(errors="replace") if isinstance(content, str) else content}

    def results() -> dict[str, Content]:
        files = result_files(result_of(story.plan))
        return {name: content if isinstance(content, bytes) else "".join(content) for name, content in files.items()}

    return {**{name: partial(one, name) for name in single}, "results.json": results}


def _csv(rows: Sequence[tables.Row]) -> str:
    return csv_text([(*rows[0], "version"), *((*row, CSV_VERSION) for row in rows[1:])])


def _earlier_files(out: Path) -> list[str]:
    """The files of the plan that the folder holds now. Any other file is the owner's, and is left alone."""
    figures, problems = _json_object(out / "plan.json"), _json_object(out / "results.json").get("problems")
    listed = [*(problems.values() if isinstance(problems, dict) else ())]
    if isinstance(figures.get("project_files"), list):
        listed += figures["project_files"]
    elif "planned" in figures:  # Version 0.1 did not list its files.
        with suppress(OSError):
            if abs((out / "plan.gan").stat().st_mtime - (out / "plan.json").stat().st_mtime) < _WRITTEN_TOGETHER:
                listed.append("plan.gan")
    possible = (path.relative_to(out).as_posix() for pattern in _SOMETIMES_WRITTEN for path in out.glob(pattern))
    names = (*_ALWAYS_WRITTEN, *(name for name in possible if name in listed))
    return [name for name in names if (out / name).is_file()]


def _json_object(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}


def _replace_files(out: Path, contents: Mapping[str, Content], failed: Iterable[str]) -> None:
    stale = [name for name in (*_earlier_files(out), *failed) if name not in contents and (out / name).is_file()]
    try:
        write_together({**{out / name: None for name in stale}, **{out / name: contents[name] for name in contents}})
    except FileInUse as error:
        # The file was opened during the search, whose result must not be lost.
        spare = next(path for number in count(1) if not (path := out / f"new-plan-{number}").exists())
        write_together({spare / name: content for name, content in contents.items()})
        raise StorageError(f"{error}. The folder keeps the earlier plan, and the new one is in {spare}") from error
