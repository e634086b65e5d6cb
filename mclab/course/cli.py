"""The ``mclab`` command line."""

import argparse
import io
import sys
from collections.abc import Sequence
from pathlib import Path

from mclab.course.launch import open_lab
from mclab.course.working_copy import MANIFEST, checkout_notebooks, copy


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="mclab", description="A course on Monte Carlo methods.")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str, epilog: str | None = None) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=summary, description=summary, epilog=epilog, allow_abbrev=False
        )

    passed_on = "Other options, such as --no-browser or --port 8890, go to JupyterLab."
    lab = command("lab", "make or update your copy of the course, and open it", passed_on)
    lab.add_argument("folder", nargs="?", type=Path, metavar="DIR", help="default: my-course")
    copy_only = command("copy", "make or update your copy of the course")
    export = command("export", "build the course as a static web site")
    for each in (copy_only, export):
        each.add_argument("folder", type=Path, metavar="DIR")
    for each in (lab, copy_only, export):
        each.add_argument("--solutions", action="store_true", help="include the worked labs")
    command("edit", "for authors: open the sources in a checkout", passed_on)
    build = command("build", "for authors: re-run notebooks, save them clean, generate the labs")
    build.add_argument("notebooks", nargs="*", type=Path, metavar="NOTEBOOK", help="default: all")
    return parser


def _split(arguments: list[str]) -> tuple[list[str], list[str]]:
    """Part our arguments from JupyterLab's, so that in ``--port 8890`` the number is no folder."""
    if arguments[:1] not in (["lab"], ["edit"]):
        return arguments, []
    ours: list[str] = []
    theirs: list[str] = []
    for argument in arguments:
        after_switch = not theirs or theirs[-1] == "--no-browser" or "=" in theirs[-1]
        is_folder = after_switch and not argument.startswith("-")
        is_ours = is_folder or argument in ("--solutions", "--help", "-h")
        (ours if is_ours else theirs).append(argument)
    return ours, theirs


def _run(options: argparse.Namespace, for_jupyter: list[str]) -> int:
    if options.command == "build":
        from mclab.course.build import build

        failed = build(options.notebooks)
        if failed:
            print("Failed:", ", ".join(path.name for path in failed), file=sys.stderr)
        return 1 if failed else 0
    if options.command == "edit":
        return open_lab(checkout_notebooks(), for_jupyter)

    default = Path("." if Path(MANIFEST).exists() else "my-course")
    folder = (options.folder or default).expanduser().resolve()
    if options.command == "export":
        from mclab.course.export import export

        print(export(folder, solutions=options.solutions))
        print(f"Open {folder / 'index.html'} in a browser.")
        return 0
    print(copy(folder, solutions=options.solutions))
    print(f"Your copy of the course is in {folder}")
    return open_lab(folder, for_jupyter) if options.command == "lab" else 0


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the ``mclab`` command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console that cannot show every letter
        sys.stdout.reconfigure(errors="backslashreplace")
    ours, theirs = _split(list(sys.argv[1:] if arguments is None else arguments))
    options = _parser().parse_args(ours)
    try:
        return _run(options, theirs)
    except (ValueError, OSError) as error:
        print(f"mclab {options.command}: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nInterrupted. Nothing is lost: run the command again to finish.", file=sys.stderr)
        return 130
