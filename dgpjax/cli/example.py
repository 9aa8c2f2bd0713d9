"""`dgpjax example`."""

import argparse
import os
import shlex
import subprocess
from pathlib import Path

from dgpjax.planning.demo import OPTIONS, write_demo


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, metavar="DIR", help="where to write tasks.csv, people.csv and bookings.csv"
    )


def run(args: argparse.Namespace) -> int:
    print("Wrote " + ", ".join(map(str, write_demo(args.folder))))
    # A leading "-" would be read as an option.
    folder = args.folder.absolute() if str(args.folder).startswith("-") else args.folder
    flags = f"--start {OPTIONS.start} --deadline {OPTIONS.deadline} --overhead {OPTIONS.overhead}".split()
    command = ["dgpjax", "plan", str(folder), *flags, "--out", str(folder / "plan")]
    quoted = subprocess.list2cmdline(command) if os.name == "nt" else shlex.join(command)
    print(f"Plan it with:\n\n  {quoted}")
    return 0
