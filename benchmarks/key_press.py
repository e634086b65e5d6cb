"""Time a key press to the new picture in real JupyterLab: now, in the release, with ``interact``.

    python benchmarks/key_press.py [NAME ...]

It needs Chromium on the PATH and the project's git history, and prints a Markdown table.
"""

import base64
import sys
import tempfile
from pathlib import Path

import ipywidgets as widgets
import numpy as np
from explorers import HERE, SETTINGS, WINDOW, make, show, start

from mclab.explore import Slider
from mclab.style import RC

sys.path.insert(0, str(HERE.parent / "tests" / "release"))
RELEASE = "a9c1d48"
PRESSES = 40  # timed key presses on each control, after four untimed ones

# The clock runs in the page, from the key going down until the new picture is decoded.
STOPWATCH = """cell => {
    window.lap = new Promise(resolve => {
        let start;
        const once = {capture: true, once: true};
        window.addEventListener('keydown', event => { start = event.timeStamp; }, once);
        cell.addEventListener('load', async event => {
            await event.target.decode();
            resolve(performance.now() - start);
        }, once);
        setTimeout(() => resolve(null), 60000);
    });
}"""


def timed_controls(explorer):
    """Every slider, and the number box for the multiplier of `lcg`."""
    return {k: c for k, c in explorer.controls.items() if isinstance(c, Slider) or k == "a"}


def ours(name):
    """Return an explorer, with a class on each control by which the page can find it."""
    explorer = make(name)
    for key, control in timed_controls(explorer).items():
        control.add_class(f"timed-{key}")
    return explorer


def the_usual_way(name):
    """Show an explorer's plot and readout through ``interact``, with a new figure each time.

    It runs the explorer's own `setup` and `update` with all their stored results, so only the
    drawing differs. It keeps the inline backend's 100 dpi: under half the explorer's pixels.
    """
    import matplotlib.pyplot as plt
    from IPython.display import HTML, display

    explorer = make(name)
    explorer.close()
    handles = {}
    for key, control in timed_controls(explorer).items():
        control.unobserve_all("value")
        if isinstance(control, Slider):
            handles[key] = widgets.SelectionSlider(
                options=control.stops, value=control.value, description=control.label
            )
        else:
            handles[key] = widgets.IntText(control.value, description=key)
        handles[key].add_class(f"timed-{key}")

    def plot(**values):
        for key, value in values.items():
            explorer.controls[key].value = value
        explorer.setup(plt.figure(figsize=explorer.size, layout="constrained"))
        readout = explorer.update()
        plt.show()
        display(HTML(readout.html()))

    plt.rcParams.update(RC)
    widgets.interact(plot, **handles)


def the_floor():
    """Show a number box that swaps two ready-made pictures of `lcg`: JupyterLab's own cost."""
    from mclab.explore.controls import NumberBox  # not in the release, which imports this file

    explorer, pictures = make("lcg"), []
    box = NumberBox(explorer["a"], max=2**48)
    for a in (box.value - 1, box.value):
        explorer.controls["a"].value = a
        data = base64.b64encode(explorer.png).decode()
        pictures.append(f'<img width="900" decoding="sync" src="data:image/png;base64,{data}">')
    explorer.close()
    screen = widgets.HTML()
    widgets.dlink((box, "value"), (screen, "value"), lambda a: pictures[a % 2])
    return widgets.VBox([box.add_class("timed-a"), screen])


def press(page, cell, key, turn):
    """Return the milliseconds from one key press, down and up in turn, to the new picture."""
    arrows = ["ArrowDown", "ArrowUp"] if key == "a" else ["ArrowLeft", "ArrowRight"]
    cell.locator(f".timed-{key} {'input' if key == 'a' else '.noUi-handle'}").focus()
    cell.evaluate(STOPWATCH)
    page.wait_for_timeout(150)  # let the machine settle after the last picture
    page.keyboard.press(arrows[turn % 2])
    lap = page.evaluate("window.lap")
    if lap is None:
        raise RuntimeError("A key press gave no new picture.")
    return lap


def race(runners, key):
    """Return the median time of one control for each (page, cell). They take turns."""
    laps = [[press(*runner, key, turn) for runner in runners] for turn in range(PRESSES + 4)]
    return np.median(laps[4:], axis=0)


def open_in(lab, path, call, *folders):
    """Run one call in a notebook of its own, as a lecture has one explorer."""
    show(lab, path, [start("key_press", *folders), call])
    cell = lab.cell(call)
    cell.locator("[class*=timed-]").first.wait_for()
    return lab.page, cell


def time_explorer(labs, folder, release, name):
    """Return each control's times: now, with ``interact``, and in the release if it is there."""
    calls = [[f'ours("{name}")'], [f'the_usual_way("{name}")']]
    if (release / "mclab" / "explore" / f"_{name}.py").exists():
        calls.append([f'ours("{name}")', release])
    runners = [
        open_in(labs[k], folder / f"{name}-{k}.ipynb", *call) for k, call in enumerate(calls)
    ]
    times = {key: race(runners, key) for key in timed_controls(make(name))}
    for lab in labs[: len(calls)]:
        lab.save_and_shut_down()
    return times


def row(name, times):
    """Print the slowest control beside ``interact``, and the mean of all beside the release."""
    key, (now, usual, *_) = max(times.items(), key=lambda item: item[1][0])
    mean, _, *released = np.mean(list(times.values()), axis=0)
    cells = [name, key, f"{now:.0f}", f"{usual:.0f}", f"{usual / now:.1f}", f"{mean:.0f}"]
    cells += [f"{released[0]:.0f}", f"{mean / released[0] - 1:+.0%}"] if released else ["", ""]
    print(f"| {' | '.join(cells)} |", flush=True)


def main(names):
    from jupyterlab_harness import jupyterlab
    from releases import check_out

    print(f"| explorer | slowest | ms | `interact` | times faster | mean | {RELEASE} | change |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        release, folder = Path(scratch, "release"), Path(scratch, "notebooks")
        check_out(RELEASE, release)
        folder.mkdir()
        with jupyterlab(folder, **WINDOW) as lab:
            labs = [lab, lab.another_window(), lab.another_window()]
            for name in names:
                times = time_explorer(labs, folder, release, name)
                if "a" in times:
                    row(f"`{name}`, number box", {"a": times.pop("a")})
                row(f"`{name}`", times)
            pair = [
                open_in(labs[0], folder / "floor.ipynb", "the_floor()"),
                open_in(labs[1], folder / "usual.ipynb", 'the_usual_way("lcg")'),
            ]
            row("ready-made pictures", {"a": race(pair, "a")})


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SETTINGS):
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from {', '.join(SETTINGS)}.")
    main(sys.argv[1:] or list(SETTINGS))
