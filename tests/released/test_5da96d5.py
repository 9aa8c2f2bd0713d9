"""A program that uses what commit 5da96d5 added, with the answers that it gave. Add to it, and never change it."""

import csv
import json
from datetime import date
from pathlib import Path

import numpy as np
import pytest

import dgpjax
from dgpjax import functional as f
from dgpjax.cli.main import main
from dgpjax.examples import example_paths

EXAMPLE = example_paths()[0]
SAMPLE = Path(__file__).parents[2] / "docs/samples/office-move.xml"


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def lifting():
    crew = dgpjax.Mode(duration=4, uses={"Riggers": 2, "Crane": 0.5}, cost=0, spends={"fuel": 1})
    lift = dgpjax.Task(id="lift", modes=[crew, dgpjax.Mode(2, cost=900)], due=6, start=1)
    resources = [dgpjax.Resource("Riggers", rate=40, capacity=3), dgpjax.Resource("Crane", rate=90)]
    return dgpjax.Problem([lift], resources, overhead=50, budgets={"fuel": 2}, classic=False)


def test_modes():
    problem = lifting()
    placed = dgpjax.Placement("lift", None, 1, 5, mode=0)
    assert placed.mode == 0 and len(placed) == 5 and dgpjax.check(problem, [placed]) == []
    assert dgpjax.check(problem, [dgpjax.Placement("lift", None, 1, 5, mode=1)])
    assert not problem.is_plain and dict(problem.tasks[0].modes[0].held) == {"Riggers": 2, "Crane": 0.5}
    assert dgpjax.read(EXAMPLE, classic=True).classic and dgpjax.read_all(EXAMPLE, classic=True)[0].classic


@pytest.mark.slow
def test_modes_are_searched_and_scheduled_inside_jax():
    best = dgpjax.solve(lifting(), method="greedy-cost", schedules=100).best
    assert (best.cost, best.schedule[0].mode, best.shortfall, best.meets_deadline) == (750, 0, 0, True)
    done = f.schedule(f.pack(lifting()), np.array([f.STRATEGIES.index("fastest")]))
    assert isinstance(done, f.ModalSchedule) and (done.mode[0], done.shortfall, done.cost) == (1, 0, 1050)


@pytest.mark.slow
def test_published_problems():
    Path("known.csv").write_text(f"instance,makespan\n{EXAMPLE.stem},10\n")
    published = ["--instances", EXAMPLE, "--classic", "--best-known", "known.csv"]
    assert main(["evolve", *published, "--schedules", 500, "--no-checkpoint"]) == 0
    (row,) = csv.DictReader(Path("results/summary.csv").read_text(encoding="utf-8-sig").splitlines())
    assert (row["method"], float(row["best_known"])) == ("hybrid", 10) and int(row["evaluations"]) <= 500
    assert main(["check", EXAMPLE, "results", "--classic"]) == 0


@pytest.mark.slow
def test_managers():
    problems, rule = dgpjax.read_all(example_paths()), dgpjax.Manager(tree={"start": 1, "tail": -1})
    budget = {"generations": 1, "population": 2, "tree_height": 4, "held_out": 0.25, "seed": 0, "time_limit": 600}
    keeping = {"checkpoint_dir": "kept", "checkpoint_every": 1, "resume": False, "progress": False, "device": "cpu"}
    manager = dgpjax.train(problems=problems, out="trained", **budget, **keeping)
    assert isinstance(manager, dgpjax.Manager) and manager.training["held_out"] == 1 and str(manager)
    by_file, by_value = (dgpjax.evaluate(problems, manager=one, device="cpu") for one in ("trained", manager))
    assert by_file.runs == by_value.runs and len(rule.rules()) == 1
    assert dgpjax.evaluate(problems=problems[0], manager=rule, lower_bound=True).best.lower_bound > 0
    assert main(["evaluate", "--instances", EXAMPLE, "--manager", "large"]) == 0


@pytest.mark.slow
def test_plan():
    reading = {"people": None, "bookings": None, "holidays": None, "workdays": None, "date_order": None, "column": ()}
    reading |= {"sheet": None, "encoding": None, "classic": False, "ignore_dates": False, "pausable": False}
    dates = {"start": None, "today": None, "deadline": date(2027, 12, 31)}
    search = {"overhead": None, "reassign": False, "time_limit": None, "generations": 1, "seed": 1, "device": "cpu"}
    planned = dgpjax.plan(project=SAMPLE, **reading, **dates, **search, progress=False, out="out")
    assert planned.in_time and planned.summary["planned"]["finish"][:10] <= "2027-12-31" and str(planned)
    assert {"task", "name", "person", "start", "finish", "cost"} <= planned.schedule[0].keys()
    assert all(isinstance(row, dict) for row in planned.changes) and all(isinstance(n, str) for n in planned.notes)
    assert planned.summary == json.loads(Path("out/plan.json").read_text(encoding="utf-8"))
    assert isinstance(planned.result, dgpjax.Result) and "report.html" in planned.write(out="again")
