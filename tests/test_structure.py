import ast
import pkgutil
from graphlib import TopologicalSorter
from pathlib import Path

import numpy as np
import pytest

import dgpjax
from dgpjax.experiments.statistics import paired

PACKAGE = Path(dgpjax.__file__).parent
LAYERS = [
    "model",
    "examples",
    "formats",
    "bounds",
    "kernels",
    "scheduler",
    "simulation",
    "runner",
    "search",
    "experiments",
    "planning",
    "report",
    "app",
    "cli",
]
API = {"planning_api", *dgpjax.__all__}
ONLY_IN = {"orbax": {"runner/checkpoints/orbax_store.py"}, "pickle": set()}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    allowed = [*LAYERS[: LAYERS.index(layer) + 1], "__version__"]
    for path in (PACKAGE / layer).rglob("*.py"):
        file = path.relative_to(PACKAGE).as_posix()
        for top, *rest in imports(path):
            assert top != "dgpjax" or rest[0] in allowed or (layer == "app" and rest[0] in API), file
            assert top != "jax" or layer not in ("model", "formats", "planning", "cli"), file
            assert file in ONLY_IN.get(top, {file}), file


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions and for type checking count too."""
    paths = {path.relative_to(PACKAGE.parent).with_suffix("").parts: path for path in PACKAGE.rglob("*.py")}
    paths = {name[:-1] if name[-1] == "__init__" else name: path for name, path in paths.items()}
    del paths[("dgpjax",)]  # it loads its names on first use
    needs = {
        name: {
            next((key for key in (tuple(parts), tuple(parts[:-1])) if key in paths), None) for parts in imports(path)
        }
        for name, path in paths.items()
    }
    assert len(list(TopologicalSorter(needs).static_order())) > len(paths)


def test_the_audit_shares_no_code_with_the_planner():
    """It may read the records of the project and the plan, and nothing else."""
    records = ("project.project", "project.rows", "project.calendars", "outcome.timetable", "audit")
    for path in (PACKAGE / "planning" / "audit").glob("*.py"):
        for parts in imports(path):
            if parts[0] == "dgpjax":
                assert ".".join(parts[2:]).startswith(records), path.name
                assert parts[2] == "audit" or parts[-1][0].isupper(), path.name


@pytest.mark.parametrize("script", sorted(PACKAGE.parent.glob("scripts/**/*.py")), ids=lambda path: path.name)
def test_what_a_script_imports_exists(script):
    for parts in imports(script):
        assert parts[0] != "dgpjax" or pkgutil.resolve_name(".".join(parts)) is not None


def test_every_public_name_loads():
    assert [getattr(dgpjax, name).__module__.split(".")[0] for name in dgpjax.__all__] == ["dgpjax"] * len(
        dgpjax.__all__
    )


def test_a_paired_interval_worked_by_hand():
    """The differences are 1, 2 and 3, and t is 4.303 for two degrees of freedom."""
    assert paired(np.array([11, 22, 33]), np.array([10, 20, 30])) == pytest.approx((2, -0.484, 4.484), abs=1e-3)
