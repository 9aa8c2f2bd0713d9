"""Breaches, crews, hires, portfolios, float and risk in the terminal, plan.json and the workbook."""

import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

from dgpjax.planning.audit.breach import Breach
from dgpjax.planning.findings import Note
from dgpjax.planning.wording import Wording
from dgpjax.report.plan.console import note_lines
from dgpjax.report.plan.planned import Planned
from dgpjax.report.plan.risk import chance_text
from tests.report.plan.cases import (
    FORMULA,
    crews,
    overloaded,
    portfolio,
    with_a_choice,
    with_hires,
    with_resources,
    with_risk,
)

STORED = Path(__file__).parents[2] / "stored"


def lines(plan):
    return str(Planned(plan)).split("\n")


def workbook(plan, folder):
    Planned(plan).write(folder / "out")
    book = openpyxl.load_workbook(folder / "out" / "schedule.xlsx")
    plain = lambda value: value.date().isoformat() if hasattr(value, "date") else value  # noqa: E731
    return {sheet.title: [tuple(map(plain, row)) for row in sheet.values][1:] for sheet in book}


def test_whatever_the_plan_breaks_comes_first_and_is_in_plan_json(tmp_path):
    breaches = (
        Breach("link", "Review starts before Build ends.", "5", other="3", is_fault=False),
        Breach("overload", "Dev 1 has too much.", person="Dev 1", is_fault=False),
    )
    plan = replace(with_a_choice(tmp_path), breaches=breaches, fall_back="A cheaper plan failed the audit.")
    plan = replace(plan, least_cost=plan.planned.cost)
    assert lines(plan)[:6] == [
        "Not kept  The plan breaks 1 link and leaves Dev 1 overloaded.",
        "          Review starts before Build ends.",
        "          Dev 1 has too much.",
        "Audit     A cheaper plan failed the audit.",
        "",
        "Cost      $1,640",
    ]
    planned = Planned(plan)
    assert not planned.in_time
    assert planned.summary["breaches"][0] == {"kind": "link", "task": "5", "person": None, "text": breaches[0].text}
    assert planned.summary["fall_back"] == plan.fall_back
    assert workbook(plan, tmp_path)["Not kept"][1] == ("overload", None, "Dev 1", "Dev 1 has too much.")


def test_a_missed_deadline_is_in_the_headline_once(tmp_path):
    assert lines(with_a_choice(tmp_path, deadline="2027-01-13"))[:2] == ["Not kept  The plan misses the deadline.", ""]


@pytest.mark.parametrize(
    ("fitter", "painter", "label", "load"),
    [
        ({}, {}, "People   ", "200% from"),
        ({"is_equipment": True}, {"is_equipment": True}, "Machines ", "2 of 1 from"),
        ({"capacity": Fraction(3)}, {"capacity": Fraction(2)}, "Crews    ", "2 of 1 from"),
        ({"is_equipment": True}, {}, "Resources", "2 of 1 from"),
    ],
)
def test_a_crew_or_a_machine_is_not_called_a_person(tmp_path, fitter, painter, label, load):
    text = "\n".join(lines(with_resources(overloaded(tmp_path), Fitter=fitter, Painter=painter)))
    assert f"{label} 2 of 2" in text
    assert f"Fitter: {load}" in text
    assert ("someone" in text) == (not fitter)


def test_a_crew_of_unknown_size_has_its_peak_and_the_way_to_set_a_limit(tmp_path):
    plan = crews(tmp_path)
    assert lines(plan)[-2:] == [
        "Peaks     Masons has no limit set, so it is not levelled. "
        "To level one, give its name and max_units in a --people sheet.",
        "          Masons: 10 at once on Wed 6 Jan 2027",
    ]
    assert "overloaded" not in str(Planned(plan))
    assert [Planned(plan).summary[key] for key in ("peaks", "not_levelled")] == [{"Masons": 10}, ["Masons"]]
    assert workbook(plan, tmp_path)["Use"] == [
        ("Masons", "2027-01-04", "2027-01-05", 6, None),
        ("Masons", "2027-01-06", "2027-01-08", 10, None),
        ("Masons", "2027-01-11", "2027-01-12", 4, None),
    ]


def test_every_date_is_said_to_match_only_where_all_was_read_and_worked_out(tmp_path):
    plan = overloaded(tmp_path)
    altered = replace(plan, project=replace(plan.project, alterations=("A link was left out.",)))
    assert ["every date" in str(Planned(one)) for one in (plan, altered, crews(tmp_path))] == [True, False, False]


@pytest.mark.parametrize(
    ("days", "text"),
    [(376.38, "376 working days"), (2.875, "2.9 working days"), (1.02, "1 working day"), (0.33, "2.6 working hours")],
)
def test_delays_are_rounded(tmp_path, days, text):
    assert Wording(overloaded(tmp_path)).length(days) == text


