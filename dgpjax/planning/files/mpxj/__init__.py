"""MS Project's own .mpp, which MPXJ turns into MS Project XML."""

import subprocess
import sys
from pathlib import Path

from dgpjax.formats.text import read_bytes
from dgpjax.model.errors import InputError
from dgpjax.planning.files import mspdi
from dgpjax.planning.files.safe_xml import root_tag
from dgpjax.planning.findings import Findings
from dgpjax.planning.options import Options
from dgpjax.planning.project.project import Project

MOST_SECONDS = 60
COMPOUND_FILE = bytes.fromhex("d0cf11e0a1b11ae1")
_SECTOR = 512
_AS_XML = "in MS Project choose File > Save As > XML, and plan that file"
_REFUSALS = {
    "no-mpxj": f"reading it needs Java and `pip install '.[mpp]'` in a clone of dgpjax; or {_AS_XML}",
    "no-java": f"reading it needs Java 11 or later: install a full runtime, or set JAVA_HOME to one; or {_AS_XML}",
    "password": f"it is protected by a password; {_AS_XML}",
    "pool": "its people are in the resource pool '{detail}', and only the file given is read; in MS Project choose "
    "Resource Pool > Share Resources > Use own resources, and save a copy",
    "subproject": "it holds the subproject '{detail}', and only the file given is read; in MS Project clear "
    "'Link to project' in that row's information, and save a copy",
    "memory": f"it is damaged, or too large to read; {_AS_XML}",
    "slow": f"it is damaged, or too large to read in {MOST_SECONDS} seconds; {_AS_XML}",
    "damaged": f"it is cut off, damaged, or not from MS Project 98 or later; copy it again, or {_AS_XML}",
}


def read(path: Path, options: Options, findings: Findings) -> Project:
    content = read_bytes(path, mspdi.MOST_BYTES)
    if content.startswith(COMPOUND_FILE):
        # MPXJ would fill a sector that is cut short with zeros.
        xml = xml_in(_converted(content[: len(content) // _SECTOR * _SECTOR]), path)
        return mspdi.read_content(xml, f"{path} as XML", findings)
    if root_tag(content, str(path)) is None:
        raise InputError(f"{path}: {_REFUSALS['damaged']}")
    return mspdi.read_content(content, str(path), findings)


def xml_in(answer: bytes, path: Path) -> bytes:
    word, _, rest = answer.partition(b"\n")
    if word == b"xml":
        return rest
    detail = "".join(filter(str.isprintable, rest[:200].decode(errors="replace")))
    refusal = _REFUSALS.get(word.decode(errors="replace"), _REFUSALS["no-java"])  # a broken Java ends the process
    raise InputError(f"{path}: {refusal.format(detail=detail)}")


def _converted(content: bytes) -> bytes:
    command = [sys.executable, "-P", str(Path(__file__).with_name("converter.py"))]
    try:
        return subprocess.run(
            command, input=content, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, timeout=MOST_SECONDS
        ).stdout
    except subprocess.TimeoutExpired:
        return b"slow"
