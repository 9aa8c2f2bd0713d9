import csv
import json
import shutil

import pytest

from dgpjax.cli.main import main
from tests.commands import EXAMPLES, finish, runs_in, start
from tests.formats.samples import TEXTS, WORKSHOP, saved

SEARCH = ["evolve", "--instances", *EXAMPLES[:2], "--generations", "5"]


@pytest.fixture(autouse=True)
def in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_a_search_writes_results_that_check_and_evaluate_agree_with(tmp_path, capsys):
    assert main([*SEARCH, "--runs", 2, "--scenario-seed", 3]) == 0
    out, errors = capsys.readouterr()
    assert "g30-1_2" in out and "CPU" in out and errors == ""
    runs, history = runs_in("results"), rows("results/history.csv")
    assert [float(row["cost"]) for row in rows("results/summary.csv")] == [run["cost"] for run in runs]
    assert len(history) == 4 * 6 and all(
        float(row["min"]) <= float(row["mean"]) <= float(row["max"]) for row in history
    )
    assert (tmp_path / "checkpoints/results/current/batch-0/step-1").is_dir()
    for problem in ("results/problems/g30-1_2.json", EXAMPLES[1]):
        assert main(["check", problem, "results/results.json"]) == 0
    assert main(["evaluate", "--instances", "results/problems", "--genotypes", "results", "--out", "again"]) == 0
    assert [run["schedule"] for run in runs_in("again")] == [run["schedule"] for run in runs]
    assert main(["evaluate", "--instances", WORKSHOP, "--genotypes", "results", "--out", "other"]) == 0
    assert len(runs_in("other")) == 4


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda run: run.update(cost=run["cost"] - 0.01), "the cost is"),
        (lambda run: run.update(makespan=1), "the makespan is"),
        (lambda run: run.update(status="deadline_missed"), "the status is"),
        (lambda run: run.update(lower_bound=10**6), "lower bound"),
        (lambda run: run["schedule"].pop(), "is not scheduled"),
    ],
)
def test_check_finds_a_false_claim(tmp_path, capsys, spoil, words):
    main(["evaluate", "--instances", EXAMPLES[0], "--strategy", "least-cost", "--out", "."])
    (run,) = runs_in(tmp_path)
    spoil(run)
    saved(tmp_path, "results.json", json.dumps({"runs": [run]}))
    assert main(["check", "problems/g30-1_1.json", "results.json"]) == 1 and words in capsys.readouterr().out
    assert main(["check", WORKSHOP, "results.json"]) == 2


def test_a_missed_deadline_is_written_explained_and_exits_3(capsys):
    assert main([*SEARCH, "--deadline", 20]) == 3
    assert {run["status"] for run in runs_in("results")} == {"deadline_missed"}
    assert "the deadline of 20 cannot be met" in capsys.readouterr().out
    assert main(["check", "results/problems/g30-1_1.json", "results/results.json"]) == 3


@pytest.mark.parametrize(
    "flags",
    [
        ["--crossover", "1.5"],
        ["--mutation", "nan"],
        ["--population", "0"],
        ["--time-limit", "0"],
        ["--deadline-factor", "-1"],
        ["--checkpoint-every", "0"],
        ["--process-id", "0"],
    ],
    ids=" ".join,
)
def test_a_bad_flag_exits_2_before_anything_is_written(tmp_path, capsys, flags):
    assert main([*SEARCH, *flags]) == 2
    assert flags[0] in capsys.readouterr().err and not any(tmp_path.iterdir())


@pytest.mark.slow
def test_names_stay_inside_the_folder_apart_and_as_text(tmp_path):
    problem = json.loads('{"resources": [{"id": "R", "rate": 1}], "tasks": [{"id": "a", "duration": 1}]}')
    names = ["../../escape", "/escape", "same", "same", "SAME", "=1+1", "nan 100%s", "x" * 300]
    for number, name in enumerate(names):
        saved(tmp_path, f"in/{number}.json", json.dumps({**problem, "name": name}))
    assert main(["evolve", "--instances", "in", "--generations", 0, "--out", "deep/out", "--no-checkpoint"]) == 0
    written = [path for path in tmp_path.rglob("*.json") if path.parent.name not in ("in", "out")]
    assert {path.parent for path in written} == {tmp_path / "deep/out/problems"}
    assert len({path.name.casefold() for path in written}) == len(names)
    for file in ("summary", "history"):
        assert [row["instance"] for row in rows(f"deep/out/{file}.csv")][2:7] == [
            "same",
            "same-2",
            "SAME-3",
            "'=1+1",
            "nan 100%s",
        ]


def test_a_users_own_problem_is_never_replaced(tmp_path, capsys):
    mine = saved(tmp_path, "problems/workshop.json", TEXTS[".json"].replace('"version": 1, ', ""))
    assert main(["evolve", "--instances", mine, "--out", "."]) == 2 and "would replace" in capsys.readouterr().err


@pytest.mark.slow
def test_plots(tmp_path):
    shutil.copy(EXAMPLES[0], "$a_^$.sm")
    assert main(["evolve", "--instances", "$a_^$.sm", "--generations", 5, "--plots"]) == 0
    plots = sorted(tmp_path.glob("results/plots/*"))
    assert [path.name.rpartition("-")[2] for path in plots] == ["convergence.png", "gantt.png", "tree.png"]
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in plots)


@pytest.mark.slow
def test_reproduce_quick_with_a_rival(tmp_path):
    main(["evolve", "--instances", *EXAMPLES, "--generations", 20, "--runs", 2, "--out", "rival"])
    assert main(["reproduce", "--quick", "--out", "paper", "--compare", "rival"]) == 0
    costs = {row["method"]: float(row["cost"]) for row in rows("paper/table1.csv")}
    assert costs["dgp (rival)"] == costs["dgp"] < costs["greedy-time"]
    pairs = [[run["cost"] for run in runs_in("rival")[i : i + 2]] for i in range(0, 8, 2)]
    deviation = next(float(row["deviation"]) for row in rows("paper/table2.csv") if row["method"] == "dgp")
    assert deviation == pytest.approx(sum(abs(a - b) / 2 for a, b in pairs) / 4, abs=1e-4)
    assert all((tmp_path / f"paper/figure{n}.{kind}").exists() for n in (3, 4, 5) for kind in ("csv", "png"))
    assert main(["reproduce", "--quick", "--compare", "rival", "--scenario-seed", 1]) == 2


@pytest.mark.slow
def test_generate_and_benchmark(tmp_path, capsys):
    assert main(["generate", "--count", 4, "--out", "made"]) == 0
    assert [path.read_text() for path in sorted(tmp_path.glob("made/*"))] == [
        (tmp_path / name).read_text() for name in EXAMPLES
    ]
    pytest.importorskip("numba")
    assert main(["benchmark", "--instances", "made", "--runs", 2]) == 0  # it fails if the baseline's costs differ
    assert "scalar baseline" in capsys.readouterr().out


def test_help_does_not_wait_for_jax(tmp_path):
    out, imports = finish(start(tmp_path, "evolve", "--help", environment={"PYTHONPROFILEIMPORTTIME": "1"}))
    assert "--resume" in out and " numpy\n" in imports and " jax\n" not in imports
