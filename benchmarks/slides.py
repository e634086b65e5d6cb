"""Present lectures in Chromium at 16:9, and report every slide that does not fit.

    python benchmarks/slides.py [NOTEBOOK ...] [--all] [--screenshots DIR]

Each lecture is run first, so that its explorers are live, and is then paged through with the
right arrow key. The screen is a 1920 × 1080 projector at 150% zoom; heights are in CSS pixels,
with folded answers open. Cells are numbered from 0. The exit status is 1 if a slide overflows.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from jupyterlab_harness import PANEL, jupyterlab  # noqa: E402

PRESENTED = f"""{PANEL}.content.widgets.flatMap((cell, index) =>
    ['skip', 'notes'].includes(cell.model.getMetadata('slideshow')?.slide_type) ? [] : [index])"""
SHOWN = f"""{PANEL}.content.widgets.flatMap((cell, index) =>
    cell.node.offsetHeight && cell.node.checkVisibility({{visibilityProperty: true,
        opacityProperty: true}}) ? [index] : [])"""
MEASURE = f"""async () => {{
    const notebook = {PANEL}.content;
    const shown = () => notebook.widgets.filter(cell => cell.node.offsetHeight > 0);
    const measure = cell => {{
        cell.node.querySelectorAll('details').forEach(details => details.open = true);
        const parts = cell.node.querySelectorAll(
            '.cm-scroller, .jp-MarkdownOutput, .jp-OutputArea-output, mjx-container[display]');
        return {{
            index: notebook.widgets.indexOf(cell),
            top: cell.node.getBoundingClientRect().top,
            height: cell.node.offsetHeight,
            wide: [...parts].some(part => part.scrollWidth > part.clientWidth + 2),
            text: cell.model.sharedModel.getSource().split('\\n')[0].slice(0, 60),
        }};
    }};
    // Editors, formulas and pictures are laid out when they come into view.
    for (let before, now; ; before = now) {{
        await new Promise(done => setTimeout(() => requestAnimationFrame(done), 120));
        now = JSON.stringify(shown().map(measure));
        if (now == before) return {{room: innerHeight - 20, cells: JSON.parse(now)}};
    }}
}}"""


def advance_to(lab, index):
    """Press the right arrow key, which steps cell by cell, until a cell can be seen."""
    active = f"{PANEL}.content.activeCellIndex"
    while (now := lab.page.evaluate(active)) < index:
        lab.page.keyboard.press("ArrowRight")
        lab.page.wait_for_function(f"{active} != {now}")
    if now > index:
        raise SystemExit(f"The key jumps over cell {index}. Is it a subslide?")
    lab.page.wait_for_function(f"{SHOWN}.includes({index})")


def slides(lab, name):
    """Yield the height of the screen and the cells on it, for each slide in turn."""
    lab.open(name)
    lab.run_all()
    lab.page.evaluate(f"{PANEL}.content.activeCellIndex = 0")
    lab.command("deck:start")
    lab.page.wait_for_selector(".jp-deck-mod-onscreen")
    unseen = set(lab.page.evaluate(PRESENTED))
    while unseen:
        advance_to(lab, min(unseen))
        advance_to(lab, lab.page.evaluate(MEASURE)["cells"][-1]["index"])  # its last fragment
        slide = lab.page.evaluate(MEASURE)
        unseen -= {cell["index"] for cell in slide["cells"]}
        yield slide["room"], slide["cells"]
    lab.command("deck:stop")
    lab.save_and_shut_down()


def report(lab, name, options):
    """Print one lecture's slides, and return how many do not fit."""
    number = faults = 0
    for number, (room, cells) in enumerate(slides(lab, name), start=1):
        height = sum(cell["height"] for cell in cells)
        fits = height <= room and cells[0]["top"] >= 0 and not any(cell["wide"] for cell in cells)
        faults += not fits
        if options.all or not fits:
            print(f"{name} slide {number}: {height} of {room} px{'' if fits else ', OVERFLOWS'}")
            for cell in cells:
                wide = " (too wide)" * cell["wide"]
                print(f"    cell {cell['index']:3} {cell['height']:4} px{wide}  {cell['text']}")
        if options.screenshots:
            path = options.screenshots / f"{Path(name).stem}-{number:02}.png"
            lab.page.screenshot(path=path, scale="css")
    print(f"{name}: {number} slides, {faults} overflow", flush=True)
    return faults


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("notebooks", nargs="*", type=Path, help="default: every lecture")
    parser.add_argument("--all", action="store_true", help="list the slides that fit, too")
    parser.add_argument("--screenshots", type=Path, metavar="DIR", help="save each slide here")
    options = parser.parse_args()
    paths = options.notebooks or sorted(ROOT.glob("notebooks/*.ipynb"))
    with tempfile.TemporaryDirectory() as folder:
        for path in paths:
            shutil.copy(path, folder)
        with jupyterlab(folder) as lab:
            faults = sum(report(lab, path.name, options) for path in paths)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
