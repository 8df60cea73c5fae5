"""The web addresses of the repository and of the published site, if the build can tell."""

import os
import re
import subprocess
from pathlib import Path

ADDRESS = re.compile(r"https://[\w.-]+(:\d+)?(/[\w.~-]+)+")  # no room for a name or password
# Notebooks install code from the site, so plain http will do only on the reader's own machine.
SITE = re.compile(r"(https://[\w.-]+|http://(localhost|127\.0\.0\.1))(:\d+)?(/[\w.~-]+)*")
ON_GITHUB = re.compile(r"https://github\.com/(?P<owner>[\w.-]+)/(?P<name>[\w.-]+?)(?:\.git)?")
NOTEBOOK_BRANCH = "notebooks"  # as in .ci/push-notebooks

# Any other remote may be a private host or a path. Only the site, owner and name are kept.
PUBLIC_REMOTE = re.compile(
    r"(?:(?:https?|ssh|git)://)?(?:[^/]*@)?(?P<site>github\.com|gitlab\.com|codeberg\.org)[:/]"
    r"(?P<project>[\w.-]+/[\w.-]+?)(?:\.git)?/?"
)


def _origin(checkout: Path) -> str:
    if not (checkout / ".git").exists():  # or git would answer for some folder above
        return ""
    command = ["git", "config", "--get", "remote.origin.url"]
    try:
        return subprocess.run(command, cwd=checkout, capture_output=True, text=True).stdout.strip()
    except FileNotFoundError:
        return ""


def _declared() -> str:
    """The repository that the book is built for: CSPMDP_REPOSITORY, or that of GitHub Actions."""
    if given := os.environ.get("CSPMDP_REPOSITORY", "").rstrip("/"):
        if not ADDRESS.fullmatch(given):
            raise ValueError("CSPMDP_REPOSITORY must be an https address with no name or password")
        return given
    if project := os.environ.get("GITHUB_REPOSITORY"):
        found = f"{os.environ.get('GITHUB_SERVER_URL', 'https://github.com')}/{project}"
        return found if ADDRESS.fullmatch(found) else ""
    return ""


def address(checkout: Path) -> str:
    """From CSPMDP_REPOSITORY, GitHub Actions or the remote ``origin``; otherwise empty."""
    if declared := _declared():
        return declared
    remote = PUBLIC_REMOTE.fullmatch(_origin(checkout))
    return f"https://{remote['site']}/{remote['project']}" if remote else ""


def site() -> str:
    """CSPMDP_SITE, or the GitHub Pages of the repository that the book is built for, or empty.

    The remote ``origin`` does not count, since most clones and forks are never published.
    """
    if given := os.environ.get("CSPMDP_SITE", "").rstrip("/"):
        if not SITE.fullmatch(given):
            raise ValueError("CSPMDP_SITE must be an https address with no name or password")
        return given
    if not (project := ON_GITHUB.fullmatch(_declared())):
        return ""
    host = f"{project['owner'].lower()}.github.io"
    is_owners_own_site = project["name"].lower() == host
    return f"https://{host}" if is_owners_own_site else f"https://{host}/{project['name']}"


def colab() -> str:
    """Where Colab opens the branch of notebooks, if the book is built for GitHub; or empty."""
    if not (project := ON_GITHUB.fullmatch(_declared())):
        return ""
    folder = f"{project['owner']}/{project['name']}/blob/{NOTEBOOK_BRANCH}"
    return f"https://colab.research.google.com/github/{folder}"
