"""Which reader takes which file, and which files a plan comes back as."""

import re
from collections.abc import Callable
from functools import cache, partial
from itertools import chain, count
from pathlib import Path
from types import ModuleType

from dgpjax.planning.files import gan, mpxj, mspdi, p6, pod
from dgpjax.planning.files.mspdi.writer import write
from dgpjax.planning.files.p6.pmxml import is_p6_xml
from dgpjax.planning.outcome.plan import Plan
from dgpjax.planning.portfolio.parts import own_plans

BY_SUFFIX: dict[str, ModuleType] = {
    **dict.fromkeys((".xml", ".mspdi"), mspdi),
    **dict.fromkeys((".xer", ".pmxml"), p6),
    ".gan": gan,
    ".pod": pod,
    **dict.fromkeys(mpxj.PROGRAMS, mpxj),
}
"""The files of planning programs. Each module has `read(path, options, findings) -> Project`."""
READS = (
    "MS Project (.mpp, .xml, .mpx), Primavera P6 (.xer, .xml), GanttProject (.gan), ProjectLibre (.pod), "
    "Asta Powerproject (.pp), Planner (.planner) and the other programs in docs/project-files.md"
)
_OPENING_BYTES = 2**16
_LONGEST_STEM = 50


def importer_for(path: Path) -> ModuleType | None:
    """None if `path` is not the file of a planning program. P6's XML is told from MS Project's by its content."""
    importer = None if path.is_dir() else BY_SUFFIX.get(path.suffix.lower())
    if importer is mspdi and path.is_file():
        try:
            with path.open("rb") as file:
                opening = file.read(_OPENING_BYTES)
        except OSError:
            return mspdi  # It says why the file cannot be read.
        return p6 if is_p6_xml(opening, str(path)) else mspdi
    return importer


def may_hold_several(path: Path) -> bool:
    """Whether the file's format can hold several projects, so that --project means something."""
    return importer_for(path) in (p6, mpxj)


def writers(plan: Plan) -> dict[str, Callable[[], bytes]]:
    """The project files that a plan comes back as, by name. Each is made only when called, so one may fail alone.

    A portfolio comes back whole as plan.xml, and each of its projects in its owner's format too.
    """
    found: dict[str, Callable[[], bytes]] = {"plan.xml": partial(write, plan)}
    if exporter := plan.project.exporter:
        found[exporter.file_name] = partial(exporter.content, plan)
    parts = cache(partial(own_plans, plan))

    def write_part(name: str, content: Callable[[Plan], bytes]) -> bytes:
        return content(parts()[name])

    stems: set[str] = set()
    for subproject in (each for each in plan.project.subprojects if each.name in plan.project.row):
        file_name, content = (subproject.alone and subproject.alone.exporter) or ("plan.xml", write)
        stem = _unused(re.sub(r"\W+", "-", subproject.name).strip("-")[:_LONGEST_STEM] or "project", stems)
        found[f"plan-{stem}{Path(file_name).suffix}"] = partial(write_part, subproject.name, content)
    return found


def _unused(stem: str, taken: set[str]) -> str:
    """Takes `stem`, with a number if it is taken already. Some file systems ignore case."""
    stem = next(new for new in chain([stem], (f"{stem}-{n}" for n in count(2))) if new.casefold() not in taken)
    taken.add(stem.casefold())
    return stem
