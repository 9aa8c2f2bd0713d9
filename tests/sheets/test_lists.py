"""One CSV file of any layout."""

from datetime import date
from fractions import Fraction

import pytest

from dgpjax.model.errors import InputError
from tests.sheets.reading import done, hours, links, listed, outline, read, said, teams

# The 4th, 11th and 18th are Mondays.


def dated(header, *rows):
    """Rows of a name, the days in January 2027 of its start and end, and further cells."""
    lines = (",".join([name, f"2027-01-{a:02}", f"2027-01-{b:02}", *map(str, more)]) for name, a, b, *more in rows)
    return "\n".join([f"Task,Start,End{header}", *lines, ""])


@pytest.mark.parametrize(
    ("text", "days", "week", "note"),
    [
        (dated(",Days", ("A", 7, 12, 4), ("B", 13, 18, 4)), [4, 4], 5, ""),
        (dated(",Days", ("A", 7, 12, 6), ("B", 13, 18, 6)), [6, 6], 7, "the working week is Mon-Sun"),
        (dated(",Days", ("A", 7, 12, 5), ("B", 16, 16, 1)), [5, 1], 6, "the working week is Mon-Sat"),
        (dated(",Duration", ("A", 4, 15, 2), ("B", 18, 22, 1)), [10, 5], 5, "counts weeks"),
        (dated(",Days", ("A", 4, 22, 2), ("B", 4, 29, 9)), [15, 20], 5, "--column finish= goes by"),
        (dated(",Days", ("A", 4, 5, 2), ("B", 4, 6, 3), ("C", 4, 8, 4)), [2, 3, 4], 5, "the duration holds"),
        ("Task,Timeline\nA,4 Jan 2027 → 8 Jan 2027\nB,11/01/27 - 13/01/27\n", [5, 3], 5, ""),
        ("Task,Date,Days\nA,2027-01-06,2\n", [2], 5, ""),
        (dated("", ("A", 4, 12), ("B", 13, 13)), [7, 1], 5, ""),
        (dated("", ("A", 3, 9), ("B", 10, 16)), [7, 7], 7, "the working week is Mon-Sun"),
        (dated("", ("A", 4, 8), ("B", 9, 9), ("C", 11, 12), *[("D", 13, 14)] * 6), [5, 1, 2, 2], 5, "2027-01-09"),
        (dated(",After", ("A", 4, 6, ""), ("B", 6, 11, "A"), ("C", 11, 12, "B")), [2, 3, 2], 5, "leaves that day"),
        (dated(",Days", ("A", 8, 4, 3)), [3], 5, "is before the start"),
        ("Task,Start week,End week\nA,1,2\nB,3,3\n", [10, 5], 5, ""),
        ("Task,Start date,End date\nA,M1,M1\n", [23], 5, ""),
        ("Task,Start,End\nA,0,3\nB,3,7\n", [3, 4], 5, "read as working days"),
        ("Task,Start,End\nA,4-Jan,8-Jan\n", [5], 5, "no year"),
        ("Task,Start,End\nA,46391,46393\n", [3], 5, "46391 is 2027-01-04"),
        ("Task,Start,End,Days\nA,02/03/27,04/03/27,3\nB,05/03/27,08/03/27,2\n", [3, 2], 5, "as 31/12/2026 is"),
        ("Task,Duration\n,(hours)\nA,16\nB,８\n", [2, 1], 5, ""),
        ("Task,Duration\nA,2-3 days\nB,TBD\nC,4\n", [3, 1, 4], 5, "the longest is planned"),
    ],
)
def test_lengths_and_the_week(tmp_path, text, days, week, note):
    project = listed(tmp_path, text)
    assert ([length / 8 for length in hours(project).values()], len(project.calendar.weekdays)) == (days, week)
    assert note in said(project) if note else all("no links" in n for n in project.notices + project.alterations)


