"""The projects that the app keeps, with their uploaded files and their scenarios.

A project's folder has `project.json`, the uploads in `files`, and a folder in `plans` for each scenario's latest plan.
"""

import json
import os
import re
import secrets
import shlex
import shutil
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from dgpjax.formats.atomic import write_atomically
from dgpjax.model.errors import InputError
from dgpjax.model.limits import MAX_FILE_BYTES
from dgpjax.model.settings import flag
from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.headers.kinds import BOOKINGS, PEOPLE, SHEETS, TASKS

VERSION = 1
EDITS_FILE = "what-if.json"
MOST_FILES = 50
LONGEST_NAME = 120
ROLES = ("project", "people", "bookings")
SETTINGS: Mapping[str, type] = {
    **dict.fromkeys(("start", "sheet", "date_order", "workdays", "holidays", "encoding", "project_name"), str),
    "column": dict,
    "time_limit": int,
}
"""The keywords of `dgpjax.plan` that hold for all of a project's scenarios. None of them names a file."""
OPTIONS: Mapping[str, type] = {
    **dict.fromkeys(("deadline", "today", "overhead", "confidence", "spread"), str),
    **dict.fromkeys(("reassign", "pausable", "ignore_dates", "hire", "risk"), bool),
}
"""The keywords that each scenario has for itself."""
_UNSAFE_NAME = re.compile(r'[\x00-\x1f<>:"/\\|?*]|^[. ]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d) *(\.|$)', re.IGNORECASE)
_PROGRAMS = (".py", ".pyc", ".pyd", ".pyw", ".so", ".dll", ".exe", ".com", ".bat", ".cmd", ".jar", ".class")

Json = dict[str, Any]


@dataclass
class Outcome:
    """A plan whose files and view are in `plans/<folder>`."""

    folder: str
    figures: Json
    """What the list of scenarios and their comparison show."""
    files: list[str]
    unwritten: dict[str, str]


@dataclass
class Scenario:
    id: str
    name: str
    options: Json = field(default_factory=dict)
    edits: Json = field(default_factory=dict)
    """The tasks and people of an --edits file."""
    revision: int = 1
    """It grows with every change, so that a plan of an earlier revision is known to be out of date."""
    state: Literal["reading", "searching", "done", "stopped", "failed"] = "reading"
    error: str | None = None
    outcome: Outcome | None = None
    """While the scenario is being read, or if that failed, this is the plan of an earlier revision."""
    planned_revision: int = 0

    @property
    def is_busy(self) -> bool:
        return self.state in ("reading", "searching")

    @property
    def has_files(self) -> bool:
        return not self.is_busy and self.planned_revision == self.revision


@dataclass
class Project:
    folder: Path
    name: str
    inputs: dict[str, str] = field(default_factory=dict)
    """The role of each file, or folder of sheets, in `files`."""
    settings: Json = field(default_factory=dict)
    sheet: Json | None = None
    """The first rows of a task list, and how they were read."""
    scenarios: list[Scenario] = field(default_factory=list)

    @classmethod
    def new(cls, home: Path, name: str) -> "Project":
        project = cls(home / secrets.token_hex(4), name)
        project.add_scenario("As in the file")
        return project

    @classmethod
    def load(cls, folder: Path) -> "Project":
        path = folder / "project.json"
        try:
            stored = json.loads(path.read_bytes())
            if stored.pop("version") != VERSION:
                raise InputError(f"{path} is from a later version of dgpjax; upgrade to open it")
            scenarios = [
                Scenario(**{**scenario, "outcome": scenario["outcome"] and Outcome(**scenario["outcome"])})
                for scenario in stored.pop("scenarios")
            ]
            return cls(folder, **stored, scenarios=scenarios)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{path} cannot be read; the uploaded files are still in {folder / 'files'}") from None

    def save(self) -> None:
        stored = {"version": VERSION, **asdict(self)}
        del stored["folder"]
        write_atomically(self.folder / "project.json", json.dumps(stored, indent=1) + "\n")

    @property
    def id(self) -> str:
        return self.folder.name

    @property
    def files(self) -> Path:
        return self.folder / "files"

    def plan_folder(self, name: str) -> Path:
        return self.folder / "plans" / name

    def remove_plan(self, name: str) -> None:
        shutil.rmtree(self.plan_folder(name), ignore_errors=True)

    def add_scenario(self, name: str) -> Scenario:
        self.scenarios.append(scenario := Scenario(secrets.token_hex(4), name))
        return scenario

    def add_files(self, uploads: Mapping[str, bytes]) -> None:
        """A file with the name of an earlier one replaces it. Nothing is stored unless all can be."""
        check_uploads(uploads)
        if len({*self.inputs, *uploads}) > MOST_FILES:
            raise InputError(f"A project can have up to {MOST_FILES} files; choose fewer")
        if not self.inputs and _is_folder_of_sheets(uploads):
            uploads = {f"{self.name}/{name}": content for name, content in uploads.items()}
        known = {name.casefold(): name for name in self.inputs}
        for name, content in uploads.items():
            name = known.get(name.casefold(), name)
            write_atomically(self.files / name, content)
            top = name.partition("/")[0]
            self.inputs.setdefault(top, self._role_of(top, is_alone=len(uploads) == 1 and not known))

    def _role_of(self, name: str, is_alone: bool) -> str:
        for kind in (PEOPLE, BOOKINGS):
            if kind.is_called(Path(name).stem) and kind.name not in self.inputs.values() and not is_alone:
                return kind.name
        return "project"

    def set_roles(self, roles: object) -> None:
        if not isinstance(roles, dict) or not all(n in self.inputs and role in ROLES for n, role in roles.items()):
            raise InputError("Only an uploaded file can be the project, the people or the bookings")
        self.inputs |= roles

    def arguments(self, scenario: Scenario) -> tuple[list[str], Json]:
        """The files and the keywords with which `dgpjax.plan` plans the scenario, when it runs in `files`."""
        named = {role: [name for name, its_role in self.inputs.items() if its_role == role] for role in ROLES}
        if not named["project"]:
            raise InputError("No file is marked as a project; choose one under Setup")
        keywords = {**self.settings, **scenario.options}
        for role in ROLES[1:]:
            if len(named[role]) > 1:
                raise InputError(f"Only one file can hold the {role}; change the others under Setup")
            if named[role]:
                keywords[role] = named[role][0]
        return named["project"], keywords

    def command(self, scenario: Scenario) -> str:
        """It repeats the scenario in a folder that has the uploads and the file of edits."""
        paths, keywords = self.arguments(scenario)
        words = ["dgpjax", "plan", *(f"./{path}" if path.startswith("-") else path for path in paths)]
        for keyword, value in (keywords | ({"edits": EDITS_FILE} if scenario.edits else {})).items():
            name = "--project" if keyword == "project_name" else flag(keyword)
            for text in [f"{key}={header}" for key, header in value.items()] if isinstance(value, dict) else [value]:
                words += [name] if text is True else [f"{name}={text}"] if str(text)[0] == "-" else [name, str(text)]
        return " ".join(map(_quoted_for_windows, words)) if os.name == "nt" else shlex.join(words)


