"""Write docs/reference.md from the signatures and docstrings of the public API."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from textwrap import fill
from typing import Any

import dgpjax
from dgpjax import functional
from dgpjax.report.plan.planned import Planned

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
OPENING = """# API reference

[The Python API](api.md) introduces these names by example. `python scripts/write_reference.py` writes this page from
the docstrings.
"""
_NOTED = {"Problem": {"classic", "order", "with_extra"}, "Network": set(), "ProblemArrays": set()}
"""Where a class has members that only the package itself needs: the others."""


def reference() -> str:
    parts = [OPENING]
    for module in (dgpjax, functional):
        parts.append(f"## {module.__name__}\n")
        for name in sorted(module.__all__, key=str.lower):
            parts += _entry(name, getattr(module, name))
        if module is dgpjax:
            parts += _entry("Planned", Planned, with_call=False)
    return "\n".join(parts)


def _entry(name: str, value: Any, with_call: bool = True) -> Iterator[str]:
    yield f"### {name}\n"
    if not callable(value):
        yield f"```text\n{fill(f'{name} = {value!r}', 120)}\n```\n"
        return
    if with_call and not (inspect.isclass(value) and issubclass(value, Exception)):
        yield f"```text\n{fill(name + _parameters(value), 120, subsequent_indent='    ')}\n```\n"
    text = inspect.cleandoc(value.__doc__ or "")
    if text and not text.startswith(f"{name}("):  # records are given their signature as a docstring
        yield text + "\n"
    if inspect.isclass(value) and (members := [m for key, m in _members(value) if key in _NOTED.get(name, {key})]):
        yield "\n".join(members) + "\n"


def _parameters(function: Any) -> str:
    """Without the annotations, whose spelling differs between versions of Python."""
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name != "self"]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty)).replace("<factory>", "...")


def _members(kind: type) -> Iterator[tuple[str, str]]:
    """Fields, properties and methods, where they have a docstring."""
    source = inspect.getsource(kind)
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for name in fields or getattr(kind, "_fields", []):
        if found := re.search(rf'\n    {name}: [^\n]*\n    """(.*?)"""', source, re.DOTALL):
            yield name, f"- `{name}`: {' '.join(found[1].split())}"
    for name, member in vars(kind).items():
        is_call = inspect.isfunction(member)
        if name[0] != "_" and (is_call or isinstance(member, property | cached_property)) and member.__doc__:
            yield name, f"- `{name}{_parameters(member) if is_call else ''}`: {' '.join(member.__doc__.split())}"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
