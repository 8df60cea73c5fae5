"""Give the calculator's page its generated formulas, its scripts and its styles."""

from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx

from .calculator_formulas import formulas

PAGE = "chapters/calculator"

# Plain scripts, since browsers refuse modules on a page opened from a file. Each defines one name,
# and uses only those before it.
SCRIPTS = (
    "formulas",
    "fraction",
    "slices",
    "bisection",
    "numbers",
    "plans",
    "steady",
    "in-line",
    "cycles",
    "looking-back",
    "worst",
    "shipment",
    "words",
    "design",
    "least-effort",
    "chart",
    "form",
    "report",
    "address",
    "page",
)
STYLES = ("screen", "print")


def attach(
    app: Sphinx, page: str, template: str, context: dict[str, object], doctree: nodes.document
) -> None:
    """Generate the formulas whenever the calculator's page is written, and load its files."""
    if page != PAGE:
        return
    target = Path(app.outdir) / "_static" / "calculator"
    target.mkdir(parents=True, exist_ok=True)
    (target / "formulas.js").write_text(formulas(), encoding="utf-8")
    for script in SCRIPTS:
        app.add_js_file(f"calculator/{script}.js", loading_method="defer")
    for style in STYLES:
        app.add_css_file(f"calculator/{style}.css", priority=900)  # after the theme's and book.css
