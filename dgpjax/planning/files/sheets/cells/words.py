"""Cells that hold words: names, lists, and yes or no."""

import re
import unicodedata
from collections.abc import Mapping
from datetime import date
from difflib import get_close_matches
from functools import lru_cache
from typing import TypeVar

from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.grids.grid import Value, text_of
from dgpjax.planning.findings import CellError

T = TypeVar("T")

_MOST_CANDIDATES = 200


@lru_cache(maxsize=2**14)
def folded(text: str) -> str:
    """In lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l").replace("ı", "i").replace("ø", "o"))
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))


def key(text: str) -> str:
    """What is left of a term however it is spaced, accented or punctuated."""
    return re.sub(r"[^\w#%✓✔☑✅☐]|_", "", folded(text))


def terms(spellings: Mapping[T, str]) -> dict[str, T]:
    """Each meaning by the `key` of each of its spellings, which are split by commas."""
    return {key(spelling): meaning for meaning, text in spellings.items() for spelling in text.split(", ")}


YES_OR_NO = terms(
    {
        True: "yes, y, true, 1, x, ✓, ✔, ☑, ✅, checked, ja, wahr, oui, vrai, sí, verdadero, vero, sim, verdadeiro, "
        "tak, evet, да, истина, 是, はい, 예",
        False: "no, n, false, 0, ☐, nein, falsch, non, faux, falso, não, nee, nej, nie, hayır, нет, ложь, 否, いいえ, "
        "아니요",
    }
)
_SUMS = terms(
    {
        True: "total, totals, subtotal, grand total, project total, total days, total hours, total duration, "
        "total cost, summe, gesamt, totale, totaal, razem, итого, всего, 合计, 合計, 합계"
    }
)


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
    return term(YES_OR_NO, "neither yes nor no; write one of them", value)


def term(meanings: Mapping[str, T], otherwise: str, value: Value) -> T:
    text = text_of(value)
    if key(text) not in meanings:
        raise CellError(f"{shown(text)} is {otherwise}")
    return meanings[key(text)]


def is_row_of_sums(name: str) -> bool:
    return len(name) < 20 and key(name) in _SUMS


def suggestion(word: str, known: Mapping[str, str]) -> str:
    """A hint at the likely typing slip. `known` maps each word in lower case to its spelling."""
    if len(word) > 60 or len(known) > _MOST_CANDIDATES:
        return ""
    close = get_close_matches(word.casefold(), [other for other in known if len(other) <= 60], 1, 0.75)
    return f" (is it {shown(known[close[0]])}?)" if close else ""
