"""What a reader takes away: the wheel, a zip of it with the notebooks and examples, and the PDF."""

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

import cspmdp

FOLDER = "downloads"
WHEEL = f"cspmdp-{cspmdp.__version__}-py3-none-any.whl"  # pip reads the name, so it must be kept
BUNDLE = f"cspmdp-{cspmdp.__version__}-notebooks"
PDF = "cspmdp.pdf"
PRINTED_PLANS = ("line3.toml", "trays.toml")  # in tests/data, from where a page includes them

TERMINAL = f"""\
python3 -m venv env
env/bin/pip install ./{WHEEL} jupyterlab
env/bin/jupyter-lab"""
ACTIVATE = ". env/bin/activate"

README = f"""\
The chapters of the cspmdp book, version {cspmdp.__version__}, as notebooks, with their package.

With Python 3.11 to 3.14, run these in this folder. On Windows, type py for python3 and
env\\Scripts\\ for env/bin/.

{TERMINAL}

In Colab, or a Jupyter that you already have, open a notebook and run all its cells. The first
one installs the package, or says what it needs.

The .csv, .xlsx and .toml files are made up: they come from no real production line. With them,
every command printed in the book runs in this folder, once you have typed the line below (on
Windows, env\\Scripts\\activate).

{ACTIVATE}
"""


def has_pdf() -> bool:
    """Whether the site is to offer the PDF. It must be asked for, or a stale one could go out."""
    return bool(os.environ.get("CSPMDP_PDF"))


def example_files(checkout: Path) -> dict[str, bytes]:
    """The files that the book's commands read, by name. Each says that it is made up."""
    files = {path.name: path.read_bytes() for path in sorted(checkout.glob("chapters/examples/*"))}
    for name in PRINTED_PLANS:
        plan = (checkout / "tests/data" / name).read_bytes()
        files[name] = b"# Made-up plan, from the cspmdp book.\n" + plan
    return files


def links(app: Sphinx) -> str:
    """The list of downloads. A book without it is built without them."""
    app.env.metadata[app.env.docname]["downloads"] = True
    up = "../" * app.env.docname.count("/")
    files = {
        f"{BUNDLE}.zip": "every notebook, with the package and the example files",
        WHEEL: "the package alone",
    }
    printed = " and ".join(f"`{name}` ({words})" for name, words in files.items())
    if app.config.cspmdp_has_pdf:
        files[PDF] = "the whole book, for printing"
    items = "\n".join(
        f'<li><a class="reference download" download href="{up}{FOLDER}/{name}">{name}</a>: '
        f"{words}</li>"
        for name, words in files.items()
    )
    return (
        f"```{{raw}} html\n<ul>\n{items}\n</ul>\n```\n\n"
        f":::{{only}} latex\nThe web edition of this page offers {printed}.\n:::"
    )


def _build_wheel(checkout: Path, folder: Path) -> None:
    """From a copy, so that nothing stale from an earlier build gets in, and with no network."""
    with tempfile.TemporaryDirectory() as copy:
        shutil.copytree(checkout / "cspmdp", Path(copy) / "cspmdp")
        for name in ("pyproject.toml", "README.md", "LICENSE"):
            shutil.copy(checkout / name, copy)
        command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", str(folder)]
        done = subprocess.run(command, cwd=copy, capture_output=True, text=True)
    if done.returncode:
        raise ExtensionError(f"the wheel did not build:\n{done.stdout}{done.stderr}")


def write(app: Sphinx, notebooks: Path) -> None:
    """Put the downloads in the site."""
    checkout, folder = Path(app.srcdir), Path(app.outdir) / FOLDER
    shutil.rmtree(folder, ignore_errors=True)
    if not any("downloads" in page for page in app.env.metadata.values()):
        return
    _build_wheel(checkout, folder)
    with zipfile.ZipFile(
        folder / f"{BUNDLE}.zip", "w", zipfile.ZIP_DEFLATED, strict_timestamps=False
    ) as bundle:
        for name, content in {"README.txt": README.encode(), **example_files(checkout)}.items():
            bundle.writestr(f"{BUNDLE}/{name}", content)
        for path in (checkout / "LICENSE", folder / WHEEL, *sorted(notebooks.iterdir())):
            bundle.write(path, f"{BUNDLE}/{path.name}")
    if app.config.cspmdp_has_pdf:
        printed = Path(app.outdir).parent / "latex" / PDF
        if not printed.exists():
            raise ExtensionError(f"CSPMDP_PDF is set, but {printed} is missing; run `make pdf`")
        shutil.copyfile(printed, folder / PDF)
