"""Small inputs, each of a kind that is easily misread, through the command."""

import csv
import json
from pathlib import Path

import pytest

from dgpjax.cli.main import main
from tests.planning.sheets import MONDAY

CASES = Path(__file__).with_name("cases")
EXPECTED = list(csv.DictReader((CASES / "expected.csv").read_text("utf-8").splitlines()))
QUICK = ("crew", "hours", "merged-header", "progress")


def named(case):
    name = case["input"].split("/")[0]
    return pytest.param(case, id=name, marks=() if name in QUICK else pytest.mark.slow)


@pytest.mark.parametrize("case", list(map(named, EXPECTED)))
def test_the_finish_and_the_cost(tmp_path, case):
    flags = ["--start", MONDAY, *case["flags"].split(), "--generations", 5, "--out", tmp_path]
    assert main(["plan", CASES / case["input"], *flags]) == 0
    planned = json.loads((tmp_path / "plan.json").read_text("utf-8"))["planned"]
    assert (planned["finish"], planned["cost"]) == (case["finish"], float(case["cost"])), case["why"]
