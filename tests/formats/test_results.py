"""Results of general problems: written, read back, checked and summed up."""

import csv
import json
from dataclasses import replace

import pytest

from dgpjax import Placement, Result, Run, read, solve, write
from dgpjax.cli.main import main
from dgpjax.cli.summary import print_summary
from dgpjax.formats.best_known import Record
from dgpjax.formats.claims import read_claims
from dgpjax.formats.results import write_results
from tests.formats.samples import TEXTS, saved
from tests.model.test_check_general import GOOD, PROBLEM, changed

KEPT = Run("general", 0, "by hand", "feasible", 920, 15, tuple(GOOD.values()))
LATE = replace(KEPT, status="deadline_missed", cost=940, makespan=16, schedule=changed("inspect", start=15, finish=16))


def checked(folder, run):
    write(Result((PROBLEM,), (run,), {}, 1, "cpu"), folder)
    return main(["check", folder / "problems/general.json", folder])


def test_rows_keep_their_modes(tmp_path):
    assert checked(tmp_path, KEPT) == 0 and read_claims(tmp_path).runs == [KEPT]
    stored = json.loads((tmp_path / "results.json").read_text())
    assert stored["version"] == 2 and stored["runs"][0]["schedule"][2:] == [
        {"task": "roof", "resource": "Hoist", "start": 11, "finish": 15, "mode": 0},
        {"task": "inspect", "resource": "Hoist", "start": 10, "finish": 11},
    ]


def test_a_miss_is_named_and_must_match_the_status(tmp_path, capsys):
    assert checked(tmp_path, LATE) == 3
    stored = json.loads((tmp_path / "results.json").read_text())
    assert stored["runs"][0]["misses"] == [{"kind": "start", "name": "inspect", "amount": 5, "limit": 10}]
    assert checked(tmp_path, replace(LATE, status="feasible")) == 1
    assert "the status is feasible, but task 'inspect' starts at 15" in capsys.readouterr().out
    assert checked(tmp_path, replace(KEPT, status="infeasible")) == 1
    assert "misses no date or budget" in capsys.readouterr().out


def test_another_tools_schedule_for_a_published_problem(tmp_path, capsys):
    rows = [{"task": "1", "resource": "R1", "start": 0, "finish": 3}]
    run = {"instance": "a", "status": "feasible", "cost": 3, "makespan": 3, "schedule": rows}
    files = saved(tmp_path, "a.rcp", "1 1 5 3 2 0\n"), saved(tmp_path, "theirs.json", json.dumps({"runs": [run]}))
    assert main(["check", *files]) == 1 and "--classic" in capsys.readouterr().out
    assert main(["check", *files, "--classic"]) == 0


def test_deviations_reach_both_summaries(tmp_path, capsys):
    problem = read(saved(tmp_path, "a.mm", TEXTS[".mm"]))
    rows = (Placement("2", "R2", 0, 6, mode=2), Placement("3", "R1", 0, 2, mode=0), Placement("4", None, 6, 11, mode=0))
    result, records = Result((problem,), (Run("a", 0, "x", "feasible", 11, 11, rows),), {}, 1, ""), {"a": Record(10, 8)}
    assert print_summary(result, records) == 0
    out = capsys.readouterr().out
    assert "above the best known: 10.000%" in out and "above the critical path: 37.500%" in out
    write_results(tmp_path, result, records)
    (row,) = csv.DictReader((tmp_path / "summary.csv").read_text().splitlines())
    assert (row["best_known"], row["above_best_known"], row["above_critical_path"]) == ("10", "0.1", "0.375")
    assert Record(10, 8).deviations(LATE) == [None, None]


@pytest.mark.parametrize(("flags", "words"), [(["--best-known", "b.csv"], "--classic"), (["--schedules", 0], "is 0")])
def test_flags_that_cannot_apply_are_refused(tmp_path, capsys, flags, words):
    assert main(["evolve", "--instances", saved(tmp_path, "a.sm", TEXTS[".sm"]), *flags]) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(
    ("suffix", "keywords", "method"),
    [(".sm", {}, "dgp"), (".sm", {"classic": True}, "hybrid"), (".mm", {}, "hybrid"), (".JSON", {}, "dgp")],
)
def test_the_default_method_follows_the_reading(tmp_path, monkeypatch, suffix, keywords, method):
    def stop(settings):
        raise LookupError(f"{settings.method} for {settings.schedules}")

    monkeypatch.setattr("dgpjax.search.registry.solver_for", stop)
    path = saved(tmp_path, f"a{suffix}", TEXTS[suffix])
    with pytest.raises(LookupError, match=f"{method} for 7"):
        solve(read(path, **keywords), schedules=7)
    with pytest.raises(LookupError, match=f"{method} for 7"):
        main(["evolve", "--instances", path, "--out", tmp_path, "--schedules", 7, *(f"--{name}" for name in keywords)])
