"""Step, Play and All, and what becomes of an explorer when its cell is run again."""

import asyncio
import gc
import io
import math
import re
import weakref

import numpy as np
import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from scipy import stats

import mclab as mc
from mclab.explore import cells, stepping

STEPPED = {
    "inversion": {},
    "rejection": {},
    "tail_shift": {"theta": 5},
    "weights": {},
    "sir": {},
    "stomach_cancer": {},
    "stomach_cancer importance": {"method": "importance"},
    "stomach_cancer sir": {"method": "sir"},
}


def steps(explorer, count):
    """Press Step, and yield the numbers in each line of arithmetic."""
    for k in range(1, count + 1):
        explorer.buttons["step"].click()
        number, _, line = explorer.readout.verdict.partition(": ")
        assert number.removesuffix(", off the picture") == f"Draw {k}" and explorer.draws_shown == k
        yield line, [float(x) for x in re.findall(r"-?\d+\.?\d*(?:e[-+]\d+)?", line)]


@pytest.mark.parametrize("name", STEPPED)
def test_each_step_is_a_new_picture_and_all_returns_to_the_finished_one(name):
    explorer = getattr(mc.explore, name.split()[0])(**STEPPED[name])
    finished, pictures = (explorer.png, str(explorer.readout)), {explorer.png}
    for _ in steps(explorer, 4):
        pictures.add(explorer.png)
        assert not {"nan", "inf"} & set(re.findall(r"[a-z]+", str(explorer.readout)))
    assert len(pictures) == 5
    explorer.buttons["all"].click()
    assert (explorer.png, str(explorer.readout)) == finished
    assert next(steps(explorer, 1))  # and Step starts again


def test_rejections_arithmetic_is_what_is_drawn():
    explorer, accepted = mc.explore.rejection(scale=1, M=2), 0
    for k, (line, (x, ratio, u)) in enumerate(steps(explorer, 15), 1):
        assert ratio == pytest.approx(stats.norm.pdf(x) / (2 * stats.cauchy.pdf(x)), abs=0.01)
        assert line.endswith("accepted" if u < ratio else "rejected")
        accepted += u < ratio
        drawn = [len(points.get_xdata()) for points in (explorer.kept, explorer.rejected)]
        assert drawn == [accepted, k - accepted]
        assert explorer.stats["acceptance"] == accepted / k
    assert 0 < accepted < 15


def test_the_other_explorers_arithmetic():
    for _, (u, x) in steps(mc.explore.inversion(parameter=2), 4):
        assert u == pytest.approx(stats.expon(scale=0.5).cdf(x), abs=1e-3)
    for _, (x, term) in steps(mc.explore.tail_shift(2, threshold=2), 8):
        assert term == pytest.approx((x > 2) * stats.norm.pdf(x) / stats.norm(2).pdf(x), rel=0.02)
    for _, (x, f, g, w) in steps(mc.explore.weights(scale=2), 4):
        assert (f, g) == pytest.approx((stats.norm.pdf(x), stats.t(4, 0, 2).pdf(x)), rel=0.03)
        assert w == pytest.approx(f / g, rel=0.02)
    explorer = mc.explore.sir(pool=100, size=10_000)
    firsts = [line.endswith("not picked before") for line, _ in steps(explorer, 25)]
    assert explorer.stats["distinct"] == sum(firsts) < 25


def test_the_picture_depends_on_the_settings_and_the_count_alone():
    first, second = mc.explore.sir(scale=3), mc.explore.sir(scale=1.5)
    for explorer in (first, second):
        explorer.buttons["reveal"].value = True
        list(steps(explorer, 3))
    first.controls["scale"].value = 1.5
    assert (first.png, str(first.readout)) == (second.png, str(second.readout))


def test_the_count_never_passes_the_total():
    explorer = mc.explore.inversion(n=15)
    list(steps(explorer, 12))
    explorer.controls["n"].value = 10
    assert explorer.draws_shown == 10
    assert next(steps(explorer, 1))
    explorer.controls["u"].value = 0.5
    assert explorer.stats["x"] == pytest.approx(math.log(2))


