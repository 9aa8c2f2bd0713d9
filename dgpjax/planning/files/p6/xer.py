"""The tables of an .xer file: lines of tab-separated cells, marked %T (table), %F (fields), %R (row) and %E (end)."""

import codecs
import re
from collections import defaultdict
from pathlib import Path

from dgpjax.formats.text import marked_encoding
from dgpjax.model.errors import InputError
from dgpjax.planning.files.p6.tables import Record, Tables
from dgpjax.planning.files.sheets.grids.code_pages import decoded
from dgpjax.planning.findings import Findings, listed

_NEEDED_FIELDS = {
    "CURRTYPE": ("curr_id",),
    "PROJECT": ("proj_id",),
    "SCHEDOPTIONS": ("proj_id",),
    "CALENDAR": ("clndr_id",),
    "PROJWBS": ("wbs_id", "proj_id"),
    "TASK": ("task_id", "proj_id"),
    "TASKPRED": ("task_id", "pred_task_id"),
    "TASKRSRC": ("task_id",),
    "PROJCOST": ("task_id",),
    "RSRC": ("rsrc_id",),
    "RSRCRATE": ("rsrc_id",),
    "ROLES": ("role_id",),
    "ROLERATE": ("role_id",),
}
_CYRILLIC_NAME = re.compile(r"\b[А-ЯЁ][а-яё]{3,}\b")
_COMMON_CYRILLIC = "оеаинтсрвлкмдпу"
_AGAIN = "export it again from P6"


def xer_tables(content: bytes, path: Path, encoding: str | None, findings: Findings) -> Tables:
    if marked := marked_encoding(content):
        content, encoding = content.decode(marked, "replace").encode().removeprefix(codecs.BOM_UTF8), "utf-8"
    # The other tables hold notes and signs in any code page, and even zero bytes, so only the names are decoded.
    lines = [line.decode("latin-1") for line in content.replace(b"\0", b"").splitlines()]
    if not next(filter(str.strip, lines), "").lstrip().startswith("ERMHDR"):
        raise InputError(f"{path}: it is empty, encrypted or not an XER file, which begins with ERMHDR; {_AGAIN}")
    tables = _tables(lines, str(path), findings)
    tables["CURRTYPE"] = [currency for currency in tables["CURRTYPE"] if currency["curr_id"] == "1"]
    _decode_names(tables, len(lines), path, encoding, findings)
    return tables


def _tables(lines: list[str], file: str, findings: Findings) -> dict[str, list[Record]]:
    tables: dict[str, list[Record]] = defaultdict(list)
    table, fields = "", list[str]()
    for number, line in enumerate(lines, 1):
        mark, *cells = line.split("\t")
        if (mark := mark.strip()) == "%E":
            if any(later.startswith(("ERMHDR", "%R")) for later in lines[number:]):
                raise InputError(f"{file}, line {number}: more follows the end; export the projects as one file")
            return tables
        if mark == "%T":
            table, fields = "".join(cells[:1]).strip().upper(), []
        elif table not in _NEEDED_FIELDS:
            continue
        elif mark == "%F":
            fields = [cell.strip().lower() for cell in cells]
            if missing := [field for field in _NEEDED_FIELDS[table] if field not in fields]:
                raise InputError(f"{file}, line {number}: the table {table} lacks {listed(missing)}; {_AGAIN}")
        elif mark == "%R":
            for following in range(number, len(lines)):  # a note may hold line breaks
                if lines[following].lstrip(" ").startswith(("%T\t", "%F\t", "%R\t", "%E")):
                    break
                if lines[following].strip():
                    rest, *more = lines[following].split("\t")
                    cells[-1:] = [" ".join([*cells[-1:], rest]), *more]
            if "".join(cells[len(fields) :]).strip():
                findings.fault(f"{file}, line {number}", f"the row has more cells than {table} has fields; {_AGAIN}")
            tables[table].append(Record(dict(zip(fields, cells, strict=False)), file, number, findings))
    raise InputError(f"{file}: it is cut off at line {len(lines)}, before the closing %E; copy it or {_AGAIN}")


def _decode_names(tables: Tables, line_count: int, path: Path, encoding: str | None, findings: Findings) -> None:
    def names(record: Record) -> list[str]:
        return [field for field in record.cells if field.endswith(("_name", "task_code", "curr_symbol"))]

    records = [record for table in tables.values() for record in table]
    lines = ["-"] * line_count  # so that a message has the file's line
    for record in records:
        lines[record.line - 1] = "\t".join(["-", *(record.cells[field] for field in names(record))])
    lines = decoded("\n".join(lines).encode("latin-1"), path, encoding, _is_cyrillic, findings).split("\n")
    if len(lines) != line_count:
        raise InputError(f"--encoding: {path} is not in {encoding}; name its code page, like cp1250")
    for record in records:
        texts = lines[record.line - 1].replace('""', '"').split("\t")[1:]
        record.cells.update(zip(names(record), texts, strict=False))


def _is_cyrillic(text: str) -> bool:
    """A few short names are too little to tell a code page by statistics, but real words have the commonest letters."""
    letters = [letter for letter in text if not letter.isascii() and letter.islower()]
    is_common = 3 * sum(letter in _COMMON_CYRILLIC for letter in letters) > 2 * len(letters)
    return is_common and _CYRILLIC_NAME.search(text) is not None
