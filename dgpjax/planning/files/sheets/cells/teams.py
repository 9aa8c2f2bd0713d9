"""Cells that name people: "Analyst, Engineer", "Tester[50%]", "Cement[20 tons]", "2 x Welder"."""

import re
from collections.abc import Container, Iterable
from fractions import Fraction
from typing import Literal, NamedTuple

from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells import words
from dgpjax.planning.files.sheets.cells.currencies import currency_in
from dgpjax.planning.files.sheets.cells.numbers import Numbers
from dgpjax.planning.files.sheets.grids.grid import Value, text_of
from dgpjax.planning.findings import CellError

MAX_UNITS = 10_000
GROUPS = words.terms(
    {
        "nobody": "nobody, no one, none, na, unassigned, not assigned, tbd, tba, tbc, niemand, personne, "
        "nadie, ninguém, "
        # What templates put where a name is to go.
        "name, nom, nombre, nome, naam",
        "everyone": "all, everyone, everybody, both, team, whole team, entire team, all team, all members, "
        "all team members, alle, tous, équipe, todos, equipo, tutti, все, 全员, 全員, 전원",
    }
)

_OUTSIDE_BRACKETS = r"(?![^\[(]{0,40}[\])])"
_JOINED = re.compile(r" ?[&/+] ?| (?:and|und|et|y|e) ")
_COUNTED = (
    re.compile(r"(?P<name>.+?) ?\[(?P<amount>[^\[\]]*[0-9][^\[\]]*)\]"),
    re.compile(r"(?P<name>.+?) ?\(?(?<![0-9.,])(?P<amount>[0-9.,]+ ?%)\)?"),
    re.compile(r"(?P<name>.+?)(?: [x×] ?| ?: ?)(?P<count>[0-9]{1,3})"),
    re.compile(r"(?P<count>[0-9]{1,3}) ?[x×] (?P<name>.+)"),
)


class Member(NamedTuple):
    name: str
    amount: Fraction | None = None
    """A share, a quantity or a price, by `kind`."""
    kind: Literal["work", "material", "cost"] = "work"


class Teams:
    """Reads the cells of one column. `known` has the listed people's names in lower case."""

    def __init__(self, known: Container[str], cells: Iterable[Value], numbers: Numbers) -> None:
        self._known, self._numbers = known, numbers
        texts = {cell for cell in cells if isinstance(cell, str)}
        # Where semicolons part people, a comma is within a name; so it is where no name is ever seen alone.
        pairs = [text.casefold().split(", ") for text in texts]
        halves = [half for pair in pairs for half in pair]
        surname_first = len(pairs) > 2 and all(len(pair) == 2 for pair in pairs) and len(set(halves)) == len(halves)
        self._commas_split = bool(known) or not (surname_first or any(";" in text for text in texts))
        self._alone = {part.casefold() for text in texts for part in words.items(text)}

    def read(self, value: Value) -> list[Member]:
        text = re.sub(r" <[^<> ]+@[^<> ]+>", "", words.without_addresses(text_of(value)))
        if self._is_known(text.replace("\n", " ")):
            return [self._member(text.replace("\n", " "))]
        if text[0] + text[-1] in ("{}", "[]"):  # as a program prints them
            text = re.sub("['\"]", "", text[1:-1])
        names = []
        for part in _split(text, ";\n|、"):
            for name in _split(part, ",，") if self._commas_split and not self._is_known(part) else [part]:
                names += self._joined(name)
        return [self._member(name) for name in names]

    def _is_known(self, text: str) -> bool:
        return re.sub(r" ?\[[^\[\]]*\]$", "", text.casefold()) in self._known or text.casefold() in self._known

    def _joined(self, text: str) -> list[str]:
        """Two people in "Analyst & Tester", but one in "R&D"."""
        parts = _JOINED.split(text)
        if len(parts) == 1 or not all(parts) or self._is_known(text) or words.key(text) in GROUPS:
            return [text]
        return parts if any(part.casefold() in self._alone or self._is_known(part) for part in parts) else [text]

    def _member(self, text: str) -> Member:
        matches = (pattern.fullmatch(text) for pattern in _COUNTED if len(text) < 200)
        if text.casefold() in self._known or (match := next(filter(None, matches), None)) is None:
            return Member(text)
        name, amount = match["name"], match.groupdict().get("amount")
        if amount is None:
            member = Member(name, Fraction(match["count"]))
        elif currency_in(amount):
            return Member(name, self._numbers.money(amount), "cost")
        elif amount.endswith("%"):
            member = Member(name, self._numbers.plain(amount))
        elif quantity := re.fullmatch(r"([0-9][0-9.,]*) ?([^/]*)", amount):
            return Member(name, self._numbers.money(quantity[1]), "material" if quantity[2] else "work")
        else:
            raise CellError(f"{shown(text)} has an amount that is not known; write it like [50%], [20 tons] or [$300]")
        if member.amount and member.amount > MAX_UNITS:
            raise CellError(f"{shown(text)} is past the limit of {MAX_UNITS:,} at once; correct it")
        return member


def _split(text: str, marks: str) -> list[str]:
    return [part.strip() for part in re.split(f"[{marks}]{_OUTSIDE_BRACKETS}", text) if part.strip()]
