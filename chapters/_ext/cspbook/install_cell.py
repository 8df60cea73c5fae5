"""The cell that opens every notebook, so that "Run all" is enough.

It names the wheel by its path or its address. The bare name would fetch whatever a stranger might
one day publish under it. Unlike ``%pip``, the cell stops the notebook if the install fails.
"""

import cspmdp

from .downloads import FOLDER, WHEEL

OPENING = f'''\
# Install cspmdp {cspmdp.__version__}, unless the package is there already.
import importlib.util, os, subprocess, sys

if importlib.util.find_spec("cspmdp") is None:
    wheel = "{WHEEL}"
    advice = f"Put {{wheel}} beside this notebook (in Colab, in the Files pane) and run it again."
    if not os.path.exists(wheel):
'''
FROM_THE_SITE = f"""\
        wheel = "{{site}}/{FOLDER}/" + wheel
"""
WITH_NO_SITE = """\
        raise RuntimeError(f"{advice} That file is on the book's page 'Running the notebooks'.")
"""
CLOSING = """\
    pip = subprocess.run([sys.executable, "-m", "pip", "install", wheel], capture_output=True)
    if pip.returncode:
        raise RuntimeError(f"{pip.stderr.decode(errors='replace')}pip failed, as above. {advice}")
    importlib.invalidate_caches()"""


def source(site: str) -> str:
    """The cell's code. ``site`` is the published book's address, or empty."""
    return OPENING + (FROM_THE_SITE.format(site=site) if site else WITH_NO_SITE) + CLOSING
