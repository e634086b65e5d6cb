"""Presenting in real JupyterLab, with the settings that the package installs for it."""

import os

import pytest
from jupyterlab_harness import find_browser, jupyterlab, slider
from nbformat.v4 import new_code_cell, new_markdown_cell

from mclab.course.clean import clean
from mclab.course.files import notebook_bytes, read_notebook

SLIDE = {"slideshow": {"slide_type": "slide"}}


@pytest.mark.skipif(not find_browser() and not os.environ.get("CI"), reason="Chromium is not here")
def test_keys_turn_the_slides_and_an_explorer_is_live_and_whole(tmp_path, save):
    path = save(
        tmp_path / "talk.ipynb",
        new_markdown_cell("# First", metadata=SLIDE),
        new_markdown_cell("# Second", metadata=SLIDE),
        new_code_cell("import mclab as mc\nmc.explore.tail_shift()", metadata=SLIDE),
    )
    notebook = read_notebook(path)
    clean(notebook)  # which names the kernel
    path.write_bytes(notebook_bytes(notebook))

    with jupyterlab(tmp_path) as lab:
        page, on_screen = lab.page, lab.page.locator(".jp-deck-mod-onscreen")
        lab.open(path.name)
        lab.run_all()
        page.get_by_role("heading", name="First").click()
        lab.command("deck:start")
        for text, key in (("First", "Space"), ("Second", "PageDown")):
            on_screen.get_by_role("heading", name=text).wait_for()
            page.keyboard.press(key)
        picture = on_screen.locator(".mclab-live img")
        picture.wait_for()
        box = on_screen.bounding_box()
        assert box["y"] >= 0 and box["y"] + box["height"] <= page.viewport_size["height"]

        before = picture.get_attribute("src")
        slider(on_screen, "threshold").get_by_role("slider").press("ArrowLeft")
        on_screen.locator(f'.mclab-live img:not([src="{before}"])').wait_for()