def test_workdays_keep_the_dates_of_a_sheet_in_calendar_days(tmp_path):
    project = listed(tmp_path, dated(",Days", ("A", 7, 12, 6), ("B", 13, 18, 6)), workdays="Mon-Fri")
    assert (hours(project), len(project.calendar.weekdays)) == ({"A": 32, "B": 32}, 5)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Task,Days,Level\nA,1,2\nB,4,1\nC,2,3\n", "A B C"),
        ("Task,Days,Level\nP,9,0\nA,1,1\nB,1,2\nC,1,0\n", "P .A ..B C"),
        ("WBS,Task,Days\n1.0,P,\n1.1,A,1\n2,Q,9\n2.1,B,1\n1.2,C,1\n", "P .A .C Q .B"),
        ("ID,Task,Days\n1,P,5\n1.1,A,2\n1.2,B,3\n2,C,1\n", "P .A .B C"),
        ("ID,Task,Days\n1,A,1\n1.1,B,2\n1.2,C,3\n", "A B C"),
        ("WBS,Task,Days,After\n1,A,5,\n1.1,B,2,1\n", "A B"),
        ("Task,Days\nP,3\n  A,1\n  B,2\n\tC,1\nD,1\n", "P .A .B ..C D"),
        ("Task,Days\nA,1\n B,1\nC,1\n", "A B C"),
        ("Task,Days\nA,1\n   B,5\n", "A B"),
        ("ID,Task,Days,Parent\n7,A,1,9\n8,B,1,\n9,P,,\n", "B P .A"),
        ("Task,Days\nPlan,\nA,1\nBuild,\nB,1\n", "Plan .A Build .B"),
        ("Task,Days\n1 P,\n1.1 A,1\n2 B,1\n", "1 P .1.1 A 2 B"),
        ("Task,Days\nA,1\nB,\nC,1\n", "A B C"),
        (dated("", ("P", 4, 8), ("A", 4, 5), ("B", 6, 8), ("Q", 7, 12), ("C", 7, 8), ("D", 11, 12)), "P .A .B Q .C .D"),
    ],
)
def test_outlines(tmp_path, text, expected):
    assert outline(listed(tmp_path, text)) == expected


def test_an_inferred_outline_is_announced_and_can_be_turned_off(tmp_path):
    text = "ID,Task,Days\n1,P,5\n1.1,A,2\n1.2,B,3\n"
    assert "--column level=" in said(listed(tmp_path, text))
    assert outline(listed(tmp_path, text, column=["level="])) == "P A B"


def test_an_outline_in_doubt_is_announced_and_can_be_turned_on(tmp_path):
    text = "ID,Task,Days\n1,P,1\n1.1,A,2\n1.2,B,3\n"
    assert "--column wbs=ID" in said(listed(tmp_path, text))
    assert outline(listed(tmp_path, text, column=["wbs=ID"])) == "P .A .B"
    assert "if they are summaries" in said(listed(tmp_path, dated("", ("P", 4, 8), ("A", 4, 5), ("B", 6, 8))))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Tid,Task,Days,After\n0,A,1,\n1,B,1,0\n2,C,1,1\n", ["A FS B", "B FS C"]),
        ("WBS,Task,Days,After\n1,A,1,\n3,B,1,1\n4,C,1,2\n", ["A FS B", "B FS C"]),
        ("Task ID,Task,Days,After\nT-7,A,1,\nT-8,B,1,1\n", ["A FS B"]),
        ("ID,Task,Days,Successors\n1,A,1,2SS\n2,B,1,\n", ["A SS B"]),
        ("ID,Task,Days,Predecessors,Successors\n1,A,1,,2\n2,B,1,1SS,\n", ["A SS B"]),
        ("ID,Task,Days,After,Link type,Lag\n1,A,1,,,\n2,B,1,1,Finish to Finish,-1\n", ["A FF-8 B"]),
        ("ID,Task,Days,After\n1,A,1,\n2,B,1,1FS+2 edays\n", ["A FS+48e B"]),
    ],
)
def test_what_links_go_by(tmp_path, text, expected):
    assert links(listed(tmp_path, text)) == expected


def test_a_tenth_id_that_lost_its_zero(tmp_path):
    rows = "".join(f"1.{n},T{n},1,\n" for n in range(1, 10))
    assert links(listed(tmp_path, f"ID,Task,Days,After\n{rows}1.1,T10,1,\n1.11,T11,1,1.10\n")) == ["T10 FS T11"]


@pytest.mark.parametrize(
    ("header", "cells", "parts"),
    [
        ("% Complete", ["50%", "100%", "1%"], [0.5, 1, 0.01]),
        ("Done", ["50", "100", "1"], [0.5, 1, 0.01]),
        ("Progress", [".5", "1", "0"], [0.5, 1]),
        ("Done", ["yes", "no", "TRUE"], [1, 1]),
        ("Statut", ["Terminé", "À faire", "Annulé"], [1]),
        ("Remaining Duration", ["1", "4", "3"], [0.75, 0.25]),
    ],
)
def test_progress(tmp_path, header, cells, parts):
    text = f"Task,Days,{header}\n" + "".join(f"T{n},4,{cell}\n" for n, cell in enumerate(cells))
    assert list(map(float, done(listed(tmp_path, text)).values())) == parts


def test_days_of_work_within_longer_dates_are_a_share(tmp_path):
    project = listed(tmp_path, dated(",Days,Owner", ("A", 4, 15, 5, "X"), ("B", 4, 29, 5, "X;Y")))
    assert teams(project) == {"A": {"X": 0.5}, "B": {"X": 0.25, "Y": 0.25}}


def test_a_parent_with_work_of_its_own_is_pointed_out(tmp_path):
    assert "own lengths are not planned" in said(listed(tmp_path, "ID,Task,Days,Parent\n1,A,3,\n2,B,1,1\n"))


