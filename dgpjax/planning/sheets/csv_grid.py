"""The cells of a CSV file, whichever delimiter it has."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from dgpjax.model.errors import InputError
from dgpjax.planning.sheets.columns import HEADER_SEARCH_ROWS, SheetKind
from dgpjax.planning.sheets.grid import Grid, tidy

DELIMITERS = ",;\t|"
MAX_SEPARATORS = 5_000_000

_DECLARED = re.compile(r'"?sep=([,;\t|])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_FORCED_TEXT = re.compile(r'="([^"]*)"')


def csv_grid(text: str, place: str, kind: SheetKind) -> Grid:
    if sum(map(text.count, DELIMITERS + "\r\n")) > MAX_SEPARATORS:
        raise InputError(f"{place}: past the limit of {MAX_SEPARATORS:,} fields; delete the unused rows and columns")
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(DELIMITERS, key=lambda candidate: _known_headers(text, candidate, kind))
    grid = Grid(place, delimiter)
    row = 0
    try:
        for row, fields in enumerate(_records(text, delimiter), 1):
            for column, field in enumerate(fields):
                if field:
                    forced = _FORCED_TEXT.fullmatch(field)
                    grid.put(row, column, tidy(forced[1] if forced else field))
    except csv.Error as error:
        raise InputError(
            f'{place}, row {row + 1}: cannot be split into cells ({error}); close the quotes, and write a " '
            'inside them as ""'
        ) from None
    return grid


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    # Strict reading finds a quote that is never closed, but would also refuse a harmless space after one that is.
    padding = re.compile(rf'(?<=") +(?=[{delimiter}\r\n]|\Z)')
    lines = (padding.sub("", line) for line in io.StringIO(text, newline=""))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)


def _known_headers(text: str, delimiter: str, kind: SheetKind) -> int:
    most = 0
    with suppress(csv.Error):
        for fields in islice(filter(any, _records(text[: 2**18], delimiter)), HEADER_SEARCH_ROWS):
            most = max(most, sum(kind.column(tidy(field)) is not None for field in fields if field))
    return most
