"""Cells that hold words: names, lists, and yes or no."""

import re
from collections.abc import Mapping
from datetime import date
from difflib import get_close_matches

from dgpjax.model.values import shown
from dgpjax.planning.findings import CellError
from dgpjax.planning.sheets.grid import Value, text_of

_YES = ("yes", "y", "true", "1", "x", "✓", "✔")
_NO = ("no", "n", "false", "0")
_SHARE = re.compile(r"(.*)\[ ?([0-9.,]+) ?%\]")
_MOST_CANDIDATES = 200


def line(value: Value) -> str:
    return text_of(value).replace("\n", " ")


def identifier(value: Value) -> str:
    if isinstance(value, date):
        raise CellError(f"the cell has become the date {value}; format the column as Text and type it again")
    return text_of(value)


def items(text: str, separators: str = ",;") -> list[str]:
    return [item.strip() for item in re.split(f"[{separators}\n]", text) if item.strip()]


def skills(value: Value) -> frozenset[str]:
    return frozenset(items(text_of(value).casefold()))


def yes_or_no(value: Value) -> bool:
    text = text_of(value)
    if text.lower() not in _YES + _NO:
        raise CellError(f"{shown(text)} is neither yes nor no; write one of them")
    return text.lower() in _YES


def suggestion(word: str, known: Mapping[str, str]) -> str:
    """A hint at the likely typing slip. `known` maps each word in lower case to its spelling."""
    if len(word) > 60 or len(known) > _MOST_CANDIDATES:
        return ""
    close = get_close_matches(word.casefold(), [key for key in known if len(key) <= 60], 1, 0.75)
    return f" (is it {shown(known[close[0]])}?)" if close else ""


def people(value: Value, known: Mapping[str, str]) -> tuple[str, ...]:
    """The people that a cell lists, spelled as in `known`. A name may itself hold a comma."""
    if line(value).casefold() in known:
        return (known[line(value).casefold()],)
    found = []
    for part in items(text_of(value), ";"):
        for name in [part] if part.casefold() in known else items(part):
            if name.casefold() not in known and (share := _SHARE.fullmatch(name)):
                if share[2] != "100":
                    raise CellError(f"{shown(name)} is a share of a day; remove it, and give the person a speed")
                name = share[1].strip()
            if name.casefold() not in known:
                hint = suggestion(name, known)
                raise CellError(f"{shown(name)} is not among the people{hint}; add them there or correct the name")
            found.append(known[name.casefold()])
    return tuple(dict.fromkeys(found))
