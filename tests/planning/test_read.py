import json
from datetime import date

import pytest

from dgpjax.model.problem import Link, Resource, Task
from tests.planning.sheets import read, refusal, saved, workbook_of, write_folder

TASKS = """id,name,duration,predecessors,skills,people,not_before,pausable
1,Café menu,2.5,,UI,,2027-01-06,
2,Build,4,"1FS+1 day",,"Dev 1, Dev 2",,yes
3,Done,0,"1SS, 2",,,,
"""
PEOPLE = 'name,rate,hire_cost,skills,speed,days_off\nDev 1,412.5,100,"ui, db",1.5,\nDev 2,300,,db,,\n'
BOOKINGS = "person,from,to,what\nall,2027-01-05,,Holiday\nDev 2,2027-01-07,2027-01-13,Leave\n"


def assert_is_the_sample(project):
    # The holiday on Tuesday the 5th has no number, so Wednesday the 6th is day 1.
    assert project.problem.tasks == (
        Task("1", {"Dev 1": 2}, release=1),
        Task("2", {"Dev 1": 3, "Dev 2": 4}, [Link("1", lag=1)], pausable=True),
        Task("3", 0, [Link("1", "SS"), "2"]),
    )
    assert project.problem.resources == (Resource("Dev 1", 412.5, 100), Resource("Dev 2", 300, 0, [(2, 7)]))
    assert project.names == {"1": "Café menu", "2": "Build", "3": "Done"}
    assert "Café menu (2.5 to 3)" in " ".join(project.notices)


def european(text):
    """Semicolons, decimal commas and day-first dates."""
    quoted = text.split('"')
    quoted[::2] = [part.replace(",", ";").replace(".", ",") for part in quoted[::2]]
    text = '"'.join(quoted)
    for day in ("05", "06", "07", "13"):
        text = text.replace(f"2027-01-{day}", f"{day}.01.2027")
    return text


def shouted_header(text):
    header, _, body = text.partition("\n")
    return f"{header.upper().replace('_', ' ')}\n{body}"


