"""The manual's links lead somewhere, its examples run, and its reference is complete."""

import re
from pathlib import Path

import pytest

import mclab as mc

ROOT = Path(__file__).resolve().parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def read(path):
    return path.read_text(encoding="utf-8")


def examples(name):
    return re.findall(r"(?ms)^```python\n(.*?)^```", read(PAGES[name]))


@pytest.mark.parametrize("name", PAGES)
def test_links_resolve(name):
    for file, heading in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", read(PAGES[name])):
        target = PAGES[name].parent / (file or name)
        assert target.exists(), file
        if heading:
            titles = re.findall(r"(?m)^#+ (.*)", read(target).lower())
            assert heading in [re.sub(r"[^\w -]", "", t).replace(" ", "-") for t in titles]


def test_the_readme_lists_every_page_and_lecture():
    for path in [*ROOT.glob("docs/*.md"), *ROOT.glob("notebooks/[0-9]*.ipynb")]:
        assert f"({path.relative_to(ROOT).as_posix()})" in read(PAGES["README.md"])


def test_every_public_name_is_in_the_reference():
    pages = read(PAGES["api.md"]) + read(PAGES["writing-labs.md"])
    assert [name for name in mc.__all__ if not re.search(rf"`(mc\.)?{name}\b", pages)] == []


def test_the_explorer_written_in_the_manual_works():
    names = {}
    exec(examples("explorers.md")[-1], names)
    numbers = names["Darts"](n=10_000).stats
    assert numbers["estimate"] == pytest.approx(3.14159, abs=4 * numbers["se"])


@pytest.mark.parametrize(
    ("name", "says"), [("api.md", ")e-07"), ("writing-lessons.md", "follows the normal density")]
)
def test_the_first_example_runs(name, says, capsys):
    exec(examples(name)[0], {})
    assert says in capsys.readouterr().out
