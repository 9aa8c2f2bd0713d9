"""Enforces the kernels' array annotations while the tests trace them.

A record's fields are checked together, and against the problem that is passed with it. Records do not share their other
axes: one call may take a schedule for each lane and one for each run.
"""

import dataclasses
import functools
import importlib.machinery
import inspect
import types
import typing

from jaxtyping import AbstractArray, jaxtyped

KERNEL_FOLDERS = (
    "dgpjax.kernels.",
    "dgpjax.scheduler.",
    "dgpjax.runner.incumbent",
    "dgpjax.runner.log",
    "dgpjax.search.",
)


def _array_types(hint):
    options = typing.get_args(hint) if typing.get_origin(hint) in (typing.Union, types.UnionType) else (hint,)
    arrays = tuple(option for option in options if isinstance(option, type) and issubclass(option, AbstractArray))
    return arrays and options


def _is_record(value):
    is_ours = type(value).__module__.startswith("dgpjax.")
    return is_ours and (dataclasses.is_dataclass(value) or hasattr(value, "_fields"))


@functools.cache
def _array_fields(kind):
    return [(name, arrays) for name, hint in kind.__annotations__.items() if (arrays := _array_types(hint))]


def _check(place, value, arrays):
    if not isinstance(value, arrays):
        found = f"{value.dtype}{list(value.shape)}" if hasattr(value, "shape") else repr(value)
        raise TypeError(f"{place} is {found}, not {arrays[0].__name__}")


def _check_fields(record):
    for name, arrays in _array_fields(type(record)):
        _check(f"{type(record).__name__}.{name}", getattr(record, name), arrays)


def _check_records(value, problem):
    if _is_record(value):
        with jaxtyped("context"):
            for name in ("duration", "rate") if problem and not problem.shape.pooled else ():
                _check(name, getattr(problem, name), dict(_array_fields(type(problem)))[name])
            _check_fields(value)
    for part in value if isinstance(value, tuple) else ():
        _check_records(part, problem)


def checked(function):
    hints = getattr(function, "__annotations__", {})
    if function.__name__ == "__init__" or not hints:  # JAX builds records of placeholders
        return function
    names = list(inspect.signature(function).parameters)

    @functools.wraps(function)
    def checking(*arguments, **keywords):
        given = dict(zip(names, arguments, strict=False)) | keywords
        problem = given.get("problem") if hasattr(given.get("problem"), "shape") else None

        def check(name, value):
            if arrays := _array_types(hints.get(name)):
                _check(f"{name} of {function.__qualname__}", value, arrays)
            elif hints.get(name) is type(value) or name == "return":
                _check_records(value, problem)

        with jaxtyped("context"):
            if problem:
                _check_fields(problem)
            for name, value in given.items():
                if value is not problem:
                    check(name, value)
            result = function(*arguments, **keywords)
            check("return", result)
        return result

    return checking


def enforce(module):
    """Wrap the functions of a module that has just been run."""
    for name, value in list(vars(module).items()):
        if inspect.isfunction(value) and value.__module__ == module.__name__ and _has_shapes(value):
            setattr(module, name, checked(value))


def _has_shapes(function):
    hints = function.__annotations__.values()
    return any(_array_types(hint) or (isinstance(hint, type) and _is_shaped_record(hint)) for hint in hints)


def _is_shaped_record(kind):
    return kind.__module__.startswith(KERNEL_FOLDERS) and (hasattr(kind, "_fields") or bool(_array_fields(kind)))


class Finder:
    """An import hook for the folders that hold kernels."""

    @staticmethod
    def find_spec(name, path, target=None):
        spec = name.startswith(KERNEL_FOLDERS) and importlib.machinery.PathFinder.find_spec(name, path)
        if not spec:
            return None
        run = spec.loader.exec_module
        spec.loader.exec_module = lambda module: run(module) or enforce(module)
        return spec
