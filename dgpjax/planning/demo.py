"""The example project: a customer portal, built by eight people who also have other work."""

from pathlib import Path

from dgpjax.formats.atomic import write_atomically
from dgpjax.model.errors import InputError
from dgpjax.planning.findings import listed
from dgpjax.planning.options import Options

OPTIONS = Options(start="2027-01-04", deadline="2027-04-09", overhead="100")

_SHEETS = Path(__file__).with_name("demo_sheets")


def write_demo(folder: Path) -> list[Path]:
    """Write the sheets to `folder`, unless that would replace a file that differs from them."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: it is a file; name a new or empty folder")
    sheets = {folder / sheet.name: sheet.read_bytes() for sheet in sorted(_SHEETS.glob("*.csv"))}
    if taken := [path.name for path, content in sheets.items() if _holds_other(path, content)]:
        raise InputError(f"{folder}: the example would replace {listed(taken)}; name a new or empty folder")
    for path, content in sheets.items():
        write_atomically(path, content)
    return list(sheets)


def _holds_other(path: Path, content: bytes) -> bool:
    try:
        return path.stat().st_size != len(content) or path.read_bytes() != content
    except (FileNotFoundError, NotADirectoryError):
        return path.is_symlink()
    except OSError:
        return True
