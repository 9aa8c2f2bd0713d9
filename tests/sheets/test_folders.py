"""A folder or workbook with sheets called tasks, people and bookings."""

from datetime import date, datetime

import pytest

from dgpjax.planning.project.project import Booking
from tests.planning.sheets import saved, workbook_of, write_folder
from tests.sheets.reading import hours, links, outline, read, refusal, said, teams

TASKS = """id,name,duration,predecessors,skills,people,not_before,pausable
1,Café menu,2.5,,UI,,2027-01-06,
2,Build,4,"1FS+1 day",,"Dev 1, Dev 2",,yes
3,Done,0,"1SS, 2",,,,
"""
PEOPLE = 'name,rate,hire_cost,skills,speed,days_off\nDev 1,412.5,100,"ui, db",1.5,\nDev 2,300,,db,,\n'
BOOKINGS = "person,from,to,what\nall,2027-01-05,,Holiday\nDev 2,2027-01-07,2027-01-13,Leave\n"


def assert_is_the_sample(project):
    assert hours(project) == {"Café menu": 20, "Build": 32, "Done": 0}
    assert links(project) == ["Café menu FS+8 Build", "Café menu SS Done", "Build FS Done"]
    assert [(row.one_of, row.skills, row.pausable) for row in project.rows[:2]] == [
        ((), {"ui"}, False),
        (("Dev 1", "Dev 2"), set(), True),
    ]
    assert project.rows[0].constraints == (("SNET", datetime(2027, 1, 6)),)
    assert [(p.name, 8 * p.rate, p.hire_cost, p.skills, p.speed) for p in project.people] == [
        ("Dev 1", 412.5, 100, {"ui", "db"}, 1.5),
        ("Dev 2", 300, 0, {"db"}, 1),
    ]
    assert project.bookings == (
        Booking(None, date(2027, 1, 5), date(2027, 1, 5), "Holiday"),
        Booking("Dev 2", date(2027, 1, 7), date(2027, 1, 13), "Leave"),
    )
    assert not project.alterations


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
5,Manual,Build,2 wks,1/13/27,1FS+2 days,,1,NA
"""
    project = read(write_folder(tmp_path, tasks, "Resource Name,Std. Rate\nDev 1,$50.00/hr\n"))
    assert outline(project) == "Portal .Design ..Sketch ..Review .Build"
    assert links(project) == ["Sketch FS Review", "Design FS+16 Build"]
    assert project.row["1"].constraints == (("SNET", datetime(2027, 2, 3)),)
    assert [row.placed for row in project.tasks] == ["links", "links", "manual"]
    assert (project.people[0].rate, project.currency) == (50, "$")


def test_an_owner_column_is_a_team_and_its_note_gives_the_old_reading(tmp_path):
    write_folder(tmp_path, 'name,duration,Assigned To\nA,1,"Dev 1, Dev 2"\nB,1,\n', PEOPLE)
    project = read(tmp_path)
    assert (teams(project), [row.one_of for row in project.rows]) == ({"A": {"Dev 1": 1, "Dev 2": 1}}, [None, None])
    assert '--column "people=Assigned To"' in said(project)
    project = read(tmp_path, column=["people=Assigned To"])
    assert (teams(project), [row.one_of for row in project.rows]) == ({}, [("Dev 1", "Dev 2"), ()])


def test_dates_that_span_a_holiday_agree_with_the_duration(tmp_path):
    tasks = "name,duration,start,finish\nA,2,2027-03-25,2027-03-30\n"
    project = read(write_folder(tmp_path, tasks, bookings="person,from,to\nall,2027-03-26,2027-03-29\n"))
    assert (hours(project), project.alterations) == ({"A": 16}, ())


def test_a_lone_owner_works_at_their_speed(tmp_path):
    assert read(write_folder(tmp_path, "name,duration,Assignee\nA,3,Dev 1\n", PEOPLE)).rows[0].one_of == ("Dev 1",)


def test_columns_that_were_once_ignored_never_refuse_a_folder(tmp_path):
    tasks = "name,duration,people,Owner,Start,Status,Cost\nA,2,Dev 1,Sponsor,TBD,red,9\nB,2,,,2027-01-06,,\n"
    project = read(write_folder(tmp_path, tasks))
    assert [(row.one_of, row.team, row.fixed_cost) for row in project.rows] == [(("Dev 1",), (), 0), ((), (), 0)]
    assert all(words in said(project) for words in ("'TBD' is not a date", "--column team=Owner", "fixed_cost=Cost"))


def test_summary_rows_without_levels_are_not_taken_for_work(tmp_path):
    tasks = "name,duration,Summary\nPhase,2,Yes\nBuild,2,No\n"
    assert "Outline Level" in refusal(write_folder(tmp_path, tasks))


def test_tasks_without_ids_are_numbered_from_the_first(tmp_path):
    project = read(write_folder(tmp_path, "Title\n\nname,duration,after\nA,1,\n\nB,1,1\n"))
    assert ([row.id for row in project.rows], links(project)) == (["1", "2"], ["A FS B"])


def test_units_in_headers(tmp_path):
    project = read(write_folder(tmp_path, "name,Duration (hours)\nA,16\nB,1 wk\n", "name,Rate (€/hour)\nDev 1,50\n"))
    assert hours(project) == {"A": 16, "B": 40}
    assert (project.people[0].rate, project.currency) == (50, "€")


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
        ("tasks.csv, row 6, column C (duration)", "empty"),
        ("tasks.csv, row 6, column D (predecessors)", "its own predecessor"),
        ("people.csv, row 2, column D (speed)", "0 is not from"),
        ("people.csv, row 3, column A (name)", "also in row 2"),
        ("people.csv", "$ and €"),
        ("bookings.csv, row 2, column C (to)", "before the first day"),
        ("bookings.csv, row 3, column B (from)", "ambiguous"),
        ("--overhead", "not a number"),
    ]
    assert lines[0] == f"{len(expected)} things to put right:"
    for place, words in expected:
        assert any(f"{place}: " in line and words in line for line in lines), (place, words)


@pytest.mark.parametrize(
    ("sheets", "reason"),
    [
        ({"tasks": None}, "there is no tasks.csv"),
        ({"people": "name,rate\nDev 1,1\nDev 2,\n"}, "which may be 0"),
        ({"tasks": ""}, "empty"),
        ({"tasks": "name,duration\n"}, "there are no tasks"),
        ({"tasks": "name,size\nA,1\n"}, "no duration column (the headers are 'name' and 'size')"),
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
    (tmp_path / "old.xlsb").write_bytes(b"x")
    assert "as .xlsx" in refusal(tmp_path / "old.xlsb")
    assert "project.xlsx" in refusal(saved(workbook_of(), tmp_path).parent)
    assert "name their folder" in said(read(write_folder(tmp_path) / "tasks.csv"))
    assert "--start" in refusal(tmp_path, start=None)


def test_a_typed_date_does_not_settle_the_dates_in_a_sheet(tmp_path):
    write_folder(tmp_path, bookings="person,from\nDev 1,03/04/2027\n")
    assert "ambiguous" in refusal(tmp_path, deadline="31/03/2027")
    assert read(tmp_path, deadline="01/04/2027", date_order="dmy").deadline == date(2027, 4, 1)
