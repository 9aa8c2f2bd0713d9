"""The page's text, around its data."""

import base64
import hashlib
import html
import json
from importlib.resources import files
from string import Template

from dgpjax.formats.xml_text import xml_text
from dgpjax.planning.advice import Advice
from dgpjax.planning.wording import Wording
from dgpjax.report.plan.changes import Explained
from dgpjax.report.plan.page.data import page_data

_STYLES = ("page.css", "gantt.css")
_SCRIPTS = (
    *("dom.js", "time.js", "tasks.js", "curve.js", "marks.js", "by_task.js", "by_person.js", "gantt.js"),
    *("story.js", "tables.js", "page.js"),
)


def page_html(words: Wording, changes: list[Explained], advice: Advice | None) -> str:
    script = _joined(*_SCRIPTS)
    return Template(_joined("page.html")).substitute(
        title=html.escape(xml_text(words.project.name)),
        style=_joined(*_STYLES),
        # Without a "<", no name can end the script element.
        data=json.dumps(page_data(words, changes, advice), separators=(",", ":")).replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _joined(*names: str) -> str:
    assets = files("dgpjax.report.plan.page") / "assets"
    return "\n".join((assets / name).read_text("utf-8") for name in names)