def test_play_speeds_up_can_be_paused_and_lets_other_work_run(monkeypatch):
    monkeypatch.setattr(stepping, "FRAME", 0)
    counts = []
    stepper = stepping.Stepper(lambda: 20_000, lambda: counts.append(stepper.count))
    play = stepper.buttons["play"]

    async def lecture():
        play.value = True
        assert (counts, play.description) == ([], "Pause")
        while len(counts) < 5:
            await asyncio.sleep(0)
        play.value, paused = False, len(counts)
        await asyncio.sleep(0.02)
        assert len(counts) == paused < 10
        for play.value in (True, False, True):  # impatient clicks start only one run
            pass
        while play.value:
            await asyncio.sleep(0)

    asyncio.run(lecture())
    assert counts[:20] == list(range(1, 21)) and counts[-1] is None
    gains = np.diff(counts[:-1])
    assert (np.diff(gains) >= 0).all() and gains[-1] > 500


def test_an_interrupt_in_mid_frame_leaves_no_stale_numbers():
    explorer = mc.explore.rejection()

    def interrupted():
        raise KeyboardInterrupt

    explorer.update = interrupted
    with pytest.raises(KeyboardInterrupt):
        explorer.controls["M"].value = 3
    with pytest.raises(RuntimeError, match="M = 3"):
        _ = explorer.stats
    assert "out of date" in explorer._screens[explorer._frames % 2].value
    del explorer.update
    explorer.controls["M"].value = 5
    assert explorer.stats["exact_acceptance"] == pytest.approx(0.2, rel=1e-4)


@pytest.fixture
def run(monkeypatch, tmp_path):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setattr(cells, "_held", {})
    shell = InteractiveShell.instance()

    def run(cell, code):
        with capture_output(display=False):
            result = shell.run_cell(f"import mclab as mc\n{code}", store_history=True, cell_id=cell)
        result.raise_error()
        return result.result

    yield run
    InteractiveShell.clear_instance()


def test_running_a_cell_again_frees_its_last_explorer_and_no_other(run):
    first, other = (run(cell, "mc.explore.prior()") for cell in "ab")
    figure = weakref.ref(first.figure)
    second = run("a", "mc.explore.prior()")
    gc.collect()
    assert figure() is None
    assert [e.widget.comm is not None for e in (first, other, second)] == [False, True, True]


def test_an_explorer_that_is_still_wanted_stays_or_comes_back(run):
    run("a", "e = mc.explore.prior()")
    explorer = run("b", "e")
    run("a", "f = mc.explore.prior()")
    assert run("b", "e").widget.comm is not None
    run("b", "f")
    assert explorer.widget.comm is None
    run("c", "e.controls['mean'].value = 0.3\ne")
    assert explorer.widget.comm is not None and explorer.controls["mean"].children[0].comm
    assert explorer.stats == mc.explore.prior(0.3).stats


def test_step_to_gives_what_the_buttons_give():
    pressed, jumped = mc.explore.rejection(), mc.explore.rejection()
    finished = jumped.png
    for _ in range(3):
        pressed.buttons["step"].click()
    jumped.step_to(3)
    assert (jumped.png, str(jumped.readout)) == (pressed.png, str(pressed.readout))
    for bad in (0, 2.5, jumped.total_draws() + 1):
        with pytest.raises((TypeError, ValueError), match="draws"):
            jumped.step_to(bad)
    jumped.step_to(None)
    assert jumped.png == finished
    with pytest.raises(TypeError, match="no Step"):
        mc.explore.lcg().step_to(1)


def test_a_draw_off_the_picture_is_said_to_be():
    explorer = mc.explore.rejection()
    low, high = explorer.main.get_xlim()
    outside = [not low <= x <= high for x in explorer.proposals()[0][:12]]
    assert 0 < sum(outside) < 12
    for k, expected in enumerate(outside, start=1):
        explorer.step_to(k)
        assert ("off the picture" in explorer.readout.verdict) == expected


@pytest.mark.parametrize("name", ["rejection", "tail_shift", "sir", "stomach_cancer"])
def test_a_stepped_figure_is_all_paths_and_text_for_another_renderer(name):
    explorer, file = getattr(mc.explore, name)(), io.StringIO()
    explorer.step_to(5)
    explorer.figure.savefig(file, format="svg")
    assert "<image" not in file.getvalue()
    assert re.search("<!-- (target f|— posterior) -->", file.getvalue())
