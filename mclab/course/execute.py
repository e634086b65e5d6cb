"""Running a notebook from top to bottom in a fresh kernel of this interpreter."""

import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path

import matplotlib.font_manager  # noqa: F401  (builds the font cache, or a kernel would report it)
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

CELL_SECONDS = 600
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")


class NotebookError(ValueError):
    """A notebook did not run to its end."""


def execute(
    notebook: NotebookNode, folder: Path, progress: Callable[[int], None] = lambda index: None
) -> None:
    """Run a notebook in ``folder`` and replace its outputs, in place.

    ``progress`` is called with each cell's index before that cell runs.
    """
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    # With no folders to search, "python3" is this interpreter, whatever kernels are installed.
    specs = KernelSpecManager(kernel_dirs=[])
    client = NotebookClient(
        notebook,
        km=AsyncKernelManager(kernel_name="python3", kernel_spec_manager=specs),
        timeout=CELL_SECONDS,
        startup_timeout=CELL_SECONDS,
        iopub_timeout=60,
        raise_on_iopub_timeout=True,
        record_timing=False,
        store_widget_state=False,
        shutdown_kernel="immediate",
        extra_arguments=["--IPKernelApp.log_level=ERROR"],
        on_cell_start=lambda cell, cell_index: progress(cell_index),
    )
    # An empty IPython profile, so that the author's own start-up files leave no mark.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        environment = {**os.environ, "IPYTHONDIR": profile}
        environment.pop("MPLBACKEND", None)
        try:
            client.execute(cwd=str(folder), env=environment, cleanup_kc=True)
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            raise NotebookError(_COLOUR.sub("", str(error)).strip()) from None
