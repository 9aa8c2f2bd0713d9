"""Giving each field its column."""

from collections.abc import Mapping, Sequence

from dgpjax.model.errors import InputError
from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells.words import key, suggestion
from dgpjax.planning.files.sheets.grids.grid import Value, column_letters
from dgpjax.planning.files.sheets.headers.matching import SheetKind
from dgpjax.planning.files.sheets.headers.named import flag
from dgpjax.planning.findings import listed

LISTS = ("predecessors", "successors", "team", "people", "skills")
"""Fields that may fill several columns of one header, as Jira writes them."""
Samples = Mapping[int, Sequence[Value]]
"""Some cells of each column that has any."""


def choose_columns(
    kind: SheetKind, headers: dict[int, str], samples: Samples, named: Mapping[str, str], place: str
) -> dict[str, list[int]]:
    columns = {field: [_named(header, headers, samples, place)] for field, header in named.items() if header}
    taken = {index for field, (index,) in columns.items() if field not in ("wbs", "id")}
    candidates: dict[str, list[tuple[tuple[bool, bool, int], int, bool]]] = {}
    for index, header in headers.items():
        for field, rank, trusted in kind.meanings(header):
            fits = field not in kind.tests or kind.tests[field](samples.get(index, ()))
            if fits or trusted:
                candidates.setdefault(field, []).append(((index not in samples, not fits, rank), index, trusted))
    for field in kind.headers:
        free = sorted(choice for choice in candidates.get(field, ()) if choice[1] not in taken)
        if field == "team" and "people" in columns:  # beside a choice of people, an owner is not one more worker
            free = [choice for choice in free if key(headers[choice[1]]) == "team"]
        if field == "dates" and not columns.keys().isdisjoint(("start", "finish")):
            continue
        if field in named or not free or (field in ("summary", "milestone") and free[0][1] not in samples):
            continue
        equals = [index for merit, index, _ in free if merit == free[0][0]]
        if len(equals) > 1 and field not in LISTS and free[0][2] and equals[0] in samples:
            raise InputError(
                f"{place}: columns {column_letters(equals[0])} and {column_letters(equals[1])} both give the {field}; "
                f"choose one, like {flag(kind, field, headers, equals[0])}"
            )
        columns[field] = equals if field in LISTS else equals[:1]
        taken.update(columns[field])
    return columns


def _named(header: str, headers: dict[int, str], samples: Samples, place: str) -> int:
    for index, text in headers.items():
        if text == header:
            return index
    alike = (index for index, text in headers.items() if key(text) == key(header))
    lettered = (index for index in {*headers, *samples} if column_letters(index) == header.upper())
    if (found := next(alike, next(lettered, None))) is None:
        hint = suggestion(header, {text.casefold(): text for text in headers.values()})
        raise InputError(
            f"{place}: --column names {shown(header)}, which is not a header{hint}; "
            f"give a column's letter or one of {listed(map(shown, headers.values()), 20, 'or')}"
        )
    return found