def _quoted_for_windows(word: str) -> str:
    """`subprocess.list2cmdline` would leave a name such as R&D.xml bare, and the shell would split it."""
    return word if re.fullmatch(r"[\w./=-]+", word) else '"' + word.replace('"', '""') + '"'


def check_uploads(uploads: Mapping[str, bytes]) -> None:
    if not uploads:
        raise InputError("No file was sent; choose a project file")
    for name, content in uploads.items():
        if not name or len(name.encode(errors="replace")) > 2 * LONGEST_NAME or _UNSAFE_NAME.search(name):
            raise InputError(f"{shown(name)} cannot be used as the name of a file; rename it")
        if name.casefold() in (EDITS_FILE, "plan"):
            raise InputError(f"{shown(name)} is a name that the app uses itself; rename the file")
        # Planning runs in the folder of the uploads, where a helper program could be looked for.
        if Path(name).suffix.lower() in _PROGRAMS:
            raise InputError(f"{name} is a program, not a plan; leave it out")
        if len(content) > MAX_FILE_BYTES:
            raise InputError(f"{name} is past the limit of {MAX_FILE_BYTES >> 20} MB for a file")
    if len(set(map(str.casefold, uploads))) < len(uploads):
        raise InputError("Two of the files have the same name; rename one")


def project_name(uploads: Mapping[str, bytes]) -> str:
    if _is_folder_of_sheets(uploads):
        return "Project"
    stems = [Path(name).stem for name in uploads]
    return " + ".join([s for s in stems if not (PEOPLE.is_called(s) or BOOKINGS.is_called(s))] or stems)[:LONGEST_NAME]


def _is_folder_of_sheets(uploads: Mapping[str, bytes]) -> bool:
    """tasks.csv with people.csv or bookings.csv is one project, as it is in a folder."""
    paths = list(map(Path, uploads))
    are_sheets = all(p.suffix.lower() == ".csv" and any(kind.is_called(p.stem) for kind in SHEETS) for p in paths)
    return len(paths) > 1 and are_sheets and sum(TASKS.is_called(path.stem) for path in paths) == 1


def patched(old: Json, patch: object) -> Json:
    """A JSON merge patch: objects are merged, and null removes a key. Two tabs thus keep each other's changes."""
    if not isinstance(patch, dict):
        raise InputError("A change must be a JSON object")
    new = dict(old)
    for key, value in patch.items():
        if isinstance(value, dict):
            value = patched(old[key] if isinstance(old.get(key), dict) else {}, value)
        if value is None or value is False or value in ("", {}):
            new.pop(key, None)
        else:
            new[key] = value
    return new


def checked(keywords: Json, types: Mapping[str, type]) -> Json:
    """The values themselves are checked by `dgpjax.plan`, which says what is wrong with them."""
    for key, value in keywords.items():
        has_texts = not isinstance(value, dict) or all(isinstance(text, str) for text in value.values())
        if type(value) is not types.get(key) or not has_texts:
            raise InputError(f"{shown(key)} cannot be set to that here")
    return keywords


def checked_edits(edits: Json) -> Json:
    for key, entries in edits.items():
        has_objects = isinstance(entries, dict) and all(isinstance(entry, dict) for entry in entries.values())
        if key not in ("tasks", "people") or not has_objects:
            raise InputError("Edits must be objects under tasks and people")
    return edits


def checked_name(name: object) -> str:
    if not isinstance(name, str) or not 0 < len(name.strip()) <= LONGEST_NAME:
        raise InputError(f"A name needs from 1 to {LONGEST_NAME} characters")
    return name.strip()
