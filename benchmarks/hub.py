"""A real JupyterHub on 127.0.0.1: students log in, get a copy, and all run a lecture at once.

    pip install jupyterhub configurable-http-proxy psutil      (beside mclab; Linux)
    python benchmarks/hub.py [--users 10] [--lecture 06_importance_diagnostics.ipynb]

It uses docs/jupyterhub_config.py, with a test login and a test spawner in place of system
accounts. Memory is the proportional set size, which counts shared libraries once in all.
"""

import argparse
import json
import os
import secrets
import socket
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import psutil
import requests
import websocket
from jupyter_client.session import Session

CONFIG = Path(__file__).resolve().parents[1] / "docs" / "jupyterhub_config.py"
SECRET = secrets.token_hex(16)
AS_TEACHER = {"Authorization": f"token {SECRET}"}
PATIENCE = 900


def wait_until(ready):
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        with suppress(requests.ConnectionError):
            if ready():
                return
        time.sleep(0.5)
    raise TimeoutError("The hub did not answer.")


@contextmanager
def running_hub(folder):
    """Start the hub and its proxy, and yield the public address and the hub's process."""
    with ExitStack() as stack:
        spare = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(3)]
        public, private, proxy = (f"http://127.0.0.1:{each.getsockname()[1]}" for each in spare)
    settings = {
        "JupyterHub.bind_url": public,
        "JupyterHub.hub_bind_url": private,
        "ConfigurableHTTPProxy.api_url": proxy,
        "JupyterHub.authenticator_class": "dummy",
        "DummyAuthenticator.password": SECRET,
        "Authenticator.allow_all": True,
        "JupyterHub.spawner_class": "simple",
        "SimpleLocalProcessSpawner.home_dir_template": f"{folder}/{{username}}",
        "Spawner.args": ["--allow-root"] if os.geteuid() == 0 else [],
        "JupyterHub.services": [{"name": "teacher", "api_token": SECRET}],
        "JupyterHub.load_roles": [
            {"name": "teacher", "scopes": ["access:servers"], "services": ["teacher"]}
        ],
    }
    lines = [CONFIG.read_text(), *(f"c.{name} = {value!r}" for name, value in settings.items())]
    (folder / "jupyterhub_config.py").write_text("\n".join(lines))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    with (folder / "log").open("w") as log:
        hub = psutil.Popen(
            [sys.executable, "-m", "jupyterhub"],
            cwd=folder,
            env={**os.environ, "PATH": path},
            stdout=log,
            stderr=subprocess.STDOUT,
        )
    try:
        wait_until(lambda: hub.poll() is not None or requests.get(f"{public}/hub/login").ok)
        yield public, hub
    except Exception:
        print((folder / "log").read_text()[-3000:], file=sys.stderr)
        raise
    finally:
        family = hub.children(recursive=True)
        hub.terminate()
        for process in psutil.wait_procs([hub, *family], timeout=30)[1]:
            process.kill()


def log_in(address, name):
    """Fill in the login form as a student would, and wait for their server."""
    with requests.Session() as browser:
        browser.get(f"{address}/hub/login").raise_for_status()
        form = {"username": name, "password": SECRET, "_xsrf": browser.cookies["_xsrf"]}
        browser.post(f"{address}/hub/login", data=form).raise_for_status()
        first_page = f"/user/{name}/lab/tree/monte-carlo/00_start_here.ipynb"
        wait_until(lambda: first_page in browser.get(f"{address}/hub/spawn").url)


def run_lecture(address, name, lecture):
    """Run a lecture from the student's own copy, and leave its kernel alive as they would."""
    api, path = f"{address}/user/{name}/api", f"monte-carlo/{lecture}"
    page = requests.get(f"{api}/contents/{path}", headers=AS_TEACHER)
    page.raise_for_status()
    kernel = requests.post(f"{api}/kernels", json={"path": "monte-carlo"}, headers=AS_TEACHER)
    channels = f"{api.replace('http', 'ws', 1)}/kernels/{kernel.json()['id']}/channels"
    with closing(websocket.create_connection(channels, PATIENCE, header=AS_TEACHER)) as wire:
        for cell in page.json()["content"]["cells"]:
            if cell["cell_type"] != "code":
                continue
            request = Session().msg("execute_request", {"code": cell["source"], "silent": False})
            wire.send(json.dumps({**request, "channel": "shell"}, default=str))
            reply = {}
            while reply.get("msg_type") != "execute_reply":
                frame = wire.recv()  # a widget's picture comes as bytes
                reply = json.loads(frame) if isinstance(frame, str) else {}
            may_raise = "raises-exception" in cell["metadata"].get("tags", [])
            if reply["content"]["status"] != "ok" and not may_raise:
                raise RuntimeError(f"{name}: {reply['content']}")


def usage(processes):
    """Return the megabytes and the CPU seconds of some processes."""
    megabytes = seconds = 0
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            megabytes += process.memory_full_info().pss / 1e6
            seconds += sum(process.cpu_times()[:4])
    return megabytes, seconds


def stage(title, hub, names, action):
    """Have all the students do something at once, and print what one of them costs."""

    def students():
        servers = [p for p in hub.children() if "proxy" not in " ".join(p.cmdline()[:2])]
        return [process for p in servers for process in (p, *p.children(recursive=True))]

    start, before, peak = time.monotonic(), usage(students())[1], 0
    with ThreadPoolExecutor(len(names)) as pool:
        jobs = [pool.submit(action, name) for name in names]
        while not all(job.done() for job in jobs):
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, usage(students())[0])
            time.sleep(0.5)
    for job in jobs:
        job.result()
    (after, seconds), n = usage(students()), len(names)
    figures = [time.monotonic() - start, (seconds - before) / n, max(peak, after) / n, after / n]
    print(f"| {title} | " + "{:.0f} | {:.1f} | {:.0f} | {:.0f} |".format(*figures), flush=True)
    return students()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--users", type=int, default=10)
    parser.add_argument("--lecture", default="06_importance_diagnostics.ipynb")
    options = parser.parse_args()
    names = [f"student{number}" for number in range(options.users)]
    with tempfile.TemporaryDirectory() as folder, running_hub(Path(folder)) as (address, hub):
        print(f"| {len(names)} students at once | all done, s | CPU each, s ", end="")
        print("| peak each, MB | afterwards, MB |\n|---|--:|--:|--:|--:|")
        stage("first login", hub, names, lambda name: log_in(address, name))
        lecture = options.lecture
        students = stage(lecture, hub, names, lambda name: run_lecture(address, name, lecture))
        shared = usage({hub, *hub.children()} - set(students))[0]
        files = Path(folder, names[0], "monte-carlo").rglob("*")
        disk = sum(file.stat().st_size for file in files) / 1e6
        print(f"\nHub and proxy: {shared:.0f} MB. One working copy: {disk:.1f} MB on disk.")


if __name__ == "__main__":
    main()
