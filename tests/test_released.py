"""A program written against commit 12cce19: every public name, keyword and flag. Add to it, and never change it."""

import csv
import json
import socket
from dataclasses import replace
from pathlib import Path

import jax
import numpy as np
import pytest

import dgpjax
from dgpjax import functional as f
from dgpjax.cli.main import main
from dgpjax.examples import example_paths
from tests.commands import finish, runs_in, start

EXAMPLE = example_paths()[0]
SCENARIO = ["--resources", 4, "--scenario-seed", 1]
DEVICES = ["--device", "cpu", "--threads", 1, "--batch-size", 5, "--layout", "narrow"]


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def small():
    tasks = [dgpjax.Task("a", 4), dgpjax.Task("b", {"R": 8, "S": 6}, ["a"], 1, False), dgpjax.Task("c", 2)]
    return dgpjax.Problem(tasks, [dgpjax.Resource("R", 1, 0, [(0, 5)]), dgpjax.Resource("S", 3, 5)], 15, 0, "small")


def test_the_model():
    link = dgpjax.Link(task="a", type="SS", lag=2)
    task = dgpjax.Task(id="b", duration={"R": 2}, after=[link], release=1, pausable=True)
    resource = dgpjax.Resource(id="R", rate=1.5, hire_cost=2, busy=[(3, 4)])
    problem = dgpjax.Problem(tasks=[task, dgpjax.Task("a", 1)], resources=[resource], deadline=9, overhead=1, name="p")
    assert (link, task.links, resource.busy) == (dgpjax.Link("a", "SS", 2), (link,), ((3, 4),))
    assert (problem.order, problem.durations.tolist(), problem.bookings) == ((1, 0), [[2], [1]], (((3, 4),),))
    assert (problem.task_index, problem.resource_index) == ({"b": 0, "a": 1}, {"R": 0})
    assert [tuple(before) for before in problem.predecessors[0]] == [(1, True, 2)]
    assert (problem.horizon, problem.money.amount(problem.cost_ceiling)) == (9, 15.5)
    assert replace(problem, deadline=None).deadline is None and replace(task, release=0).duration == {"R": 2}

    paused = dgpjax.Placement(task="b", resource="R", start=2, finish=5, segments=((2, 3), (4, 5)))
    name, who, begin, end, segments = paused
    assert (name, who, begin, end, segments) == paused == ("b", "R", 2, 5, paused.stretches)
    assert list(paused._asdict()) == ["task", "resource", "start", "finish", "segments"]
    assert dgpjax.check(problem=problem, schedule=[paused, dgpjax.Placement("a", "R", 0, 1)]) == []
    assert len(dgpjax.check(problem, [paused._replace(segments=None), dgpjax.Placement("a", "R", 0, 1)])) == 2
    with pytest.raises(dgpjax.InputError) as refusal:
        dgpjax.Task("a", -1)
    assert isinstance(refusal.value, ValueError) and dgpjax.__version__


def test_read_solve_and_write():
    problem = dgpjax.read(path=EXAMPLE, resources=4, scenario_seed=1, deadline=150, deadline_factor=None)
    (same,) = dgpjax.read_all(paths=[EXAMPLE], resources=4, scenario_seed=1, deadline=None, deadline_factor=2)
    assert (problem.tasks, problem.deadline) == (same.tasks, 150)
    result = dgpjax.solve(
        problems=problem,
        method="dgp",
        runs=1,
        seed=3,
        population=30,
        generations=2,
        tree_height=10,
        crossover=0.5,
        mutation=0.5,
        selection="tournament",
        tournament_size=3,
        time_limit=600,
        lower_bound=True,
        device="cpu",
        batch_size=1,
        checkpoint_dir="kept",
        checkpoint_every=2,
        resume=False,
        progress=False,
    )
    run = result.best
    assert isinstance(result, dgpjax.Result) and isinstance(run, dgpjax.Run) and isinstance(run.tree, dgpjax.Tree)
    assert (result.problems, result.runs, result.runs_by_problem()) == ((problem,), (run,), {problem.name: [run]})
    assert result.settings["seed"] == 3 and result.search_seconds > 0 and result.device.startswith("CPU")
    assert (run.instance, run.run, run.method, run.status) == (problem.name, 0, "dgp", "feasible")
    assert (run.cost, run.makespan, run.evaluations, result.evaluations) == (604.44, 93, 77, 77)
    assert run.meets_deadline and run.gap == (run.cost - run.lower_bound) / run.cost and run.history.shape == (3, 4)
    assert run.tree == dgpjax.Tree(height=10, nodes=run.tree.nodes) and len(run.tree.nodes[0]) == 2
    fields = run.instance, 0, "dgp", run.status, run.cost, run.makespan, run.schedule, run.evaluations, run.lower_bound
    rebuilt = dgpjax.Result((problem,), (dgpjax.Run(*fields, run.tree, run.history),), result.settings, 1.0, "CPU")
    dgpjax.write(result=rebuilt, out="out")
    assert rebuilt.best == run and runs_in("out")[0]["cost"] == run.cost


@pytest.mark.slow
def test_tradeoff():
    found = dgpjax.tradeoff(problem=small(), time_limit=None, generations=1, seed=1, device="cpu", progress=False)
    assert found == dgpjax.Tradeoff(result=found.result, curve=found.curve) and found.result.best.cost == 27
    assert [(run.makespan, run.cost) for run in found.curve] == [
        (10, 37.0),
        (13, 31.0),
        (15, 27.0),
        (17, 23.0),
        (19, 14.0),
    ]


