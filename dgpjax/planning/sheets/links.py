"""The predecessors cell: "2", "3FS+2 days", "5SS", "2-SS", "3-FS=P2D"."""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping

from dgpjax.model.problem import Link
from dgpjax.model.values import shown
from dgpjax.planning.findings import CellError
from dgpjax.planning.sheets import words
from dgpjax.planning.sheets.grid import Number, Value
from dgpjax.planning.sheets.numbers import Numbers

_SUFFIX = re.compile(r"(?:[ -]?(fs|ss|ff|sf))?(?: ?(=?[+\-−]|=) ?((?:[0-9]|[.,][0-9]|pt?[0-9])[^+\-=]*))?")
_LONGEST_SUFFIX = 30
_UNSUPPORTED = {"ff": "finish-finish", "sf": "start-finish"}
_LAG_WITH_COMMA = re.compile(r"([+=] ?[0-9]+),([0-9]+ ?(?:d|h|w|mo))", re.IGNORECASE)


class Links:
    """Reads links to the tasks in `names`, which are known by id or else by name."""

    def __init__(self, names: Mapping[str, str], numbers: Numbers, on_rounding: Callable[[str], None]) -> None:
        self._ids = names.keys()
        self._numbers = numbers
        self._on_rounding = on_rounding
        by_name = [(name.casefold(), task) for task, name in names.items() if not name.isdigit()]
        self._by_other_spelling = _unique(by_name) | _unique([(_plain(task), task) for task in names])

    def read(self, value: Value) -> tuple[Link, ...]:
        text = words.identifier(value)
        if isinstance(value, Number) and "." in text and (text + "0" in self._ids or not self._task(text)):
            raise CellError(f"the cell has become the number {text}; format the column as Text and type it again")
        if task := self._task(text):
            return (Link(task),)
        # "3FS+1,5 days" holds a decimal comma, but "3FS+1,5d" could also list a task "5d".
        text = _LAG_WITH_COMMA.sub(lambda m: m[0] if self._task(m[2]) else f"{m[1]}.{m[2]}", text)
        return tuple(dict.fromkeys(map(self._link, dict.fromkeys(words.items(text)))))

    def _task(self, text: str) -> str | None:
        return text if text in self._ids else self._by_other_spelling.get(_plain(text))

    def _link(self, text: str) -> Link:
        for cut in range(len(text), max(0, len(text) - _LONGEST_SUFFIX), -1):
            suffix = _SUFFIX.fullmatch(text[cut:].lower())
            if suffix and (task := self._task(text[:cut].strip())):
                break
        else:
            raise CellError(
                f"{shown(text)} names no task; give the id of one, alone or like 3FS+2 days or 5SS, split by commas"
            )
        kind, sign, amount = suffix.groups("")
        if kind in _UNSUPPORTED:
            raise CellError(f"{shown(text)} is a {_UNSUPPORTED[kind]} link, which is not supported; use FS or SS")
        if not kind and sign == "-" and amount.isdigit():
            raise CellError(f"{shown(text)} is a range or a negative lag, which are not supported; list each id")
        if "%" in amount:
            raise CellError(f"{shown(text)} has a lag in percent, which is not supported; give it in days")
        lag = self._numbers.days(amount.strip()) if amount else 0
        if lag and sign[-1] in "-−":
            raise CellError(f"{shown(text)} has a negative lag, which is not supported; use SS with a lag instead")
        if lag != math.ceil(lag):
            self._on_rounding(text)
        return Link(task, "SS" if kind == "ss" else "FS", math.ceil(lag))


def _plain(task: str) -> str:
    """Spreadsheets write the id 3 as "3.0" and "003" as 3."""
    number = re.fullmatch(r"([0-9]+)(?:\.0+)?", task)
    return (number[1].lstrip("0") or "0") if number else task.casefold()


def _unique(pairs: list[tuple[str, str]]) -> dict[str, str]:
    counts = Counter(key for key, _ in pairs)
    return {key: task for key, task in pairs if counts[key] == 1}
