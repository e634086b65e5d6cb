"""The web edition."""

import base64
import importlib.metadata
import io
import re

from nbformat.v4 import new_code_cell, new_markdown_cell, new_output
from PIL import Image

from mclab.course.cli import main
from mclab.course.files import read_folder

TEXT = r"""# Start here

See [the lab](labs/lab_01.ipynb), [words](glossary.md) and [below](#Why-M-matters).

## Why M matters

<details><summary>Is $M \ge 1$?</summary>

**Yes**, since $f \le Mg$.

</details>
"""


def picture(colour, alt):
    file = io.BytesIO()
    Image.new("RGB", (2, 2), colour).save(file, "png")
    data = {"image/png": base64.b64encode(file.getvalue()).decode()}
    return new_output("display_data", data, metadata={"image/png": {"alt": alt}})


def test_the_site_has_everything_but_the_solutions_and_spares_other_files(
    course, save, tmp_path, capfd
):
    figures = new_code_cell("draw()", outputs=[picture("red", "x < 1"), picture("blue", "Blue")])
    check = new_code_cell("check()", metadata={"jupyter": {"source_hidden": True}})
    save(course / "00_start_here.ipynb", new_markdown_cell(TEXT), figures, check)
    site = tmp_path / "site é"
    site.mkdir()
    (site / "glossary.html").write_bytes(b"mine")

    assert main(["export", str(site), "--solutions"]) == 0
    assert b"aardvark" in (site / "solutions/lab_01.html").read_bytes()
    assert b"aardvark" in (site / "searchindex.js").read_bytes()
    assert main(["export", str(site)]) == 0
    assert "WARNING" not in capfd.readouterr().err
    assert not (site / "solutions").exists()
    assert [name for name, content in read_folder(site).items() if b"aardvark" in content] == []
    assert (site / "glossary.html").read_bytes() == b"mine"

    page = (site / "00_start_here.html").read_text(encoding="utf-8")
    assert re.findall(r'<img alt="(.*?)"', page) == ["x &lt; 1", "Blue"]
    folded = re.search(r"<details>.*?</details>", page, re.DOTALL)[0]
    for piece in ("<strong>Yes</strong>", r"\(M \ge 1\)", r"\(f \le Mg\)"):
        assert piece in folded
    assert page.count("<details") == 2  # the answer, and the folded code
    assert 'href="labs/lab_01.html"' in page and 'href="#why-m-matters"' in page
    loaded = re.findall(r'src="([^"?]+)', page)
    assert "_static/mathjax.js" in loaded
    assert all((site / name).is_file() for name in loaded)  # so none comes from the network


def test_without_the_extra_it_says_what_to_install(course, tmp_path, monkeypatch, capsys):
    def missing(name):
        raise importlib.metadata.PackageNotFoundError(name)

    monkeypatch.setattr(importlib.metadata, "distribution", missing)
    assert main(["export", str(tmp_path / "site")]) == 1
    assert "'site' extra" in capsys.readouterr().err
    assert not (tmp_path / "site").exists()
