"""Sphinx's settings. `make docs` runs scripts/build_manual.py, which uses them."""

import inspect
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

import haztools
from haztools.reports.export import equation_image

project = "haztools"
release = haztools.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
exclude_patterns = ["files"]

myst_enable_extensions = ["colon_fence", "dollarmath"]
myst_heading_anchors = 4
myst_dmath_double_inline = True
nb_execution_mode = "off"
nb_output_folder = "build/docs-source/.outputs"
# Only dashes are made typographic. Curled quotes would spoil the strings in docstrings.
smartquotes_action = "D"

# In a docstring, `name` links to that name's page if it has one.
default_role = "py:obj"
autosummary_generate = False
# The docstrings give the types, in words that a user knows.
autodoc_typehints = "none"
napoleon_google_docstring = False
# Parameters that a docstring describes together stay together.
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "haztools"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_js_files = ["manual.js"]
html_copy_source = False
html_show_copyright = False
html_math_renderer = "pictures"
html_theme_options = {"top_of_page_buttons": []}


def _inline_equation(writer: Any, node: nodes.math) -> None:
    writer.body.append(equation_image(node.astext(), inline=True))
    raise nodes.SkipNode


def _block_equation(writer: Any, node: nodes.math_block) -> None:
    image = equation_image(node.astext(), inline=False)
    writer.body.append(f'<span class="equation">{image}</span>')
    raise nodes.SkipNode


def _signature(
    app: Sphinx, kind: str, name: str, value: Any, *details: Any
) -> tuple[str, None] | None:
    """Hide a class's private arguments, and all those of a class that users do not construct."""
    if kind != "class":
        return None
    if "Parameters\n" not in (value.__doc__ or ""):
        return "", None
    parameters = inspect.signature(value).parameters.values()
    public = [each.replace(annotation=each.empty) for each in parameters if each.name[0] != "_"]
    return str(inspect.Signature(public)), None


def _property_as_written(
    app: Sphinx, kind: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """Undo Napoleon's reading of a property's docstring, which takes any colon to end a type."""
    if kind == "property":
        lines[:] = [*(inspect.getdoc(value) or "").splitlines(), ""]


def _anchor_whole_rows(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Move each glossary term's anchor to its row, so that a search shows the definition."""
    if page == "glossary":
        for row in doctree.findall(nodes.row):
            for target in list(row.findall(nodes.target)):
                row["ids"] += target["ids"]
                target.parent.remove(target)


def setup(app: Sphinx) -> None:
    """Add this manual's own steps to Sphinx."""
    app.connect("autodoc-process-signature", _signature)
    app.connect("autodoc-process-docstring", _property_as_written, priority=900)
    app.connect("doctree-resolved", _anchor_whole_rows)
    # Equations are typeset as in the reports, since MathJax would need a network.
    app.add_html_math_renderer("pictures", (_inline_equation, None), (_block_equation, None))
