import csv
from datetime import datetime

import openpyxl

from tests.report.plan.cases import FORMULA, MARKUP, PERSON, written


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    return header, [(*row[:-1], float(row[-1])) for row in rows]


def test_the_csv_files(tmp_path):
    out = written(tmp_path)
    assert rows_of(out / "schedule.csv") == (
        ["task", "name", "person", "start", "finish", "cost"],
        [
            ("1", "Kick-off", "", "2027-01-04", "2027-01-04", 0),
            ("3", MARKUP, "Dev 1", "2027-01-04", "2027-01-07", 400),
            ("3", MARKUP, "Dev 1", "2027-01-11", "2027-01-13", 200),
            ("4", "'" + FORMULA, PERSON, "2027-01-05", "2027-01-06", 600),
            ("5", "Review", PERSON, "2027-01-15", "2027-01-15", 300),
            ("6", "Done", "", "2027-01-15", "2027-01-15", 0),
        ],
    )
    assert rows_of(out / "tradeoff.csv") == (
        ["finish", "makespan", "cost"],
        [("2027-01-15", "9", 1640), ("2027-01-21", "13", 1030)],
    )


def test_the_workbook_has_real_dates_no_formula_and_costs_that_add_up(tmp_path):
    book = openpyxl.load_workbook(written(tmp_path) / "schedule.xlsx")
    row = book["Schedule"][5]
    assert [cell.value for cell in row] == ["4", FORMULA, PERSON, datetime(2027, 1, 5), datetime(2027, 1, 6), 600]
    assert row[1].data_type == "s"
    *parts, total = [row[-1] for row in book["Costs"].iter_rows(min_row=2, values_only=True)]
    assert sum(parts) == total == 1640
