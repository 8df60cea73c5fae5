"""Rerun the book as a reader of the website would: from its files alone, in a new environment.

The instructions are read from the pages and the notebooks, so that it is they that are tested.
"""

import html
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

# Kernels talk through socket files, since two that start together may pick the same port.
EXECUTE = """
import sys, nbformat
from nbclient import NotebookClient
from traitlets.config import Config
notebook = nbformat.read(sys.argv[1], 4)
config = Config(KernelManager={"transport": "ipc", "ip": sys.argv[2]})
NotebookClient(notebook, config=config, timeout=600).execute()
nbformat.write(notebook, sys.argv[1])
"""

# Nothing may lead back to the checkout or its environment.
ENVIRONMENT = {
    name: value
    for name, value in os.environ.items()
    if not name.startswith(("PYTHON", "JUPYTER", "VIRTUAL_ENV"))
} | {"OPENBLAS_NUM_THREADS": "1"}


def cells(notebook: Path, kind: str) -> list[dict]:
    """A notebook's cells of one kind."""
    every = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    return [cell for cell in every if cell["cell_type"] == kind]


def execute(folder: Path, notebook: Path) -> None:
    """Run a notebook in place, in the reader's environment, which is not activated."""
    with tempfile.TemporaryDirectory() as sockets:
        command = [f"{folder}/env/bin/python", "-c", EXECUTE, str(notebook), f"{sockets}/kernel"]
        subprocess.run(command, cwd=notebook.parent, env=ENVIRONMENT, check=True)


def rerun(folder: Path, notebook: Path) -> None:
    """Alone in a folder, a notebook must give output where the book did, and leave no file."""
    with tempfile.TemporaryDirectory() as empty:
        copy = Path(shutil.copy(notebook, empty))
        execute(folder, copy)
        was, now = ([bool(c["outputs"]) for c in cells(path, "code")] for path in (notebook, copy))
        assert was == now, f"{notebook.name} has output in other cells than the book"
        assert os.listdir(empty) == [copy.name], f"{notebook.name} leaves files behind"
    print(f"{notebook.name} ran", flush=True)


def install_from_the_first_cell(folder: Path, notebook: Path) -> None:
    """Take the package away. "Run all" must get it back, from the wheel beside the notebook."""
    python = folder / "env/bin/python"
    run = partial(subprocess.run, cwd=folder, env=ENVIRONMENT, capture_output=True)
    run([python, "-m", "pip", "uninstall", "--yes", "cspmdp"], check=True)
    assert run([python, "-c", "import cspmdp"]).returncode, "cspmdp is found without the wheel"
    execute(folder, Path(shutil.copy(notebook, folder / "copy.ipynb")))
    run([folder / "env/bin/cspmdp", "--help"], check=True)
    print(f"{notebook.name} installed the package and ran", flush=True)


def shell_blocks(page: Path) -> list[str]:
    """The text of each block of commands on a page."""
    blocks = re.findall(
        r'(?s)class="highlight-(?:ba)?sh.*?<pre>(.*?)</pre>', page.read_text("utf-8")
    )
    return [html.unescape(re.sub("<.*?>", "", block)).strip() for block in blocks]


def type_in(folder: Path, lines: str) -> None:
    """Run lines in a shell, in the reader's folder, and stop at the first that fails."""
    print(f"$ {lines.splitlines()[-1]}", flush=True)
    command = ["sh", "-e", "-c", lines]
    subprocess.run(command, cwd=folder, env=ENVIRONMENT, stdout=subprocess.DEVNULL, check=True)


def main(site: Path, scratch: Path) -> None:
    """Follow the page "Running the notebooks"."""
    page = (site / "chapters/running.html").read_text(encoding="utf-8")
    [link] = re.findall(r'href="([^"]+\.zip)"', page)
    shutil.unpack_archive(site / "chapters" / link, scratch)
    [folder] = scratch.iterdir()
    notebooks = sorted(folder.glob("*.ipynb"))

    installing, activate = shell_blocks(site / "chapters/running.html")
    *set_up, start = installing.splitlines()
    for line in (*set_up, f"{start} --version"):
        type_in(folder, line)
    install_from_the_first_cell(folder, notebooks[0])

    for chapter in sorted(site.glob("chapters/*.html")):
        for block in shell_blocks(chapter):
            if block.startswith("cspmdp "):
                type_in(folder, f"{activate}\n{block}")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(partial(rerun, folder), notebooks))
    print(f"All {len(notebooks)} notebooks ran from the site's files alone.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]).resolve(), Path(temporary))
