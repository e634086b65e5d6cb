"""The explorers in real JupyterLab, in a laptop's window, used as a lecturer would."""

import base64
import importlib.util
import os
import re
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from jupyterlab_harness import PANEL, PATIENCE, find_browser, jupyterlab, slider, write_notebook

import mclab as mc

GALLERY = Path(__file__).parents[2] / "notebooks" / "explorers.ipynb"
CALL = "mc.explore.rejection("
NAMES = [name for name in mc.explore.__all__ if getattr(getattr(mc.explore, name), "alt", "")]
LAPTOP = {"width": 1366, "height": 650}
OWN = f"import mclab as mc\n\ne = {CALL}scale=1, M=1.52035)\ne"
# The picture and the words that are on top, as a reader sees them.
ON_SCREEN = """cell => {
    const words = [...cell.querySelectorAll('.mclab-readout')].filter(e => e.checkVisibility());
    if (words.length != 1) throw new Error(words.length + ' readouts are visible');
    const box = cell.querySelector('.mclab-screen').getBoundingClientRect();
    const top = document.elementFromPoint(box.x + box.width / 2, box.y + 30);
    return {picture: top.src, words: words[0].innerText};
}"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    missing = None
    if not find_browser():
        missing = "there is no Chromium on the PATH"
    elif not importlib.util.find_spec("playwright"):
        missing = "Playwright is not installed"
    if missing and os.environ.get("CI"):
        pytest.fail(f"The browser test may not be skipped in CI, but {missing}.")
    if missing:
        pytest.skip(f"The browser test cannot run: {missing}.")
    folder = tmp_path_factory.mktemp("course")
    shutil.copy(GALLERY, folder)
    write_notebook(folder / "own.ipynb", [OWN])
    with jupyterlab(folder, density=1, **LAPTOP) as lab:
        yield lab


def expect(locator):
    from playwright.sync_api import expect

    expect.set_options(timeout=1000 * PATIENCE)
    return expect(locator)


def live_cell(lab, call=CALL):
    cell = lab.cell(call)
    expect(words(cell)).to_have_count(1)
    cell.locator(".mclab-live").evaluate("e => e.scrollIntoView({block: 'center'})")
    return cell


def address(png):
    return "data:image/png;base64," + base64.b64encode(png).decode()


def words(cell):
    return cell.locator(".mclab-live .mclab-readout:visible")


def run_alone(lab, call):
    lab.cell(call).evaluate(f"e => {{ {PANEL}.content.activeCellIndex = +e.dataset.found; }}")
    lab.command("notebook:run-cell")


def type_into(cell, label, text):
    slider(cell, label).locator(".widget-readout").click()
    cell.page.keyboard.type(text)
    cell.page.keyboard.press("Enter")


@pytest.fixture
def cell(lab):
    """A new explorer, from running its cell again."""
    if lab.page.evaluate(f"window.jupyterapp && {PANEL}?.context?.path") != "own.ipynb":
        lab.open("own.ipynb")
    run_alone(lab, CALL)
    return live_cell(lab)


@pytest.fixture
def lattice(lab):
    """The cell of a new `lcg` explorer, in the gallery."""
    lab.open(GALLERY.name)
    run_alone(lab, "explore.lcg(")
    return live_cell(lab, "explore.lcg(")


def value_of(cell, label):
    return float(slider(cell, label).locator(".widget-readout").inner_text())


def test_every_explorer_runs_alone_fits_the_window_and_is_saved_as_a_still(lab):
    lab.open(GALLERY.name)
    still = lab.cell(CALL).locator(".jp-RenderedImage img")
    expect(still).to_be_visible()  # before anything has run

    pane = lab.page.locator(".jp-Notebook:visible").bounding_box()["height"]
    assert len(NAMES) == 13
    for name in NAMES:
        cell = lab.cell(f"explore.{name}(")
        cell.locator(".cm-content").click()
        lab.page.keyboard.press("Shift+Enter")  # JupyterLab then scrolls to the next cell
        expect(words(cell)).to_have_count(1)
        expect(cell.locator(".mclab-live")).to_be_in_viewport(ratio=0.99)
        expect(cell.locator(".jp-RenderedImage img")).to_be_hidden()
        for reveal in cell.get_by_role("button", name="Reveal").all():  # the longest readout
            reveal.click()
            expect(words(cell)).to_contain_text("★")
        assert 0.75 * pane < cell.locator(".mclab-live").bounding_box()["height"] <= pane - 60, name
        tracks = [track.bounding_box()["width"] for track in cell.locator(".noUi-base").all()]
        assert min(tracks) > 60, name

    lab.page.set_viewport_size({"width": 1920, "height": 1000})
    lab.page.wait_for_function("document.querySelector('.jp-Notebook').offsetWidth > 1500")
    assert live_cell(lab).locator(".mclab-live").bounding_box()["width"] > 1500
    lab.page.set_viewport_size(LAPTOP)

    lab.save_and_shut_down()
    lab.open(GALLERY.name)
    cell = lab.cell(CALL)
    expect(cell.get_by_text("model not found")).to_be_attached()
    expect(cell.get_by_text("model not found")).to_be_hidden()
    expect(cell.locator("img:visible")).to_have_count(1)
    opening = mc.explore.rejection(scale=2, M=4)
    opening.buttons["reveal"].value = True
    assert cell.locator("img:visible").get_attribute("src") == address(opening.png)
    expect(cell.locator(".mclab-still")).to_contain_text(mc.explore.rejection.alt)


def test_a_given_value_is_kept_and_a_fast_drag_ends_on_its_last_value(lab, cell):
    assert value_of(cell, "M") == 1.52035
    cell.get_by_role("button", name="Reveal").click()  # in place of the trail, which has a past
    track, mouse = slider(cell, "scale").locator(".noUi-base").bounding_box(), lab.page.mouse
    slider(cell, "scale").locator(".noUi-handle").hover()
    mouse.down()
    for part in (0.95, 0.05, 0.9, 0.7):
        mouse.move(track["x"] + part * track["width"], track["y"], steps=15)
    mouse.up()
    assert value_of(cell, "scale") > 2
    last = mc.explore.rejection(scale=value_of(cell, "scale"), M=1.52035)
    last.buttons["reveal"].value = True
    picture = address(last.png)
    lab.page.wait_for_function(
        f"([cell, picture]) => ({ON_SCREEN})(cell).picture == picture",
        arg=[cell.element_handle(), picture],
    )
    lab.page.wait_for_timeout(1000)  # and no late frame replaces it
    shown = cell.evaluate(ON_SCREEN)
    assert shown["picture"] == picture
    assert last.readout.verdict in shown["words"]


def test_tight_follows_a_drag_until_M_is_moved(lab, cell):
    tight = cell.get_by_role("checkbox", name="tight")
    tight.check()
    track, mouse = slider(cell, "scale").locator(".noUi-base").bounding_box(), lab.page.mouse
    slider(cell, "scale").locator(".noUi-handle").hover()
    mouse.down()
    for part in (0.1, 1.1):
        mouse.move(track["x"] + part * track["width"], track["y"], steps=10)
    mouse.up()
    expect(slider(cell, "M").locator(".widget-readout")).to_have_text("12.534")  # 10 √(π/2)
    expect(words(cell)).to_contain_text("8.0%")
    expect(tight).to_be_checked()
    slider(cell, "M").locator(".noUi-handle").press("Home")
    expect(words(cell)).to_contain_text("M is too small")
    expect(tight).not_to_be_checked()


def test_a_typed_value_is_set_or_refused_and_sliders_are_accessible(cell):
    handle = cell.get_by_role("slider", name="M", exact=True)
    for name, value in {"now": "1.52035", "text": "1.52035", "min": "0.1", "max": "30"}.items():
        expect(handle).to_have_attribute(f"aria-value{name}", value)
    type_into(cell, "M", "3.21")
    expect(words(cell)).to_contain_text("31.2%")
    expect(handle).to_have_attribute("aria-valuenow", "3.21")
    expect(handle).to_be_focused()
    expect(handle).to_have_css("outline-style", "solid")
    type_into(cell, "M", "99")
    expect(cell.get_by_text("M must be a number from 0.1 to 30.")).to_be_visible()
    assert value_of(cell, "M") == 3.21
    handle.press("ArrowRight")
    expect(handle).to_have_attribute("aria-valuenow", "3.25")
    expect(cell.get_by_text("M must be")).to_be_hidden()


def test_a_number_box_refuses_what_it_would_silently_change(lab, lattice):
    box = lattice.get_by_label("m", exact=True)

    def enter(text):
        box.select_text()
        lab.page.keyboard.press("Backspace")
        lab.page.keyboard.type(text)
        lab.page.keyboard.press("Enter")
        return box.input_value(), box.evaluate("box => box.validationMessage")

    assert enter("65,536") == ("65536", "")
    for text in ["2**31", "2^31-1", "2.5", "1e6", "-3", "1", "", "9" * 18]:
        value, message = enter(text)
        assert value == "65536" and f"from 2 to {2**48}" in message, text
    assert enter(str(2**48)) == (str(2**48), "")
    period = mc.LCG(65539, 0, 2**48, seed=1).period()
    expect(words(lattice)).to_contain_text(f"{period:,}")
    assert box.evaluate("box => box.scrollWidth <= box.clientWidth")


@contextmanager
def busy(lab):
    """Keep the kernel in a cell, so that all that is done in the page waits for it."""
    kernel = f"{PANEL}.sessionContext.session.kernel"
    code = "import time; print(flush=True); time.sleep(600)"
    lab.page.evaluate(
        f"""code => new Promise(started => {{
            const run = {kernel}.requestExecute({{code, stop_on_error: false}});
            run.onIOPub = message => message.header.msg_type == 'stream' && started();
        }})""",
        code,
    )
    yield
    lab.page.evaluate(f"async () => {{ await {kernel}.interrupt(); }}")


def test_a_slider_that_the_kernel_and_a_user_both_move_ends_where_the_kernel_has_it(lab, cell):
    cell.get_by_label("tight").check()
    expect(slider(cell, "M").locator(".widget-readout")).not_to_have_text("1.52035")
    with busy(lab):
        type_into(cell, "scale", "0.42")  # so the kernel will move M to its least valid value
        track = slider(cell, "M").locator(".noUi-base")
        track.click(position={"x": 0.9 * track.bounding_box()["width"], "y": 1})
        assert value_of(cell, "M") > 10
    expect(cell.get_by_label("tight")).not_to_be_checked()
    lab.page.wait_for_function(
        """([cell, number]) => {
            const words = cell.querySelector('.mclab-screen').innerText;
            const rate = parseFloat(words.match(/[\\d.]+%/));
            return Math.abs(rate - 100 / number.innerText) < 0.06 && rate < 10;
        }""",
        arg=[cell.element_handle(), slider(cell, "M").locator(".widget-readout").element_handle()],
    )


def test_a_number_typed_before_a_preset_has_arrived_is_the_one_shown(lab, lattice):
    box = lattice.get_by_label("m", exact=True)
    with busy(lab):
        lattice.get_by_label("preset").select_option("full period")
        box.fill("101")
        box.press("Enter")
    expect(lattice.get_by_label("preset")).to_have_value("your own")
    expect(lattice.get_by_label("a", exact=True)).to_have_value("137")
    expect(box).to_have_value("101")


def test_step_play_pause_and_all(lab, cell):
    def press(name):
        cell.get_by_role("button", name=name, exact=True).click()

    press("Step")
    expect(words(cell)).to_contain_text(re.compile(r"Draw 1: x = .*, u = .*: (accept|reject)ed"))
    # With no end, Play is sure to be running still when the kernel serves other code.
    run = f"code => {PANEL}.sessionContext.session.kernel.requestExecute({{code}}).done"
    lab.page.evaluate(run, "e._stepper._total = lambda: 10**300")
    press("Play")
    expect(words(cell)).to_contain_text(re.compile(r"Draw [\d,]{2,}:"))
    reply = lab.page.evaluate(run, "assert e.buttons['play'].value")
    assert reply["content"]["status"] == "ok"
    press("Pause")
    expect(cell.get_by_role("button", name="Play")).to_be_visible()
    press("All")
    expect(words(cell)).to_contain_text("The envelope covers the target")


def test_running_the_cell_again_closes_the_old_widgets(lab, cell):
    run = f"code => {PANEL}.sessionContext.session.kernel.requestExecute({{code}}).done"
    count = "len(__import__('ipywidgets').widgets.widget._instances)"
    lab.page.evaluate(run, f"before = {count}")
    run_alone(lab, CALL)
    assert lab.page.evaluate(run, f"assert {count} == before > 0")["content"]["status"] == "ok"


def test_after_a_restart_it_asks_to_be_run_again(lab, cell):
    notice = "e => getComputedStyle(e, '::before').content"
    assert "Run this cell again" not in cell.locator(".mclab-live").evaluate(notice)
    lab.page.evaluate(f"async () => {{ await {PANEL}.sessionContext.restartKernel(); }}")
    expect(words(cell)).to_have_count(0)
    expect(cell.locator(".noUi-handle:visible")).to_have_count(0)
    assert "Run this cell again" in cell.locator(".mclab-live").evaluate(notice)
