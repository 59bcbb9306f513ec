"""Builds one site from the README, docs/, the docstrings and the vignettes: tox -e docs"""

import inspect
import re
from pathlib import Path

from sphinx.ext.napoleon import Config, NumpyDocstring

import flpy

project = "flpy"
release = flpy.__version__
root_doc = "docs/index"
include_patterns = ["README.md", "docs/**.md", "vignettes/*.py"]
extensions = ["myst_nb", "sphinx.ext.autodoc"]
html_theme = "furo"
html_title = f"flpy {release}"
html_show_copyright = False
html_show_sourcelink = html_copy_source = False
html_static_path = ["site.css"]
html_css_files = ["site.css"]

myst_heading_anchors = 3
nb_custom_formats = {".py": ["jupytext.reads", {"fmt": "py:percent"}]}
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 600
nb_merge_streams = True

default_role = "literal"
autodoc_default_options = {"members": True, "inherited-members": "BaseException, Mapping, tuple"}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"


def list_names(app, page, source):
    """In the API reference, put a package's public names in place of its comment."""
    if page != "docs/reference/api":
        return
    listed = {}
    for name in flpy.__all__:
        if not inspect.ismodule(value := getattr(flpy, name)):
            kind = "class" if inspect.isclass(value) else "function"
            package = value.__module__.split(".")[1]
            listed.setdefault(package, []).append(f".. auto{kind}:: flpy.{name}\n")
    for package, entries in listed.items():
        before, after = source[0].split(f"<!-- flpy.{package} -->")
        source[0] = f"{before}```{{eval-rst}}\n{''.join(entries)}```{after}"


def as_written(app, what, name, value, options, lines):
    """Docstrings are plain text with numpy's sections: | and * are mathematics, not markup."""
    text = re.sub(r"`[^`]*`|[|*]", lambda x: x[0] if x[0][1:] else f"\\{x[0]}", "\n".join(lines))
    # Napoleon would take an attribute's text up to a colon for its type.
    lines[:] = NumpyDocstring(text, Config(napoleon_use_param=False), what="function").lines()


def hide_factories(app, what, name, value, options, signature, returned):
    """attrs gives NOTHING for a default that is made for each object."""
    return signature and signature.replace("=NOTHING", "=..."), returned


def add_front_page(app, error):
    if error is None:
        page = '<!doctype html><meta http-equiv="refresh" content="0; url=README.html">'
        Path(app.outdir, "index.html").write_text(page, encoding="utf-8")


def setup(app):
    app.connect("source-read", list_names)
    app.connect("autodoc-process-docstring", as_written)
    app.connect("autodoc-process-signature", hide_factories)
    app.connect("build-finished", add_front_page)
