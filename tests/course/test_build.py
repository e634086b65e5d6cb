"""Re-running notebooks and saving them clean."""

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from mclab.course.clean import clean, unrepeatable
from mclab.course.cli import main
from mclab.course.files import read_notebook

PICTURE = """\
import ipywidgets
from IPython.display import display
view = {"application/vnd.jupyter.widget-view+json": {"model_id": ipywidgets.Label().model_id}}
display({"image/png": "AAAA", **view}, metadata={"image/png": {"alt": "A dot"}}, raw=True)
display(view, raw=True)"""
KEPT = {"slideshow": {"slide_type": "slide"}, "tags": ["raises-exception"]}


def test_build_saves_results_only_and_a_second_run_changes_nothing(tmp_path, save, capsys):
    path = save(
        tmp_path / "lecture.ipynb",
        "print('θ', flush=True)\nprint('±')",
        PICTURE,
        new_code_cell("int('x')", metadata=KEPT),
    )
    assert main(["build", str(path)]) == 0
    notebook = read_notebook(path)
    text, picture, error = notebook.cells
    assert text.outputs == [new_output("stream", text="θ\n±\n")]
    assert text.metadata == {}
    assert picture.outputs == [
        new_output("display_data", {"image/png": "AAAA"}, metadata={"image/png": {"alt": "A dot"}})
    ]
    assert error.metadata == KEPT
    assert error.outputs[0].traceback == [f"ValueError: {error.outputs[0].evalue}"]
    assert set(notebook.metadata) == {"kernelspec", "language_info"}
    assert "version" not in notebook.metadata.language_info

    first = path.read_bytes()
    assert main(["build", str(path)]) == 0
    assert path.read_bytes() == first
    assert "[1/1] lecture.ipynb unchanged" in capsys.readouterr().out


def test_failures_are_named_and_left_alone_and_the_rest_is_built(course, save, capsys):
    (course / "01_text.ipynb").write_bytes(b"not a notebook")
    save(course / "02_fails.ipynb", "print(1)", "1 / 0")
    save(course / "03_path.ipynb", "import os; print(os.getcwd())")
    before = {path: path.read_bytes() for path in course.glob("0[1-3]*")}
    (course / "00_start_here.ipynb").unlink()
    (course / "labs/lab_01.ipynb").unlink()

    assert main(["build"]) == 1
    assert {path: path.read_bytes() for path in before} == before
    complaints = capsys.readouterr().err
    for cause in ("not a Jupyter notebook", "ZeroDivisionError", "shows a path"):
        assert cause in complaints
    assert (course / "labs/lab_01.ipynb").is_file()


def test_an_edit_made_during_the_run_is_not_overwritten(tmp_path, save):
    path = save(tmp_path / "a.ipynb", "import pathlib; pathlib.Path('a.ipynb').write_text('new')")
    assert main(["build", str(path)]) == 1
    assert path.read_bytes() == b"new"


@pytest.mark.parametrize(
    ("name", "cause"), [("labs/lab_01.ipynb", "is generated"), ("x.ipynb", "no notebook")]
)
def test_wrong_names_are_refused(course, capsys, name, cause):
    assert main(["build", str(course / name)]) == 1
    assert cause in capsys.readouterr().err


def test_cell_ids_follow_the_text_and_never_clash():
    def ids(*texts):
        notebook = new_notebook(cells=[new_markdown_cell(text) for text in texts])
        clean(notebook)
        return [cell.id for cell in notebook.cells]

    assert len(set(ids("a", "b", "a"))) == 3
    assert ids("new", "a", "b")[1:] == ids("a", "b")


def test_a_memory_address_is_unrepeatable(tmp_path):
    outputs = [new_output("stream", text=text) for text in (repr(object()), "1/tmp2 at 0x1")]
    notebook = new_notebook(cells=[new_code_cell(outputs=outputs)])
    assert len(unrepeatable(notebook, tmp_path)) == 1
