"""Installing outside the checkout, from a wheel and from a git URL, with no network."""

import http.client
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import tomllib
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from mclab._inputs.paths import shipped
from mclab.course.files import read_folder
from mclab.course.working_copy import course_files

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
OFFLINE = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, errors="replace", timeout=300, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(source, folder):
    """Install into ``folder``; return an environment in which that copy is the one imported."""
    pip = [sys.executable, "-m", "pip", "install", *OFFLINE, "--no-compile"]
    run(*pip, "--target", folder, source)
    return {**os.environ, "PYTHONPATH": str(folder)}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """The folder and the environment of an installed wheel."""
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", folder, ROOT)
    return folder / "packages", install(next(folder.glob("*.whl")), folder / "packages")


def test_the_wheel_carries_notebooks_and_data(wheel, tmp_path):
    packages, environment = wheel
    for name in ("data", "notebooks"):
        assert read_folder(packages / "mclab/_shipped" / name) == read_folder(ROOT / name)
    script = "import mclab; print(mclab.__file__, mclab.cancer_mortality().events.sum())"
    printed = run(sys.executable, "-c", script, env=environment, cwd=tmp_path)
    assert printed.strip() == f"{packages / 'mclab' / '__init__.py'} 71"


def test_a_checkout_reads_its_own_notebooks():
    assert shipped("notebooks") == ROOT / "notebooks"


@pytest.mark.skipif(not shutil.which("git"), reason="git is not here")
def test_installed_from_a_git_url_it_copies_the_course(tmp_path):
    repository = tmp_path / "repository"
    for name in ("mclab", "data", "notebooks"):
        shutil.copytree(ROOT / name, repository / name)
    for name in ("pyproject.toml", "LICENSE", ".gitignore", ".gitattributes"):
        shutil.copy(ROOT / name, repository)
    git = ["git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], ["commit", "-m", "Add the course"]):
        run(*git, *step, cwd=repository)
    environment = install("git+" + repository.as_uri(), tmp_path / "packages")
    (tmp_path / "packages/mclab/_shipped/notebooks/proof.md").write_bytes(b"installed")

    run(next(tmp_path.glob("packages/*/mclab*")), "copy", "mine", env=environment, cwd=tmp_path)
    expected = {**course_files(solutions=False), "proof.md": b"installed"}
    assert read_folder(tmp_path / "mine") == expected


def test_lab_serves_a_copy_on_localhost_behind_a_token(wheel, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = str(spare.getsockname()[1])
    settings = {f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("RUNTIME", "CONFIG")}
    command = [sys.executable, "-m", "mclab", "lab", "mon cours é", "--no-browser", "--port", port]
    with (tmp_path / "log").open("wb") as log:
        server = psutil.Popen(
            command, env=wheel[1] | settings, cwd=tmp_path, stdout=log, stderr=log
        )
    try:
        for _ in range(3000):
            written = [path.read_bytes() for path in tmp_path.glob("RUNTIME/jpserver-*.json")]
            if b"".join(written).strip().endswith(b"}") or server.poll() is not None:
                break
            time.sleep(0.1)
        assert server.poll() is None, (tmp_path / "log").read_bytes()
        info = json.loads(written[0])
        for _ in range(3000):  # the server writes its address down before it listens there
            with suppress(ConnectionRefusedError):
                socket.create_connection(("localhost", info["port"]), timeout=300).close()
                break
            time.sleep(0.1)

        def get(path):
            connection = http.client.HTTPConnection("localhost", info["port"], timeout=300)
            connection.request("GET", path)
            with connection.getresponse() as response:
                connection.close()
                return response.status, response.getheader("Location")

        token = "?token=" + info["token"]
        assert get("/api/contents")[0] == 403
        assert get("/api/contents/00_start_here.ipynb" + token)[0] == 200
        assert get("/api/contents/solutions" + token)[0] == 404
        assert get("/")[1].startswith("/lab/tree/00_start_here.ipynb")
        sockets = psutil.Process(info["pid"]).net_connections()
        listening = {each.laddr.ip for each in sockets if each.status == "LISTEN"}
        assert listening and listening <= {"127.0.0.1", "::1"}
    finally:
        for process in [*server.children(recursive=True), server]:
            with suppress(psutil.NoSuchProcess):  # on Windows a parent ends with its child
                process.kill()
        server.communicate()


def test_environment_yml_is_in_step_with_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_bytes())["dependencies"]
    python = conda[0]
    assert re.fullmatch(r"python=3\.\d+", python), "Binder's repo2docker reads no other form"
    assert python.removeprefix("python=") in SpecifierSet(PROJECT["requires-python"])
    listed = [*conda, *(line for line in pip["pip"] if line != "--editable .")]
    assert sorted(listed) == sorted([python, "pip", *PROJECT["dependencies"]])
    assert "--editable ." in pip["pip"]


def test_every_version_that_colab_pins_is_admitted_and_no_kernel_that_hangs():
    pins = dict(re.findall(r"^(\S+)==(\S+)", (ROOT / ".ci/colab.txt").read_text("utf-8"), re.M))
    admitted = {each.name: each.specifier for each in map(Requirement, PROJECT["dependencies"])}
    shared = admitted.keys() & pins.keys()
    assert {"ipykernel", "ipywidgets"} <= shared
    assert [name for name in shared if pins[name] not in admitted[name]] == []
    assert not list(admitted["ipykernel"].filter(["7.0.0", "7.0.1", "7.1.0", "7.2.0", "7.3.0"]))


def test_every_dependency_is_pinned_to_a_version_that_pyproject_admits():
    pins = dict(re.findall(r"^(\S+)==(\S+)", (ROOT / "constraints.txt").read_text("utf-8"), re.M))
    extras = [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
    for requirement in map(Requirement, PROJECT["dependencies"] + extras):
        assert pins[requirement.name] in requirement.specifier
