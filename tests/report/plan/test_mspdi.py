import importlib.util
import json
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from dgpjax.report.plan.mspdi import NAMESPACE
from tests.report.plan.cases import FORMULA, MARKUP, PERSON, written

# In a process of its own, so that the Java machine never shares one with JAX.
READ_BACK = """
import json, sys, jpype, mpxj
jpype.startJVM()
from jakarta.xml.bind.annotation import XmlType
from org.mpxj.mspdi.schema import Project
from org.mpxj.reader import UniversalProjectReader
plan = UniversalProjectReader().read(sys.argv[1])
tasks = {
    str(task.getName()): [
        str(task.getStart()), str(task.getFinish()), float(task.getDuration().getDuration()),
        [f"{k.getPredecessorTask().getName()} {k.getType()} {k.getLag()}" for k in task.getPredecessors()],
        [f"{a.getResource().getName()} {a.getUnits()} {a.getCost()}" for a in task.getResourceAssignments()],
        task.getParentTask() and str(task.getParentTask().getName()),
    ]
    for task in plan.getTasks()
}
from java.time import LocalDate
works = {
    str(person.getName()): [d for d in range(4, 16) if person.getCalendar().isWorkingDate(LocalDate.of(2027, 1, d))]
    for person in plan.getResources()
}
kinds = {"Project": Project, "Task": Project.Tasks.Task, "Resource": Project.Resources.Resource,
         "Assignment": Project.Assignments.Assignment, "Calendar": Project.Calendars.Calendar,
         "Exception": Project.Calendars.Calendar.Exceptions.Exception}
order = {tag: [str(f).lower() for f in kind.class_.getAnnotation(XmlType).propOrder()] for tag, kind in kinds.items()}
print(json.dumps([tasks, works, order]))
"""


def test_names_stay_text(tmp_path):
    root = ElementTree.parse(written(tmp_path) / "plan.xml")
    assert {MARKUP, FORMULA, PERSON} <= {name.text for name in root.iter(f"{{{NAMESPACE}}}Name")}


@pytest.mark.skipif(not (shutil.which("java") and importlib.util.find_spec("mpxj")), reason="needs Java and mpxj")
def test_mpxj_reads_the_same_plan_back(tmp_path):
    path = written(tmp_path) / "plan.xml"
    done = subprocess.run([sys.executable, "-c", READ_BACK, path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    tasks, works, order = json.loads(done.stdout.splitlines()[-1])
    assert tasks == {
        "Kick-off": ["2027-01-04T08:00", "2027-01-04T08:00", 0, [], [], None],
        "Build": ["2027-01-04T08:00", "2027-01-13T17:00", 7, ["Kick-off FS 0.0d"], [], None],
        MARKUP: ["2027-01-04T08:00", "2027-01-13T17:00", 6, [], ["Dev 1 100.0 600.0"], "Build"],
        FORMULA: ["2027-01-05T08:00", "2027-01-06T17:00", 2, [f"{MARKUP} SS 1.0d"], [f"{PERSON} 100.0 600.0"], "Build"],
        "Review": ["2027-01-15T08:00", "2027-01-15T17:00", 1, ["Build FS 1.0d"], [f"{PERSON} 100.0 300.0"], None],
        "Done": ["2027-01-15T17:00", "2027-01-15T17:00", 0, ["Review FS 0.0d"], [], None],
    }
    assert works == {"Dev 1": [4, 5, 6, 7, 11, 13, 14], PERSON: [5, 6, 7, 8, 11, 13, 14, 15]}
    for tag, fields in order.items():
        for element in ElementTree.parse(path).iter(f"{{{NAMESPACE}}}{tag}"):
            places = [fields.index(child.tag.partition("}")[2].lower()) for child in element]
            assert places == sorted(places), tag
