import csv
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import pytest

import dgpjax
from dgpjax.cli.main import main
from dgpjax.formats.manager_json import read_manager
from dgpjax.model.execution import Execution
from dgpjax.model.manager import Question
from dgpjax.model.training import Training
from dgpjax.runner.execution.devices import Devices
from dgpjax.search.managers.genomes import FIRST_RULE
from dgpjax.search.managers.training.groups import groups_of, split
from dgpjax.search.managers.training.trainer import simplified
from dgpjax.search.managers.training.trials import Trials
from tests.commands import EXAMPLES, finish, runs_in, start, wait_for

STORED = Path(__file__).parents[2] / "stored/manager-v1"
SMALL = ["train", "--instances", *EXAMPLES, "--population", 2, "--held-out", 0.25]
FIRST = dgpjax.Manager(FIRST_RULE)


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    out = tmp_path_factory.mktemp("study [2027] é")
    assert main([*SMALL, "--generations", 3, "--out", out, "--no-checkpoint", "--plots"]) == 0
    return out


def costs(problems, manager):
    return [run.cost for run in dgpjax.evaluate(problems, manager=manager).runs]


@pytest.mark.slow
def test_the_held_out_problems_pick_the_winner_and_its_scores_are_its_costs(trained):
    manager, rows = read_manager(trained), list(csv.DictReader((trained / "scores.csv").read_text("utf-8-sig").split()))
    assert [int(row["generation"]) for row in rows] == list(range(4))
    assert manager.training["held_out_score"] == min(float(row["held_out_score"]) for row in rows)
    assert float(rows[-1]["training_score"]) < float(rows[0]["training_score"]) == 100
    sides = split(dgpjax.read_all(EXAMPLES), Training(held_out=0.25))
    for problems, score in zip(sides, ("training_score", "held_out_score"), strict=True):
        shares = [cost / first for cost, first in zip(costs(problems, manager), costs(problems, FIRST), strict=True)]
        assert manager.training[score] == pytest.approx(100 * fmean(shares), abs=0.01)
    assert (trained / "manager.txt").read_text() == f"{manager}\n"
    assert sorted(path.name for path in (trained / "plots").iterdir()) == ["manager.png", "scores.png"]


@pytest.mark.slow
def test_the_api_gives_the_same_manager_from_problems_in_any_order(trained):
    manager = dgpjax.train(dgpjax.read_all(EXAMPLES)[::-1], population=2, held_out=0.25, generations=3)
    assert manager == read_manager(trained / "manager.json")
    rules = [rule for _, rule in manager.rules().values()]
    assert {rule["spending"] for rule in rules} == {FIRST_RULE["spending"]}  # there are no budgets to learn from


@pytest.mark.slow
def test_a_killed_training_resumes_to_the_same_manager(trained, tmp_path, capsys):
    command = [*SMALL, "--out", tmp_path / "out", "--checkpoint-dir", tmp_path / "kept [1]", "--checkpoint-every", 1]
    process = start(tmp_path, *command, "--generations", 3)
    wait_for(process, tmp_path, "kept*/current/batch-0/step-*")
    process.kill()
    finish(process, -9)
    assert not (tmp_path / "out" / "manager.json").exists()
    assert main([*command, "--generations", 3, "--resume", "--threads", 1]) == 0
    for name in ("manager.json", "scores.csv"):
        assert (tmp_path / "out" / name).read_bytes() == (trained / name).read_bytes()
    out, progress = capsys.readouterr()
    assert "generation 0 of" not in progress and "held out" in progress and "held out" in out
    assert main([*command, "--generations", 3, "--resume", "--seed", 1]) == 2
    assert "--seed was 0 and is now 1" in capsys.readouterr().err


@pytest.mark.slow
def test_a_question_that_decides_nothing_is_dropped():
    costly = {"dearer": -1}
    needed = Question("progress", 0.5, FIRST_RULE, costly)
    manager = dgpjax.Manager(
        Question("overhead", 2, costly, needed._replace(then=Question("ready", 0, FIRST_RULE, {})))
    )
    with ThreadPoolExecutor(1) as pool:
        groups = groups_of(*split(dgpjax.read_all(EXAMPLES), Training(held_out=0.25)), False, Training())
        assert simplified(manager, Trials(groups, 4, Devices(Execution()), pool), 4).tree == needed


def test_lateness_counts():
    problems = [replace(problem, deadline=60) for problem in dgpjax.read_all(EXAMPLES)]
    record = dgpjax.train(problems, population=2, held_out=0.25, generations=0).training
    (held_out,) = dgpjax.evaluate(split(problems, Training(held_out=0.25))[1], manager=FIRST).runs
    assert record["held_out_score"] == pytest.approx(105 + 100 * held_out.shortfall / held_out.makespan, abs=0.02)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--held-out", 1], "--held-out is 1.0; give a share"),
        (["--held-out", 0.9], "leaves none of the 4 problems to train on"),
        (["--tree-height", 9], "--tree-height is 9; give a whole number from 1 to 8"),
        (["--time-limit", 0], "--time-limit is 0.0"),
    ],
)
def test_bad_flags(tmp_path, capsys, flags, message):
    assert main(["train", "--instances", *EXAMPLES, "--out", tmp_path, "--no-checkpoint", *flags]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_a_stored_manager_and_its_checkpoint_open(tmp_path):
    """Never regenerate `stored/manager-v1`."""
    assert main(["evaluate", "--instances", *EXAMPLES, "--manager", STORED / "out", "--out", tmp_path / "runs"]) == 0
    assert runs_in(tmp_path / "runs") == json.loads((STORED / "runs.json").read_text())
    folder = shutil.copytree(STORED / "checkpoint", tmp_path / "checkpoint")
    command = [*SMALL, "--out", tmp_path / "out", "--checkpoint-dir", folder, "--resume"]
    assert main([*command, "--generations", 4]) == 0
    assert (tmp_path / "out/manager.json").read_text() == (STORED / "out/manager.json").read_text()
    assert main([*command, "--generations", 5]) == 0
