"""MS Project XML (MSPDI), as MS Project, ProjectLibre, MPXJ and we write it."""

from datetime import timedelta
from functools import partial
from pathlib import Path

from dgpjax.formats.text import read_bytes
from dgpjax.planning.files.mspdi.calendars import Calendars
from dgpjax.planning.files.mspdi.elements import open_document
from dgpjax.planning.files.mspdi.resources import read_resources
from dgpjax.planning.files.mspdi.tasks import Tasks
from dgpjax.planning.files.mspdi.writer import write
from dgpjax.planning.files.safe_xml import MOST_BYTES
from dgpjax.planning.findings import Findings
from dgpjax.planning.options import Options
from dgpjax.planning.project.project import Exporter, Project


def read(path: Path, options: Options, findings: Findings) -> Project:
    return read_content(read_bytes(path, MOST_BYTES), str(path), findings)


def read_content(content: bytes, file: str, findings: Findings) -> Project:
    """Reads XML that may have come out of another format. `file` names it in messages."""
    root = open_document(content, file, findings)
    calendars = Calendars(root)
    resources = read_resources(root, calendars)
    findings.raise_faults()
    tasks = Tasks(root, calendars, resources)
    rows = tasks.rows()
    day = timedelta(minutes=root.whole("MinutesPerDay", 0, 1440) or 480)
    start = root.moment("StartDate")
    findings.raise_faults()
    if not root.flag("ScheduleFromStart", default=True):
        findings.notice("The project is scheduled from its finish, but a plan moves tasks later and not earlier")
    return Project(
        name=root.text("Title") or Path(root.text("Name") or file).stem,
        rows=rows,
        resources=tuple(priced.resource for priced in resources.values()),
        calendar=calendars.default,
        start=start,
        day=day,
        currency=root.text("CurrencySymbol")[:8],
        stored_cost=tasks.stored_cost(rows),
        exporter=Exporter("plan.xml", partial(write, content=content)),
    )
