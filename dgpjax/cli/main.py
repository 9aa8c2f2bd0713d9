"""The `dgpjax` command."""

import argparse
import errno
import gc
import io
import logging
import os
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import NoReturn, TextIO

from dgpjax import __version__
from dgpjax.model.errors import InputError, PeerError, StorageError

_OBJECTS_BETWEEN_COLLECTIONS = 200_000
"""Imports, problems and results are many small objects and no garbage."""
COMMANDS = {
    "evolve": "search for the cheapest schedules of some problems",
    "train": "evolve a manager, which then schedules any problem in one pass",
    "evaluate": "schedule problems with a manager, with saved genotypes or with one strategy",
    "check": "verify the schedules in a results file",
    "generate": "write random problems in PSPLIB's format",
    "plan": "plan a real project from spreadsheets or a planning tool's file",
    "app": "plan in a page on this computer, and ask what if",
    "example": "write a project's spreadsheets to start from",
    "reproduce": "repeat the paper's experiments",
    "benchmark": "measure this machine's speed",
}


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    """Only the command that is asked for is imported."""
    parser = argparse.ArgumentParser(prog="dgpjax", description="Least-cost project scheduling on booked calendars.")
    parser.add_argument("--version", action="version", version=f"dgpjax {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        if name in arguments[:1]:
            module = import_module(f"dgpjax.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _news_only() -> Callable[[logging.LogRecord], bool]:
    """A command that makes many searches says once why it chose its device."""
    said: set[str] = set()

    def is_news(record: logging.LogRecord) -> bool:
        was_said = record.levelno == logging.INFO and record.getMessage() in said
        said.add(record.getMessage())
        return not was_said

    return is_news


def main(argv: Sequence[str] | None = None, owns_process: bool = False) -> int:
    arguments = [str(argument) for argument in (sys.argv[1:] if argv is None else argv)]
    notices = logging.StreamHandler(sys.stderr)
    notices.setFormatter(logging.Formatter("dgpjax: %(message)s"))
    notices.addFilter(_news_only())
    log = logging.getLogger("dgpjax")
    before = log.handlers, log.propagate, log.level
    log.handlers, log.propagate = [notices], False
    log.setLevel(logging.INFO)
    try:
        options = _parser(arguments).parse_args(arguments)
        if owns_process and getattr(options, "device", None) == "cpu":
            os.environ["JAX_PLATFORMS"] = "cpu"  # or JAX would start the GPUs too
        return options.run(options)
    except (InputError, PeerError, StorageError) as error:
        log.error("error: %s", error)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        log.error("error: out of memory; try a smaller --batch-size or --population")
        return 1
    except KeyboardInterrupt as interruption:
        log.error("%s", str(interruption) or "interrupted")
        return getattr(interruption, "exit_status", 130)
    finally:
        log.handlers, log.propagate, level = before
        log.setLevel(level)


def run(*command: str) -> NoReturn:
    """The entry point of a process. `command` goes before its arguments."""
    os.environ.setdefault("DGPJAX_CACHE_DIR", _default_cache())
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    for stream in (sys.stdout, sys.stderr):
        _take_any_text(stream)
    try:
        status = main([*command, *sys.argv[1:]], owns_process=True)
        if sys.stdout:
            sys.stdout.flush()
    except OSError as error:
        if not _is_closed_pipe(error):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 141
    gc.freeze()  # or Python would spend a while on taking apart what the system is about to free
    sys.exit(status)


def _take_any_text(stream: TextIO | None) -> None:
    """A name that the terminal cannot show is no reason to fail, and a file should get every name as it is."""
    if isinstance(stream, io.TextIOWrapper):
        # Windows writes redirected output in a code page that has few alphabets.
        is_code_page = sys.platform == "win32" and not stream.isatty() and "PYTHONIOENCODING" not in os.environ
        stream.reconfigure(encoding="utf-8" if is_code_page else None, errors="backslashreplace")


def _is_closed_pipe(error: OSError) -> bool:
    """Windows reports writing to one as an invalid argument."""
    is_invalid_write = sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or is_invalid_write


def _default_cache() -> str:
    local = os.environ.get("LOCALAPPDATA") if sys.platform == "win32" else None
    home = os.environ.get("XDG_CACHE_HOME") or local or os.path.expanduser("~/.cache")
    return os.path.join(home, "dgpjax") if os.path.isabs(home) else ""
