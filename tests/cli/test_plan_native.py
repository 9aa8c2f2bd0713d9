"""`dgpjax plan` and `dgpjax.plan` on a planning program's own file."""

import json
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest

import dgpjax
from dgpjax.cli.main import main
from tests.planning.files.ms_project import assign, at, document, end, link, person, task

SAMPLE = Path(__file__).parents[2] / "docs" / "samples" / "office-move.xml"


@pytest.fixture
def calm(tmp_path):
    tasks = [task(1, 16, Start=at(4), Finish=end(5)), task(2, 2.5, link(1), Start=at(6), Finish=at(6, 10.5))]
    (tmp_path / "calm.xml").write_text(document(tasks, [person(1, StandardRate=10)], [assign(1, 1), assign(2, 1)]))
    return tmp_path / "calm.xml"


def test_a_file_with_nothing_wrong_comes_back_without_jax(calm, tmp_path):
    code = "import sys; from dgpjax.cli.main import main; print(main(sys.argv[1:]), 'jax' in sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code, "plan", calm, "--out", tmp_path / "plan"], capture_output=True, text=True
    )
    assert done.stdout.split()[-2:] == ["0", "False"]
    summary = json.loads((tmp_path / "plan" / "plan.json").read_text())
    assert summary["as_written"] == summary["planned"]
    assert (summary["planned"]["finish"], summary["planned"]["cost"]) == ("2027-01-06", 185)
    results = tmp_path / "plan" / "results.json"
    assert json.loads(results.read_text())["settings"] == {
        "method": "direct",
        "start": "2027-01-04",
        "minutes_per_unit": 30,
    }
    assert main(["check", tmp_path / "plan" / "problems" / "calm.json", results]) == 0


@pytest.mark.slow
def test_the_sample_is_levelled_and_its_plan_needs_no_more(tmp_path):
    assert main(["plan", SAMPLE, "--generations", 20, "--out", tmp_path / "first"]) == 0
    first = json.loads((tmp_path / "first" / "plan.json").read_text())
    assert (first["as_written"]["overloads"], first["planned"]["overloads"]) == (3, 0)
    assert (first["as_written"]["finish"], first["planned"]["finish"]) == ("2027-03-23", "2027-03-30")
    second = dgpjax.plan(tmp_path / "first" / "plan.xml")
    assert (second.changes, second.summary["planned"]) == ([], first["planned"])
    assert main(["plan", tmp_path / "first" / "plan.xml", "--out", tmp_path / "first"]) == 2


def test_the_api_takes_the_flags_as_keywords_and_writes_only_when_asked(calm, tmp_path):
    planned = dgpjax.plan(calm, today=date(2027, 1, 11), deadline="2027-01-12", overhead=0.125)
    assert [(row["task"], row["start"]) for row in planned.schedule] == [
        ("1", date(2027, 1, 11)),
        ("2", date(2027, 1, 13)),
    ]
    assert (planned.in_time, planned.result.best.status, len(planned.changes)) == (False, "infeasible", 2)
    assert planned.summary["planned"]["cost"] == pytest.approx(185.91, abs=0.01)
    assert "cannot be met" in str(planned)
    assert list(tmp_path.iterdir()) == [calm]
    assert "plan.xml" in planned.write(tmp_path / "out")
    with pytest.raises(dgpjax.InputError, match="--workdays: it does not apply"):
        dgpjax.plan(calm, workdays="Mon-Sat")