CHANGES = {
    "plain": str,
    "european": european,
    "declared delimiter": lambda text: "sep=;\n" + european(text),
    "tabs": lambda text: european(text).replace(";", "\t"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "header case": shouted_header,
    "title": lambda text: "Portal, phase 2\nName\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,,\n\n"),
    "padding": lambda text: text.replace(",", " , "),
    "no-break spaces": lambda text: text.replace("Dev 2,300", "Dev\u00a02\u200b,300"),
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_the_sheets_read_the_same_however_they_were_typed(tmp_path, change):
    assert_is_the_sample(read(write_folder(tmp_path, change(TASKS), change(PEOPLE), change(BOOKINGS))))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_sheets_read_the_same_in_any_encoding(tmp_path, encoding):
    assert_is_the_sample(read(write_folder(tmp_path, TASKS, PEOPLE, BOOKINGS, encoding)))


def test_a_workbook_reads_like_the_csv_files(tmp_path):
    assert_is_the_sample(read(saved(workbook_of(TASKS, PEOPLE, BOOKINGS), tmp_path)))


def test_file_names_in_any_case_and_other_files_are_listed(tmp_path):
    write_folder(tmp_path, TASKS, PEOPLE, BOOKINGS)
    (tmp_path / "tasks.csv").rename(tmp_path / "Tasks.CSV")
    (tmp_path / "leave.csv").write_text("person\n")
    project = read(tmp_path)
    assert_is_the_sample(project)
    assert any("leave.csv" in notice for notice in project.notices)


def test_an_ms_project_export(tmp_path):
    tasks = """ID,Task_Mode,Task Name,Duration,Start,Predecessors,Resource Names,Outline Level,not_before
0,Auto,Portal,12 days,1/4/27,,,0,NA
1,Auto,Design,3 days,1/4/27,,,1,2/3/27
2,Auto,   Sketch,1 day?,1/4/27,,Dev 1,2,NA
3,Auto,   Review,16 hrs,1/5/27,2,,2,NA
4,,,,,,,,
5,Auto,Build,2 wks,1/13/27,1FS+2 days,,1,NA
6,Auto,   Code,1 wk,1/13/27,,,2,NA
7,Auto,   Test,1 wk,1/20/27,6,,2,NA
8,Auto,Announce,1 day,1/13/27,5SS,,1,NA
"""
    project = read(write_folder(tmp_path, tasks, "Resource Name,Std. Rate\nDev 1,$50.00/hr\n"))
    after_design = [Link("2", lag=2), Link("3", lag=2)]
    february_3 = 22  # the unused Start column shows that the month comes first
    assert project.problem.tasks == (
        Task("2", 1, release=february_3),
        Task("3", 2, ["2"], release=february_3),
        Task("6", 5, after_design),
        Task("7", 5, [*after_design, "6"]),
        Task("8", 1, [Link("6", "SS")]),
    )
    assert (project.problem.resources[0].rate, project.currency) == (400, "$")
    assert [notice for notice in project.notices if "Task_Mode and Start" in notice] == list(project.notices)


def test_summary_rows_without_levels_are_not_taken_for_work(tmp_path):
    tasks = "name,duration,Summary\nPhase,2,Yes\nBuild,2,No\n"
    assert "Outline Level" in refusal(write_folder(tmp_path, tasks))


def test_tasks_without_ids_are_numbered_from_the_first(tmp_path):
    project = read(write_folder(tmp_path, "Title\n\nname,duration,after\nA,1,\n\nB,1,1\n"))
    assert project.problem.tasks == (Task("1", 1), Task("2", 1, ["1"]))


def test_units_in_headers(tmp_path):
    project = read(write_folder(tmp_path, "name,Duration (hours)\nA,16\nB,1 wk\n", "name,Rate (€/hour)\nDev 1,50\n"))
    assert [task.duration for task in project.problem.tasks] == [2, 5]
    assert (project.problem.resources[0].rate, project.currency) == (400, "€")


def test_all_faults_are_reported_together_with_their_places(tmp_path):
    tasks = """id,name,duration,predecessors,skills,people,pausable
1,A,soon,2,,,
2,B,1,1,,,perhaps
2,C,1,9,,Dev 9,
4,D,1,,jvaa,,
5,E,,5,,,
"""
    people = "name,rate,skills,speed\nDev 1,$1,java,0\ndev 1,2 €,,\n"
    bookings = "person,from,to\nDev 1,2027-02-02,2027-02-01\nall,03/04/2027,\n"
    lines = refusal(write_folder(tmp_path, tasks, people, bookings), deadline="2026-12-01", overhead="x").splitlines()
    expected = [
        ("tasks.csv, row 2, column C (duration)", "not a number"),
        ("tasks.csv, row 3, column G (pausable)", "neither yes nor no"),
        ("tasks.csv, row 4, column A (id)", "also that of row 3"),
        ("tasks.csv, row 4, column D (predecessors)", "'9' names no task"),
        ("tasks.csv, row 4, column F (people)", "'Dev 9' is not among the people"),
        ("tasks.csv, row 5", "no one has the skill 'jvaa' (is it 'java'?)"),
        ("tasks.csv, row 6, column C (duration)", "empty"),
        ("tasks.csv, row 6", "its own predecessor"),
        ("tasks.csv, row 2", "cycle: A (1) -> B (2) -> A (1)"),
        ("people.csv, row 2, column D (speed)", "0 is not from"),
        ("people.csv, row 3, column A (name)", "also in row 2"),
        ("people.csv", "$ and €"),
        ("bookings.csv, row 2, column C (to)", "before the first day"),
        ("bookings.csv, row 3, column B (from)", "ambiguous"),
        ("--deadline", "before the first working day"),
        ("--overhead", "not a number"),
    ]
    assert lines[0] == f"{len(expected)} things to put right:"
    for place, words in expected:
        assert any(f"{place}: " in line and words in line for line in lines), (place, words)


@pytest.mark.parametrize(
    ("sheets", "reason"),
    [
        ({"people": None}, "there is no people.csv"),
        ({"tasks": ""}, "empty"),
        ({"tasks": "name,duration\n"}, "there are no tasks"),
        ({"tasks": "name,effort\nA,1\n"}, "no duration column (the headers are 'name' and 'effort')"),
        ({"tasks": "name,duration,Duration\nA,1,2\n"}, "columns B and C both give the duration"),
        ({"tasks": "name,duration,after\nA,1,\nB,1,\nC,1,1,2\n"}, "row 4, column D: a cell has no header"),
        ({"tasks": 'name,duration\n"A,1\nB,1\n'}, "row 2: cannot be split into cells"),
        ({"tasks": "name,duration,after,outline level\nA,,,1\nB,1,1,2\n"}, "a summary row and a row under it"),
        ({"people": "name,rate\nDev 1,1\nTotal,1\n"}, "a row of sums"),
        ({"tasks": "name,duration\nA,1\nTotal:,1\n"}, "a row of sums"),
        ({"people": "name,rate\nAll,1\n"}, "marks a holiday"),
        ({"bookings": "person,from\nDev 7,2027-01-05\n"}, "'Dev 7' is not among the people"),
    ],
)
def test_refusals(tmp_path, sheets, reason):
    assert reason in refusal(write_folder(tmp_path, **sheets))


def test_paths_that_are_not_a_project(tmp_path):
    assert "no such file or folder" in refusal(tmp_path / "missing")
    (tmp_path / "old.xls").write_bytes(b"x")
    assert "as .xlsx" in refusal(tmp_path / "old.xls")
    assert "project.xlsx" in refusal(saved(workbook_of(), tmp_path).parent)
    assert "name their folder" in refusal(write_folder(tmp_path) / "tasks.csv")
    assert "--start" in refusal(tmp_path, start=None)


def test_a_typed_date_does_not_settle_the_dates_in_a_sheet(tmp_path):
    write_folder(tmp_path, bookings="person,from\nDev 1,03/04/2027\n")
    assert "ambiguous" in refusal(tmp_path, deadline="31/03/2027")
    assert read(tmp_path, deadline="01/04/2027", date_order="dmy").deadline == date(2027, 4, 1)


def test_a_problem_file_needs_no_dates_but_may_have_them(tmp_path):
    path = tmp_path / "small.json"
    path.write_text(json.dumps({"resources": [{"id": "R", "rate": 2}], "tasks": [{"id": "a", "duration": 3}]}))
    plain = read(path, start=None, deadline="9")
    assert (plain.dated, plain.problem.deadline, plain.problem.overhead, plain.finish_at(3)) == (False, 9, None, 3)
    dated = read(path, deadline="2027-01-11", overhead="5")
    assert (dated.problem.deadline, dated.problem.overhead, dated.finish_at(3)) == (6, 5, date(2027, 1, 6))
    assert "together with --start" in refusal(path, start=None, deadline="2027-01-11")
