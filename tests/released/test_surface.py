"""Every public name, parameter and flag of each release is still there, and is still called in the same way."""

import json
from pathlib import Path

import pytest

from tests.released.surface import flags, public_names

RELEASES = {path.stem: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*.json")}
OPAQUE = ("dgpjax.functional.ProblemArrays", "dgpjax.functional.Population")
"""Only our functions build these."""


def each(group):
    entries = [(release, name, was) for release, listed in RELEASES.items() for name, was in listed[group].items()]
    return pytest.mark.parametrize(("name", "was"), [pytest.param(n, was, id=f"{r}-{n}") for r, n, was in entries])


def broken_calls(was, now):
    """The old parameters that are gone, have moved or have another default, and the new ones that are required."""
    defaults = {name.lstrip("*"): default for name, default in now}
    for place, (name, default) in enumerate(was):
        has_moved = not name.startswith("*") and [one for one, _ in now[place : place + 1]] != [name]
        if has_moved or name.lstrip("*") not in defaults or default not in ("required", defaults[name.lstrip("*")]):
            yield name
    known = {name.lstrip("*") for name, _ in was}
    yield from (name for name, default in now if default == "required" and name.lstrip("*") not in known)


def test_a_broken_call_is_found():
    was = [["a", "required"], ["b", "1"], ["*c", "2"]]
    assert not list(broken_calls(was, [*was, ["*d", "3"]]))
    assert list(broken_calls(was, [["b", "1"], ["*c", "3"], ["*d", "required"]])) == ["a", "b", "*c", "*d"]


@each("names")
def test_a_name_is_kept(name, was):
    now = public_names()[name]
    assert was["members"].keys() <= now["members"].keys()
    assert name in OPAQUE or not list(broken_calls(was["parameters"], now["parameters"]))
    for member, parameters in was["members"].items():
        assert not list(broken_calls(parameters, now["members"][member])), member


@each("commands")
def test_a_command_keeps_its_flags(name, was):
    now = flags(name)
    assert was.keys() <= now.keys()
    for flag, old in was.items():
        new = now[flag]
        assert new["values"] == old["values"] or (old["values"] is None and new["values"] in ("?", "+", "*")), flag
        assert not new["choices"] or set(old["choices"]) <= set(new["choices"]), flag
    assert [flag for flag, new in now.items() if new["required"] and not was.get(flag, {}).get("required")] == []
