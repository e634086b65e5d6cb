"""The copy, lab and edit commands, on a small course."""

import pytest

from mclab.course import cli
from mclab.course.files import read_folder
from mclab.course.launch import lab_command


@pytest.fixture
def opened(monkeypatch, tmp_path):
    """What JupyterLab would have been opened on."""
    calls = []
    monkeypatch.setattr(cli, "open_lab", lambda *call: calls.append(call) or 0)
    monkeypatch.chdir(tmp_path)
    return calls


def test_solutions_come_only_when_asked_and_then_stay(course, tmp_path):
    mine = tmp_path / "mine"
    assert cli.main(["copy", str(mine)]) == 0
    assert set(read_folder(mine)) == {"00_start_here.ipynb", "glossary.md", "labs/lab_01.ipynb"}
    assert not (mine / ".ipynb_checkpoints").exists()
    cli.main(["copy", str(mine), "--solutions"])
    cli.main(["copy", str(mine)])
    assert read_folder(mine) == read_folder(course)


@pytest.mark.parametrize(
    ("arguments", "folder", "options"),
    [
        ("", "my-course", ""),
        ("--port 8890", "my-course", "--port 8890"),
        ("--solutions week1 --port 8890", "week1", "--port 8890"),
        ("--no-browser week1", "week1", "--no-browser"),
        ("--port=8890 week1 --solutions", "week1", "--port=8890"),
    ],
)
def test_lab_copies_then_opens(course, opened, tmp_path, arguments, folder, options):
    assert cli.main(["lab", *arguments.split()]) == 0
    assert opened == [(tmp_path / folder, options.split())]
    assert (tmp_path / folder / "00_start_here.ipynb").is_file()
    assert (tmp_path / folder / "solutions").exists() == ("--solutions" in arguments)


def test_lab_inside_a_working_copy_opens_that_copy(course, opened, tmp_path):
    cli.main(["copy", "."])
    cli.main(["lab"])
    assert opened == [(tmp_path, [])]


def test_edit_opens_the_sources_of_a_checkout_only(course, opened, capsys):
    assert cli.main(["edit", "--no-browser"]) == 0
    assert opened == [(course, ["--no-browser"])]
    (course.parent / "pyproject.toml").unlink()
    assert cli.main(["edit"]) == cli.main(["build"]) == 1
    assert "needs a checkout" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["copy", "export"])
def test_the_sources_are_no_place_to_write(course, capsys, command):
    assert cli.main([command, str(course / "mine")]) == 1
    assert "sources" in capsys.readouterr().err
    assert not (course / "mine").exists()


def test_a_file_is_no_folder(course, tmp_path, capsys):
    (tmp_path / "notes").write_bytes(b"mine")
    assert cli.main(["copy", str(tmp_path / "notes")]) == 1
    assert "is a file" in capsys.readouterr().err


def test_an_option_of_the_users_replaces_ours(tmp_path):
    assert "--ServerApp.ip=localhost" in lab_command(tmp_path)
    assert "--ServerApp.ip=localhost" not in lab_command(tmp_path, ["--ip", "127.0.0.1"])
