import re

import pytest

from dgpjax import InputError, Mode, Resource, Task, read, read_all
from dgpjax.formats.best_known import read_records
from dgpjax.model.critical_path import critical_path
from dgpjax.model.problem import default_method
from tests.formats.samples import TEXTS, saved


def test_a_multi_mode_file_keeps_its_modes_capacities_and_budgets(tmp_path):
    problem = read(saved(tmp_path, "a.mm", TEXTS[".mm"]))
    assert problem.resources == (Resource("R1", capacity=4), Resource("R2", capacity=2))
    assert (problem.budgets, problem.overhead, problem.deadline) == ({"N1": 16}, 1, None)
    assert problem.tasks[1:] == (
        Task("3", modes=[Mode(2, {"R1": 4}, spends={"N1": 9}), Mode(7, {"R1": 1})]),
        Task("4", after=["2"], modes=[Mode(5, {"R1": 3, "R2": 2}, spends={"N1": 4})]),
    )
    assert problem.mode_table.label.tolist() == [1, 2, 0, 1, 0]  # job 2's first mode is too large
    assert read(saved(tmp_path, "a.sm", TEXTS[".mm"]), classic=True) == problem


def test_mmlibs_dialect_and_repeated_job_numbers_read_alike(tmp_path):
    text = TEXTS[".mm"]
    mmlib = re.sub(" +", "\t", text[text.index("jobs") :]).replace("DURATIONS:", "DURATIONS")
    mmlib = mmlib.replace("RESOURCEAVAILABILITIES:", "\n RESOURCE AVAILABILITIES ").replace("R\t1", "R1")
    repeated = text.replace("         2     7", "  3      2     7")
    clean, *others = (read(saved(tmp_path, "a.mm", each)) for each in (text, mmlib, repeated))
    assert others == [clean, clean]


def test_a_last_job_that_spends_is_no_dummy(tmp_path):
    text = TEXTS[".mm"].replace("5      1     0       0    0    0", "5 1 0 0 0 1")
    assert read(saved(tmp_path, "a.mm", text)).tasks[-1].modes == (Mode(0, spends={"N1": 1}),)


def test_patterson_and_imopse_files_as_published(tmp_path):
    patterson = read(saved(tmp_path, "a.rcp", "4 2\n5 0\n0 0 0 1 2\n3 2 0 1 3\n4 0 0 1 4\n0 0 0 0\n"), classic=True)
    assert patterson.tasks == (Task("2", modes=[Mode(3, {"R1": 2})]), Task("3", after=["2"], modes=[Mode(4)]))
    assert [resource.capacity for resource in patterson.resources] == [5, 0]
    path = saved(tmp_path, "a.def", TEXTS[".def"])
    salaries, makespan = read(path), read(path, classic=True)
    assert makespan.tasks == salaries.tasks and makespan.overhead == 1 and not any(makespan.money.rates)
    assert [default_method([problem]) for problem in (salaries, makespan, patterson)] == ["dgp", "hybrid", "hybrid"]


def test_the_deadline_factor_counts_each_tasks_longest_usable_mode(tmp_path):
    assert read(saved(tmp_path, "a.mm", TEXTS[".mm"]), deadline_factor=0.5).deadline == (6 + 7 + 5) // 2


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".sm", ".rcp"])
def test_a_single_mode_file_cut_at_any_byte_is_refused_or_the_same(tmp_path, suffix):
    whole, refused = read(saved(tmp_path, f"a{suffix}", TEXTS[suffix]), classic=True), 0
    for length in range(len(TEXTS[suffix])):
        try:
            assert read(saved(tmp_path, f"a{suffix}", TEXTS[suffix][:length]), classic=True) == whole
        except InputError:
            refused += 1
    assert refused > 0.9 * len(TEXTS[suffix])


