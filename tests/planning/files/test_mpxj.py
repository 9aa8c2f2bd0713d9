import csv
import subprocess
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

from dgpjax.model.errors import InputError
from dgpjax.planning.files import mpxj, pod
from dgpjax.planning.files.formats import writers
from dgpjax.planning.options import Options
from dgpjax.planning.planner import Planner
from dgpjax.planning.reading import read_project
from tests.planning.files.samples import changed, days, in_java, needs_java, read
from tests.planning.plans import levelled

XML = b"""<?xml version="1.0" encoding="UTF-8"?>
<Project xmlns="http://schemas.microsoft.com/project"><StartDate>2027-01-04T08:00:00</StartDate><Tasks>
<Task><UID>1</UID><ID>1</ID><Name>Dig</Name><OutlineLevel>1</OutlineLevel><Duration>PT16H0M0S</Duration>
<Start>2027-01-04T08:00:00</Start><Finish>2027-01-05T17:00:00</Finish></Task>
</Tasks></Project>"""
SAMPLE = Path(__file__).parents[3] / "docs" / "samples" / "office-move.xml"
JAVA_OBJECTS = b"\xac\xed\x00\x05t\x00\x051.0.0sr\x00\x04Plan\xff\x00"
HOLLOW = mpxj.COMPOUND_FILE + bytes(2000)


def dates(project):
    return days(Planner(project).as_written)


