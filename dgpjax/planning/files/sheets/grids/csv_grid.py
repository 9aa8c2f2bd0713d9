"""The cells of a CSV file, whichever delimiter it has."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from dgpjax.model.errors import InputError
from dgpjax.planning.files.sheets.grids.grid import HEADER_SEARCH_ROWS, Grid, Look, indent_of, tidy

DELIMITERS = ",;\t|"
MAX_SEPARATORS = 5_000_000

_DECLARED = re.compile(r'"?sep=([,;\t|])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_FORCED_TEXT = re.compile(r'="([^"]*)"')


def csv_grid(text: str, place: str, is_header: Callable[[str], bool]) -> Grid:
    if sum(map(text.count, DELIMITERS + "\r\n")) > MAX_SEPARATORS:
        raise InputError(f"{place}: past the limit of {MAX_SEPARATORS:,} fields; delete the unused rows and columns")
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(DELIMITERS, key=lambda mark: (_known_headers(text, mark, is_header), text.count(mark)))
    grid = Grid(place, delimiter)
    row = 0
    try:
        for row, fields in enumerate(_records(text, delimiter), 1):
            for column, field in enumerate(fields):
                if field:
                    forced = _FORCED_TEXT.fullmatch(field.strip()) if "=" in field else None
                    look = Look(indent_of(field)) if field[0].isspace() else None
                    grid.put(row, column, tidy(forced[1] if forced else field), look)
            grid.widths[row] = len(fields)
    except csv.Error as error:
        raise InputError(
            f"{place}, row {row + 1}: cannot be split into cells ({error}); if the file is not cut off, close the "
            'quotes, and write a " inside them as ""'
        ) from None
    grid.ends_within_a_line = not text.endswith("\n")
    return grid


def known_headers(text: str, is_header: Callable[[str], bool]) -> int:
    return max(_known_headers(text, delimiter, is_header) for delimiter in DELIMITERS)


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    # Strict reading finds a quote that is never closed, but would also refuse a harmless space after one that is.
    padding = re.compile(rf'(?<=") +(?=[{delimiter}\r\n]|\Z)')
    # Spaces before a quote must be skipped, while those before plain text may be an outline: they become no-break.
    indent = re.compile(rf'(?<![^{delimiter}]) (?! *")')
    lines = (
        indent.sub("\xa0", padding.sub("", line)) if " " in line else line for line in io.StringIO(text, newline="")
    )
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)


def _known_headers(text: str, delimiter: str, is_header: Callable[[str], bool]) -> int:
    most = 0
    if delimiter in text:
        with suppress(csv.Error):
            for fields in islice(filter(any, _records(text[: 2**16], delimiter)), HEADER_SEARCH_ROWS):
                most = max(most, sum(is_header(tidy(field)) for field in fields if field))
    return most
