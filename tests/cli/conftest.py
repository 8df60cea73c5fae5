import json
import shlex
from pathlib import Path

import pytest

from cspmdp._cli import main


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run the command in an empty folder. Returns its output or, if it must fail, its one line."""
    monkeypatch.chdir(tmp_path)

    def run(line, fails=False):
        status = main(shlex.split(line))
        out, run.err = capsys.readouterr()
        assert bool(status) == fails, run.err
        if fails:
            assert not out
            assert run.err.count("\n") == 1
        return run.err if fails else out

    return run


@pytest.fixture
def table(command):
    """Run `cspmdp table` on a text. Returns its rows, its CSV or its error."""

    def run(text, flags="--json", encoding="utf-8", fails=False):
        Path("plans.csv").write_bytes(text.encode(encoding))
        out = command(f"table plans.csv {flags}", fails)
        return json.loads(out) if "--json" in flags and not fails else out

    return run
