"""Reading and writing files so that an interruption leaves the old one or the new one, whole."""

import os
import secrets
from pathlib import Path

import nbformat
from nbformat import NotebookNode

PARTIAL = ".mclab-partial-"


def write_whole(path: Path, content: bytes) -> None:
    """Write ``content`` to a hidden file beside ``path``, then rename it into place."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(PARTIAL + secrets.token_hex(8))
    try:
        with partial.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def read_notebook(path: Path) -> NotebookNode:
    """Read a notebook, or say that the file is not one."""
    try:
        notebook: NotebookNode = nbformat.reads(path.read_text(encoding="utf-8"), as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise ValueError(f"{path} is not a Jupyter notebook: {error}") from error
    return notebook


def notebook_bytes(notebook: NotebookNode) -> bytes:
    """Return a notebook as JupyterLab lays it out, with the same line ends on every system."""
    text: str = nbformat.writes(notebook)
    return (text + "\n").encode("utf-8")


def read_folder(folder: Path) -> dict[str, bytes]:
    """Read every file under ``folder`` that is not hidden or a cache, by its relative name."""
    names = sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {
        name.as_posix(): (folder / name).read_bytes()
        for name in names
        if not any(part.startswith(".") or part == "__pycache__" for part in name.parts)
    }
