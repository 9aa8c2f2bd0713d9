"""`dgpjax app`."""

import argparse
import threading
import webbrowser
from pathlib import Path

from filelock import FileLock, Timeout
from platformdirs import user_data_path

from dgpjax.app.server import Server
from dgpjax.formats.atomic import try_writing_in, write_atomically
from dgpjax.model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=0, metavar="N", help="default: any that is free")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument(
        "--data", type=Path, metavar="DIR", help="where projects and scenarios are kept (default: your data folder)"
    )


def run(args: argparse.Namespace) -> int:
    if not 0 <= args.port <= 65535:
        raise InputError(f"--port {args.port}: give a number from 1 to 65535")
    home = args.data or user_data_path("dgpjax", appauthor=False) / "app"
    # The address holds the secret, so its folder is for this user alone, even where `home` is not.
    running = home / "running"
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        running.mkdir(mode=0o700, exist_ok=True)
        try_writing_in(running)
    except OSError as error:
        raise InputError(
            f"{home}: cannot keep projects here: {error.strerror}; give another folder as --data"
        ) from None
    try:
        with FileLock(running / "lock", timeout=0):
            _serve(home, running / "address", args)
    except Timeout:
        _point_to(running / "address", args)
    return 0


def _serve(home: Path, address_file: Path, args: argparse.Namespace) -> None:
    address_file.unlink(missing_ok=True)
    server = Server(home, args.port)
    try:
        write_atomically(address_file, server.address)
        print(f"dgpjax is running at {server.address}")
        print(f"Projects are kept in {home}. Leave this window open, and press Ctrl-C to stop.", flush=True)
        if not args.no_browser:
            threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
        server.run()
    finally:
        server.workspace.close()
        address_file.unlink(missing_ok=True)


def _point_to(address_file: Path, args: argparse.Namespace) -> None:
    """Two servers with one folder would overwrite each other's scenarios, so a second start shows the first."""
    try:
        address = address_file.read_text("ascii")
    except OSError:
        raise InputError("another dgpjax app is just starting; try again in a moment") from None
    print(f"dgpjax is already running at {address}")
    if not args.no_browser:
        webbrowser.open(address)
