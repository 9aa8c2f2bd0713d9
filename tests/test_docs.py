"""The commands of the tutorials and the README run, and print what the pages show."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from dgpjax.cli.main import main
from tests.commands import ROOT

PAGES = [
    "README.md",
    "docs/audit.md",
    pytest.param("docs/tutorial-planners.md", marks=pytest.mark.slow),
    pytest.param("docs/tutorial-researchers.md", marks=pytest.mark.slow),
]


def sessions(text):
    """Each command of the `console` blocks, with the lines under it. `...` stands for lines that are left out."""
    for block in re.findall(r"```console\n(.*?)```", text, re.DOTALL):
        for command, *shown in (part.splitlines() for part in re.split(r"(?m)^\$ ", block)[1:]):
            yield command, [line for line in shown if line not in ("", "...")]


@pytest.mark.parametrize("page", PAGES)
def test_a_page_shows_real_output(tmp_path, monkeypatch, capsys, page):
    for folder in ("docs/samples", "dgpjax/examples", "tests/planning/trust/cases"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    commands = list(sessions((ROOT / page).read_text("utf-8")))
    assert commands
    for command, shown in commands:
        words = shlex.split(command)[1:]
        status = main([str(each) for word in words for each in (sorted(Path().glob(word)) if "*" in word else [word])])
        printed = [line.rstrip() for line in capsys.readouterr().out.splitlines()]
        assert status in (0, 3) and shown, command
        assert [line for line in shown if line not in printed] == [], printed


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name)
def test_no_link_is_dead(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_reference_is_up_to_date():
    script = runpy.run_path(str(ROOT / "scripts" / "write_reference.py"))
    assert script["PAGE"].read_text("utf-8") == script["reference"](), "run scripts/write_reference.py"
