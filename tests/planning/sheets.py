"""Small projects written as sheets."""

import csv
import io
import re
from datetime import date

import openpyxl
import pytest

from dgpjax.model.errors import InputError
from dgpjax.planning.options import Options
from dgpjax.planning.planner import Planner
from dgpjax.planning.reading import blaming, read_project

MONDAY = "2027-01-04"
ONE_TASK = "name,duration\nBuild,2\n"
ONE_PERSON = "name,rate\nDev 1,100\n"


def write_folder(folder, tasks=ONE_TASK, people=ONE_PERSON, bookings=None, encoding="utf-8"):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in {"tasks": tasks, "people": people, "bookings": bookings}.items():
        if text is not None:
            (folder / f"{name}.csv").write_bytes(text.encode(encoding))
    return folder


def _typed(cell):
    if re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
        return date.fromisoformat(cell)
    return float(cell) if re.fullmatch(r"\d+(\.\d+)?", cell) else cell or None


def workbook_of(tasks=ONE_TASK, people=ONE_PERSON, bookings=None):
    """With numbers and dates typed, as a spreadsheet holds them."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in {"tasks": tasks, "people": people, "bookings": bookings}.items():
        if text is not None:
            sheet = book.create_sheet(name)
            for row in csv.reader(io.StringIO(text)):
                sheet.append([_typed(cell) for cell in row])
    return book


def saved(book, folder):
    book.save(path := folder / "project.xlsx")
    return path


def read(path, **options):
    return read_project(path, Options(**{"start": MONDAY, **options}))


def planner(path, **options):
    with blaming(path):
        return Planner(read(path, **options))


def problem_of(path, **options):
    """As a search would get it."""
    return planner(path, **options).search_model.problem


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        planner(path, **options)
    return str(caught.value)
