"""The small project files beside this one, changed as a test needs."""

import json
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from textwrap import dedent

import pytest

from dgpjax.planning.files import mpxj
from dgpjax.planning.options import Options
from dgpjax.planning.reading import read_project


def changed(name, *changes):
    """Each change is a pair of old and new text. In an .xer file, ; stands for a tab."""
    text = Path(__file__).with_name(name).read_text(encoding="utf-8")
    for change in changes:
        old, new = (part.replace(";", "\t") if name.endswith(".xer") else part for part in change)
        assert old in text, old
        text = text.replace(old, new, 1)
    return text


def read(path, content, **options):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_project(path, Options(**options))


def days(timetable):
    """As "04-05" for 4 to 5 January."""
    return {task: f"{slot.start:%d}-{slot.last_day:%d}" for task, slot in timetable.slots.items()}


def needs_java():
    if not (find_spec("mpxj") and find_spec("jpype") and shutil.which("java")):
        pytest.skip("needs the mpp extra and Java")


def in_java(code, *arguments):
    """The `result` of `code`, which has the converter and its `java`, in a process of its own."""
    needs_java()
    opening = "import converter, json, sys\nconverter.start_java()\njava = converter.java\n"
    command = [sys.executable, "-c", f"{opening}{dedent(code)}\nprint(json.dumps(result))", *arguments]
    done = subprocess.run(command, cwd=Path(mpxj.__file__).parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])
