"""How soon the app answers a what-if on a project of 100 tasks, and whether editing compiles anything."""

import argparse
import json
import os
import random
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from dgpjax.app.workspace import Workspace

WHAT_IFS: dict[str, dict[str, Any]] = {
    "duration": {"edits": {"tasks": {"17": {"duration": 12}}}},
    "priority": {"edits": {"tasks": {"40": {"priority": 900}}}},
    "person": {"edits": {"tasks": {"55": {"people": ["Person 3"]}}}},
    "rate": {"edits": {"people": {"Person 2": {"rate": 150}}}},
    "leave": {"edits": {"people": {"Person 5": {"leave": [["2027-02-01", "2027-02-12"]]}}}},
    "deadline": {"options": {"deadline": "2027-08-31"}},
    "fixed date": {"edits": {"tasks": {"60": {"start": "2027-06-01"}}}},
    "limit": {"edits": {"people": {"Person 1": {"capacity": 2}}}},
    "today": {"options": {"today": "2027-01-11"}},
}


def sheets(tasks: int, people: int) -> dict[str, bytes]:
    """A random project in which any of the people with the right skill may do a task."""
    draw = random.Random(0)
    rows = ["id,name,duration,predecessors,skills"]
    for task in range(1, tasks + 1):
        before = draw.sample(range(max(1, task - 25), task), min(task - 1, draw.randint(0, 2)))
        rows.append(f"{task},Task {task},{draw.randint(1, 10)},{';'.join(map(str, before))},{draw.choice('abc')}")
    staff = [f"Person {n},{draw.randrange(200, 600, 10)},{';'.join(draw.sample('abc', 2))}" for n in range(people)]
    return {"tasks.csv": "\n".join(rows).encode(), "people.csv": "\n".join(["name,rate,skills", *staff]).encode()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=int, default=2, help="seconds of search for each what-if")
    seconds = parser.parse_args().time_limit
    cache = Path(os.environ.setdefault("DGPJAX_CACHE_DIR", str(Path.home() / ".cache" / "dgpjax")))
    with tempfile.TemporaryDirectory() as home:
        workspace = Workspace(Path(home))
        try:
            measure(workspace, seconds, cache)
        finally:
            workspace.close()


def measure(workspace: Workspace, seconds: int, cache: Path) -> None:
    def wait(until: Callable[[dict[str, Any]], bool]) -> dict[str, Any]:
        while not until(scenario := workspace.describe(project)["scenarios"][-1]):
            if scenario["state"] == "failed":
                raise SystemExit(scenario["error"])
            time.sleep(0.01)
        return scenario

    def programs() -> int:
        return sum(path.is_file() for path in cache.rglob("*"))

    project = workspace.create(sheets(100, 8))
    first = workspace.describe(project)["scenarios"][0]["id"]
    workspace.change_scenario(project, first, {"options": {"deadline": "2027-07-30", "overhead": "300"}})
    workspace.change_project(project, {"settings": {"start": "2027-01-04", "time_limit": seconds}})
    wait(lambda scenario: scenario["state"] == "done")
    waits = []
    print("what-if      first plan   its cost   search done   final cost   new programs")
    for name, patch in WHAT_IFS.items():
        before, began = programs(), time.perf_counter()
        scenario = workspace.copy_scenario(project, first, patch)
        wait(lambda scenario: scenario["is_current"])
        cost = json.loads(workspace.view(project, scenario))["report"]["plans"][0]["cost"]["value"]
        waits.append(time.perf_counter() - began)
        final = wait(lambda scenario: scenario["state"] == "done")["figures"]["cost"]["value"]
        whole = time.perf_counter() - began
        print(f"{name:12} {waits[-1]:8.2f} s {cost:10,.0f} {whole:11.2f} s {final:12,.0f} {programs() - before:14}")
    print(f"A valid plan took {statistics.median(waits):.2f} s at the median, and {max(waits):.2f} s at most.")


if __name__ == "__main__":
    main()
