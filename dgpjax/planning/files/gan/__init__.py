"""GanttProject's .gan, which counts in whole working days."""

import re
from functools import partial
from pathlib import Path

from dgpjax.formats.text import marked_encoding, read_bytes
from dgpjax.planning.files.gan.document import Document
from dgpjax.planning.files.gan.resources import read_calendar, read_people, read_teams
from dgpjax.planning.files.gan.tasks import read_rows
from dgpjax.planning.files.gan.writer import written_back
from dgpjax.planning.files.sheets.grids.code_pages import decoded
from dgpjax.planning.findings import Findings
from dgpjax.planning.options import Options
from dgpjax.planning.project.project import Exporter, Project

_IN_UTF8 = re.compile(rb"""\s*<\?xml[^>]*encoding=["']utf-8["']""", re.IGNORECASE)


def read(path: Path, options: Options, findings: Findings) -> Project:
    content = _as_declared(read_bytes(path), path, options, findings)
    document = Document(content, str(path), findings)
    calendar = read_calendar(document)
    people = read_people(document)
    teams = read_teams(document, people)
    findings.raise_faults()
    rows = read_rows(document, calendar, teams, {person.name for person in people.values() if person.rate})
    findings.raise_faults()
    return Project(
        name=document.root.get("name", "").strip() or path.stem,
        rows=rows,
        resources=tuple(people.values()),
        calendar=calendar,
        morning_milestones=True,
        exporter=Exporter("plan.gan", partial(written_back, content, calendar)),
    )


def _as_declared(content: bytes, path: Path, options: Options, findings: Findings) -> bytes:
    """An editor may save the file in its own code page, and leave it declared as UTF-8."""
    if marked_encoding(content) or not _IN_UTF8.match(content) or content.decode(errors="ignore").encode() == content:
        return content
    return decoded(content, path, options.encoding, lambda _: 0, findings).encode()
