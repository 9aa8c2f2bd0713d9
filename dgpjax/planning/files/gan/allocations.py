"""Writing who does what into a .gan file."""

from collections import defaultdict

from dgpjax.planning.files.gan.document import Document
from dgpjax.planning.files.gan.editing import add, child, remove
from dgpjax.planning.files.gan.people import HOURS_A_DAY, NO_ROLE, read_people
from dgpjax.planning.files.safe_xml import Element
from dgpjax.planning.outcome.plan import Plan
from dgpjax.planning.project.project import Resource


def write_allocations(document: Document, plan: Plan) -> None:
    """Whoever takes over a task takes over its allocation, and so becomes its coordinator if the other was."""
    elements = {document.key(element): element for element in document.root.iterfind("resources/resource")}
    keys = {person.name: key for key, person in read_people(document).items()}
    allocations: dict[str, dict[str, Element]] = defaultdict(dict)
    for element in document.root.iterfind("allocations/allocation"):
        allocations[document.key(element, "task-id")][document.key(element, "resource-id")] = element
    for change in plan.changes:
        if not change.reassigned:
            continue
        team, written = plan.planned.slots[change.task].team, allocations[change.task]
        for person in (part.person for part in team if part.person not in keys):
            keys[person] = key = str(max(map(int, elements), default=-1) + 1)
            elements[key] = _add_resource(document, plan.project.resource[person], key)
        loads = {keys[part.person]: str(float(part.units * 100)) for part in team}
        freed = [element for key, element in written.items() if key not in loads]
        for key in (key for key in loads if key not in written):
            blank = {"task-id": change.task, "resource-id": key, "function": NO_ROLE, "responsible": "false"}
            element = freed.pop(0) if freed else add(child(document.root, "allocations"), "allocation", blank)
            role = elements[key].get("function", NO_ROLE)
            element.attrib.update({"resource-id": key, "function": role, "load": loads[key]})
        for element in freed:
            remove(element)


def _add_resource(document: Document, person: Resource, key: str) -> Element:
    name = "".join(filter(str.isprintable, person.name))
    attributes = {"id": key, "name": name, "function": NO_ROLE, "contacts": "", "phone": ""}
    element = add(child(document.root, "resources"), "resource", attributes)
    if person.rate:
        add(element, "rate", {"name": "standard", "value": str(float(person.rate * HOURS_A_DAY))})
    return element
