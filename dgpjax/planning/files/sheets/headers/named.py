"""--column FIELD=HEADER."""

import re
from collections.abc import Sequence

from dgpjax.model.errors import InputError
from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells.words import key, suggestion
from dgpjax.planning.files.sheets.grids.grid import column_letters, tidy
from dgpjax.planning.files.sheets.headers.kinds import SHEETS
from dgpjax.planning.files.sheets.headers.matching import SheetKind

_FIELDS = {key(field): (kind, field) for kind in reversed(SHEETS) for field in kind.headers}
_FIELDS |= {key(f"{kind.name}.{field}"): (kind, field) for kind in SHEETS for field in kind.headers}
_FIELDS[key("outline level")] = _FIELDS["level"]


def named_columns(flags: Sequence[str], kind: SheetKind) -> dict[str, str]:
    """The header of each field that the flags name. An empty one leaves the field unread."""
    named = {}
    for text in flags:
        field, equals, header = map(tidy, text.partition("="))
        if not equals or key(field) not in _FIELDS:
            fields = {name: name for sheet in SHEETS[:3] for name in sheet.headers}
            raise InputError(
                f"--column: {shown(text)} does not name a field{suggestion(field, fields)}; write FIELD=HEADER, "
                f"where FIELD is one of: {', '.join(fields)}"
            )
        sheet, field = _FIELDS[key(field)]
        if sheet is kind:
            named[field] = header
    return named


def flag(kind: SheetKind, field: str, headers: dict[int, str], index: int | None) -> str:
    """As it can be typed in any shell. A header that is missing, repeated or hard to quote goes by its letter."""
    name = field if _FIELDS[key(field)][0] is kind else f"{kind.name}.{field}"
    header = "" if index is None else headers.get(index, "")
    is_repeated = sum(key(other) == key(header) for other in headers.values()) > 1
    if index is not None and (not key(header) or is_repeated or re.search(r'["$`!\\%]', header)):
        header = column_letters(index)
    return f"--column {name}={header}" if re.fullmatch(r"\w*", header) else f'--column "{name}={header}"'