def assert_agrees_with_the_psplib_package(file):
    theirs = pytest.importorskip("psplib").parse(file, "patterson" if file.suffix == ".rcp" else "psplib")
    ours, jobs = read(file, classic=True), theirs.activities
    supplies = [(r.id, r.capacity, True) for r in ours.resources] + [(*item, False) for item in ours.budgets.items()]
    assert [supply[1:] for supply in supplies] == [(r.capacity, r.renewable) for r in theirs.resources]
    real = range(1, len(jobs) - 1)
    assert [task.id for task in ours.tasks] == [str(job + 1) for job in real]
    for task, job in zip(ours.tasks, real, strict=True):
        modes = [(m.duration, [(m.uses | m.spends).get(name, 0) for name, *_ in supplies]) for m in task.modes]
        assert modes == [(mode.duration, mode.demands) for mode in jobs[job].modes]
    links = {(job + 1, later + 1) for job in real for later in jobs[job].successors if later in real}
    assert {(int(before), int(task.id)) for task in ours.tasks for before in task.after} == links


@pytest.mark.parametrize("suffix", [".sm", ".mm", ".rcp"])
def test_the_samples_agree_with_the_psplib_package(tmp_path, suffix):
    assert_agrees_with_the_psplib_package(saved(tmp_path, f"a{suffix}", TEXTS[suffix]))


@pytest.mark.slow
def test_a_sample_of_the_shared_files_loads_and_agrees_with_the_psplib_package(shared):
    files = sorted(file for file in (shared / "data").rglob("*") if file.is_file())
    assert len(read_all(files[::5])) == len(files[::5])
    for file in [*files[::20], *sorted(shared.glob("classic/*/*.mm"))[::20], *sorted(shared.glob("data/*/*.rcp"))[::3]]:
        if file.suffix != ".def":
            assert_agrees_with_the_psplib_package(file)


def records_from(folder, table, *names, classic=True):
    files = [saved(folder, name, TEXTS[name[name.rindex(".") :]]) for name in names]
    found = read_records(saved(folder, "best.csv", table), {file: read(file, classic=classic) for file in files})
    return [tuple(record) for record in found.values()]


SETS = "set,name,critical_path,lower,upper,other\nj30,a,7,9,10,\nj30mm,a,8,11,12,\nj30,b,5,6,6,\n"


@pytest.mark.parametrize(
    ("table", "file", "record"),
    [
        (SETS, "a.sm", (10, 7)),
        (SETS, "j30/a.mm", (12, 8)),
        (SETS, "b.mm", (None, 8)),
        ("set,name,upper\nx,a,10\ny,a,12\n", "y/more/a.mm", (12, 8)),
        ("set,name,critical_path,upper\nx,a,9,10\ny,a,8,12\n", "a.mm", (12, 8)),
        ("name,value\na,11\n", "a.mm", (11, 8)),
        ("name,value\na,1.1E+01\nb,NaN\n", "a.mm", (11, 8)),
        ("A.mm, 11.0\n\n", "a.mm", (11, 8)),
        ("My results\nInstance;Ours\na;11\n;\n".encode("utf-16"), "a.mm", (11, 8)),
        ("name\tbest known\na\t\n", "a.mm", (None, 8)),
    ],
)
def test_a_best_known_value_is_found_by_set_and_name(tmp_path, table, file, record):
    assert records_from(tmp_path, table, file) == [record]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("name,value\na,soon\n", "best.csv:2: the value is 'soon'"),
        ("name,value\na,1,200\n", "best.csv:2: the row has more cells"),
        ("name,value\na\n", "best.csv:2: the row is cut off"),
        ("a,1,2\n", "best.csv:1: there are more than two columns"),
        ("set,name,lower\nx,a,1\n", "best.csv:1: no column"),
        ("a,1\na,2\n", "best.csv:2: this row and line 1 both fit"),
        (SETS, "best.csv:2: this row is of makespans.*--classic"),
    ],
)
def test_a_faulty_table_is_refused_by_line(tmp_path, table, words):
    with pytest.raises(InputError, match=words):
        records_from(tmp_path, table, "a.def", classic=False)


def test_the_critical_path_follows_every_kind_of_link(tmp_path):
    assert critical_path(read(saved(tmp_path, "a.json", TEXTS[".JSON"]))) == 3 - 2 + 6 + 1
