"""The ``mclab`` command line."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="mclab")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("build").add_argument("notebooks", nargs="*", type=Path)
    options = parser.parse_args(arguments)
    from mclab.course.build import build

    try:
        return 1 if build(options.notebooks) else 0
    except (ValueError, OSError) as error:
        print(f"mclab: {error}", file=sys.stderr)
        return 1