@pytest.mark.parametrize(("name", "content"), [("a.pod", JAVA_OBJECTS + pod.SEPARATOR + XML), ("renamed.mpp", XML)])
def test_xml_inside_needs_no_java(tmp_path, monkeypatch, name, content):
    monkeypatch.setattr(subprocess, "run", None)
    assert dates(read(tmp_path / name, content)) == {"1": "04-05"}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.pod", JAVA_OBJECTS, "before 1.5.5"),
        ("a.pod", JAVA_OBJECTS + pod.SEPARATOR + XML[:-30], "cut off"),
        ("a.mpp", b"", "cut off"),
        ("a.pp", b"", "not from Asta Powerproject"),
        ("a.planner", b"<!DOCTYPE a><project/>", "DOCTYPE"),
        ("a.mpp", b"PK\x03\x04", "not from MS Project"),
    ],
)
def test_refusals_without_java(tmp_path, name, content, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(tmp_path / name, content)


@pytest.mark.parametrize("name", ["a.mpp", "a.pod", "a.xer", "a.gan"])
def test_an_oversized_file_is_not_read(tmp_path, name):
    with (tmp_path / name).open("wb") as file:
        file.truncate(2**28 + 1)
    with pytest.raises(InputError, match="past the limit"):
        read_project(tmp_path / name, Options())


@pytest.mark.parametrize(
    ("module", "code", "advice"),
    [
        ("jpype", "raise ImportError", "pip install '.[mpp]'"),
        ("jpype", "def isJVMStarted(): return False\ndef startJVM(*_, **__): raise ValueError", "needs Java"),
        ("jpype", "import os\nprint('fatal')\nos._exit(1)", "needs Java"),
        ("jpype", "import time\ntime.sleep(30)", "too large to read in"),
    ],
)
def test_one_line_says_what_is_missing(tmp_path, monkeypatch, capfd, module, code, advice):
    (tmp_path / "mpxj.py").touch()
    (tmp_path / f"{module}.py").write_text(code)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    if "sleep" in code:
        monkeypatch.setattr(mpxj, "MOST_SECONDS", 0.2)
    with pytest.raises(InputError) as refusal:
        read(tmp_path / "a.mpp", HOLLOW)
    (line,) = str(refusal.value).splitlines()
    assert advice in line and "Save As > XML" in line
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_java_keeps_quiet_about_a_damaged_file(tmp_path, capfd):
    needs_java()
    with pytest.raises(InputError, match="cut off, damaged"):
        read(tmp_path / "a.mpp", HOLLOW)
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_passwords_pools_and_subprojects(tmp_path):
    """Only MS Project can write a whole .mpp file, so these are the header of one, and projects in memory."""
    (tmp_path / "a.xml").write_bytes(XML)
    answers = in_java(
        r"""
        from struct import pack

        def text(value):
            return pack("<i", len(value) + 1) + value + b"\0"

        def block(key, value):
            return pack("<iii", len(value), key.getValue(), 0) + value

        keys, compound = java("org.mpxj.mpp.PropsKey"), java("org.apache.poi.poifs.filesystem.POIFSFileSystem")()
        streams = {
            "\1CompObj": bytes(28) + text(b"Microsoft.Project 16.0") + text(b"MSProject.MPP14") + text(b"MSProject"),
            "Props14": bytes(12) + pack("<i", 2) + block(keys.PASSWORD_FLAG, b"\1\0")
            + block(keys.PROTECTION_PASSWORD_HASH, b"hash"),
        }
        for name, content in streams.items():
            compound.createDocument(java("java.io.ByteArrayInputStream")(content), name)
        compound.writeFilesystem(locked := java("java.io.ByteArrayOutputStream")())
        result = [converter.answer(bytes(locked.toByteArray())).decode()]

        project = java("org.mpxj.mspdi.MSPDIReader")().read(sys.argv[1])
        converter.read = lambda content: [project]
        result.append(converter.answer(b"").decode())
        project.getTasks()[0].setSubprojectFile("C:\\plans\\roof.mpp")
        result.append(converter.answer(b"").decode())
        project.getProjectProperties().setResourcePoolFile("pool.mpp")
        result.append(converter.answer(b"").decode())
        """,
        tmp_path / "a.xml",
    )
    locked, sound, master, sharer = (answer.encode() for answer in answers)
    assert dates(read(tmp_path / "b.xml", mpxj.xml_in(sound, tmp_path)[1])) == {"1": "04-05"}
    for answer, message in (
        (locked, "by a password"),
        (master, r"subproject .*roof\.mpp"),
        (sharer, r"pool 'pool\.mpp'"),
    ):
        with pytest.raises(InputError, match=message):
            mpxj.xml_in(answer, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("file", ["mpxj/sample98.mpp", "mpxj/timephased-cost-rollup.mpp"])
def test_real_files_are_worked_out_as_stored(shared, tmp_path, file):
    needs_java()
    rows = csv.DictReader((shared / "projects" / "expected.csv").read_text().splitlines())
    (row,) = (row for row in rows if row["file"] == file)
    project = read(tmp_path / "a.mpp", (shared / "projects" / file).read_bytes())
    written = Planner(project).as_written
    assert (len(project.tasks), str(written.last_day)) == (int(row["tasks"]), row["finish"])
    assert written.cost == pytest.approx(float(row["cost"]), abs=0.01)


def test_another_programs_file_keeps_its_dates_and_comes_back_as_ms_project_xml(tmp_path):
    needs_java()
    project = read(tmp_path / "shed.planner", changed("sample.planner"))
    written = Planner(project).as_written
    assert [row.name for row in project.tasks] == ["Dig", "Pour", "Fence"]
    assert list(days(written).values()) == ["04-05", "06-08", "04-04"]
    assert written.overloaded == ("Mason",)
    plan = levelled(project)
    again = read(tmp_path / "plan.xml", writers(plan)["plan.xml"]())
    assert list(dates(again).values()) == list(days(plan.planned).values())


@pytest.mark.slow
def test_mpx_is_read_as_ms_project_reads_it(tmp_path):
    code = """
        project = java("org.mpxj.mspdi.MSPDIReader")().read(sys.argv[1])
        java("org.mpxj.mpx.MPXWriter")().write(project, sys.argv[2])
        result = None
    """
    in_java(code, SAMPLE, tmp_path / "move.mpx")
    ours, theirs = (Planner(read_project(path, Options())).as_written for path in (SAMPLE, tmp_path / "move.mpx"))
    assert (days(theirs), theirs.overloaded) == (days(ours), ours.overloaded)
    assert theirs.cost == pytest.approx(ours.cost)
    assert theirs.project.exporter


@pytest.mark.slow
def test_p6_data_that_mpxj_finds_keeps_its_meaning_and_a_project_is_picked(tmp_path):
    needs_java()
    second = "%R;200;2;;1;TT_Task;TK_NotStart;B10;Pave;8;8;;;2027-02-01 08:00;2027-02-01 17:00;;\n%T;PROJCOST"
    yard = "%R;2;YARD;1;2027-02-01 08:00;2027-02-01 08:00;Y\n%T;CALENDAR"
    content = changed("sample.xer", ("%T;CALENDAR", yard), ("%T;PROJCOST", second), ("CS_MSOA", "CS_MANDSTART"))
    with ZipFile(packed := BytesIO(), "w") as archive:
        archive.writestr("export.xer", content.encode("cp1252"))
    with pytest.raises(InputError, match="several projects; give --project with one of SHED, YARD"):
        read(tmp_path / "a.zip", packed.getvalue())
    assert read(tmp_path / "a.zip", packed.getvalue(), project_name="shed").row["A50"].mandatory


def test_an_archive_that_unpacks_past_the_limit_is_not_read(tmp_path, monkeypatch):
    monkeypatch.setattr(mpxj, "MOST_BYTES", 10_000)
    with ZipFile(packed := BytesIO(), "w", ZIP_DEFLATED) as archive:
        archive.writestr("plan.xml", bytes(10_001))
    with pytest.raises(InputError, match="too large to read"):
        read(tmp_path / "a.zip", packed.getvalue())
