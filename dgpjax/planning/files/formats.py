"""Which reader takes which file, and which files a plan comes back as."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import ModuleType

from dgpjax.planning.files import gan, mpxj, mspdi, p6, pod
from dgpjax.planning.files.mspdi.writer import write
from dgpjax.planning.files.p6.pmxml import is_p6_xml
from dgpjax.planning.outcome.plan import Plan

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


def writers(plan: Plan) -> dict[str, Callable[[], bytes]]:
    """The project files that a plan comes back as, by name. Each is made only when called, so one may fail alone."""
    found: dict[str, Callable[[], bytes]] = {"plan.xml": partial(write, plan)}
    if exporter := plan.project.exporter:
        found[exporter.file_name] = partial(exporter.content, plan)
    return found
