import csv
import json
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import pytest

import dgpjax
from dgpjax.cli.main import main
from dgpjax.examples import MANAGERS
from dgpjax.formats.manager_json import manager_json, read_manager
from dgpjax.model.manager import Question
from dgpjax.model.settings import Settings
from dgpjax.runner.job import Instance, Job
from dgpjax.search.annealing import chains, starts
from dgpjax.search.hybrid import hybrid
from dgpjax.search.managers.head_start import give_head_starts
from tests import reference
from tests.commands import EXAMPLES, runs_in

FORMATS = Path(__file__).parents[2] / "formats"
ASKING = (
    '{"version": 1, "manager":\n{"if": "ready", "above": 1,\n"then": {"rule": {"start": 1}},\n"else": {"rule": {}}}}'
)


@pytest.mark.slow
def test_the_default_manager_beats_every_strategy_and_takes_any_problem_in_one_batch(tmp_path):
    mixed = [*EXAMPLES, FORMATS / "general.json"]
    assert main(["evaluate", "--instances", *mixed, "--manager", "default", "--out", tmp_path]) in (0, 3)
    runs, problems = runs_in(tmp_path), dgpjax.read_all(EXAMPLES)
    assert [(run["method"], run["evaluations"]) for run in runs] == [("manager", 1)] * 5
    assert main(["check", tmp_path / "problems/general.json", tmp_path]) in (0, 3)
    assert [run["cost"] for run in runs[:4]] == [run.cost for run in dgpjax.evaluate(problems).runs]
    greedy = dgpjax.solve(problems, method="greedy-cost").runs
    assert fmean(run["cost"] for run in runs[:4]) < 0.97 * fmean(run.cost for run in greedy)


@pytest.mark.slow
def test_the_wide_layout_gives_the_same_schedules(tmp_path):
    for layout in ("narrow", "wide"):
        flags = ["--manager", "default", "--layout", layout, "--out", tmp_path / layout]
        assert main(["evaluate", "--instances", *EXAMPLES, *flags]) == 0
    assert runs_in(tmp_path / "narrow") == runs_in(tmp_path / "wide")


@pytest.mark.slow
def test_the_default_manager_is_near_the_best_known_costs(shared):
    rows = csv.DictReader((shared / "bench/expected.csv").read_text().splitlines())
    best = {row["name"]: float(row["best_known"]) for row in rows}
    runs = dgpjax.evaluate(dgpjax.read_all([shared / "bench/j30"])).runs
    assert fmean(run.cost / best[run.instance] for run in runs) < 1.03


def test_a_manager_reads_back_and_prints_as_rules(tmp_path):
    (tmp_path / "manager.json").write_text(ASKING)
    manager = read_manager(tmp_path)
    assert manager.tree == Question("ready", 1, {"start": 1}, {})
    assert str(manager).splitlines() == [
        "if ready > 1:  # the ready tasks, in fives",
        "    use rule 1",
        "else:",
        "    use rule 2",
        "",
        "Least sum of      rule 1  rule 2",
        "start                  1          the start",
    ]
    assert all(manager_json(read_manager(name)) == path.read_text() for name, path in MANAGERS.items())


def too_deep():
    node = {"rule": {}}
    for _ in range(8):
        node = {"if": "ready", "above": 1, "then": node, "else": {"rule": {}}}
    return json.dumps({"version": 1, "manager": node})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ASKING.replace('n": 1', 'n": 2'), ":1: format version 2, but this dgpjax reads up to 1; upgrade dgpjax"),
        (ASKING[:-9], ":4: not valid JSON"),
        (ASKING.replace("start", "strat"), ":3: manager.then.rule has the unknown key 'strat'; did you mean 'start'?"),
        (ASKING.replace("ready", "start"), ":2: a question cannot test 'start'"),
        (ASKING.replace('t": 1', 't": "1"'), ":3: start is '1'; give a number"),
        (ASKING.replace('t": 1', 't": 1e999'), ":3: start is inf; give a number within"),
        (ASKING.replace('"rule": {}', '"rule": 3'), ":4: the rule is 3; give weights by feature"),
        (ASKING.replace('"above": 1,', ""), ":2: manager has no 'above'; add it"),
        (too_deep(), "past the limit of 8 levels"),
        ('{"version": 1, "genotypes": []}', "this is no manager"),
        ("[]", "give an object with version, manager"),
    ],
)
def test_a_damaged_or_newer_manager_is_refused(tmp_path, capsys, text, message):
    (tmp_path / "m.json").write_text(text)
    assert main(["evaluate", "--instances", EXAMPLES[0], "--manager", tmp_path / "m.json"]) == 2
    assert "m.json" in (said := capsys.readouterr().err) and message in said


@pytest.mark.slow
def test_hybrid_starts_from_a_manager_only_where_that_gains(monkeypatch):
    problem = dgpjax.read(EXAMPLES[3])
    assert not starts.gains_from_the_manager(Instance(problem))
    monkeypatch.setattr(starts, "_FEWEST_MANAGED", (30, 4))
    assert not starts.gains_from_the_manager(Instance(replace(problem, overhead=0)))
    instance = Instance(problem)
    jobs = [Job(instance, range(1), island=island) for island in range(2)]
    assert hybrid(Settings()).prepare(jobs) == jobs[1].seconds > 0 == give_head_starts(jobs)

    led = starts._led_by(jobs[0].head_start, chains.blank_chains(instance.shape).plans)
    order = [problem.order[position] for position in led.order[:30, -1].tolist()]
    cost = reference.schedule(problem, led.genes[:30, -1].tolist(), order)[1]
    assert problem.money.amount(cost) == dgpjax.evaluate(problem, manager="large").best.cost
    assert led.position[led.order[:30, -1], -1].tolist() == list(range(30)) and not led.order[:, 0].any()
