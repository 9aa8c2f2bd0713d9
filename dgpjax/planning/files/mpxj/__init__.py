"""MS Project's own .mpp, and the files of the other programs that MPXJ reads. It turns each into XML."""

import subprocess
import sys
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import BadZipFile, ZipFile

from dgpjax.formats.text import read_bytes
from dgpjax.model.errors import InputError
from dgpjax.planning.files import mspdi, p6
from dgpjax.planning.files.mspdi.calendars import Calendars
from dgpjax.planning.files.mspdi.elements import open_document
from dgpjax.planning.files.mspdi.tasks import CONSTRAINTS
from dgpjax.planning.files.p6.pmxml import xml_tables
from dgpjax.planning.files.safe_xml import MOST_BYTES, root_tag, serialized
from dgpjax.planning.findings import Findings
from dgpjax.planning.options import Options
from dgpjax.planning.project.project import Project
from dgpjax.planning.project.work_time import MINUTE, morning

PROGRAMS = {
    **dict.fromkeys((".mpp", ".mpt", ".mpx", ".mpd"), "MS Project"),
    **dict.fromkeys((".planner", ".mrproject"), "Planner"),
    **dict.fromkeys((".cdpx", ".cpdz", ".cpdtz", ".cdpz", ".cdptz"), "ConceptDraw PROJECT"),
    **dict.fromkeys((".mdb", ".db", ".sdef", ".zip"), "a planning program"),
    ".pp": "Asta Powerproject",
    ".bk3": "Deltek Open Plan",
    ".edpx": "Edraw Project",
    ".fts": "FastTrack Schedule",
    ".gnt": "Gantt Designer",
    ".ppx": "Phoenix",
    ".prx": "Primavera P3",
    ".stx": "Primavera SureTrak",
    ".pc": "Project Commander",
    ".schedule_grid": "Sage 100 Contractor",
    ".sp": "Synchro",
    ".pep": "TurboProject",
}
"""By the ending of their files."""
MOST_SECONDS = 60
COMPOUND_FILE = bytes.fromhex("d0cf11e0a1b11ae1")
_SECTOR = 512
_REFUSALS = {
    "no-mpxj": "reading it needs Java and `pip install '.[mpp]'` in a clone of dgpjax; or {as_xml}",
    "no-java": "reading it needs Java 11 or later: install a full runtime, or set JAVA_HOME to one; or {as_xml}",
    "password": "it is protected by a password; {as_xml}",
    "pool": "its people are in the resource pool '{detail}', and only the file given is read; in MS Project choose "
    "Resource Pool > Share Resources > Use own resources, and save a copy",
    "subproject": "it holds the subproject '{detail}', and only the file given is read; in MS Project clear "
    "'Link to project' in that row's information, and save a copy",
    "several": "it holds several projects; give --project with one of {detail}",
    "memory": "it is damaged, or too large to read; {as_xml}",
    "slow": f"it is damaged, or too large to read in {MOST_SECONDS} seconds; {{as_xml}}",
    "damaged": "it is cut off, damaged, or not from {program}; copy it again, or {as_xml}",
}


def read(path: Path, options: Options, findings: Findings) -> Project:
    content, file = read_bytes(path, MOST_BYTES), f"{path} as XML"
    root = root_tag(content, str(path))
    if root and root.endswith("}Project") and "microsoft" in root:
        return mspdi.read_content(content, str(path), findings)
    if content.startswith(COMPOUND_FILE):
        content = content[: len(content) // _SECTOR * _SECTOR]  # MPXJ would fill a sector that is cut with zeros.
    elif not content.strip() or path.suffix.lower() in (".mpp", ".mpt"):
        raise _refusal(path, "damaged")
    if _unpacked_size(content) > MOST_BYTES:
        raise _refusal(path, "memory")
    word, xml = xml_in(_converted(content, options.project_name), path)
    if word == "p6":
        return p6.project_in(xml_tables(xml, file, findings), path, None, findings)
    project = mspdi.read_content(_with_times_of_day(xml, file), file, findings)
    if word == "xml":
        return project
    # Each of these programs schedules by rules of its own, so its dates are the best record of what the owner meant.
    findings.notice("Tasks start no earlier than the file has them, unless --ignore-dates is given")
    rows = (
        replace(row, placed="date") if row.placed == "links" and not row.is_summary else row for row in project.rows
    )
    return replace(project, rows=tuple(rows), exporter=None)


def xml_in(answer: bytes, path: Path) -> tuple[str, bytes]:
    """The converter's word for how to read the XML, and the XML."""
    first, _, rest = answer.partition(b"\n")
    if (word := first.decode(errors="replace")) in ("xml", "dated", "p6"):
        return word, rest
    detail = "".join(filter(str.isprintable, rest[:400].decode(errors="replace")))
    raise _refusal(path, word if word in _REFUSALS else "no-java", detail)  # A broken Java ends the process.


def _unpacked_size(content: bytes) -> int:
    """Several formats are zip archives, which MPXJ unpacks onto the disk."""
    try:
        with ZipFile(BytesIO(content)) as archive:
            return sum(member.file_size for member in archive.infolist())
    except (BadZipFile, NotImplementedError, ValueError):
        return len(content)


def _with_times_of_day(xml: bytes, file: str) -> bytes:
    """Some formats keep only dates, so that a task's last day comes as the midnight that opens it."""
    root = open_document(xml, file, Findings())
    tasks = [(task, task.moment("Start"), task.moment("Finish")) for task in root.records("Tasks", "Task")]
    spans = [
        (start, finish, length)
        for task, start, finish in tasks
        if start and finish and (length := task.length("Duration"))
    ]
    if any(moment != morning(moment.date()) for start, finish, _ in spans for moment in (start, finish)):
        return xml
    calendars = Calendars(root)
    calendar, time = calendars.default, calendars.time(calendars.default)
    if 2 * sum(time.between(start, finish) < length for start, finish, length in spans) <= len(spans):
        return xml
    for record in (*(task for task, _, _ in tasks), *root.records("Assignments", "Assignment")):
        finishes = ["Finish", "ActualFinish"] if record.length("Duration") or record.length("Work") else []
        on_finish = CONSTRAINTS.get(record.whole("ConstraintType") or 0) in ("FNET", "FNLT", "MFO")
        for field in (*finishes, "Deadline", *["ConstraintDate"] * on_finish):
            if (moment := record.moment(field)) and moment == morning(moment.date()):
                closing = (calendar.hours_on(moment.date()) or calendar.usual_hours)[-1][1]
                record.put(**{field: moment + closing * MINUTE})
    return serialized(root.element)


def _refusal(path: Path, word: str, detail: str = "") -> InputError:
    program = PROGRAMS.get(path.suffix.lower(), "MS Project")
    is_microsoft = program == "MS Project"
    export = "in MS Project choose File > Save As > XML" if is_microsoft else "export it as MS Project XML"
    reason = _REFUSALS[word].format(detail=detail, program=program, as_xml=f"{export}, and plan that file")
    return InputError(f"{path}: {reason}")


def _converted(content: bytes, name: str | None) -> bytes:
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        command = [sys.executable, "-P", str(Path(__file__).with_name("converter.py")), scratch, *filter(None, [name])]
        try:
            return subprocess.run(
                command, input=content, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, timeout=MOST_SECONDS
            ).stdout
        except subprocess.TimeoutExpired:
            return b"slow"
