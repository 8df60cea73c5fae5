"""Parts of pages that come from the package. A line ``% generated: NAME`` asks for one."""

import re
from collections.abc import Callable

import click
from sphinx.application import Sphinx

from cspmdp._cli import cspmdp as command_line
from cspmdp._plans.support import UNSUPPORTED

from . import citing, downloads, results_page


def commands(app: Sphinx) -> str:
    """Each command's own help."""
    top = click.Context(command_line, info_name="cspmdp", terminal_width=80)
    return "\n\n".join(
        f"## cspmdp {name}\n\n```text\n{command.get_help(click.Context(command, top, name))}\n```"
        for name, command in command_line.commands.items()
    )


def unsupported(app: Sphinx) -> str:
    """The table from which the package takes its refusals."""
    clashes: dict[str, list[str]] = {}
    for row in UNSUPPORTED:
        clashes.setdefault(row.topic.value, []).extend(other.value for other in row.others)
    rows = (f"| {topic} | {'; '.join(others)} |" for topic, others in clashes.items())
    return "\n".join(["| this | cannot go with |", "| :-- | :-- |", *rows])


def repository(app: Sphinx) -> str:
    """Where the source is, if the build knows."""
    address = app.config.cspmdp_repository
    return f"The source of the book and the package is at <{address}>." if address else ""


def colab(app: Sphinx) -> str:
    """The way into Colab, which depends on the addresses that the build knows."""
    if app.config.cspmdp_colab:
        return "Press *Open in Colab* under a chapter's title on the web, and choose *Run all*."
    opening = "In Colab, choose *File*, then *Upload notebook*"
    if app.config.cspmdp_site:
        return f"{opening}, and then *Run all*."
    return (
        f"{opening}. This copy of the book was built without a web address, so also upload the "
        "wheel in the *Files* pane. Then choose *Run all*."
    )


def expand(app: Sphinx, name: str, source: list[str]) -> None:
    """Replace each marker in a page's source."""
    parts: dict[str, Callable[[Sphinx], str]] = {
        "results": results_page.entries,
        "commands": commands,
        "unsupported": unsupported,
        "citation": citing.entry,
        "repository": repository,
        "downloads": downloads.links,
        "install_in_terminal": lambda _: f"```sh\n{downloads.TERMINAL}\n```",
        "activate": lambda _: f"```sh\n{downloads.ACTIVATE}\n```",
        "colab": colab,
    }
    source[0] = re.sub(r"(?m)^% generated: (\w+)$", lambda m: parts[m[1]](app), source[0])
