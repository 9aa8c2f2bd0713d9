"""Faults and notices, gathered so that the planner sees them all at once."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from dgpjax.model.errors import InputError

MOST_FAULTS_SHOWN = 100


class CellError(ValueError):
    """What is wrong with a value and how to put it right. Whoever knows the place adds it."""


class Note(str):
    """A sentence that names the first of its cases. A report can show them all in a table."""

    message: str
    cases: tuple[str, ...]

    @classmethod
    def of(cls, message: str, cases: Iterable[str] = ()) -> "Note":
        named = tuple(filter(None, cases))
        note = cls(f"{message}: {listed(named, 12)}." if named else f"{message}.")
        note.message, note.cases = message, named
        return note


class Findings:
    def __init__(self) -> None:
        self.faults: list[str] = []
        self._fault_count = 0
        self._notices: dict[str, dict[str, None]] = {}
        self._alterations: dict[str, dict[str, None]] = {}

    def fault(self, place: str, message: str) -> None:
        self._fault_count += 1
        if len(self.faults) < MOST_FAULTS_SHOWN:
            self.faults.append(f"{place}: {message}" if place else message)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Note a refusal as one more fault, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.fault("", str(error))

    def notice(self, message: str, case: str = "") -> None:
        """The same message is given once, followed by its cases."""
        self._notices.setdefault(message, {})[case] = None

    def alteration(self, message: str, case: str = "") -> None:
        """A notice of what could not be honoured, and of its effect on the plan."""
        self._alterations.setdefault(message, {})[case] = None

    @property
    def notices(self) -> tuple[Note, ...]:
        return _sentences(self._notices)

    @property
    def alterations(self) -> tuple[Note, ...]:
        return _sentences(self._alterations)

    def raise_faults(self) -> None:
        if self._fault_count == 1:
            raise InputError(self.faults[0])
        if self.faults:
            lines = [f"{self._fault_count:,} things to put right:", *self.faults]
            if self._fault_count > len(self.faults):
                lines.append(f"and {self._fault_count - len(self.faults):,} more")
            raise InputError("\n  ".join(lines))


def _sentences(messages: dict[str, dict[str, None]]) -> tuple[Note, ...]:
    return tuple(Note.of(message, cases) for message, cases in messages.items())


def listed(names: Iterable[str], most: int = 8, last: str = "and") -> str:
    """As in "a, b and c", cut short after `most` names."""
    items = list(names)
    if len(items) > most:
        items[most:] = [f"{len(items) - most:,} more"]
    return f" {last} ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))
