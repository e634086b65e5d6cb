"""Record the README's animation from real JupyterLab: python docs/images/record.py"""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parents[1] / "tests"))

from jupyterlab_harness import jupyterlab, slider, write_notebook  # noqa: E402

CELL = 'import mclab as mc\nmc.explore.rejection("ripple", proposal="normal", scale=1, M=16)'
FRAMES, PRESSES = 16, 4  # key presses between frames


def main():
    frames = []
    with tempfile.TemporaryDirectory() as folder:
        write_notebook(Path(folder, "record.ipynb"), [CELL])
        with jupyterlab(folder, height=1000, density=1) as lab:
            lab.open("record.ipynb")
            lab.run_all()
            cell = lab.cell("explore")
            for _ in range(FRAMES):
                lab.page.wait_for_timeout(1500)
                frames.append(Image.open(io.BytesIO(cell.locator(".mclab-live").screenshot())))
                for _ in range(PRESSES):
                    slider(cell, "M").get_by_role("slider").press("ArrowLeft")
    palette = frames[-1].convert("RGB").quantize(96, Image.Quantize.MAXCOVERAGE)
    first, *rest = (
        f.convert("RGB").quantize(palette=palette, dither=Image.Dither.NONE) for f in frames
    )
    pauses = [1500, *[250] * (FRAMES - 2), 2500]
    first.save(HERE / "rejection.gif", save_all=True, append_images=rest, duration=pauses, loop=0)


if __name__ == "__main__":
    main()
