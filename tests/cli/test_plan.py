import csv
import json
import shlex
import subprocess
import sys

import pytest

from dgpjax.cli.main import main
from tests.planning.sheets import MONDAY, saved, workbook_of, write_folder

# Junior is off on Fridays, Senior is twice as fast and away until Wednesday the 6th, and the 12th is a holiday.
TASKS = "id,name,duration,after,pausable\n1,Build,6,,yes\n2,Review,2,1FS+1,\n3,Done,0,2,\n"
PEOPLE = "name,rate,hire_cost,speed,days_off\nJunior,100,,,Fri\nSenior,500,50,2,\n"
BOOKINGS = "person,from,to,what\nall,2027-01-12,,Holiday\nSenior,2027-01-04,2027-01-05,Course\n"


def plan(folder, deadline):
    write_folder(folder, TASKS, PEOPLE, BOOKINGS)
    return main(["plan", folder, "--start", MONDAY, "--deadline", deadline, "--generations", 20, "--out", folder])


def rows(path):
    """As far as the cost, after which later versions add their columns."""
    header, *lines = csv.reader(path.read_text("utf-8-sig").splitlines())
    return [(*row[: header.index("cost")], float(row[header.index("cost")])) for row in lines]


def test_with_time_to_spare_the_cheap_person_does_it_all_around_the_days_off(tmp_path):
    assert plan(tmp_path, "2027-01-31") == 0
    assert rows(tmp_path / "schedule.csv") == [
        ("1", "Build", "Junior", "2027-01-04", "2027-01-07", 400),
        ("1", "Build", "Junior", "2027-01-11", "2027-01-13", 200),
        ("2", "Review", "Junior", "2027-01-18", "2027-01-19", 200),
        ("3", "Done", "", "2027-01-19", "2027-01-19", 0),
    ]
    # The four allocations: Senior does both, only Build, only Review, or neither.
    assert rows(tmp_path / "tradeoff.csv") == [
        ("2027-01-13", "7", 2050),
        ("2027-01-14", "8", 1750),
        ("2027-01-15", "9", 1150),
        ("2027-01-19", "11", 800),
    ]
    (run,) = json.loads((tmp_path / "results.json").read_text())["runs"]
    assert (run["cost"], run["schedule"][0]["segments"]) == (800, [[0, 4], [5, 7]])
    assert (tmp_path / "tasks.csv").read_text() == TASKS


def test_a_deadline_on_a_sunday_buys_the_least_help_that_ends_by_friday(tmp_path, capsys):
    assert plan(tmp_path, "2027-01-17") == 0
    assert rows(tmp_path / "schedule.csv")[2] == ("2", "Review", "Senior", "2027-01-15", "2027-01-15", 500)
    printed = capsys.readouterr().out
    assert "Cost      1,150" in printed
    assert "finishing on Tue 19 Jan 2027, saves 350" in printed


def test_a_missed_deadline_is_explained_in_names_and_dates(tmp_path, capsys):
    assert plan(tmp_path, "2027-01-11") == 3
    printed = capsys.readouterr().out
    for words in ("finishes on Wed 13 Jan 2027, 1 working day late", "Build", "Senior", "Course", "Move the deadline"):
        assert words in printed
    assert (tmp_path / "report.html").is_file()


@pytest.mark.slow
def test_a_problem_file_is_planned_without_dates(tmp_path):
    problem = {"resources": [{"id": "R", "rate": 2, "busy": [[0, 1]]}], "tasks": [{"id": "a", "duration": 3}]}
    (tmp_path / "small.json").write_text(json.dumps(problem))
    assert main(["plan", tmp_path / "small.json", "--generations", 20, "--out", tmp_path]) == 0
    assert rows(tmp_path / "schedule.csv") == [("a", "a", "R", "1", "4", 6)]


@pytest.mark.parametrize("flags", [["--start", "soon"], ["--start", MONDAY, "--time-limit", "nan"]])
def test_bad_input_is_refused_before_jax_is_imported(tmp_path, flags):
    code = "import sys; from dgpjax.cli.main import main; print(main(sys.argv[1:]), 'jax' in sys.modules)"
    arguments = ["plan", write_folder(tmp_path), *flags, "--out", tmp_path / "out"]
    done = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)
    assert done.stdout.split() == ["2", "False"]
    assert flags[-2] in done.stderr
    assert not (tmp_path / "out").exists()


def test_the_output_never_replaces_the_input(tmp_path, capsys):
    path = saved(workbook_of(), tmp_path).rename(tmp_path / "schedule.xlsx")
    before = path.read_bytes()
    assert main(["plan", path, "--start", MONDAY, "--out", tmp_path]) == 2
    assert "would replace the input" in capsys.readouterr().err
    assert path.read_bytes() == before


@pytest.mark.slow
def test_the_example_plans_with_the_command_that_it_prints(tmp_path, capsys):
    folder = tmp_path / "my demo"
    assert main(["example", folder]) == 0
    command = shlex.split(capsys.readouterr().out.splitlines()[-1])
    assert main([*command[1:], "--generations", 5]) == 0
    assert len({row[0] for row in rows(folder / "plan" / "schedule.csv")}) == 40
    assert len(rows(folder / "plan" / "tradeoff.csv")) >= 5


def test_the_example_never_replaces_a_changed_file(tmp_path, capsys):
    assert main(["example", tmp_path]) == main(["example", tmp_path]) == 0
    (tmp_path / "tasks.csv").write_text("mine")
    (tmp_path / "people.csv").unlink()
    assert main(["example", tmp_path]) == 2
    assert "would replace tasks.csv" in capsys.readouterr().err
    assert (tmp_path / "tasks.csv").read_text() == "mine"
    assert not (tmp_path / "people.csv").exists()
