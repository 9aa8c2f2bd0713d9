"""`--durations` for evolve, evaluate and train."""

import json
import shutil
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import pytest

import dgpjax
from dgpjax.cli.main import main
from dgpjax.model.critical_path import critical_path
from dgpjax.model.problem import Mode, Penalty, Problem, Resource, Task
from dgpjax.search.managers.genomes import FIRST_RULE
from tests.commands import EXAMPLES, finish, runs_in, start, wait_for

STORED = Path(__file__).parents[1] / "stored/policy-v1"
EVOLVE = ["evolve", "--instances", *EXAMPLES, "--classic", "--durations", "U2"]


def two_at_once(name="pair"):
    return Problem([Task(task, modes=[Mode(10)]) for task in "ab"], overhead=2, name=name)


@pytest.mark.parametrize(("durations", "longer"), [("U2", 40 / 3), ("EXP", 15), ("U1", 10 + 10**0.5 / 3)])
def test_the_longer_of_two_tasks_worked_by_hand(durations, longer):
    run = dgpjax.evaluate(two_at_once(), manager=None, durations=durations, futures=20_000).best
    assert run.expected_makespan == pytest.approx(longer, rel=0.015)
    assert run.expected_cost == pytest.approx(2 * run.expected_makespan, abs=1e-3)
    assert (run.makespan, run.policy.order) == (10, ("a", "b"))


def test_a_policy_beats_the_latest_finish_list_and_repeats_in_any_batch(tmp_path, capsys):
    assert main([*EVOLVE, "--generations", 15, "--out", tmp_path, "--no-checkpoint"]) == 0
    assert "Expected makespan above the critical path" in capsys.readouterr().out
    runs, problems = runs_in(tmp_path), dgpjax.read_all(EXAMPLES, classic=True)
    listed = dgpjax.evaluate(problems, manager=None, durations="U2").runs
    assert fmean(run["expected_makespan"] for run in runs) < fmean(run.expected_makespan for run in listed)
    assert main(["check", tmp_path / "problems" / f"{problems[0].name}.json", tmp_path]) == 0
    alone = dgpjax.solve(problems[2], durations="U2", generations=15).best
    assert runs[2]["policy"] == {"order": list(alone.policy.order), "waits": []}
    assert (runs[2]["expected_makespan"], runs[2]["evaluations"]) == (alone.expected_makespan, 16 * 1024)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["evolve", "--futures", 10], "--futures needs --durations"),
        (["evolve", "--durations", "U1", "--futures", 10**7], "give a whole number from 1 to 1,000,000"),
        (["evaluate", "--durations", "U1", "--lower-bound"], "does not go with --durations"),
        (["evaluate"], "there is nothing to evaluate"),
        (["train", "--durations", "U1", "--futures", 0], "--futures is 0"),
    ],
)
def test_bad_flags(tmp_path, capsys, flags, message):
    assert main([*flags, "--instances", *EXAMPLES, "--out", tmp_path]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_a_killed_search_resumes_to_the_same_policies_in_the_other_layout(tmp_path, capsys):
    command = [*EVOLVE, "--generations", 30, "--checkpoint-every", 2]
    assert main([*command, "--out", tmp_path / "whole", "--no-checkpoint"]) == 0
    command += ["--out", tmp_path / "out", "--checkpoint-dir", tmp_path / "kept"]
    process = start(tmp_path, *command)
    wait_for(process, tmp_path, "kept/current/batch-0/step-*")
    process.kill()
    finish(process, -9)
    shutil.copytree(tmp_path / "kept", tmp_path / "copy")
    assert main([*command, "--resume", "--threads", 1]) == 0
    assert runs_in(tmp_path / "out") == runs_in(tmp_path / "whole")
    assert main([*command[:-1], tmp_path / "copy", "--resume", "--layout", "wide"]) == 0
    for wide, narrow in zip(runs_in(tmp_path / "out"), runs_in(tmp_path / "whole"), strict=True):
        assert wide["expected_makespan"] == pytest.approx(narrow["expected_makespan"], rel=0.01)
    assert main([*command, "--resume", "--durations", "EXP"]) == 2
    assert "--durations was U2 and is now EXP" in capsys.readouterr().err


@pytest.mark.slow
def test_a_stored_search_for_policies_opens(tmp_path):
    """Never regenerate `stored/policy-v1`."""
    folder = shutil.copytree(STORED / "checkpoint", tmp_path / "checkpoint")
    command = ["evolve", "--instances", STORED / "results/problems", "--durations", "U2", "--generations", 3]
    assert main([*command, "--checkpoint-dir", folder, "--resume", "--out", tmp_path / "out"]) == 0
    assert runs_in(tmp_path / "out") == runs_in(STORED / "results")
    assert main(["check", STORED / "results/problems/g30-1_1.json", STORED / "results"]) == 0


@pytest.mark.slow
def test_the_papers_problem_gets_modes_and_a_manager_gives_a_policy():
    problem = dgpjax.read(EXAMPLES[0])
    found = dgpjax.solve(problem, method="greedy-cost", durations="U1", generations=5).best
    managed = dgpjax.evaluate(problem, manager="default", durations="U1").best
    for run in (found, managed):
        assert not dgpjax.check(problem, run.schedule) and sorted(run.policy.order) == sorted(problem.task_index)
        assert 0.9 * run.cost < run.expected_cost < 1.2 * run.cost
    by_manager = {placement.task: placement.resource for placement in dgpjax.evaluate(problem).best.schedule}
    assert {placement.task: placement.resource for placement in managed.schedule} == by_manager


@pytest.mark.slow
def test_a_penalty_puts_its_task_first_and_counts_in_the_expected_cost():
    tasks = [Task(name, modes=[Mode(10, {"crew": 1})]) for name in "ab"]
    problem = Problem([tasks[0], replace(tasks[1], penalty=Penalty(10, 100))], [Resource("crew")], overhead=1)
    run = dgpjax.solve(problem, durations="U2", generations=20, futures=20_000).best
    assert run.policy.order == ("b", "a")
    assert run.expected_cost == pytest.approx(20 + 100 * 2.5, rel=0.03)


@pytest.mark.slow
def test_a_manager_is_trained_on_its_expected_cost(tmp_path):
    command = ["train", "--instances", *EXAMPLES, "--classic", "--durations", "U2", "--futures", 400]
    assert (
        main([*command, "--population", 1, "--generations", 2, "--held-out", 0, "--out", tmp_path, "--no-checkpoint"])
        == 0
    )
    problems, score = dgpjax.read_all(EXAMPLES, classic=True), json.loads((tmp_path / "manager.json").read_text())
    trained, first = (
        dgpjax.evaluate(problems, manager=manager, durations="U2", futures=4000).runs
        for manager in (tmp_path, dgpjax.Manager(FIRST_RULE))
    )
    fresh = 100 * fmean(one.expected_cost / other.expected_cost for one, other in zip(trained, first, strict=True))
    assert score["training"]["training_score"] == pytest.approx(fresh, abs=0.5) and fresh < 100


@pytest.mark.slow
def test_the_latest_finish_list_on_j120(shared):
    problems = dgpjax.read_all([shared / "data/psplib/j120"], classic=True)
    runs = dgpjax.evaluate(problems, manager=None, durations="EXP").runs
    above = fmean(run.expected_makespan / critical_path(one) - 1 for one, run in zip(problems, runs, strict=True))
    assert 100 * above == pytest.approx(71.01, abs=0.2)
