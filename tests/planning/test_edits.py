import json
from pathlib import Path

import pytest

import dgpjax
from tests.planning.files import ms_project as ms

TASKS = "id,task,duration,after,people\n1,Fit,4d,,Fitter\n2,Paint,2d,1,Painter\n3,Seal,1d,,Fitter\n"
PEOPLE = "name,rate\nFitter,400\nPainter,200\n"
STORED = Path(__file__).parents[1] / "stored" / "edits-v1" / "edits.json"


def planned(folder, edits):
    (folder / "tasks.csv").write_text(TASKS)
    (folder / "people.csv").write_text(PEOPLE)
    if isinstance(edits, dict):
        (folder / "edits.json").write_text(json.dumps({"version": 1} | edits, indent=1))
        edits = folder / "edits.json"
    return dgpjax.plan(folder, start="2027-03-01", edits=edits, generations=2)


def days(outcome):
    return [(row["start"].day, row["finish"].day) for row in outcome.schedule]


@pytest.mark.parametrize(
    ("edits", "expected", "cost"),
    [
        ({}, [(1, 4), (5, 8), (5, 5)], 2400),
        ({"tasks": {"1": {"duration": 2}}}, [(1, 2), (3, 4), (3, 3)], 1600),
        ({"tasks": {"3": {"people": ["Painter"]}}}, [(1, 4), (5, 8), (1, 1)], 2200),
        ({"tasks": {"3": {"start": "2027-03-01"}}}, [(2, 5), (8, 9), (1, 1)], 2400),
        ({"people": {"Fitter": {"capacity": 2, "rate": 100}}}, [(1, 4), (5, 8), (1, 1)], 900),
        ({"people": {"Painter": {"leave": [["2027-03-08", "2027-03-09"]]}}}, [(1, 4), (10, 11), (5, 5)], 2400),
        ({"people": {"New": {"rate": 50}}, "tasks": {"3": {"people": ["New"]}}}, [(1, 4), (5, 8), (1, 1)], 2050),
    ],
)
def test_a_what_if_changes_the_plan(tmp_path, edits, expected, cost):
    outcome = planned(tmp_path, edits)
    assert (days(outcome), outcome.summary["planned"]["cost"]) == (expected, cost)


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({"version": 2}, "upgrade dgpjax"),
        ({"tasks": {"9": {}}}, r"edits.json:4: '9' is no task's id"),
        ({"tasks": {"1": {"durations": 2}}}, "did you mean 'duration'"),
        ({"tasks": {"1": {"duration": -1}}}, "give 0 to"),
        ({"tasks": {"1": {"people": ["Fiter"]}}}, "did you mean 'Fitter'"),
        ({"tasks": {"1": {"start": "2027-03-06"}}}, "not a working day"),
        ({"tasks": {"1": {"start": "soon"}}}, "write it like"),
        ({"people": {"Fitter": {"leave": [["2027-03-09", "2027-03-08"]]}}}, "swap the dates"),
        ({"people": {"Fitter": {"capacity": "two"}}}, "give a number"),
    ],
)
def test_a_bad_what_if_is_refused_with_its_place(tmp_path, edits, message):
    with pytest.raises(dgpjax.InputError, match=message):
        planned(tmp_path, edits)


def test_version_1_still_opens(tmp_path):
    outcome = planned(tmp_path, STORED)
    assert (days(outcome), outcome.summary["planned"]["cost"]) == ([(1, 2), (5, 8), (9, 9)], 800)


@pytest.mark.parametrize("is_portfolio", [False, True])
def test_the_file_that_comes_back_has_the_what_ifs(tmp_path, is_portfolio):
    (tmp_path / "shed.xml").write_text(ms.document([ms.task(1, 8), ms.task(2, 8, ms.link(1))]))
    (tmp_path / "barn.xml").write_text(ms.document([ms.task(1, 16)]))
    edits = {"version": 1, "tasks": {"shed/1" if is_portfolio else "1": {"duration": 3}}}
    (tmp_path / "edits.json").write_text(json.dumps(edits))
    files = [tmp_path / "shed.xml", tmp_path / "barn.xml"][: 1 + is_portfolio]
    dgpjax.plan(files, edits=tmp_path / "edits.json", out=tmp_path / "plan")
    again = dgpjax.plan(tmp_path / "plan" / ("plan-shed.xml" if is_portfolio else "plan.xml"))
    assert days(again) == [(4, 6), (7, 7)]
