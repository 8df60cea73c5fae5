"""The notebooks' first cell, in an environment without the package, and with a site on loopback.

The wheels here are tiny ones under the real name, each of which says where it came from.
`make reader-check` runs the cell in Jupyter with the real wheel.
"""

import os
import subprocess
import sys
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from cspbook import install_cell
from cspbook.downloads import FOLDER, WHEEL

import cspmdp


def write_wheel(folder, origin):
    folder.mkdir(parents=True, exist_ok=True)
    info = f"cspmdp-{cspmdp.__version__}.dist-info"
    files = {
        "cspmdp/__init__.py": f"origin = {origin!r}",
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: cspmdp\nVersion: {cspmdp.__version__}\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/RECORD": "",
    }
    with zipfile.ZipFile(folder / WHEEL, "w") as wheel:
        for name, text in files.items():
            wheel.writestr(name, text)


@pytest.fixture
def published(tmp_path):
    """A site below a folder, as on GitHub Pages, and the paths that it has been asked for."""
    asked = []

    class Recording(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

    write_wheel(tmp_path / "host/book" / FOLDER, "the site")
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Recording, directory=tmp_path / "host"))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield SimpleNamespace(address=f"http://127.0.0.1:{server.server_port}/book", asked=asked)
    server.shutdown()
    server.server_close()


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "my notebooks").mkdir()
    return tmp_path / "my notebooks"


@pytest.fixture
def run(tmp_path, folder):
    """Run the cell and then import the package, in one process, as "Run all" does."""
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "env"], check=True)
    settings = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "PIP_"))}
    settings |= {"PIP_NO_INDEX": "1", "PIP_NO_CACHE_DIR": "1", "no_proxy": "127.0.0.1"}
    python = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"

    def run_all(site):
        code = f"{install_cell.source(site)}\nimport cspmdp\nprint(cspmdp.origin, end='')"
        command = [python, "-c", code]
        return subprocess.run(command, cwd=folder, env=settings, capture_output=True, text=True)

    return run_all


def test_the_wheel_comes_from_the_site_once(run, published, folder):
    assert run(published.address).stdout == "the site"
    write_wheel(folder, "beside the notebook")
    again = run(published.address)
    assert (again.stdout, again.stderr) == ("the site", "")
    assert published.asked == [f"/book/{FOLDER}/{WHEEL}"]


def test_a_wheel_beside_the_notebook_comes_before_the_site(run, published, folder):
    write_wheel(folder, "beside the notebook")
    assert run(published.address).stdout == "beside the notebook"
    assert not published.asked


def test_with_no_wheel_to_be_had_it_says_what_to_do_and_that_works(run, published, folder):
    advice = f"Put {WHEEL} beside this notebook"
    assert advice in run("").stderr.splitlines()[-1]
    moved = run(f"{published.address}/gone").stderr
    assert "404" in moved and advice in moved.splitlines()[-1]
    write_wheel(folder, "beside the notebook")
    assert run("").stdout == "beside the notebook"
