"""Links, which a .gan file keeps with the predecessor."""

from collections import defaultdict
from typing import NamedTuple

from dgpjax.planning.files.gan.document import MOST_DAYS, Document, name_of
from dgpjax.planning.files.safe_xml import Element
from dgpjax.planning.project.rows import LinkType

_TYPES: dict[str, LinkType] = {"1": "SS", "2": "FS", "3": "FF", "4": "SF"}


class Link(NamedTuple):
    predecessor: str
    type: LinkType
    lag: int
    strong: bool
    """A strong link pulls its task to the earliest day that it allows. A rubber one only pushes."""
    element: Element


def read_links(document: Document) -> dict[str, list[Link]]:
    """By the id of the successor."""
    tasks = {document.key(task): task for task in document.tasks}
    links = defaultdict(list)
    for key, task in tasks.items():
        for element in task.iterfind("depend"):
            if (successor := document.key(element)) not in tasks:
                message = "Links to tasks that are not in the file are left out, as in GanttProject. They come from"
                document.findings.notice(message, name_of(task))
                continue
            kind = document.choice(element, "type", _TYPES, "FS")
            lag = document.whole(element, "difference", -MOST_DAYS, MOST_DAYS, default=0)
            strong = document.choice(element, "hardness", {"Strong": True, "Rubber": False}, True)
            fixed = document.flag(tasks[successor], "fixed-start")  # what old versions had in place of rubber
            links[successor].append(Link(key, kind, lag, strong and not fixed, element))
    return links


def is_pulled(links: list[Link]) -> bool:
    """Whether a task's own links set its start. Its summaries' never do, and a rubber link to its end holds it."""
    return any(link.strong for link in links) and all(link.strong or link.type[1] == "S" for link in links)