def test_a_long_note_is_a_short_line(tmp_path):
    note = Note.of("Left out", (f"Task {number}" for number in range(60)))
    project = replace(overloaded(tmp_path).project, alterations=(note,), notices=("Plain\x1b.",))
    assert list(note_lines(project)) == [
        "Warning: Left out: Task 0, Task 1, Task 2, Task 3 and 56 more.",
        "Note: Plain .",
    ]


def test_hires_say_when_each_is_needed(tmp_path):
    plan = with_hires(tmp_path)
    assert lines(plan)[-2:] == [
        "Hires     Keeping Mon 11 Jan 2027 takes 1 more Fitter.",
        "          Fitter: from Wed 6 Jan 2027 to Thu 7 Jan 2027, for 2 working days",
    ]
    summary = Planned(plan).summary
    assert summary["hires"] == {"Fitter": 1}
    assert summary["staffing"]["needed"] == [
        {"resource": "Fitter", "unit": 1, "days": 2, "spans": [["2027-01-06", "2027-01-07"]]}
    ]
    sheets = workbook(plan, tmp_path)
    assert sheets["Staffing"] == [(0, "", "2027-01-13", 3100), (1, "1 more Fitter", "2027-01-11", 3100)]
    assert sheets["Use"][0] == ("Fitter", "2027-01-06", "2027-01-07", 2, 2)


def test_a_date_that_no_hire_keeps_is_explained(tmp_path):
    plan = with_hires(tmp_path)
    staffing = replace(plan.staffing, target=plan.planned.start.date(), obstacle="Its links take longer.")
    text = str(Planned(replace(plan, staffing=staffing)))
    assert "No hires were found that keep Mon 4 Jan 2027. Its links take longer." in text


def test_without_the_flag_the_gain_of_one_more_is_given_and_float_has_its_columns(tmp_path):
    plan = with_risk(tmp_path)
    assert "One more  With one more Fitter the project finishes on Mon 11 Jan 2027, 2 working days sooner." in lines(
        plan
    )
    floats = {row["task"]: (row["total_float"], row["free_float"]) for row in Planned(plan).schedule}
    assert (floats["1"], floats["4"]) == ((None, None), (1.5, 1))


def test_each_project_of_a_portfolio_has_its_finish_delay_and_load(tmp_path):
    plan = portfolio(tmp_path)
    assert {
        "Projects  shop: Mon 11 Jan 2027, 2 working days later",
        "          cafe: Tue 5 Jan 2027, not delayed",
    } <= set(lines(plan))
    assert {name: one["finish"] for name, one in Planned(plan).summary["projects"].items()} == {
        "shop": "2027-01-11",
        "cafe": "2027-01-05",
    }
    assert workbook(plan, tmp_path)["Load by project"] == [("Fitter", "shop", 4), ("Fitter", "cafe", 2)]


def test_risk_has_the_same_figures_everywhere(tmp_path):
    plan = with_risk(tmp_path)
    assert "Risk      The planned finish, Wed 13 Jan 2027, is kept in 9% of 1,000 futures." in lines(plan)
    assert "          P80: by Thu 21 Jan 2027, for $3,800" in lines(plan)
    risk = Planned(plan).summary["risk"]
    assert risk["finish"] == {"p50": "2027-01-18", "p80": "2027-01-21", "p90": "2027-01-22"}
    assert risk["cost"] == {"mean": 3500, "p50": 3500, "p80": 3800, "p90": 3900}
    assert (risk["futures"], risk["chance"], risk["days"]["p80"]) == (1000, 0.09, 16)
    sheets = workbook(plan, tmp_path)
    assert sheets["Risk"][80] == (80, "2027-01-21", 16, 3800)
    assert sheets["Risk by task"][1] == ("4", FORMULA, 0.75, -0.2, 0.8)
    assert sheets["Risk of milestones"] == [("6", "Done", "2027-01-13", "2027-01-18", "2027-01-21", "2027-01-22")]


def test_a_confidence_that_is_not_reached_is_in_the_headline(tmp_path):
    planned = Planned(with_risk(tmp_path, is_safe=False))
    assert str(planned).startswith("Not kept  The plan is not 80% safe.")
    assert (planned.in_time, planned.summary["risk"]["confidence"]["reached"]) == (False, False)


def test_a_chance_is_never_rounded_to_certainty():
    assert list(map(chance_text, (0, 0.004, 0.44, 0.996, 1))) == ["0%", "under 1%", "44%", "over 99%", "100%"]


@pytest.mark.parametrize("stored", sorted(STORED.glob("plan-v*")), ids=lambda path: path.name)
def test_every_key_and_column_of_a_stored_plan_is_still_written_with_its_value(tmp_path, stored):
    Planned(overloaded(tmp_path)).write(out := tmp_path / "out")
    old, new = (json.loads((folder / "plan.json").read_text()) for folder in (stored, out))
    assert old == {key: new[key] for key in old}
    for name in ("schedule.csv", "changes.csv", "tradeoff.csv"):
        old, new = ((folder / name).read_text().splitlines() for folder in (stored, out))
        for old_row, new_row in zip(old, new, strict=True):
            assert new_row.startswith(old_row.rpartition(",")[0])
