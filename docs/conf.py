"""How Sphinx builds the site: `make docs`."""

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

from cfgen import __version__

project = "cfgen"
project_copyright = "2026, the cfgen developers"
release = __version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_typehints = "none"  # the docstrings give the types, in words
autodoc_member_order = "bysource"
napoleon_use_ivar = True
napoleon_use_rtype = False
default_role = "code"
highlight_language = "text"
smartquotes = False  # they would turn the -- of a flag into a dash

html_theme = "furo"
html_title = f"cfgen {release}"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_math_renderer = "mathml"


def _write_mathml(translator: HTML5Translator, node: nodes.math | nodes.math_block) -> None:
    translator.body.append(tex2mathml(node.astext(), as_block=isinstance(node, nodes.math_block)))
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    """Formulas become MathML when the site is built, so that it works offline."""
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
