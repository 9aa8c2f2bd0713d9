"""JSON without duplicate keys, NaN or deep nesting, and with a line number for every fault."""

import json
import re
from collections.abc import Collection, Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from dgpjax.model.errors import InputError
from dgpjax.model.limits import MAX_NESTING
from dgpjax.model.values import shown

Place = tuple[str | int, ...]
_STRING = r'"(?:[^"\\]++|\\.)*+"?'
_TOKEN = re.compile(rf'{_STRING}|[{{}}\[\],]|[^\s{{}}\[\],:"]++', re.DOTALL)
_BYTES_PER_CONTAINER = 10
_FREE_CONTAINERS = 2**21


class _Refused(Exception):
    pass


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise _Refused
    return found


def _refuse(_: str) -> None:
    raise _Refused


class Document:
    def __init__(self, path: Path, text: str) -> None:
        self.path, self._text = path, text
        self._check_size()
        try:
            self.root = json.loads(text, object_pairs_hook=_unique, parse_constant=_refuse)
        except json.JSONDecodeError as error:
            is_cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
            remedy = "the file is cut off, so copy it again" if is_cut else f"correct it at column {error.colno}"
            raise InputError(f"{path}:{error.lineno}: not valid JSON ({error.msg.lower()}); {remedy}") from None
        except (_Refused, ValueError):
            raise self._first_refusal() from None

    def _check_size(self) -> None:
        """Before parsing, which would recurse and allocate."""
        containers = self._text.count("[") + self._text.count("{")
        if containers > max(_FREE_CONTAINERS, len(self._text) // _BYTES_PER_CONTAINER):
            raise InputError(f"{self.path}: {containers:,} lists and objects are past the limit; split the project")
        brackets = re.sub(rf'(?:{_STRING}|[^"{{}}\[\]]++)++', "", self._text, flags=re.DOTALL)
        opens = np.frombuffer(brackets.encode(), np.uint8) & 2 > 0  # true of [ and { only
        if len(opens) and (2 * opens.astype(np.int8) - 1).cumsum(dtype=np.int32).max() > MAX_NESTING:
            raise InputError(
                f"{self.path}: nested past the limit of {MAX_NESTING} levels; this is not one of our files"
            )

    def _values(self) -> Iterator[tuple[Place, re.Match]]:
        """The place and first token of every value, in order."""
        place: list[Any] = []
        for token in _TOKEN.finditer(self._text):
            word = token[0]
            if word in "]}":
                place.pop()
            elif word == ",":
                place[-1] = place[-1] + 1 if isinstance(place[-1], int) else None
            elif place and place[-1] is None:
                place[-1] = json.loads(word)
            else:
                yield tuple(place), token
                place += [0] if word == "[" else [None] if word == "{" else []

    def _at(self, token: re.Match, message: str) -> InputError:
        line = self._text.count("\n", 0, token.start()) + 1
        return InputError(f"{self.path}:{line}: {message}")

    def _first_refusal(self) -> InputError:
        siblings: list[set] = []
        for place, token in self._values():
            if place and place[-1] in siblings[len(place) - 1]:
                return self._at(token, f"the key {shown(place[-1])} is a duplicate; keep one of them")
            if place and isinstance(place[-1], str):
                siblings[len(place) - 1].add(place[-1])
            siblings[len(place) :] = [set()]
            if token[0].lstrip("-").startswith(("NaN", "Infinity")) or re.match(r"-?\d{400}", token[0]):
                return self._at(token, f"{shown(token[0])} is not a usable number; write an ordinary one")
        return InputError(f"{self.path}: not valid JSON; save it again")

    def fault(self, place: Place, message: str) -> InputError:
        token = next((token for found, token in self._values() if found == place), None)
        return self._at(token, message) if token else InputError(f"{self.path}: {message}")

    def mapping(self, value: Any, place: Place, required: Collection[str], optional: Collection[str] | None) -> dict:
        """An object with these keys. Without `optional`, any other key is allowed."""
        what = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in place)[1:] or "the file"
        if not isinstance(value, dict):
            raise self.fault(place, f"{what} is {shown(value)}; give an object with {', '.join(required)}")
        for key in () if optional is None else value:
            if key not in required and key not in (optional or ()):
                known = [*required, *(optional or ())]
                close = get_close_matches(key[:50].lower(), known, 1)
                remedy = f"did you mean {close[0]!r}?" if close else f"use only {', '.join(known)}"
                raise self.fault((*place, key), f"{what} has the unknown key {shown(key)}; {remedy}")
        for key in required:
            if key not in value:
                raise self.fault(place, f"{what} has no {key!r}; add it")
        return value

    def items(self, value: Any, place: Place, most: int | None = None) -> Iterator[tuple[Place, Any]]:
        if not isinstance(value, list):
            raise self.fault(place, f"{place[-1]} is {shown(value)}; give a list")
        if most is not None and len(value) > most:
            raise self.fault(place, f"{len(value):,} {place[-1]} are past the limit of {most:,}; split the project")
        return (((*place, index), item) for index, item in enumerate(value))

    def typed(self, parent: Any, place: Place, key: str | int, *kinds: type) -> Any:
        """`parent[key]`, of exactly one of these types, so that true is not a number."""
        if type(parent[key]) not in kinds:
            wanted = {int: "a whole number", float: "a number", str: "a text"}[kinds[0]]
            raise self.fault((*place, key), f"{key} is {shown(parent[key])}; give {wanted}")
        return parent[key]

    def check_version(self, newest: int) -> None:
        """Before anything else, since a newer format may have keys that we do not know."""
        if not isinstance(self.root, dict) or "version" not in self.root:
            return
        version = self.typed(self.root, (), "version", int)
        if not 1 <= version <= newest:
            remedy = "upgrade dgpjax" if version > newest else f"write {newest}"
            raise self.fault(
                ("version",), f"format version {shown(version)}, but this dgpjax reads up to {newest}; {remedy}"
            )
