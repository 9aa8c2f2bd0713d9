"""ProjectLibre's .pod: serialised Java objects, which are never loaded, and then the project as MS Project XML."""

from pathlib import Path

from dgpjax.formats.text import read_bytes
from dgpjax.model.errors import InputError
from dgpjax.planning.files import mspdi
from dgpjax.planning.files.safe_xml import MOST_BYTES
from dgpjax.planning.findings import Findings
from dgpjax.planning.options import Options
from dgpjax.planning.project.project import Project

SEPARATOR = b"@@@@@@@@@@ProjectLibreSeparator_MSXML@@@@@@@@@@"


def read(path: Path, options: Options, findings: Findings) -> Project:
    _, found, xml = read_bytes(path, MOST_BYTES).partition(SEPARATOR)
    if not found:
        raise InputError(
            f"{path}: it is cut off, or from OpenProj or a ProjectLibre before 1.5.5; "
            "save it again from a newer ProjectLibre, as .pod or as XML"
        )
    return mspdi.read_content(xml, f"{path} as XML", findings)
