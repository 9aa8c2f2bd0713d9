"""The predecessors cell: "2", "3FS+2 days", "5SS-50%", "2-SS", "3-FS=P2D", "A1000: FF 5", "4-7"."""

import re
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells import words
from dgpjax.planning.files.sheets.cells.numbers import Length, Numbers, Unit
from dgpjax.planning.files.sheets.grids.grid import Doubt, Number, Value, text_of
from dgpjax.planning.findings import CellError
from dgpjax.planning.project.rows import LinkType

# As MS Project writes them in English, German, French, Spanish, Portuguese, Italian, Dutch and Russian.
TYPES: dict[str, LinkType] = words.terms(
    {
        "FS": "FS, PR_FS, finish to start, finish-start, EA, FD, FC, TI, FI, BE, ОН",
        "SS": "SS, PR_SS, start to start, start-start, AA, DD, CC, II, GB, НН",
        "FF": "FF, PR_FF, finish to finish, finish-finish, EE, TT, GE, ОО",
        "SF": "SF, PR_SF, start to finish, start-finish, AE, DF, CF, IT, IF, EB, НО",
    }
)
_TYPE = "|".join(name for name in TYPES if len(name) == 2)
# GanttProject writes = before a lag, or > if the link is elastic. P6 writes neither that nor a plus.
_SUFFIX = re.compile(
    rf"(?:[ :-]{{0,2}}\(?({_TYPE}))?(?: ?([=>]?[+\-−]|[=>]|(?<=[a-z]) ) ?((?:e?[0-9]|[.,][0-9]|pt?-?[0-9])[^+=)]*))?\)?"
)
_LONGEST_SUFFIX = 40
_LAG_WITH_COMMA = re.compile(r"((?:[+=]|[a-z]{2}-) ?[0-9]+),([0-9]+ ?[^\W\d])", re.IGNORECASE)
_RANGE = re.compile(r"(\S+?) ?(?:[-–]|\.\.| to ) ?(\S+)")
_NO_LINK = words.terms(
    {True: "none, na, nil, no, nothing, start, 0, keine, aucun, aucune, ninguna, nenhuma, нет, 无, なし"}
)
_SETTLED_BY_TEXT = "format the column as Text and type it again"


class Link(NamedTuple):
    task: int
    """By its position among the rows."""
    type: LinkType | None = None
    lag: Length | None = None
    share: Fraction = Fraction(0)


