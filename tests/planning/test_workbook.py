from datetime import date, time

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from dgpjax.model.errors import InputError
from tests.planning.sheets import read, refusal, rewrite, saved, workbook_of

TASKS_PART = "xl/worksheets/sheet1.xml"


def with_cell(folder, cell, value, tasks="id,name,duration,after,notes\n1,A,2,,\n2,B,1,1,\n"):
    book = workbook_of(tasks)
    book["tasks"][cell] = value
    return saved(book, folder)


def test_a_formula_is_read_by_its_stored_result(tmp_path):
    path = rewrite(with_cell(tmp_path, "C2", "=2+3"), TASKS_PART, r"<v ?/>|<v></v>", "<v>5</v>")
    assert read(path).problem.tasks[0].duration == 5


def test_a_formula_without_a_result_is_a_fault_only_in_a_used_column(tmp_path):
    path = with_cell(tmp_path, "D3", "=A2")
    assert "sheet tasks, row 3, column D (after): a formula without a stored result" in refusal(path)
    assert read(with_cell(tmp_path, "E3", "=A2")).problem.tasks[1].after == ("1",)


def test_the_zero_that_libraries_store_for_a_formula_is_not_a_milestone(tmp_path):
    path = rewrite(with_cell(tmp_path, "C2", "=2+3"), TASKS_PART, r"<v ?/>|<v></v>", "<v>0</v>")
    assert "without a stored result" in refusal(path)


@pytest.mark.parametrize(
    ("cell", "value", "reason"),
    [
        ("A2", date(2027, 1, 2), "become the date 2027-01-02; format the column as Text"),
        ("D3", date(2027, 1, 2), "become the date"),
        ("D3", 1.2, "become the number 1.2"),
        ("C2", time(8), "formatted as a time"),
        ("C2", True, "not a number"),
        ("C2", "#REF!", "the error '#REF!'"),
    ],
)
def test_cells_that_a_spreadsheet_has_changed(tmp_path, cell, value, reason):
    assert reason in refusal(with_cell(tmp_path, cell, value))


def test_ids_that_lost_a_zero(tmp_path):
    assert "1.10 becomes 1.1" in refusal(saved(workbook_of("id,name,duration\n1.1,A,1\n1.10,B,1\n"), tmp_path))


def test_binary_fractions_do_not_round_a_duration_up(tmp_path):
    path = rewrite(with_cell(tmp_path, "C2", 77), TASKS_PART, "<v>77</v>", "<v>3.0000000000000004</v>")
    assert read(path).problem.tasks[0].duration == 3


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    book = workbook_of("name,duration,people\nA,1,Dev 2\nB,1,\nC,1,\n", "name,rate\nDev 1,1\nDev 2,2\n")
    book["tasks"].merge_cells("C2:C3")
    assert [task.duration for task in read(saved(book, tmp_path)).problem.tasks] == [{"Dev 2": 1}, {"Dev 2": 1}, 1]


def test_the_1904_calendar_sheet_names_and_currency_formats(tmp_path):
    book = workbook_of("name,duration,not_before\nA,1,2027-01-06\n")
    book.epoch = CALENDAR_MAC_1904
    book["people"]["B2"].number_format = "#,##0.00\\ [$€-407]"
    book["tasks"].title, book["people"].title = "Task_Table", "Resource_Table"
    project = read(saved(book, tmp_path))
    assert (project.problem.tasks[0].release, project.currency) == (2, "€")


def test_a_workbook_cut_anywhere_is_refused_or_reads_the_same(tmp_path):
    path = saved(workbook_of(), tmp_path)
    whole, content = read(path).problem, path.read_bytes()
    for length in [*range(0, len(content), 37), len(content) - 1]:
        path.write_bytes(content[:length])
        try:
            assert read(path).problem == whole
        except InputError as error:
            assert "project.xlsx" in str(error)


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("<worksheet", '<!DOCTYPE a [<!ENTITY b "c">]><worksheet', "document type"),
        ("</sheetData>", "", "damaged"),
        ("<sheetData>", "<a>" * 100, "nesting"),
        (r'<c r="A1".*?</c>', '<c r="A1" t="s"><v>999</v></c>', "text is missing"),
    ],
)
def test_damaged_xml(tmp_path, old, new, reason):
    assert reason in refusal(rewrite(saved(workbook_of(), tmp_path), TASKS_PART, old, new))
