"""`dgpjax.plan`."""

import os
import threading
from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from dgpjax.formats.paths import AnyPath
from dgpjax.model.settings import from_keywords
from dgpjax.planning.budget import Budget, Watch
from dgpjax.planning.options import Options
from dgpjax.planning.pipeline import Request
from dgpjax.report.plan.folder import prepare_folder
from dgpjax.report.plan.planned import Planned


def plan(
    project: AnyPath | Sequence[AnyPath],
    *,
    start: date | str | None = None,
    deadline: date | str | int | None = None,
    today: date | str | None = None,
    overhead: float | str | None = None,
    reassign: bool = False,
    ignore_dates: bool = False,
    pausable: bool = False,
    people: AnyPath | None = None,
    bookings: AnyPath | None = None,
    holidays: str | None = None,
    edits: AnyPath | None = None,
    workdays: str | None = None,
    date_order: str | None = None,
    column: Sequence[str] | dict[str, str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    classic: bool = False,
    project_name: str | None = None,
    hire: bool = False,
    risk: bool = False,
    confidence: float | str | None = None,
    spread: str | None = None,
    distribution: str | None = None,
    correlation: float | str | None = None,
    futures: int | None = None,
    time_limit: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    device: str = "auto",
    progress: bool = False,
    out: AnyPath | None = None,
    on_plan: Callable[[Planned], None] | None = None,
    on_progress: Callable[[str, float], None] | None = None,
    stop: threading.Event | None = None,
) -> Planned:
    """Plan a project of any format, or several that share their people.

    The keywords are the flags of `dgpjax plan`, and only `out` writes files.

    `on_plan` is given a valid plan before the search begins, and then each better one. `on_progress` is given the
    stage in words and the share of it that is done. Once `stop` is set, the best plan so far is returned.
    """
    keywords: dict[str, Any] = dict(locals())
    typed = "start", "deadline", "today", "overhead", "confidence", "correlation"
    keywords |= {name: _as_typed(keywords[name]) for name in typed}
    keywords |= {name: _path(keywords[name]) for name in ("people", "bookings", "edits") if keywords[name] is not None}
    if isinstance(column, dict):
        keywords["column"] = [f"{field}={header}" for field, header in column.items()]
    elif isinstance(column, str):
        keywords["column"] = [column]
    folder = None if out is None else _path(out)
    paths = _path(project) if isinstance(project, str | bytes | os.PathLike) else list(map(_path, project))
    request = Request(paths, from_keywords(Options, keywords), from_keywords(Budget, keywords))
    if folder:
        prepare_folder(folder, request.inputs, request.project.name)
    announce = (lambda found: on_plan(Planned(found, request.inputs))) if on_plan else None
    planned = Planned(request.plan(Watch(on_progress, announce, stop or threading.Event(), progress)), request.inputs)
    if folder:
        planned.write(folder)
    return planned


def _path(path: AnyPath) -> Path:
    return Path(os.fsdecode(path))


def _as_typed(value: date | float | str | None) -> str | None:
    if isinstance(value, date):
        return value.isoformat()[:10]
    # Three decimals could be read as thousands.
    return f"{value:.6f}" if isinstance(value, float) else None if value is None else str(value)
