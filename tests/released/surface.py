"""Lists the public names, parameters and flags of the dgpjax that is imported.

At a release, run this file and commit its output as a new JSON file beside it. Never change an older one.
"""

import argparse
import dataclasses
import inspect
import json
from importlib import import_module

import dgpjax
from dgpjax import functional
from dgpjax.cli.main import COMMANDS


def parameters(function):
    """Each is [name, default], after a "*" where it is only a keyword."""
    try:
        listed = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [["*" * (one.kind == one.KEYWORD_ONLY) + one.name, _shown(one.default)] for one in listed]


def _shown(default):
    return "required" if default is inspect.Parameter.empty else repr(default)


def members(kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("dgpjax")]
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    names = {name for base in own for name in vars(base)}.union(fields)
    return sorted(name for name in names if not name.startswith("_"))


def described(value):
    if not isinstance(value, type):
        return {"parameters": parameters(value), "members": {}}
    methods = {name: getattr(value, name, None) for name in members(value)}
    listed = {name: parameters(member) if inspect.isfunction(member) else [] for name, member in methods.items()}
    return {"parameters": parameters(value), "members": listed}


def public_names():
    modules = (dgpjax, functional)
    return {f"{one.__name__}.{name}": described(getattr(one, name)) for one in modules for name in one.__all__}


def flags(command):
    """Each flag, and each positional argument by its number, with how many values it takes and their choices."""
    parser = argparse.ArgumentParser(add_help=False)
    import_module(f"dgpjax.cli.{command}").add_arguments(parser)
    positional = [action for action in parser._actions if not action.option_strings]
    named = [(flag, action) for action in parser._actions for flag in action.option_strings]
    return {
        str(name): {"values": action.nargs, "required": action.required, "choices": list(action.choices or ())}
        for name, action in [*enumerate(positional), *named]
    }


if __name__ == "__main__":
    groups = {"names": public_names(), "commands": {command: flags(command) for command in COMMANDS}}
    lines = (
        f' "{group}": {{\n' + ",\n".join(f'  "{name}": {json.dumps(one)}' for name, one in entries.items()) + "\n }"
        for group, entries in groups.items()
    )
    print("{\n" + ",\n".join(lines) + "\n}")
