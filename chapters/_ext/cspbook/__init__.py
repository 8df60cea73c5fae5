"""The book's Sphinx hooks."""

import hashlib
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

import cspmdp

from . import (
    calculator,
    citing,
    downloads,
    environments,
    generated,
    notebook_links,
    notebooks,
    parallel,
    print_edition,
    repository,
    results_page,
    usual_assumptions,
)


def fingerprint() -> str:
    """A digest of the code that the book's numbers come from."""
    digest = hashlib.sha256()
    for folder in (Path(cspmdp.__file__).parent, Path(__file__).parent):
        for path in sorted(folder.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def _configure(app: Sphinx, config: Config) -> None:
    config.cspmdp_fingerprint = fingerprint()  # when this changes, Sphinx reruns every page
    config.version = config.release = cspmdp.__version__
    footer = f"cspmdp {cspmdp.__version__}, MIT licence"
    config.cspmdp_repository = address = repository.address(Path(app.srcdir))
    config.cspmdp_site = repository.site()
    config.cspmdp_colab = repository.colab()
    config.cspmdp_has_pdf = downloads.has_pdf()
    if address:
        footer += f'. <a href="{address}">Source repository</a>'
    if address.startswith(("https://github.com/", "https://gitlab.com/")):  # the theme knows these
        config.html_theme_options |= {"repository_url": address, "use_repository_button": True}
    config.html_theme_options["extra_footer"] = footer


def _drop_thebe(app: Sphinx, page: str, template: str, context: dict, doctree: Any) -> None:
    """Jupyter Book always adds Thebe's scripts, which are not used here and throw an error."""

    def is_thebe(asset: Any) -> bool:
        return "thebe" in f"{asset.filename} {asset.attributes.get('body', '')}".lower()

    for kind in ("script_files", "css_files"):
        context[kind][:] = [asset for asset in context[kind] if not is_thebe(asset)]


def setup(app: Sphinx) -> dict[str, Any]:
    """Connect the hooks."""
    app.setup_extension("sphinx_proof")
    parallel.connect(app)
    app.add_directive_to_domain("prf", "proof", environments.Proof, override=True)
    app.add_config_value("cspmdp_fingerprint", "", "env")
    app.add_config_value("cspmdp_repository", "", "env")
    app.add_config_value("cspmdp_site", "", "env")
    app.add_config_value("cspmdp_colab", "", "env")
    app.add_config_value("cspmdp_has_pdf", False, "env")
    app.connect("config-inited", _configure)
    app.connect("env-get-outdated", results_page.outdated)
    app.connect("source-read", generated.expand)
    app.connect("build-finished", notebooks.write)
    app.connect("build-finished", citing.write)
    app.connect("doctree-resolved", results_page.aim_at_outputs)
    app.connect("doctree-resolved", environments.link)
    app.connect("doctree-resolved", usual_assumptions.fold)
    app.connect("doctree-resolved", print_edition.adapt)
    app.connect("html-page-context", notebook_links.add_buttons, priority=400)
    app.connect("html-page-context", calculator.attach)
    app.connect("html-page-context", _drop_thebe, priority=900)
    return {"version": cspmdp.__version__, "parallel_read_safe": True}
