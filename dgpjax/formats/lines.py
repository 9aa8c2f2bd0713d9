"""What the readers of line-based formats share."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from dgpjax.model.errors import InputError, ProblemError
from dgpjax.model.limits import MAX_TASKS
from dgpjax.model.values import shown

_MOST_DIGITS = 18


class Line(NamedTuple):
    path: Path
    number: int
    text: str

    def fault(self, message: str) -> InputError:
        return InputError(f"{self.path}:{self.number}: {message}")

    def whole(self, word: str, what: str) -> int:
        if not (word.isascii() and word.isdigit() and len(word) <= _MOST_DIGITS):
            raise self.fault(f"{what} is {shown(word)}; write a whole number, 0 or more")
        return int(word)

    def check_task_count(self, count: int, dummies: int = 0) -> None:
        if count > MAX_TASKS + dummies:
            raise self.fault(f"{count:,} tasks are past the limit of {MAX_TASKS:,}; split the project")


class Lines:
    """A file's lines that are not blank, read one at a time so that a huge file costs no more memory."""

    def __init__(self, path: Path, text: str) -> None:
        self._text, self._matches = text, re.finditer(r"\S[^\n]*", text)
        self._offset = 0
        self.last = Line(path, 1, "")

    def __iter__(self) -> Iterator[Line]:
        for match in self._matches:
            number = self.last.number + self._text.count("\n", self._offset, match.start())
            self._offset, self.last = match.start(), Line(self.last.path, number, match[0])
            yield self.last

    def cut_off(self, expected: str) -> InputError:
        return self.last.fault(f"the file ends before {expected}; it is cut off or in another format, so copy it again")

    def next(self, expected: str) -> Line:
        for line in self:
            return line
        raise self.cut_off(expected)

    def find(self, start: str) -> Line:
        """The next line that starts so, whatever its case and spacing."""
        wanted = re.compile(r"\s*".join(map(re.escape, start.replace(" ", ""))), re.IGNORECASE)
        for line in self:
            if wanted.match(line.text):
                return line
        raise self.cut_off(f"the line {start!r}")


@contextmanager
def located(
    path: Path, task_lines: Mapping[str, int], resource_lines: Mapping[str, int] | None = None
) -> Iterator[None]:
    """Add the file and line to a fault that the model finds."""
    try:
        yield
    except ProblemError as error:
        line = task_lines.get(error.task or "") or (resource_lines or {}).get(error.resource or "")
        raise InputError(f"{path}:{line}: {error}" if line else f"{path}: {error}") from None
