"""Builds one site from the README, docs/, the docstrings and the vignettes: tox -e docs"""

import flpy

project = "flpy"
release = flpy.__version__
root_doc = "docs/index"
include_patterns = ["README.md", "docs/*.md", "vignettes/*.py"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False

myst_heading_anchors = 3
nb_custom_formats = {".py": ["jupytext.reads", {"fmt": "py:percent"}]}
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 600

default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