def test_a_group_with_no_members_is_pointed_out(tmp_path):
    project = listed(tmp_path, "Task,Days,Owner\nA,1,Team\nB,1,X\n")
    assert teams(project) == {"A": {"Team": 1}, "B": {"X": 1}}
    assert "does one task at a time" in " ".join(project.alterations)


def test_effort_over_a_span_is_a_share(tmp_path):
    project = listed(tmp_path, dated(",Hours,Owner", ("A", 4, 8, 20, "X;Y"), ("B", 11, 11, 30, "X")))
    assert teams(project) == {"A": {"X": Fraction(1, 4), "Y": Fraction(1, 4)}, "B": {"X": 1}}
    assert "beyond the people's full time in these tasks is left out: B" in said(project)


@pytest.mark.parametrize(
    ("header", "cell", "flag"),
    [
        ("Go-live", "2027-02-01", "start=Go-live"),
        ("Site engineer", "X", "team=Site engineer"),
        ("Hard deps", "A", "predecessors=Hard deps"),
        ("Earned", "40%", "progress=Earned"),
    ],
)
def test_an_unused_column_that_looks_as_if_it_mattered(tmp_path, header, cell, flag):
    notices = listed(tmp_path, f"Task,Days,{header},Colour\nA,1,,red\nB,1,{cell},blue\n").notices
    assert [flag in notice for notice in notices] == [True, False]


@pytest.mark.parametrize(
    ("encoding", "header", "names"),
    [
        ("cp1252", "Task;Days", ["Café façade", "Größe prüfen"]),
        ("cp1250", "Task;Days", ["Budowa ściany nośnej", "Układanie płytek", "Odbiór końcowy"]),
        ("cp1251", "Task;Days", ["Разработка проекта", "Монтаж оборудования"]),
        ("cp1251", "Задача;Длительность", ["Да"]),
        ("cp850", "Tâche;Durée", ["Été"]),
        ("mac_roman", "Tâche;Durée", ["Été"]),
        ("gb18030", "Task;Days", ["需求分析", "系统设计", "编写代码和测试"]),
        ("cp949", "Task;Days", ["요구사항 분석", "시스템 설계"]),
        ("cp932", "Task;Days", ["要件定義", "テストの実施"]),
        ("cp932", "タスク名;期間", ["設計"]),
        ("gb18030", "任务名称;工期", ["设计"]),
        ("cp949", "이름;기간", ["설계"]),
    ],
)
def test_code_pages(tmp_path, encoding, header, names):
    project = listed(tmp_path, header + "".join(f"\n{name};2" for name in names), encoding)
    assert (list(hours(project)), "--encoding" in said(project)) == (names, True)


def test_a_named_code_page(tmp_path):
    (path := tmp_path / "list.csv").write_bytes("Task,Days\nŠťáva,1\n".encode("iso8859-2"))
    project = read(path, encoding="iso8859-2")
    assert (outline(project), said(project)) == ("Šťáva", "")


@pytest.mark.parametrize(
    ("text", "options", "reason"),
    [
        ("Task,Start,End\nA,1/2/27,1/3/27\nB,1/3/27,1/4/27\n", {}, "^[^\n]*row 2.*--date-order dmy or mdy[^\n]*$"),
        ("Task,Start,End\nA,4-Jan,8-Jan\n", {"start": None}, "has no year.*--start"),
        ("Task,Owner\nA,X\n", {}, "--column duration=$"),
        ("Task,Size\nA,3\n", {}, "--column duration=Size"),
        ("A,2027-01-04,3\nB,2027-01-07,2\n", {}, "start with a row of headers"),
        ("Task,Duration\nA,3 sprints\nB,2 sprints\n", {}, "unit that is not known"),
        ("Task,Days,Owner\nA,1,X\nB,1,X\nC,1", {}, "cut off"),
        ('Task,Days\nA,1\n"B', {}, "cut off"),
        ("ID,Task,Days,After\n1,A,1,\n1,B,1,\n2,C,1,1\n", {}, "id of several rows"),
        ("ID,Task,Days,After\n1,A,1,\n2,B,1,\n3,C,1,1,2\n", {}, "put quotes"),
        ("ID,Task,Days,Parent\n1,A,1,2\n2,B,1,1\n3,C,1,\n", {}, "under itself"),
        ("Task,Days\nA,1\n", {"encoding": "rot13"}, "--encoding: 'rot13' is not known"),
        ("Task,Days\nÉté,1\n", {"encoding": "ascii"}, "list.csv:2: .* not in ascii"),
        ("PK\x03\x04", {}, "a workbook"),
    ],
)
def test_refusals(tmp_path, text, options, reason):
    with pytest.raises(InputError, match=reason):
        listed(tmp_path, text, **options)


def test_a_stray_year_is_pointed_out(tmp_path):
    project = listed(tmp_path, "Task,Start,Days\nA,2027-01-04,1\nB,2017-01-05,1\n", start=None)
    assert project.start.date() == date(2017, 1, 5)
    assert "check the years in rows 3 and 2" in said(project)
