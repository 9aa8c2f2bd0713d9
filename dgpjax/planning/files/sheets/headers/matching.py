"""A kind of sheet, and which of its fields a header can stand for."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from dgpjax.planning.files.sheets.cells.numbers import unit_of
from dgpjax.planning.files.sheets.cells.words import folded, key
from dgpjax.planning.files.sheets.headers.contents import Test

MAX_HEADER_LENGTH = 100

_NOTE = re.compile(r"[(\[][^()\[\]]*[)\]]")
_ACTUAL = re.compile(
    r"\b(?:actuals?|act|ist|aktuell\w*|tatsachlich\w*|reel(?:le)?|real|effettiv\w|werkelijke?|verklig\w?|фактическ\w+"
    r"|факт)\b|实际|實際|実績|실제"
)
_BASELINE = re.compile(r"\bbaseline\b|\bbl\b")
_FILLER = re.compile(
    r"\b(?:planned|plan|target|scheduled|estimated|est|expected|forecast|projected|predicted|proposed|tentative|total|task"
    r"|activity|date|dt|the|of|in|s|geplante?r?|soll|datum|de|du|la|en|da|di|em|prevue?|estimee?|fecha|data|previst\w"
    r"|tarea|tache|tarefa|aufgabe|der|d(?=['’])|dell|estimad\w|planificad\w|planejad\w|tarihi|дата|план"
    r"|планов\w+)\b|计划|予定|계획"
)
_RANKS_APART = 1000


class Meaning(NamedTuple):
    field: str
    rank: int
    """Among the field's headers; lower is likelier."""
    trusted: bool = False


@dataclass(frozen=True, eq=False)
class SheetKind:
    name: str
    other_names: str
    required: tuple[tuple[str, ...], ...]
    """One field of each group."""
    headers: Mapping[str, str]
    """The spellings of each field, in the form that `kinds` describes."""
    tests: Mapping[str, Test] = field(default_factory=dict)

    def is_called(self, title: str) -> bool:
        """MS Project adds a number to the names of its sheets."""
        return re.sub("(?<=table)[0-9]+$", "", key(title)) in map(key, [self.name, *self.other_names.split(", ")])

    def is_header(self, cell: object) -> bool:
        return bool(self.meanings(cell))

    def meanings(self, cell: object) -> tuple[Meaning, ...]:
        return _meanings(self, cell) if isinstance(cell, str) and len(cell) <= MAX_HEADER_LENGTH else ()

    @cached_property
    def by_key(self) -> Mapping[str, list[Meaning]]:
        found: dict[str, list[Meaning]] = defaultdict(list)
        for name, text in self.headers.items():
            trusted, others = (part.strip().split(", ") for part in text.split("|"))
            for rank, header in enumerate([*trusted, name, *others] if trusted != [""] else [name, *others]):
                if header and all(meaning.field != name for meaning in found[key(header)]):
                    found[key(header)].append(Meaning(name, rank, header in trusted))
        return dict(found)


def is_qualifier(text: str) -> bool:
    """Whether `text` says which dates the columns under it hold, as "Planned" and "Actual" do."""
    plain = folded(text[:MAX_HEADER_LENGTH])
    return bool(_ACTUAL.search(plain) or _BASELINE.search(plain))


@lru_cache(maxsize=2**12)
def _meanings(kind: SheetKind, header: str) -> tuple[Meaning, ...]:
    header = re.sub(r"(?i)^custom field \((.*)\)$", r"\1", header)
    spaced = folded(re.sub("(?<=[a-z])(?=[A-Z])|_", " ", header))
    if exact := kind.by_key.get(key(header)):
        return tuple(exact)
    if _ACTUAL.search(spaced):
        rest = _meanings(kind, _ACTUAL.sub(" ", spaced).strip(" ()[]"))
        return tuple(Meaning(f"actual_{m.field}", m.rank) for m in rest if f"actual_{m.field}" in kind.headers)
    for step, text in enumerate(_shortened(_NOTE.sub(" ", _BASELINE.sub(" ", spaced)))):
        if found := kind.by_key.get(key(text)):
            # What is planned now beats the baseline, and a header that needed no shortening beats one that did.
            penalty = _RANKS_APART * (min(step, 1) + 2 * bool(_BASELINE.search(spaced)))
            return tuple(Meaning(m.field, m.rank + penalty, m.trusted and not penalty) for m in found)
    return ()


def _shortened(header: str) -> Iterator[str]:
    yield header
    for part in dict.fromkeys([header, *header.split("/")]):
        words = _FILLER.sub(" ", part).split()
        yield " ".join(words)
        while len(words) > 1 and unit_of(words[-1]):
            words.pop()
            yield " ".join(words)
        yield part
