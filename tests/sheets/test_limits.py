"""Oversized input is refused by a process whose memory and processor time are capped."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from dgpjax.model.limits import MAX_FILE_BYTES, MAX_TASKS, MAX_UNPACKED_BYTES
from tests.planning.sheets import saved, workbook_of, write_folder
from tests.sheets.reading import read, rewrite

CAPPED = """
import resource, sys
from pathlib import Path
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from tests.sheets.reading import refusal
print(refusal(Path(sys.argv[1])))
"""


def sparse(path):
    with path.open("wb") as file:
        file.truncate(32 * MAX_FILE_BYTES)
    return path


def unpacks_to_too_much(folder):
    path = saved(workbook_of(), folder)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, archive.open("pad", "w") as part:
        for _ in range(MAX_UNPACKED_BYTES >> 20):
            part.write(bytes(2**20))
    return path


def in_sheet(folder, old, new):
    return rewrite(saved(workbook_of(), folder), "xl/worksheets/sheet1.xml", old, new)


def linked_groups(folder):
    group = "x,1,,2\n" * 3000
    return write_folder(folder, f"name,duration,after,outline level\nA,,,1\n{group}B,,1,1\n{group}")


CASES = {
    "csv size": (lambda folder: sparse(write_folder(folder) / "tasks.csv").parent, "64 MiB"),
    "xlsx size": (lambda folder: sparse(folder / "project.xlsx"), "64 MiB"),
    "unpacked size": (unpacks_to_too_much, "128 MiB when unpacked"),
    "one huge element": (lambda folder: in_sheet(folder, "<sheetData>", f"<sheetData a='{'x' * 2**24}'>"), "1 MiB"),
    "merged cells": (lambda f: in_sheet(f, "</sheetData>", "<mergeCell ref='A1:A9999999'/></sheetData>"), "merged"),
    "fields": (lambda folder: write_folder(folder, "name,duration\n" + "," * 2**25), "5,000,000 fields"),
    "rows": (lambda folder: write_folder(folder, "name,duration\n" + "a,1\n" * 10**6), "100,000 rows"),
    "tasks": (lambda folder: write_folder(folder, "name,duration\n" + "a,1\n" * (MAX_TASKS + 1)), "8,001 tasks"),
    "links": (linked_groups, "9,000,000 links"),
    "days": (lambda folder: write_folder(folder, "name,duration\n" + "a,200000\n" * 1000), "200,000,000 days"),
}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the caps need Linux")
@pytest.mark.parametrize(("make", "reason"), CASES.values(), ids=CASES)
def test_oversized_input_is_refused_within_the_caps(tmp_path, make, reason):
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, make(tmp_path)],
        cwd=Path(__file__).parents[2],
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    assert reason in done.stdout, done.stderr


def test_a_large_real_project_is_within_the_limits(tmp_path):
    tasks = "name,duration,after,pausable\n" + "".join(f"Task {n},10,{n or ''},yes\n" for n in range(5000))
    people = "name,rate,days_off\n" + "".join(f"Dev {n},400,{'' if n % 20 else 'Fri'}\n" for n in range(200))
    project = read(write_folder(tmp_path, tasks, people))
    assert (len(project.tasks), len(project.people)) == (5000, 200)
