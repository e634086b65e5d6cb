"""What a saved notebook keeps: results and pictures, and nothing of the run or the machine."""

import hashlib
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

import nbformat
from nbformat import NotebookNode

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"

_KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
_LANGUAGE = {"file_extension": ".py", "name": "python", "pygments_lexer": "ipython3"}
_PASSING_NOTEBOOK_KEYS = ("widgets", "jupytext", "signature", "vscode")
_PASSING_CELL_KEYS = ("execution", "ExecuteTime", "trusted", "vscode", "lines_to_next_cell")
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]{6,}")


def clean(notebook: NotebookNode) -> None:
    """Strip from a notebook, in place, all that differs between two runs with equal results."""
    notebook.nbformat_minor = max(notebook.nbformat_minor, 5)  # the first with cell ids
    for key in _PASSING_NOTEBOOK_KEYS:
        notebook.metadata.pop(key, None)
    notebook.metadata.update(
        nbformat.from_dict({"kernelspec": _KERNEL, "language_info": _LANGUAGE})
    )

    seen: Counter[str] = Counter()
    for cell in notebook.cells:
        # An id made from the text survives a round trip through Jupytext, which draws new ones.
        seen[cell.source] += 1
        cell.id = hashlib.sha256(f"{seen[cell.source]} {cell.source}".encode()).hexdigest()[:12]
        for key in _PASSING_CELL_KEYS:
            cell.metadata.pop(key, None)
        if cell.cell_type == "code":
            cell.outputs = _clean_outputs(cell.outputs)


def _clean_outputs(outputs: list[NotebookNode]) -> list[NotebookNode]:
    kept: list[NotebookNode] = []
    for output in outputs:
        if output.output_type == "stream":
            if kept and kept[-1].get("name") == output.name:
                kept[-1].text += output.text  # where a stream is cut depends on timing
                continue
        elif output.output_type == "error":  # from a cell tagged raises-exception
            output.traceback = [f"{output.ename}: {output.evalue}"]
        else:
            output.data.pop(WIDGET_VIEW, None)
            if not output.data:
                continue
        kept.append(output)
    return kept


def output_text(output: NotebookNode) -> str:
    """Return all the text in one output, leaving pictures out."""
    if output.output_type == "stream":
        return str(output.text)
    if output.output_type == "error":
        return "\n".join([output.evalue, *output.traceback])
    return "\n".join(text for kind, text in output.data.items() if kind.startswith("text/"))


def unrepeatable(notebook: NotebookNode, folder: Path) -> list[str]:
    """List the outputs that show a path or a memory address, which no other run would repeat.

    Blanking them would hide them from nbval, so the author has to mend the cell.
    """
    places = [folder.resolve(), Path(__file__).parents[1], Path(sys.prefix), Path.home()]
    places.append(Path(tempfile.gettempdir()))
    paths = [re.escape(str(place)) + r"(?!\w)" for place in places if place != place.parent]
    pattern = re.compile("|".join([*paths, _ADDRESS.pattern]))
    return [
        f"cell [{cell.execution_count}] shows a path or a memory address: {line.strip()}"
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        for line in output_text(output).splitlines()
        if pattern.search(line)
    ]