class Links:
    """Reads links to rows, which are known by `ids` or else by `names`. An empty id is none."""

    def __init__(self, ids: Sequence[str], names: Sequence[str], numbers: Numbers) -> None:
        self.ids, self._names, self._numbers = ids, names, numbers
        self._by_id = _positions(ids)

    def read(self, value: Value, own: int, on_error: Callable[[CellError], None]) -> list[Link]:
        """Those that can be read, for the row at `own`."""
        found: list[Link] = []
        try:
            parts = self._parts(value)
        except CellError as error:
            on_error(error)
            return found
        for part in dict.fromkeys(parts):
            try:
                found += self._links(part, own)
            except CellError as error:
                on_error(error)
        return found

    def knows(self, text: str) -> bool:
        return bool(self.find(text))

    def find(self, text: str) -> Sequence[int]:
        """The rows of this id, or else of this name."""
        return self._by_id[text] if text in self._by_id else self._by_other_spelling.get(_plain(text), [])

    @cached_property
    def _by_other_spelling(self) -> dict[str, list[int]]:
        by_name = _positions(["" if name.isdigit() else name.casefold() for name in self._names])
        by_id = _positions([_plain(task) for task in self.ids])
        # "1.10" is a row of its own where there is one. Otherwise a spreadsheet has dropped its zero.
        padded = {f"{task}0": rows for task, rows in by_id.items() if re.fullmatch(r"[0-9]+\.[0-9]", task)}
        return by_name | padded | by_id

    def _parts(self, value: Value) -> list[str]:
        text = words.without_addresses(words.identifier(value))
        if isinstance(value, Number) and "." in text:
            if text + "0" in self._by_id:
                raise Doubt(f"the cell has become the number {text}, which may be {text}0; {_SETTLED_BY_TEXT}")
            if not self.knows(text):
                raise CellError(f"the cell has become the number {text}; {_SETTLED_BY_TEXT}")
        if self.knows(text):
            return [text]
        if re.fullmatch(r"[\[{(][^()]*[\]})]", text):  # a list as a program prints it
            text = re.sub("['\"]", "", text[1:-1])
        # "3FS+1,5 days" holds a decimal comma, but "3FS+1,5d" could also list a task "5d", and "3FS+1,5SS" does.
        text = _LAG_WITH_COMMA.sub(
            lambda m: m[0] if self._starts_a_link(text[m.start(2) :]) else f"{m[1]}.{m[2]}", text
        )
        return [piece for part in self._rejoined(words.items(text, ",;，、|")) for piece in self._by_other_marks(part)]

    def _starts_a_link(self, text: str) -> bool:
        return self._cut(words.items(text)[0]) is not None

    def _rejoined(self, parts: list[str]) -> Iterator[str]:
        """A name may hold commas."""
        position = 0
        while position < len(parts):
            counts = () if self.knows(parts[position]) else (2, 3, 4)
            count = next((n for n in counts if self.knows(", ".join(parts[position : position + n]))), 1)
            yield ", ".join(parts[position : position + count])
            position += count

    def _by_other_marks(self, part: str) -> list[str]:
        pieces = [part] if self.knows(part) else re.split(r" ?[&/] ?| and | ", part)
        return pieces if all(map(self.knows, pieces)) else [part]

    def _cut(self, text: str) -> tuple[str, re.Match[str]] | None:
        for cut in range(len(text), max(0, len(text) - _LONGEST_SUFFIX), -1):
            suffix = _SUFFIX.fullmatch(text[cut:].lower())
            if suffix and self.knows(task := text[:cut].strip()):
                return task, suffix
        return None

    def _links(self, text: str, own: int) -> list[Link]:
        if self.knows(text):
            return [Link(self._row(text, own))]
        if (ends := _RANGE.fullmatch(text)) and all(map(self.knows, ends.groups())):
            first, last = (self._row(end, own) for end in ends.groups())
            if not first < last or first <= own <= last:
                raise Doubt(f"{shown(text)} may be a range or a lead; list each id, or write it like 5FS-2 days")
            return [Link(row) for row in range(first, last + 1)]
        if (found := self._cut(text) or self._cut(re.sub(r"(?i)^(?:#|task |row |id )", "", text))) is None:
            if words.key(text) in _NO_LINK:
                return []
            raise CellError(
                f"{shown(text)} names no task; give the id of one, alone or like 3FS+2 days or 5SS, split by commas"
            )
        kind, sign, amount = found[1].groups("")
        link = Link(self._row(found[0], own), TYPES.get(kind))
        return [with_lag(link, sign.strip("=> ") + amount.strip(), self._numbers) if amount else link]

    def _row(self, text: str, own: int) -> int:
        rows = self.find(text)
        if len(rows) > 1 and text in self._by_id:
            raise Doubt(f"{shown(text)} is the id of several rows; give each task its own")
        return next((row for row in reversed(rows) if row < own), rows[-1])  # of one name, the nearest above


def with_lag(link: Link, value: Value, numbers: Numbers, default_unit: Unit | None = None) -> Link:
    text, minus_signs = re.subn("^[-−] ?|(?<=p)-|(?<=pt)-", "", text_of(value).lower())
    sign = -1 if minus_signs else 1
    if percent := re.fullmatch(r"\+?([0-9.,]+) ?[ef]?%\??", text):
        return link._replace(share=sign * min(numbers.plain(percent[1]), Fraction(10_000)) / 100)
    lag = numbers.length(text, default_unit)
    return link._replace(lag=lag._replace(days=sign * lag.days, weeks=sign * lag.weeks))


def _plain(task: str) -> str:
    """Spreadsheets write the id 3 as "3.0" and "003" as 3."""
    number = re.fullmatch(r"([0-9]+)(?:\.0*)?", task)
    return (number[1].lstrip("0") or "0") if number else task.casefold()


def _positions(texts: Sequence[str]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for position, text in enumerate(texts):
        if text:
            found.setdefault(text, []).append(position)
    return found
