"""Set-up for every test run: one thread a process, strict kernels, and a patient nbval."""

import os
import tempfile
from pathlib import Path

import nbval.kernel
import nbval.plugin
import pytest

# Before NumPy loads. The workers already fill the cores, and the kernels inherit these.
for name in ("OMP", "OPENBLAS", "MKL"):
    os.environ[f"{name}_NUM_THREADS"] = "1"

PATIENCE = 300  # seconds; nbval's own limits of 5 and 10 are too short on a busy machine

# IPython resets the warning filters as it starts, so PYTHONWARNINGS would not reach the cells.
# The filters are set before each cell, since from Python 3.12 ipykernel's own start-up warns.
STRICT_KERNEL = """\
def _be_strict(cell):
    import warnings

    for category in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
        warnings.simplefilter("error", category)


get_ipython().events.register("pre_run_cell", _be_strict)
del _be_strict
"""


class PatientKernel(nbval.kernel.RunningKernel):
    """nbval's kernel, without its short waits at start-up or the file that it leaves open."""

    def __init__(self, kernel_name, cwd=None, startup_timeout=PATIENCE):
        # A kernel that had to build Matplotlib's font cache would say so in a cell's output.
        import matplotlib.font_manager  # noqa: F401

        self.profile = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        startup = Path(self.profile.name, "profile_default", "startup")
        startup.mkdir(parents=True)
        (startup / "strict.py").write_text(STRICT_KERNEL, encoding="utf-8")
        environment = {**os.environ, "IPYTHONDIR": self.profile.name}
        environment.pop("MPLBACKEND", None)

        def start():
            return nbval.kernel.start_new_kernel(
                startup_timeout, kernel_name, cwd=cwd, env=environment
            )

        try:
            self.km, self.kc = start()
        except RuntimeError:  # another process can take a port between its choice and its use
            self.km, self.kc = start()
        self._ensure_iopub_up()

    def await_reply(self, msg_id, timeout=None):
        super().await_reply(msg_id, max(timeout or 0, PATIENCE))

    def stop(self):
        super().stop()
        self.profile.cleanup()


nbval.plugin.RunningKernel = PatientKernel


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    for item in items:
        if isinstance(item, nbval.plugin.IPyNbCell):
            item.output_timeout = PATIENCE
