"""Fuzz a spreadsheet reader with atheris: any outcome but a project or an InputError is a finding.

python scripts/checks/fuzz_sheets.py csv --seconds 600
python scripts/checks/fuzz_sheets.py xlsx --seconds 600
python scripts/checks/fuzz_sheets.py ods --seconds 600
python scripts/checks/fuzz_sheets.py xls --seconds 600
"""

import argparse
import csv
import html
import io
import logging
import re
import sys
import tempfile
import zipfile
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path

import atheris
import openpyxl

with atheris.instrument_imports(include=["dgpjax.planning.files.sheets", "dgpjax.planning.portfolio", "xlrd"]):
    import dgpjax.planning.files.sheets.grids.ods
    import dgpjax.planning.files.sheets.grids.xls  # noqa: F401 (the readers load these only when they are needed)
    from dgpjax.model.errors import InputError
    from dgpjax.planning.options import Options
    from dgpjax.planning.reading import read_project

sys.path.insert(0, str(Path(__file__).parents[2]))
from tests.sheets.workbooks import ods_bytes, xls_bytes

SEPARATOR = b"\n~~\n"
XML_VALUE = re.compile(rb'(?<==")(?!http)[^"]*(?=")|(?<=>)[^<\n]+(?=<)')
SHEETS = {
    "tasks": "ID,Task Name,Duration,Predecessors,skills,Resource Names,not_before,pausable,Outline Level\n"
    '1,Phase,,,,,,,1\n2,Design,2 wks,,ui,,4 Jan 2027,yes,2\n3,Build,"1,5 days?",2SS+1 day,,B[100%],13/01/2027,,2\n'
    '4,Test,16 hrs,"1FS+2d;3-FS=P2D",,,2027-02-01,no,1\n5,Done,0,4,,,Mon 2/1/27 8:00 AM,,1\n',
    "people": 'name,rate,hire_cost,skills,speed,days_off\nA,$50.00/hr,"1,200",ui,0.8,Fri\nB,400,0,"ui, db",1,\n',
    "bookings": "person,from,to,what\nall,2027-01-08,,Holiday\nA,2027-01-11,2027-01-15,Leave\n",
}
STAFFED_SHEETS = (
    "Project,ID,Task,Optimistic,Most likely,Pessimistic,Priority,After,Resource Names,Skills,Headcount,Work\n"
    "P,1,Weld,1,2,4,High,,2 x Welder,,,\nP,2,Test,,3,,900,1,,mig,2,\nQ,1,Write,,,,P1,,C,,,12h\n",
    "name,rate,group,skills,max units,from,to,rate from,active,max hires\nA,400,Welder,mig,,,,,yes,0\n"
    "A,500,,,,,,2027-02-01,,\nB,400,Welder,mig,200%,2027-01-04,2027-03-31,,,2\nC,100,,,50%,,,,no,\n",
    "person,from,to,start time\nA[50%],2027-01-05 13:00,17:00,\nall,2027-01-06,,9 am\n",
)
EXPORTS = Path(__file__).parents[2] / "tests/sheets/exports"
WORDS = (
    *("Start", "Finish", "Due", "Parent", "WBS", "Level", "Status", "Done", "Hours", "Successors", "Start week", "Lag"),
    *("Milestone", "Actual", "Constraint Type", "MSO", "Remaining Duration", "people", "nobody", "[50%]", " A", "  "),
    *("FS", "SS", "FF", "+", "-", "=", "%", ";", "\\x22", "e9", "days", "wks", "hrs", "mo", "edays", "PT8H"),
    *("/day", "$", "EUR", "all", "Mon-Thu", "January", "0", "9999", "1.0", "sep=;"),
    *(f"t=\\x22{kind}\\x22" for kind in ("s", "e", "b", "d", "str", "inlineStr")),
    *("<f>1</f>", "<v></v>", "_x000D_", "date1904=\\x221\\x22", "<mergeCell ref=\\x22A2:A4\\x22/>"),
)


def read(path: Path, sheet: str | None = None) -> None:
    with suppress(InputError):
        read_project(path, Options(start="2027-01-04", deadline="2027-03-31", sheet=sheet))


