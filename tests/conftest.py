import os

# Before numpy loads: the tests run in several processes, whose BLAS threads would fight for cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from examples import ROOT
from hypothesis import HealthCheck, settings

# The same examples on every run and every machine, however slow.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


SLOW_FOLDERS = ("book", "browser")


def pytest_itemcollected(item):
    """Leave the tests of the book and its pages to `make test-all`."""
    if item.path.parent.name in SLOW_FOLDERS:
        item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def need():
    """Skip for want of something, unless CSPMDP_NO_SKIPS asks for a failure instead."""

    def require(found, reason):
        if not found:
            (pytest.fail if os.environ.get("CSPMDP_NO_SKIPS") else pytest.skip)(reason)
        return found

    return require


@pytest.fixture(scope="session")
def site(need):
    """The built book."""
    need((ROOT / "_build/html/index.html").exists(), "the book is not built; run `make book`")
    return ROOT / "_build/html"
