"""Fuzz a reader of project files with atheris: any outcome but a project or an InputError is a finding.

python scripts/checks/fuzz_projects.py xml --seconds 600
python scripts/checks/fuzz_projects.py gan --seconds 600
python scripts/checks/fuzz_projects.py xer --seconds 600
python scripts/checks/fuzz_projects.py pmxml --seconds 600
python scripts/checks/fuzz_projects.py mpxj --seconds 600 --samples FOLDER
"""

import argparse
import html
import logging
import random
import re
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from unittest import mock

import atheris

with atheris.instrument_imports(include=["dgpjax"]):
    from dgpjax.model.errors import InputError
    from dgpjax.planning.files import mpxj
    from dgpjax.planning.files.formats import writers
    from dgpjax.planning.files.mpxj import converter
    from dgpjax.planning.options import Options
    from dgpjax.planning.planner import Planner
    from dgpjax.planning.reading import blaming, read_project

ROOT = Path(__file__).parents[2]
SAMPLES = {
    "xml": "docs/samples/office-move.xml",
    "gan": "tests/planning/files/sample.gan",
    "xer": "tests/planning/files/sample.xer",
    "pmxml": "tests/planning/files/sample.pmxml",
}
VALUES = {
    "xml": re.compile(rb"(?<=>)[^<\n]+(?=</)"),
    "pmxml": re.compile(rb"(?<=>)[^<\n]+(?=</)"),
    "gan": re.compile(rb'(?<==")[^"]*(?=")'),
    "xer": re.compile(rb"(?<=\t)(?![a-z_]+[\t\n])[^\t\n]*"),
}
WORDS = (
    *("", "0", "1", "2", "3", "4", "-1", "50", "100", "0.001", "1,5", "1e9", "49999", "-49999", "true", "false"),
    *("1900-01-01", "2199-12-31", "2027-01-09", "2027-02-29", "2027-01-12 10:07", "Rubber", "WORKING_DAY", "3.3"),
    *("Pauses (dgpjax)", "1 day after day 1", "N", "Y", "TT_LOE", "TT_Rsrc", "TT_Mile", "TK_Active", "TK_Complete"),
    *("CS_MSO", "CS_MANDFIN", "CS_ALAP", "PR_SF", "RT_Labor", "RT_Mat", "rcal_24Hour", "10", "11", "20", "101", "103"),
    *("PT0H0M0S", "PT7H20M0S", "PT900H0M0S", "2027-01-09T10:07:00", "00:00:00", "23:00:00", "5", "6", "7", "8", "19"),
    *("4800", "-4800", "1000", "TT_WBS", "RT_Equip", "Level of Effort", "WBS Summary", "Start Milestone", "Completed"),
    *(
        "In Progress",
        "Mandatory Finish",
        "As Late As Possible",
        "Start to Finish",
        "Actual Dates",
        "Resource Dependent",
    ),
)


def read(path: Path, content: bytes) -> None:
    """A project that needs no search is written back too."""
    path.write_bytes(content)
    with suppress(InputError), blaming(path):
        planner = Planner(read_project(path, Options()))
        for write in () if planner.needs_search else writers(planner.plan()).values():
            write()


def fuzz_text(kind: str, scratch: Path, seconds: int, flags: list[str]) -> None:
    """An input is a whole file, or pairs of a value's number and a word to put there, which reaches further."""
    sample = (ROOT / SAMPLES[kind]).read_bytes()
    count = len(VALUES[kind].findall(sample))

    def test(data: bytes) -> None:
        if not data.startswith(sample[:5]):
            edits = (data[at : at + 3] for at in range(0, min(len(data), 24) - 2, 3))
            words = {int.from_bytes(edit[:2]) % count: html.escape(WORDS[edit[2] % len(WORDS)]) for edit in edits}
            new = (words[number].encode() if number in words else None for number in range(count))
            data = VALUES[kind].sub(lambda old: old[0] if (word := next(new)) is None else word, sample)
        read(scratch / f"project.{kind}", data)

    (corpus := scratch / "corpus").mkdir()
    (corpus / "whole").write_bytes(sample)
    (corpus / "edits").write_bytes(bytes(range(12)))
    limits = [f"-max_total_time={seconds}", "-timeout=60", "-rss_limit_mb=2048"]
    atheris.Setup([sys.argv[0], str(corpus), "-keep_seed=1", *limits, *flags], test)
    atheris.Fuzz()


def fuzz_mpxj(samples: Path, scratch: Path, seconds: int) -> None:
    """atheris cannot see into Java, so bytes are changed at random. One Java serves all the inputs."""
    originals, outcomes = [path for path in sorted(samples.iterdir()) if path.suffix in mpxj.PROGRAMS], Counter[str]()
    if not originals:
        sys.exit(f"{samples} holds no file for MPXJ")

    def converted(content: bytes, name: str | None) -> bytes:
        answer = converter.answer(content, name)
        outcomes[answer.partition(b"\n")[0].decode()] += 1
        return answer

    end, chance = time.monotonic() + seconds, random.Random(0)
    with mock.patch.object(mpxj, "_converted", converted):
        while time.monotonic() < end:
            content = bytearray((original := chance.choice(originals)).read_bytes())
            for _ in range(chance.choice((1, 10, 100))):
                content[chance.randrange(len(content))] = chance.choice((0, 1, 127, 255, chance.randrange(256)))
            try:
                read(scratch / f"project{original.suffix}", bytes(content))
            except BaseException:
                Path(f"crash{original.suffix}").write_bytes(content)
                raise
    print(dict(outcomes))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("reader", choices=(*SAMPLES, "mpxj"))
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--samples", type=Path, default=Path(), help="a folder of files to change, such as .mpp")
    args, fuzzer_flags = parser.parse_known_args()
    logging.disable()
    with tempfile.TemporaryDirectory() as scratch:
        if args.reader == "mpxj":
            fuzz_mpxj(args.samples, Path(scratch), args.seconds)
        else:
            fuzz_text(args.reader, Path(scratch), args.seconds, fuzzer_flags)


if __name__ == "__main__":
    main()
