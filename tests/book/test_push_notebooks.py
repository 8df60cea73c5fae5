"""The script that publishes the notebooks for Colab, against a bare repository in a folder."""

import os
import subprocess
import zipfile

import pytest
from cspbook.repository import NOTEBOOK_BRANCH
from examples import ROOT

NO_SETTINGS = os.environ | {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}


def git(folder, *arguments):
    command = ["git", "-c", "user.name=Test", "-c", "user.email=", *arguments]
    return subprocess.check_output(command, cwd=folder, env=NO_SETTINGS, text=True).strip()


@pytest.fixture
def remote(tmp_path):
    git(tmp_path, "init", "--quiet", "--bare", "--initial-branch=main", "remote.git")
    git(tmp_path, "init", "--quiet", "--initial-branch=main", "author")
    (tmp_path / "author/.gitignore").write_text("*.whl\n")
    git(tmp_path / "author", "add", "--all")
    git(tmp_path / "author", "commit", "--quiet", "--message", "Start")
    git(tmp_path / "author", "push", "--quiet", "../remote.git", "main")
    return tmp_path / "remote.git"


@pytest.fixture
def push(remote, tmp_path_factory):
    """Publish files from a new shallow clone, as each run of the workflow does."""

    def publish(files):
        clone = tmp_path_factory.mktemp("a clone")
        git(clone, "clone", "--quiet", "--depth=1", remote.as_uri(), ".")
        with zipfile.ZipFile(clone / "book.zip", "w") as bundle:
            for name, text in files.items():
                bundle.writestr(f"cspmdp-9-notebooks/{name}", text)
        command = ["bash", ROOT / ".ci/push-notebooks", "book.zip"]
        done = subprocess.run(command, cwd=clone, env=NO_SETTINGS, capture_output=True, text=True)
        assert git(clone, "status", "--short", "--branch") == "## main...origin/main\n?? book.zip"
        return done

    return publish


def test_the_branch_holds_the_newest_zip_alone_and_keeps_its_history(push, remote):
    main = git(remote, "rev-parse", "main")
    assert push({"01-old.ipynb": "old", "02-kept.ipynb": "first"}).returncode == 0
    assert push({"02-kept.ipynb": "second", "a.whl": ""}).returncode == 0
    assert git(remote, "ls-tree", "-r", "--name-only", NOTEBOOK_BRANCH) == "02-kept.ipynb\na.whl"
    assert git(remote, "show", f"{NOTEBOOK_BRANCH}:02-kept.ipynb") == "second"
    assert git(remote, "show", f"{NOTEBOOK_BRANCH}~:01-old.ipynb") == "old"
    assert git(remote, "rev-parse", "main") == main


def test_the_same_zip_adds_no_commit(push, remote):
    assert [push({"01-one.ipynb": "same"}).returncode for _ in range(2)] == [0, 0]
    assert git(remote, "rev-list", "--count", NOTEBOOK_BRANCH) == "1"


def test_a_zip_without_notebooks_is_refused(push, remote):
    done = push({"README.txt": ""})
    assert done.returncode and "no folder of notebooks" in done.stderr
    assert git(remote, "branch", "--format=%(refname:short)") == "main"