def csv_target(folder: Path) -> tuple[list[bytes], Callable[[bytes], None]]:
    def test(data: bytes) -> None:
        if SEPARATOR not in data:
            (path := folder.with_name("list.csv")).write_bytes(data)
            return read(path)
        contents = [*data.split(SEPARATOR, 2), b"", b""]
        for name, content in zip(SHEETS, contents, strict=False):
            (folder / f"{name}.csv").write_bytes(content)
        read(folder)

    plain = SEPARATOR.join(text.encode() for text in SHEETS.values())
    wide = SEPARATOR.join(text.encode("utf-16") for text in SHEETS.values())
    lists = [path.read_bytes() for path in sorted(EXPORTS.parent.glob("[et]*/*.[ct]sv"))]
    legacy = [content.decode().encode("cp1252", "replace") for content in lists if not content.isascii()]
    return [
        plain,
        plain.replace(b",", b";"),
        wide,
        SEPARATOR.join(map(str.encode, STAFFED_SHEETS)),
        *lists,
        *legacy,
    ], test


def sample_workbook() -> bytes:
    book = openpyxl.Workbook()
    for name, text in SHEETS.items():
        sheet = book.create_sheet(name)
        for row in csv.reader(io.StringIO(text)):
            typed = [date.fromisoformat(c) if c.startswith("2027-") else int(c) if c.isdigit() else c for c in row]
            sheet.append([cell if cell != "" else None for cell in typed])
    book["tasks"]["B3"].alignment = openpyxl.styles.Alignment(indent=1)
    book["tasks"]["C2"].number_format = '0 "hrs"'
    book["tasks"].row_dimensions[3].outlineLevel = 1
    plan = book.create_sheet("Plan")
    for row in csv.reader((EXPORTS / "sections.csv").read_text(encoding="utf-8").splitlines()):
        plan.append([cell or None for cell in row])
    book["people"]["B3"].number_format = "0.00 [$$-409]"
    book["tasks"]["J4"] = "=H3"
    book["tasks"].merge_cells("E3:E4")
    book.save(content := io.BytesIO())
    return content.getvalue()


def archive_target(file: str, make: Callable[[], bytes], folder: Path) -> tuple[list[bytes], Callable[[bytes], None]]:
    """An input is a whole archive, a part's new content, or new values for a part's attributes and texts.

    The last reaches furthest, since a changed archive seldom unpacks and changed XML seldom parses.
    """
    whole, path = make(), folder / file
    with zipfile.ZipFile(io.BytesIO(whole)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist() if not name.startswith(("doc", "xl/theme"))}

    def test(data: bytes) -> None:
        name, _, content = data.partition(SEPARATOR)
        if (changed := name.decode("latin-1")) in parts:
            if not content.startswith(b"<"):
                values = iter(html.escape(content.decode(errors="ignore")).encode().split(b"\n"))
                content = XML_VALUE.sub(lambda old: next(values, old[0]), parts[changed])
            with zipfile.ZipFile(path, "w") as archive:
                for part, original in parts.items():
                    archive.writestr(part, content if part == changed else original)
        else:
            path.write_bytes(data)
        read(path, "Plan" if name.endswith(b"sheet5.xml") else None)

    seeds = [whole]
    for name, content in parts.items():
        seeds += [name.encode() + SEPARATOR + form for form in (content, b"\n".join(XML_VALUE.findall(content)))]
    return seeds, test


def xls_target(folder: Path) -> tuple[list[bytes], Callable[[bytes], None]]:
    def test(data: bytes) -> None:
        (path := folder / "project.xls").write_bytes(data)
        read(path)

    return [xls_bytes()], test


def main() -> None:
    targets: dict[str, Callable] = {
        "csv": csv_target,
        "xlsx": partial(archive_target, "project.xlsx", sample_workbook),
        "ods": partial(archive_target, "project.ods", ods_bytes),
        "xls": xls_target,
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("reader", choices=targets)
    parser.add_argument("--seconds", type=int, default=600)
    args, fuzzer_flags = parser.parse_known_args()
    logging.disable()
    with tempfile.TemporaryDirectory() as scratch:
        corpus, project, words = Path(scratch, "corpus"), Path(scratch, "project"), Path(scratch, "words")
        corpus.mkdir()
        project.mkdir()
        words.write_text("".join(f'"{word}"\n' for word in WORDS))
        seeds, test = targets[args.reader](project)
        for number, seed in enumerate(seeds):
            (corpus / str(number)).write_bytes(seed)
        limits = [f"-max_total_time={args.seconds}", "-timeout=30", "-rss_limit_mb=2048"]
        # The seeds all cover the same code, so by default only the smallest would be kept.
        atheris.Setup([sys.argv[0], str(corpus), "-keep_seed=1", f"-dict={words}", *limits, *fuzzer_flags], test)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
