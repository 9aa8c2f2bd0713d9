"""Which files a plan comes back as."""

from dgpjax.planning.files.formats import writers
from dgpjax.planning.options import Options
from dgpjax.planning.planner import Planner
from dgpjax.planning.reading import read_project
from tests.planning.files.ms_project import assign, at, document, end, person, task
from tests.planning.files.samples import changed, days, read
from tests.planning.plans import levelled


def test_each_owner_of_a_portfolio_gets_their_own_file_back(tmp_path):
    wiring = [task(1, 80, Start=at(4), Finish=end(15), Notes="Mine")]
    shop = document(wiring, [person(1, Name="Electrician")], [assign(1, 1)])
    files = {"cafe.gan": changed("sample.gan"), "The shop!.xml": shop, "the shop.xml": shop.replace("Mine", "Yours")}
    files["shed.xer"] = changed("sample.xer")
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    plan = levelled(read_project([tmp_path / name for name in files], Options()))
    written = {name: make() for name, make in writers(plan).items()}
    assert list(written) == ["plan.xml", "plan-cafe.gan", "plan-The-shop.xml", "plan-the-shop-2.xml", "plan-shed.xml"]
    assert b"Mine" in written["plan-The-shop.xml"] and b"Yours" in written["plan-the-shop-2.xml"]
    assert {change.task.partition("/")[0] for change in plan.changes} >= {"the shop", "shed"}
    assert b"<ConstraintType>4<" in written["plan-the-shop-2.xml"]
    planned = days(plan.planned)
    for part, name in zip(plan.project.subprojects, list(written)[1:], strict=True):
        own = Planner(read(tmp_path / name, written[name])).as_written
        expected = [planned[row.id] for row in plan.project.tasks if row.project == part.name and row.duration]
        assert [days(own)[row.id] for row in own.project.tasks if row.duration] == expected, name
