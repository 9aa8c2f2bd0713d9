import json
import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dgpjax import InputError, Link, Problem, Resource, Task, read, read_all
from dgpjax.formats import patterson, problem_json
from tests.formats.samples import TEXTS, saved
from tests.random_problems import general_problem, random_problem

formats = pytest.mark.parametrize("suffix", TEXTS)
SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: re.sub(" +", "\t", text),
    "spaces": lambda text: text.replace("\t", "   "),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\n"),
    "no last line end": str.rstrip,
}


@formats
@pytest.mark.parametrize("saving", SAVINGS)
def test_every_way_of_saving_reads_alike(tmp_path, suffix, saving):
    clean = read(saved(tmp_path, f"żółw{suffix}", TEXTS[suffix]))
    assert read(saved(tmp_path, f"données [1]/żółw{suffix.upper()}", SAVINGS[saving](TEXTS[suffix]))) == clean


@pytest.mark.parametrize(
    "suffix", [pytest.param(name, marks=pytest.mark.slow if len(text) > 200 else ()) for name, text in TEXTS.items()]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_file_cut_at_any_byte_is_refused_or_the_same(tmp_path, suffix, encoding):
    content = TEXTS[suffix].encode(encoding)
    whole, refused = read(saved(tmp_path, f"a{suffix}", content)), 0
    lengths = range(0, len(content), 7 if encoding == "utf-16" else 1)
    for length in lengths:
        try:
            assert read(saved(tmp_path, f"a{suffix}", content[:length])) == whole
        except InputError as error:
            refused += 1
            assert f"a{suffix}" in str(error)
    assert refused > 0.9 * len(lengths)


def test_patterson_keeps_a_milestone_and_drops_the_dummies(tmp_path):
    network = patterson.parse(tmp_path, TEXTS[".rcp"])
    found = list(zip(network.ids, network.durations, network.links, strict=True))
    assert found == [("2", 4, []), ("3", 12, []), ("4", 3, ["2", "3"]), ("5", 0, ["3"])]


def test_a_last_job_that_takes_time_is_no_dummy(tmp_path):
    assert patterson.parse(tmp_path, "2 0\n0 1 2\n7 0\n").ids == ["2"]


def test_a_flexible_job_shop_is_read_as_published(tmp_path):
    problem = read(saved(tmp_path, "a.fjs", TEXTS[".fjs"]))
    assert problem.tasks[2:4] == (Task("J1.3", {"M4": 6, "M1": 12}, ["J1.2"]), Task("J2.1", {"M2": 7}))
    assert (len(problem.tasks), problem.overhead, problem.deadline, problem.classic) == (8, 1, None, True)
    assert problem.resources == tuple(Resource(f"M{machine}") for machine in (1, 2, 3, 4))
    assert read(saved(tmp_path, "a.fjs", TEXTS[".fjs"].replace("  1 2 3  ", "\n1 2 3\n"))) == problem


def test_a_job_shop_may_count_its_machines_from_0(tmp_path):
    problem = read(saved(tmp_path, "a.fjs", "1 2\n2 1 0 5 1 1 6\n"))
    assert problem.durations.tolist() == [[5, -1], [-1, 6]]


def test_a_job_shop_that_may_be_cut_in_its_last_number_says_so(tmp_path, caplog):
    read(saved(tmp_path, "a.fjs", "1 1\n1 1 1 25\n"))
    assert not caplog.text
    read(saved(tmp_path, "a.fjs", "1 1\n1 1 1 2"))
    assert "a.fjs:2: the last time is read as 2, but it may be cut off" in caplog.text


def test_imopse_levels_and_salaries(tmp_path):
    problem = read(saved(tmp_path, "9_9_9_9.def", TEXTS[".def"]))
    assert [task.duration for task in problem.tasks] == [
        {"1": 6, "3": 6},  # level 0 is a real level, and 2 lacks the skill
        {"1": 14, "2": 14},
        {"1": 9, "2": 9, "3": 9},
        {"3": 21},
    ]
    assert [(r.rate, r.hire_cost) for r in problem.resources] == [(12.5, 0), (7, 0), (30.1, 0)]
    assert (problem.overhead, problem.deadline, problem.tasks[3].after) == (0, None, ("2", "11"))


def test_json_reads_links_pauses_and_windows_text(tmp_path, caplog):
    problem = read(saved(tmp_path, "a.json", TEXTS[".json"].replace("Mill", "Fräse").encode("cp1252")))
    assert problem.tasks[3].after == (Link("turn", "SS", 2),) and problem.tasks[3].pausable
    assert problem.resources[1].id == "Fräse" and "Windows-1252" in caplog.text


@given(st.integers(0, 10**6))
def test_json_round_trips(seed):
    problem = replace(random_problem(seed, deadline=seed % 3 * 9), name='"ż"\n')
    assert problem_json.parse("a.json", problem_json.problem_to_json(problem), "") == problem


@given(st.integers(0, 10**6))
def test_version_2_round_trips(seed):
    problem = general_problem(seed, deadline=seed % 3 * 9)
    text = problem_json.problem_to_json(problem)
    assert problem_json.parse("a.json", text, "") == problem and json.loads(text)["version"] == 2 - problem.is_plain


def test_a_problem_that_needs_nothing_new_is_written_as_version_1():
    tricky = 'a}, {"id": '
    problem = Problem([Task(tricky, 0), Task("b", 2, [Link(tricky, "SS")])], [Resource("R", busy=[(1, 2, 1)])])
    assert problem_json.problem_to_json(problem).splitlines() == [
        '{"version": 1, "name": "problem",',
        ' "resources": [',
        '  {"id": "R", "rate": 0.0, "hire_cost": 0.0, "busy": [[1, 2]]}],',
        ' "tasks": [',
        '  {"id": "a}, {\\"id\\": ", "duration": 0},',
        '  {"id": "b", "duration": 2, "after": [{"task": "a}, {\\"id\\": ", "type": "SS", "lag": 0}]}]}',
    ]


FAULTS = [
    (".json", '"duration": 2', '"duration": NaN', ":7:", "NaN"),
    (".json", '"duration": 2', '"duration": true', ":7:", "whole number"),
    (".json", '"duration": 2', '"duration": 2.5', ":7:", "whole number"),
    (".json", '"duration": 2', '"duration": -2', ":7:", "0 or more"),
    (".json", '"duration": 2', '"duration": {}', ":7:", "no resource can do it"),
    (".json", '"duration": 2', '"duration": ' + "9" * 5000, ":7:", "not a usable number"),
    (".json", '"duration": 2', '"duration": 2, "duration": 3', ":7:", "duplicate"),
    (".json", '"duration": 2', '"duration": 2, "after": ["ready"]', ":7:", "cut -> turn -> assemble -> ready -> cut"),
    (".json", '"duration": 2', '"duration": 2, "after": "turn"', ":7:", "give a list"),
    (".json", '"duration": 2', '"durration": 2', ":7:", "did you mean 'duration'"),
    (".json", '"rate": 55', '"rate": 1e999', ":4:", "inf"),
    (".json", "[[6, 8]]", "[[8, 6]]", ":4:", "ends before it starts"),
    (".json", '["assemble"]', '["paint"]', ":12:", "'paint' is unknown"),
    (".json", '{"Bench": 6}', '{"Oven": 6}', ":10:", "unknown resource 'Oven'"),
    (".json", '"SS"', '"XF"', ":10:", "not supported"),
    (".json", '"id": "drill"', '"id": "turn"', ":9:", "used twice"),
    (".json", '"deadline": 30', '"deadline": "soon"', ":1:", "deadline"),
    (".json", '"version": 1', '"version": 4, "novel": 0', ":1:", "upgrade"),
    (".json", '"cut", "duration"', '"\\ud800", "duration"', ":7:", "Unicode"),
    (".rcp", "4\t1\t0\t1\t4", "4\t1\t0\t1\t9", ":6:", "unknown successor 9"),
    (".rcp", "3\t0\t2\t1\t6", "3\t0\t2\t1\t2", ":6:", "2 -> 4 -> 2"),
    (".rcp", "0\t0\t0\t0\n", "0\t0\t0\t1\t1\n", ":5:", "cycle"),
    (".rcp", "12\t2", "-12\t2", ":7:", "whole number"),
    (".rcp", "0\t0\t0\t0\n", "0\t0\t0\t0\n5\n", ":11:", "goes on"),
    (".rcp", "1\t4\n", "1\t4\t[3]\n", ":6:", "RCPSP/max"),
    (".def", "21\t Q0: 1", "21\t Q0: 3", ":19:", "nobody can do task 12"),
    (".def", "2\t11\n", "2\t13\n", ":19:", "'13' is unknown"),
    (".def", "12.5", "12,5", ":11:", "decimal point"),
    (".mm", "2     3       2    1    7", "2     3       2    1", ":25:", "not mode 2 of job 2"),
    (".mm", "   3        2 ", "   3        3 ", ":29:", "not mode 3 of job 3"),
    (".mm", "   2        3 ", "   2        2 ", ":26:", "job 3 begins with mode 6"),
    (".mm", "   3        2 ", "   3        0 ", ":16:", "has no mode"),
    (".mm", "   3        2 ", "   3        999999999 ", ":16:", "past the limit"),
    (".mm", "5       3    2", "5       5    2", ":17:", "task '4': no mode fits: mode 0 uses 5 of 'R1'"),
    (".mm", "5       3    2", "5      -3    2", ":29:", "whole number"),
    (".mm", "N 1\n    4", "D 1\n    4", ":33:", "doubly constrained"),
    (".mm", "N 1\n    4", "R 2\n    4", ":33:", "name each once"),
    (".mm", "    4    2   16", "    4    2", ":23:", "call for 5"),
    (".mm", "    4    2   16", "    4000000    2   16", ":34:", "past the limit"),
    (".JSON", '"dry", "modes"', '"dry", "duration": 1, "modes"', ":7:", "task 'dry': it has both a duration and modes"),
    (".JSON", '"modes": [{"duration": 6}], ', "", ":7:", "task 'dry': it has no 'duration' and no 'modes'"),
    (".JSON", '[{"duration": 6}]', "[]", ":7:", "task 'dry': it has no modes"),
    (".JSON", '[{"duration": 6}]', "[6]", ":7:", "give an object with duration"),
    (".JSON", '"Hoist": 0.5', '"Winch": 0.5', ":8:", "task 'roof': mode 0 uses unknown resource 'Winch'"),
    (".JSON", '"timber": 4.5', '"slate": 4.5', ":8:", "task 'roof': mode 0 spends unknown budget 'slate'"),
    (".JSON", '"Hoist": 0.5', '"Hoist": 1.5', ":8:", "task 'roof': no mode fits"),
    (".JSON", '"Hoist": 0.5', '"Hoist": -1', ":8:", "task 'roof': the amount of 'Hoist' in uses is -1"),
    (".JSON", '"Hoist": 0.5', '"Hoist": 0.333', ":8:", "two decimals"),
    (".JSON", '{"Hoist": 0.5}', '["Hoist"]', ":8:", "give names with amounts"),
    (".JSON", "1400.5", "-1", ":6:", "task 'frame': a mode's cost is -1"),
    (".JSON", '"cost"', '"costs"', ":6:", "did you mean 'cost'"),
    (".JSON", "12.5", "-2", ":1:", "the amount of 'timber' in budgets is -2"),
    (".JSON", "[4, 6, 2]", "[4, 6, -2]", ":2:", "resource 'Joiners': a booking's amount is -2"),
    (".JSON", '"capacity": 3', '"capacity": true', ":2:", "resource 'Joiners': capacity is True"),
    (".JSON", '"rate": 60', '"capacity": 0.5', ":10:", "task 'inspect': it needs an amount of 1"),
    (".JSON", '"bookings"', '"weekends"', ":4:", 'true or false, or "bookings"'),
    (".JSON", '"lag": -2', '"lag": -2.5', ":7:", "task 'dry': a link's lag is -2.5"),
    (".JSON", '"due": 20', '"due": -1', ":7:", "task 'dry': due is -1"),
    (".Json", '"most": 3', '"most": 1.5', ":2:", "resource 'Fitters': the most extra units is 1.5"),
    (".Json", '"most": 3', '"max": 3', ":2:", "unknown key 'max'"),
    (".Json", '{"cost": 12}', '{"most": 2}', ":3:", "has no 'cost'"),
    (".Json", '{"cost": 12}', "2", ":3:", "give an object with cost"),
    (".Json", '"cost": 12', '"cost": -12', ":3:", "resource 'Painters': the cost of an extra unit is -12"),
    (".Json", '"after": 8, ', "", ":5:", "has no 'after'"),
    (".Json", '"rate": 100', '"rate": "high"', ":5:", "task 'doors': a penalty's rate is 'high'"),
    (".fjs", "3\t4\t1.75", "3", ":1:", "numbers of jobs and machines"),
    (".fjs", "3\t4\t", "2\t4\t", ":4:", "goes on after job 2"),
    (".fjs", "3\t4\t", "4\t4\t", ":4:", "ends before job 4"),
    (".fjs", "3\t4\t", "3\t4000\t", ":1:", "past the limit"),
    (".fjs", " 2  1 2 7", " 9000  1 2 7", ":3:", "past the limit"),
    (".fjs", " 2  1 2 7", " 1  1 2 7", ":3:", "the line goes on after job 2"),
    (".fjs", "1 2 7", "1 5 7", ":3:", "operation 1 of job 2 has the unknown machine 5"),
    (".fjs", "1 2 7", "1 0 7", ":3:", "machines 0 and 4"),
    (".fjs", "1 2 7", "0", ":3:", "lists 0 machines"),
    (".fjs", "1 2 7", "1 2 7.5", ":3:", "a time for operation 1 of job 2 is '7.5'"),
    (".fjs", "1 2 7", "1 2 70000000", ":3:", "task 'J2.1': duration is 70000000"),
    (".fjs", "2 3 4 4 4", "2 3 4 3 5", ":4:", "machine 3 twice"),
    (".json", '"rate": 55, ', "", ":4:", "has no 'rate'"),
    (".sm", "     2     1 ", "     2     3 ", ":20:", "multi-mode"),
    (".sm", "):  7", "):  6", ":25:", "goes on after job 6"),
    (".sm", "):  7", "):  8", ":26:", "ends before job 8"),
]


@pytest.mark.parametrize(("suffix", "good", "bad", "line", "words"), FAULTS, ids=lambda value: value[:20])
def test_a_fault_is_named_with_its_file_and_line(tmp_path, suffix, good, bad, line, words):
    assert good in TEXTS[suffix]
    with pytest.raises(InputError) as refusal:
        read(saved(tmp_path, f"a{suffix}", TEXTS[suffix].replace(good, bad, 1)))
    assert f"a{suffix}{line}" in str(refusal.value) and words in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.mm", "x", "another format"),
        ("a.SCH", "x", "RCPSP/max"),
        ("a.sm", "2 1 0 0\n0 1 1 1 [0]", "RCPSP/max"),
        ("a.txt", "x", "not read"),
        ("a.sm", " \n", "empty"),
        ("a.sm", b"PK\3\4\0\0\0\0\0\0abcdefgh", "not a text file"),
        ("a.json", "[]", "give an object"),
    ],
)
def test_other_files_are_refused_by_name(tmp_path, name, content, words):
    with pytest.raises(InputError, match=words):
        read(saved(tmp_path, name, content))


def test_files_folders_and_globs(tmp_path):
    for name in ("a/x10.rcp", "a/x2.rcp", "b/X2.rcp", "b/x2-2.rcp"):
        saved(tmp_path, name, TEXTS[".rcp"])
    saved(tmp_path, "a/notes.txt", "not a problem")
    problems = read_all([tmp_path / "a", tmp_path / "a/x2.rcp", f"{tmp_path}/b/*.rcp"])
    assert [problem.name for problem in problems] == ["x2", "x10", "X2-3", "x2-2"]
    for nothing in (tmp_path / "*.sm", tmp_path / "c.sm", tmp_path):
        with pytest.raises(InputError, match=re.escape(str(nothing))):
            read_all([nothing])


def test_numbers_serve_as_ids(tmp_path):
    content = {
        "resources": [{"id": 1, "rate": 1}],
        "tasks": [{"id": 1, "duration": 1}, {"id": 2, "duration": 1, "after": [1]}],
    }
    assert read(saved(tmp_path, "a.json", json.dumps(content))).tasks[1].after == ("1",)
