"""Which addresses of the repository, the site and Colab the build prints, if any."""

import subprocess

import pytest
from cspbook.repository import address, colab, site


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for name in ("CSPMDP_REPOSITORY", "CSPMDP_SITE", "GITHUB_REPOSITORY", "GITHUB_SERVER_URL"):
        monkeypatch.delenv(name, raising=False)
    subprocess.run(["git", "init", "--quiet", tmp_path], check=True)
    return tmp_path


@pytest.mark.parametrize(
    ("remote", "expected"),
    [
        ("https://github.com/owner/name.git", "https://github.com/owner/name"),
        ("git@gitlab.com:owner/na.me.git", "https://gitlab.com/owner/na.me"),
        ("ssh://git@codeberg.org/owner/name", "https://codeberg.org/owner/name"),
        ("https://me:secret@github.com/owner/name/", "https://github.com/owner/name"),
        ("https://github.com/owner/name?token=secret", ""),
        ("https://me:secret@git.example/owner/name.git", ""),
        ("https://github.com.example/owner/name", ""),
        ("/home/me/github.com/owner/name", ""),
        ("../name.git", ""),
    ],
)
def test_a_remote_is_linked_only_on_a_public_site_and_without_credentials(
    checkout, remote, expected
):
    subprocess.run(["git", "remote", "add", "origin", remote], cwd=checkout, check=True)
    assert address(checkout) == expected
    (checkout / "unpacked").mkdir()
    assert address(checkout / "unpacked") == ""


def test_the_environment_gives_the_address(checkout, monkeypatch):
    assert address(checkout) == ""
    monkeypatch.setenv("GITHUB_REPOSITORY", "owner/name")
    monkeypatch.setenv("GITHUB_SERVER_URL", "https://git.example")
    assert address(checkout) == "https://git.example/owner/name"
    monkeypatch.setenv("CSPMDP_REPOSITORY", "https://other.example/name/")
    assert address(checkout) == "https://other.example/name"
    monkeypatch.setenv("CSPMDP_REPOSITORY", "https://me:secret@other.example/name")
    with pytest.raises(ValueError, match="no name or password"):
        address(checkout)


@pytest.mark.parametrize(
    ("project", "pages"),
    [
        ("Owner/Name", "https://owner.github.io/Name"),
        ("Owner/owner.github.io", "https://owner.github.io"),
    ],
)
def test_a_book_built_for_github_knows_its_site_and_its_notebooks(
    checkout, monkeypatch, project, pages
):
    monkeypatch.setenv("GITHUB_REPOSITORY", project)
    assert site() == pages
    assert colab() == f"https://colab.research.google.com/github/{project}/blob/notebooks"
    monkeypatch.setenv("CSPMDP_SITE", "https://book.example/")
    assert site() == "https://book.example"


def test_no_site_is_guessed_from_a_clone_or_for_another_host(checkout, monkeypatch):
    monkeypatch.chdir(checkout)
    subprocess.run(["git", "remote", "add", "origin", "https://github.com/owner/name"], check=True)
    assert (site(), colab()) == ("", "")
    monkeypatch.setenv("GITHUB_REPOSITORY", "owner/name")
    monkeypatch.setenv("GITHUB_SERVER_URL", "https://git.example")
    assert (site(), colab()) == ("", "")


@pytest.mark.parametrize(
    "given", ["http://book.example", "https://me:secret@book.example", 'https://book.example/"']
)
def test_a_site_that_a_notebook_could_not_safely_install_from_is_refused(monkeypatch, given):
    monkeypatch.setenv("CSPMDP_SITE", given)
    with pytest.raises(ValueError, match="CSPMDP_SITE must be an https address"):
        site()
