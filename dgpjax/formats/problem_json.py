"""Our own JSON format for problems."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from dgpjax.formats.strict_json import Document, Place
from dgpjax.model.errors import ProblemError
from dgpjax.model.limits import MAX_RESOURCES, MAX_TASKS
from dgpjax.model.problem import Extra, Link, Mode, Penalty, Problem, Resource, Task
from dgpjax.model.values import blamed

VERSION = 3
OUR_OPENINGS = tuple(f'{{"version": {version}, "name": ' for version in range(1, VERSION + 1))
Made = TypeVar("Made")
_TASK_KEYS = ("duration", "modes", "after", "release", "pausable", "due", "start", "penalty")
_encode = json.JSONEncoder(ensure_ascii=False, check_circular=False, default=vars).encode


def _id(value: Any) -> Any:
    """People write ids as numbers too."""
    return str(value) if type(value) is int else value


def _made(document: Document, place: Place, kind: Callable[..., Made], fields: dict, owner: object = None) -> Made:
    """`owner` is the id of the task or resource that this is a part of."""
    try:
        return kind(**fields)
    except ProblemError as error:
        fault = blamed("task" if place[0] == "tasks" else "resource", owner, error) if isinstance(owner, str) else error
        raise document.fault(place, str(fault)) from None


def _link(document: Document, place: Place, value: Any, task: object) -> Any:
    if not isinstance(value, dict):
        return _id(value)
    fields = document.mapping(value, place, ["task"], ["type", "lag"])
    return _made(document, place, Link, {**fields, "task": _id(fields["task"])}, task)


def _mode(document: Document, place: Place, value: Any, task: object) -> Mode:
    return _made(document, place, Mode, document.mapping(value, place, ["duration"], ["uses", "cost", "spends"]), task)


def _task(document: Document, place: Place, value: Any) -> Task:
    fields = dict(document.mapping(value, place, ["id"], _TASK_KEYS))
    name = fields["id"] = _id(fields["id"])
    fields["after"] = [_link(document, *at, name) for at in document.items(fields.get("after", []), (*place, "after"))]
    if fields.get("modes") is not None:
        fields["modes"] = [_mode(document, *at, name) for at in document.items(fields["modes"], (*place, "modes"))]
    if fields.get("penalty") is not None:
        at = (*place, "penalty")
        fields["penalty"] = _made(
            document, at, Penalty, document.mapping(fields["penalty"], at, ["after", "rate"], []), name
        )
    return _made(document, place, Task, fields)


def _resource(document: Document, place: Place, value: Any) -> Resource:
    fields = dict(document.mapping(value, place, ["id"], ["rate", "hire_cost", "busy", "capacity", "extra"]))
    name = fields["id"] = _id(fields["id"])
    if fields.get("extra") is not None:
        at = (*place, "extra")
        fields["extra"] = _made(document, at, Extra, document.mapping(fields["extra"], at, ["cost"], ["most"]), name)
    return _made(document, place, Resource, fields)


def parse(path: Path, text: str, default_name: str) -> Problem:
    document = Document(path, text)
    document.check_version(VERSION)
    keys = ["resources", "version", "name", "deadline", "overhead", "budgets"]
    root: dict[str, Any] = {"resources": [], "name": default_name}
    root |= document.mapping(document.root, (), ["tasks"], keys)
    listed = list(document.items(root["resources"], ("resources",), MAX_RESOURCES))
    resources = [_resource(document, *item) for item in listed]
    tasks = [_task(document, *item) for item in document.items(root["tasks"], ("tasks",), MAX_TASKS)]
    try:
        problem = Problem(tasks, resources, **{key: root[key] for key in keys[2:] if key in root})
    except ProblemError as error:
        places: list[Place] = [(key,) for key in root if str(error).startswith(key)]
        places += [("budgets",)] if " in budgets " in str(error) else []
        places += [("tasks", i) for i, task in enumerate(tasks) if task.id == error.task]
        places += [("resources", i) for i, resource in enumerate(resources) if resource.id == error.resource]
        raise document.fault(places[-1] if places else (), str(error)) from None
    if root.get("version", 1) == 1 and problem.is_plain:  # there a missing rate is an oversight
        for place, fields in listed:
            document.mapping(fields, place, ["rate"], None)
    return problem


def version_of(problem: Problem) -> int:
    """The oldest version that can express it."""
    return 1 if problem.is_plain else 3 if problem.has_extra or problem.has_penalties else 2


def _resource_fields(resource: Resource, is_plain: bool) -> dict:
    fields = vars(resource).copy()
    if resource.capacity == 1:
        del fields["capacity"]
    if extra := fields.pop("extra"):
        fields["extra"] = {key: value for key, value in vars(extra).items() if value is not None}
    if is_plain and 3 in map(len, resource.busy):
        fields["busy"] = [booking[:2] for booking in resource.busy]
    return fields


def _task_fields(task: Task) -> dict:
    fields: dict[str, Any] = {"id": task.id}
    if task.modes is None:
        fields["duration"] = task.duration
    else:
        fields["modes"] = [{k: v for k, v in vars(mode).items() if v or k == "duration"} for mode in task.modes]
    if task.after:
        fields["after"] = task.after
    if task.release:
        fields["release"] = task.release
    if task.pausable:
        fields["pausable"] = task.pausable
    if task.due is not None:
        fields["due"] = task.due
    if task.start is not None:
        fields["start"] = task.start
    if task.penalty:
        fields["penalty"] = task.penalty
    return fields


def _a_line_each(objects: list[dict]) -> str:
    """One call of the encoder is much faster than many, and a text's own quotes are escaped, so they cannot match."""
    return _encode(objects)[1:-1].replace('}, {"id": ', '},\n  {"id": ')


def problem_to_json(problem: Problem) -> str:
    """A line for each resource and task."""
    stated = {"version": version_of(problem), "name": problem.name, "deadline": problem.deadline}
    stated |= {"overhead": problem.overhead, "budgets": problem.budgets or None}
    head = _encode({key: value for key, value in stated.items() if value is not None})
    resources = _a_line_each([_resource_fields(resource, problem.is_plain) for resource in problem.resources])
    tasks = _a_line_each(list(map(_task_fields, problem.tasks)))
    return f'{head[:-1]},\n "resources": [\n  {resources}],\n "tasks": [\n  {tasks}]}}\n'
