"""Fuzz one reader with atheris. Any outcome but a value or an InputError is a finding.

pip install atheris
python scripts/checks/fuzz.py sm -max_total_time=600
"""

import logging
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["dgpjax"]):
    from dgpjax.formats import best_known, claims, genotypes, load, manager_json, problem_json
    from dgpjax.formats.generate import generated_sm
    from dgpjax.model import decoding
    from dgpjax.model.errors import InputError
    from dgpjax.model.fingerprint import content_digest

ROOT = Path(__file__).resolve().parents[2]
STORED = ROOT / "tests/stored/v1"
SMALL = ROOT / "tests/formats/small.mm"


def read_problem(path: Path, classic: bool = False) -> None:
    problem = load.read_problem(path, classic=classic)
    try:
        again = problem_json.parse(path, problem_json.problem_to_json(problem), "")
    except InputError as error:
        raise AssertionError("a problem that was read cannot be read back") from error
    assert again.is_plain == problem.is_plain and content_digest(again) == content_digest(problem)


def read_classic(path: Path) -> None:
    read_problem(path, classic=True)


def read_best_known(path: Path) -> None:
    best_known.read_records(path, {SMALL: load.read_problem(SMALL)})


def read_results(path: Path) -> None:
    for run in claims.read_claims(path).runs:
        list(claims.faults(WORKSHOP if run.instance == WORKSHOP.name else GENERAL, run))


def read_genotypes(path: Path) -> None:
    for genotype in genotypes.read_genotypes(path):
        decoding.strategies(genotype.tree, 6)


WORKSHOP = load.read_problem(ROOT / "dgpjax/examples/workshop.json")
GENERAL = load.read_problem(ROOT / "tests/formats/general.json")
READERS = {
    "sm": (read_problem, None),
    "mm": (read_problem, SMALL),
    "classic.rcp": (read_classic, ROOT / "tests/formats/small.rcp"),
    "rcp": (read_problem, ROOT / "tests/formats/small.rcp"),
    "def": (read_problem, ROOT / "tests/formats/small.def"),
    "fjs": (read_problem, ROOT / "tests/formats/small.fjs"),
    "v3.json": (read_problem, ROOT / "tests/formats/staffing.json"),
    "json": (read_problem, ROOT / "dgpjax/examples/workshop.json"),
    "v2.json": (read_problem, ROOT / "tests/formats/general.json"),
    "best-known": (read_best_known, ROOT / "tests/formats/best_known.csv"),
    "v2-results": (read_results, ROOT / "tests/stored/v2/results/results.json"),
    "results": (read_results, STORED / "results/results.json"),
    "manager": (lambda path: str(manager_json.read_manager(path)), ROOT / "dgpjax/examples/managers/default.json"),
    "genotypes": (read_genotypes, STORED / "results/genotypes.json"),
}


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1] not in READERS:
        sys.exit(f"usage: fuzz.py {'|'.join(READERS)} [libFuzzer flags]")
    read, sample = READERS[sys.argv[1]]
    logging.disable()
    with tempfile.TemporaryDirectory() as scratch:
        path, corpus = Path(scratch, f"input.{sys.argv[1]}"), Path(scratch, "corpus")
        corpus.mkdir()
        text = sample.read_text() if sample else generated_sm(4, 0, "small")
        for encoding in ("utf-8", "utf-16"):
            (corpus / encoding).write_text(text, encoding)

        def one_input(content: bytes) -> None:
            path.write_bytes(content)
            with suppress(InputError):
                read(path)

        atheris.Setup([sys.argv[0], str(corpus), "-timeout=10", *sys.argv[2:]], one_input)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
