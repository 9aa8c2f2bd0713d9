"""Small files whose meaning is easily lost, through the command. `cases/expected.csv` is model-labelled."""

import csv
import json
import shlex
import shutil
from datetime import date
from pathlib import Path

import pytest

import dgpjax
from dgpjax.cli.main import main

CASES = Path(__file__).with_name("cases")
EXPECTED = {case["input"]: case for case in csv.DictReader((CASES / "expected.csv").read_text("utf-8").splitlines())}
BREAK_SOMETHING = {"mandatory.xer"}


class Outcome:
    def __init__(self, folder, printed):
        self.summary = json.loads((folder / "plan.json").read_text("utf-8"))
        self.rows = {}
        """The first row of each task, with the finish of its last."""
        for row in csv.DictReader((folder / "schedule.csv").read_text("utf-8-sig").splitlines()):
            self.rows.setdefault(row["name"], row)["finish"] = row["finish"]
        self.notes = " ".join(self.summary["notes"])
        self.printed = printed

    def days(self, name):
        """In March 2027."""
        return tuple(
            (date.fromisoformat(self.rows[name][end][:10]) - date(2027, 2, 28)).days for end in ("start", "finish")
        )


def unchanged(outcome):
    return outcome.summary["changed"] == 0


ALSO = {
    "leaver.xml": unchanged,
    "inactive.xml": unchanged,
    "rate-rise.xml": lambda o: (o.rows["Design"]["person"], o.rows["Build"]["person"]) == ("Analyst", "Tester"),
    "fixed-day.csv": lambda o: o.days("Workshop") == (3, 3) and o.days("Write the module") == (1, 5),
    "priority.xml": lambda o: o.days("Fix the outage")[0] == 1,
    "just-in-time.xml": lambda o: o.days("Deliver the glass") == (12, 12),
    "part-time.csv": lambda o: not o.summary["not_honoured"],
    "supervision.xer": lambda o: o.days("Supervise") == (1, 12),
    "default-limit.xer": lambda o: "24" in o.printed and "--people" in o.printed,
    "linked-stub.xer": lambda o: o.summary["tasks"] == 2,
    "two-updates.xer": lambda o: "--project" in o.notes,
    "mandatory.xer": lambda o: o.days("Power on") == (8, 8) and "Fit the transformer" in o.printed,
    "out-of-turn.xer": lambda o: o.days("Inspect cables") == (29, 29) and not o.summary["stored"]["tasks_that_differ"],
    "cyrillic.xer": lambda o: "Задача 1" in o.rows,
    "jira.csv": lambda o: o.summary["tasks"] == 4 and "Draw the logo" in o.rows,
    "jira-zero.csv": lambda o: [o.days(name)[1] for name in o.rows] == [1, 5, 12],
    "asana.csv": lambda o: o.rows["Translate the menu"]["start"] >= "2026-12-02" and "--today" in o.notes,
    "tall-header.xlsx": lambda o: (o.summary["tasks"], o.summary["people"]) == (3, 2),
    "dotted.csv": lambda o: o.days("Study the market")[0] == 1 and o.rows["Study the market"]["person"] == "Analyst",
    "dates-only.csv": lambda o: o.rows["Final delivery"]["finish"][:10] == "2027-04-21",
    "french.csv": lambda o: o.summary["people"] == 2 and "Peintre is overloaded" in o.printed,
    "two-tables.csv": lambda o: o.summary["tasks"] == 3,
}


@pytest.mark.parametrize("name", EXPECTED)
def test_the_finish_the_cost_and_what_else_must_hold(tmp_path, monkeypatch, capsys, name):
    monkeypatch.chdir(shutil.copytree(CASES, tmp_path / "cases"))
    case = EXPECTED[name]
    command = ["plan", name, *case["flags"].split(), "--generations", "5", "--out", str(tmp_path / "plan")]
    status = main(command)
    if status == 2 and "or a refusal whose flags work" in case["also"]:
        status = main([*command, *shlex.split(capsys.readouterr().err.rpartition(" add ")[2])])
    printed = "".join(capsys.readouterr())
    assert status == (3 if name in BREAK_SOMETHING else 0), printed
    outcome = Outcome(tmp_path / "plan", printed)
    planned = outcome.summary["planned"]
    assert case["finish"] in ("", planned["finish"]), case["also"]
    assert not case["cost"] or planned["cost"] == float(case["cost"]), case["also"]
    assert name not in ALSO or ALSO[name](outcome), (case["also"], printed)


@pytest.mark.parametrize(
    ("name", "flags", "shares"),
    [("jira.csv", {"start": "2027-03-01"}, [1, 1, 0, 0]), ("spanish.csv", {}, [1, 0.5, 0, 0])],
)
def test_progress_is_read(name, flags, shares):
    project = dgpjax.plan(CASES / name, generations=5, **flags)._plan.project
    assert [row.progress.done if row.progress else 0 for row in project.tasks] == shares