@pytest.mark.slow
def test_functional():
    problem = f.pack(problems=small())
    population = f.init_population(problem=problem, key=jax.random.key(0), size=4, height=3)
    population = f.evolve_step(
        problem=problem, population=population, crossover=0.5, mutation=0.5, selection="ranking", tournament_size=2
    )
    divide, strategy = heap = f.best_heap(population=population)
    strategies = f.decode(problem=problem, heap=f.Heap(divide=divide, strategy=strategy))
    resource, begin, end, makespan, cost = done = f.schedule(problem=problem, strategies=strategies)
    kinds = zip((problem, population, heap, done), (f.ProblemArrays, f.Population, f.Heap, f.Schedule), strict=True)
    assert all(isinstance(*pair) for pair in kinds) and f.STRATEGIES[5] == "least-cost"
    assert (population.generation, population.cost.shape, population.best.cost) == (1, (4,), cost)
    assert done._fields == ("resource", "start", "finish", "makespan", "cost")
    assert makespan == end[:3].max() and (begin[:3] < end[:3]).all() and np.isin(resource[:3], [0, 1]).all()


def test_generate_evolve_check_and_evaluate():
    assert main(["generate", "--tasks", 20, "--count", 1, "--seed", 2, "--out", "in"]) == 0
    search = ["evolve", "--instances", "in", *SCENARIO, "--deadline-factor", 2, "--method", "dgp", "--runs", 1]
    search += ["--seed", 1, "--population", 30, "--crossover", 0.7, "--mutation", 0.7, "--tournament-size", 3]
    search += ["--selection", "tournament", "--tree-height", 10, "--time-limit", 600, "--out", "out", *DEVICES]
    search += ["--checkpoint-dir", "kept", "--checkpoint-every", 2]
    assert main([*search, "--generations", 2]) == 0
    assert main([*search, "--generations", 3, "--resume", "--lower-bound", "--plots"]) == 0
    assert {"results.json", "summary.csv", "history.csv", "genotypes.json", "problems", "plots"} <= {
        path.name for path in Path("out").iterdir()
    }
    assert json.loads(Path("out/results.json").read_text())["version"] == 1
    assert main(["check", "out/problems/g20-1_1.json", "out/results.json"]) == 0
    again = ["evaluate", "--instances", "in", *SCENARIO, *DEVICES, "--out", "again"]
    assert main([*again, "--deadline-factor", 2, "--genotypes", "out"]) == 0
    assert runs_in("again")[0]["schedule"] == runs_in("out")[0]["schedule"]
    assert main([*again, "--deadline", 1, "--strategy", "least-cost", "--lower-bound"]) == 3


@pytest.mark.slow
@pytest.mark.parametrize("method", ["dgp", "ga", "mao", "greedy-time", "greedy-cost", "hybrid", "cpsat"])
def test_every_method(method):
    if method == "cpsat":
        pytest.importorskip("ortools")
    dgpjax.write(dgpjax.solve(small(), generations=0), "in")
    search = ["--instances", "in/problems", "--deadline", 40, "--method", method, "--generations", 1, "--no-checkpoint"]
    assert main(["evolve", *search]) == 0 and runs_in("results")[0]["method"] == method


@pytest.mark.slow
def test_the_cluster_flags(tmp_path):
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{free.getsockname()[1]}"
    cluster = ["--coordinator", address, "--num-processes", 1, "--process-id", 0]
    finish(start(tmp_path, "evolve", "--instances", EXAMPLE, "--generations", 1, "--no-checkpoint", *cluster))
    assert len(runs_in("results")) == 1


@pytest.mark.slow
def test_example_and_plan():
    assert main(["example", "demo"]) == 0
    dates = ["--start", "04/01/2027", "--date-order", "dmy", "--deadline", "2027-06-30", "--workdays", "Mon-Fri"]
    plan = ["plan", "demo", *dates, "--overhead", "pool", "--pausable", "--seed", 1, "--device", "cpu", "--out", "out"]
    assert main([*plan, "--generations", 0]) == 0
    assert main([*plan, "--time-limit", 0.1]) == 0
    files = {"report.html", "schedule.csv", "schedule.xlsx", "tradeoff.csv", "plan.xml", "results.json"}
    assert files <= {path.name for path in Path("out").iterdir()}
    header = next(csv.reader(Path("out/schedule.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert header[:6] == ["task", "name", "person", "start", "finish", "cost"]


@pytest.mark.parametrize(
    "command",
    [
        [
            "reproduce",
            "--quick",
            "--out",
            "x",
            "--seed",
            1,
            "--compare",
            "a.json",
            "b.json",
            "--deadline",
            99,
            *DEVICES,
        ],
        ["reproduce", "--instances", EXAMPLE, *SCENARIO, "--deadline-factor", 2],
        ["benchmark", "--instances", EXAMPLE, *SCENARIO, "--deadline-factor", 2, *DEVICES],
        ["benchmark", "--deadline", 99],
    ],
)
def test_the_slow_commands_take_their_flags(command, capsys):
    """An unknown flag would exit; these get as far as the one value that is wrong."""
    assert main([*command, "--runs", 0]) == 2 and "--runs is 0" in capsys.readouterr().err
