"""report.html, and the views of a plan that it shares with the app."""

import base64
import hashlib
import html
import json
from importlib.resources import files
from string import Template
from typing import NamedTuple

from dgpjax.formats.xml_text import xml_text
from dgpjax.report.plan.page.data import page_data
from dgpjax.report.plan.story import Story

_STYLES = ("page.css", "gantt.css")
_SCRIPTS = (
    *("dom.js", "time.js", "tasks.js", "plots.js", "story.js", "curve.js", "gantt_rows.js", "gantt.js"),
    *("resources.js", "staffing.js", "risk.js", "views.js"),
)
_START = 'showReport(JSON.parse(byId("data").textContent));\n'


class Views(NamedTuple):
    """A page that holds these three shows a plan by calling `showReport` with its `page_data`."""

    markup: str
    style: str
    script: str


def views() -> Views:
    return Views(_joined("views.html"), _joined(*_STYLES), _joined(*_SCRIPTS))


def page_html(story: Story) -> str:
    markup, style, script = views()
    script += _START
    return Template(_joined("report.html")).substitute(
        title=html.escape(xml_text(story.project.name)),
        views=markup,
        style=style,
        # Without a "<", no name can end the script element.
        data=json.dumps(page_data(story), separators=(",", ":")).replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _joined(*names: str) -> str:
    assets = files("dgpjax.report.plan.page") / "assets"
    return "\n".join((assets / name).read_text("utf-8") for name in names)
