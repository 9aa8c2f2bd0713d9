"""A writer that fails costs only its own file, and a folder never mixes files of two plans."""

import json
import os
from dataclasses import replace

import pytest

from dgpjax.formats import atomic
from dgpjax.model.errors import InputError, StorageError
from dgpjax.planning.project.project import Exporter
from dgpjax.report.plan import folder
from dgpjax.report.plan.planned import Planned
from tests.report.plan.cases import in_hours, overloaded


def contents(out):
    return {path.relative_to(out).as_posix(): path.read_bytes() for path in out.rglob("*") if path.is_file()}


def from_gantt_project(plan, name="shed"):
    project = replace(plan.project, name=name, exporter=Exporter("plan.gan", lambda _: b"own"))
    problem = replace(plan.problem, name=name)
    result = replace(plan.result, problems=(problem,), runs=(replace(plan.run, instance=name),))
    return replace(plan, project=project, result=result)


def held_open(monkeypatch, name):
    """Windows cannot replace a file that Excel has open."""

    def try_replacing(path):
        if path.name == name and path.exists():
            raise atomic.FileInUse

    monkeypatch.setattr(atomic, "_try_replacing", try_replacing)


@pytest.mark.parametrize(
    ("writer", "name"),
    [
        ("page_html", "report.html"),
        ("workbook_bytes", "schedule.xlsx"),
        ("summary", "plan.json"),
        ("result_files", "results.json"),
    ],
)
def test_a_writer_that_fails_costs_only_its_own_file_and_leaves_no_older_one(
    tmp_path, monkeypatch, caplog, writer, name
):
    out = tmp_path / "out"
    names = Planned(overloaded(tmp_path)).write(out)
    monkeypatch.setattr(folder, writer, lambda *_: 1 / 0)
    planned = Planned(in_hours(tmp_path))
    assert planned.write(out) == [other for other in names if other != name]
    assert list(planned.unwritten) == [name]
    assert f"{name} could not be written" in caplog.text
    assert not (out / name).exists()
    assert not any(b"Survey" in content for content in contents(out).values())


@pytest.mark.parametrize("lists_its_files", [True, False])
def test_the_earlier_plan_s_files_go_and_the_owner_s_stay(tmp_path, lists_its_files):
    out = tmp_path / "out"
    Planned(from_gantt_project(overloaded(tmp_path))).write(out)
    if not lists_its_files:
        summary = json.loads((out / "plan.json").read_text())
        (out / "plan.json").write_text(json.dumps({key: summary[key] for key in summary if key != "project_files"}))
    own = {"notes.txt", "plan-b.xml", "problems/mine.json"}
    for name in own:
        (out / name).write_text("mine")
    assert {"plan.gan", "problems/shed.json"} <= set(contents(out))
    Planned(plan := in_hours(tmp_path)).write(out)
    Planned(plan).write(tmp_path / "fresh")
    assert set(contents(out)) == set(contents(tmp_path / "fresh")) | own


def test_a_file_that_only_has_a_plan_s_name_is_not_deleted(tmp_path):
    (out := tmp_path / "out").mkdir()
    (out / "plan.gan").write_text("mine")
    os.utime(out / "plan.gan", (0, 0))
    (outside := tmp_path / "plan-x.xml").write_text("mine")
    for earlier in ({"planned": {}}, {"project_files": ["../plan-x.xml", str(outside)]}, []):
        (out / "plan.json").write_text(json.dumps(earlier))
        Planned(in_hours(tmp_path)).write(out)
        assert (out / "plan.gan").read_text() == outside.read_text() == "mine"


@pytest.mark.parametrize("name", ["schedule.xlsx", "plan.gan"])
def test_a_file_that_is_open_is_found_before_the_search(tmp_path, monkeypatch, name):
    Planned(from_gantt_project(overloaded(tmp_path))).write(out := tmp_path / "out")
    held_open(monkeypatch, name)
    with pytest.raises(InputError, match=f"{name}: cannot write: another program has it open"):
        folder.prepare_folder(out, [], "shed")


def test_a_file_that_is_opened_during_the_search_loses_neither_plan(tmp_path, monkeypatch):
    Planned(overloaded(tmp_path)).write(out := tmp_path / "out")
    before = contents(out)
    held_open(monkeypatch, "schedule.xlsx")
    with pytest.raises(StorageError, match=r"the new one is in .*new-plan-1"):
        Planned(in_hours(tmp_path)).write(out)
    assert {name: content for name, content in contents(out).items() if "new-plan" not in name} == before
    assert set(contents(out / "new-plan-1")) == set(before)
    assert b"Swap the pump" in (out / "new-plan-1" / "schedule.csv").read_bytes()
