"""Turning a worked lab into the students' edition, by nbgrader's markers but without nbgrader."""

import copy
import re
from collections.abc import Callable

from nbformat import NotebookNode

WORKED = "worked"  # the tag of a cell that students do not get


def student_edition(notebook: NotebookNode) -> NotebookNode:
    """Return a copy of a worked lab with no solution, explanation or output left in it.

    Check cells are folded, since the mistakes that they list would give the game away.

    Raises
    ------
    ValueError
        If the markers and the metadata disagree, so that a solution might slip through.
    """
    lab = copy.deepcopy(notebook)
    kept = []
    for position, cell in enumerate(lab.cells, start=1):
        try:
            if WORKED not in cell.metadata.get("tags", []):
                kept.append(_for_students(cell))
            elif "nbgrader" in cell.metadata:
                raise ValueError(f"is tagged {WORKED!r}, so it may not have nbgrader metadata")
        except ValueError as error:
            start = cell.source.partition("\n")[0][:50]
            raise ValueError(f"Cell {position} ({start!r}) {error}.") from None
    lab.cells = kept
    lab.metadata.pop("widgets", None)
    return lab


def _for_students(cell: NotebookNode) -> NotebookNode:
    role = cell.metadata.get("nbgrader", {})
    is_code = cell.cell_type == "code"
    source = _cut(cell.source, "SOLUTION", _code_stub if is_code else _text_stub)
    if not role.get("solution"):
        if source != cell.source:
            raise ValueError("holds a solution, but its nbgrader metadata lacks solution: true")
    elif source == cell.source:
        if is_code:
            raise ValueError("is an answer cell, but has no ### BEGIN SOLUTION")
        source = "YOUR ANSWER HERE"
    for region in ("HIDDEN TESTS", "MARK SCHEME"):
        source = _cut(source, region, lambda indent: [])
    cell.source = source

    if role.get("solution"):
        cell.pop("attachments", None)
    if is_code:
        cell.outputs, cell.execution_count = [], None
        if role.get("grade") and not role.get("solution"):
            cell.metadata["jupyter"] = {"source_hidden": True}
    return cell


def _code_stub(indent: str) -> list[str]:
    # Outside a function the error would stop Run All, so there the answer keeps its placeholder.
    lines = ["# YOUR CODE HERE", "raise NotImplementedError()"] if indent else ["# YOUR CODE HERE"]
    return [indent + line for line in lines]


def _text_stub(indent: str) -> list[str]:
    return [indent + "YOUR ANSWER HERE"]


def _cut(source: str, region: str, stub: Callable[[str], list[str]]) -> str:
    """Replace whatever lies from BEGIN to END of a region by a stub with the same indent."""
    lines, inside = [], False
    for line in source.split("\n"):
        marker = re.search(rf"(BEGIN|END)\s*{region}", line, re.IGNORECASE if "#" in line else 0)
        if marker is None:
            if not inside:
                lines.append(line)
            continue
        if marker[0] != f"{'END' if inside else 'BEGIN'} {region}":
            raise ValueError(f"has {marker[0]!r} out of place or misspelt")
        inside = not inside
        if inside:
            lines += stub(line[: len(line) - len(line.lstrip())])
    if inside:
        raise ValueError(f"has BEGIN {region} but no END {region}")
    return "\n".join(lines)
