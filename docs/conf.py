"""Builds one site from the README, docs/, the docstrings and the vignettes: tox -e docs"""

import inspect
import os
import re
from pathlib import Path

import click
from sphinx.ext.napoleon import Config, NumpyDocstring

import flpy
from flpy.cli import main

TOPIC = re.compile(r"<!-- (flpy\.[\w. ]+) -->")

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

myst_enable_extensions = ["colon_fence"]
myst_heading_anchors = 3
nb_custom_formats = {".py": ["jupytext.reads", {"fmt": "py:percent"}]}
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 600
nb_merge_streams = True
os.environ.pop("MPLBACKEND", None)  # With any backend but the notebook's, the figures are lost.

DOCSTRINGS = Config(
    napoleon_use_param=False,
    napoleon_use_rtype=False,
    napoleon_custom_sections=[("Attributes", "params_style")],
)
default_role = "literal"
autodoc_default_options = {"members": True, "inherited-members": "BaseException, Mapping, tuple"}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"


def public_names():
    """The public names by topic. A name's topic is the innermost package that an API page lists."""
    pages = Path(__file__).parent.glob("reference/api/*.md")
    listed = " ".join(x for page in pages for x in TOPIC.findall(page.read_text("utf-8"))).split()
    names = {package: [] for package in listed}
    for name in flpy.__all__:
        if not inspect.ismodule(value := getattr(flpy, name)):
            holding = [x for x in listed if f"{value.__module__}.".startswith(f"{x}.")]
            if not holding:
                raise ValueError(f"no page in docs/reference/api lists {value.__module__}")
            names[max(holding, key=len)].append(name)
    return names


def describe_names(comment):
    """A table of the names in the comment's packages, and then their docstrings."""
    by_package = public_names()
    names = sorted(
        (x for package in comment[1].split() for x in by_package[package]), key=str.lower
    )
    table, entries = "| Name | Purpose |\n|---|---|\n", ""
    for name in names:
        value = getattr(flpy, name)
        purpose = re.sub(r"([|*])", r"\\\1", inspect.getdoc(value).splitlines()[0])
        table += f"| {{py:obj}}`~flpy.{name}` | {purpose} |\n"
        entries += f".. auto{'class' if inspect.isclass(value) else 'function'}:: flpy.{name}\n"
    return f"{table}\n```{{eval-rst}}\n{entries}```"


def describe_commands(group, path="flpy"):
    """A section with the help of each command in the group, and of its own commands."""
    text = ""
    for name, command in sorted(getattr(group, "commands", {}).items()):
        full = f"{path} {name}"
        shown = command.get_help(click.Context(command, info_name=full, terminal_width=90))
        text += f"{'#' * len(full.split())} {full}\n\n```text\n{shown}\n```\n\n"
        text += describe_commands(command, full)
    return text


def fill_lists(app, page, source):
    source[0] = TOPIC.sub(describe_names, source[0])
    if page == "docs/reference/commands":
        source[0] = source[0].replace("<!-- commands -->", describe_commands(main))


def as_written(app, what, name, value, options, lines):
    """Docstrings are plain text with numpy's sections: | and * are mathematics, not markup."""
    text = re.sub(r"`[^`]*`|[|*]", lambda x: x[0] if x[0][1:] else f"\\{x[0]}", "\n".join(lines))
    # Napoleon would take an attribute's text up to a colon for its type.
    lines[:] = NumpyDocstring(text, DOCSTRINGS, what="function").lines()


def hide_factories(app, what, name, value, options, signature, returned):
    """attrs gives NOTHING for a default that is made for each object."""
    return signature and signature.replace("=NOTHING", "=..."), returned


def add_front_page(app, error):
    if error is None:
        page = '<!doctype html><meta http-equiv="refresh" content="0; url=docs/index.html">'
        Path(app.outdir, "index.html").write_text(page, encoding="utf-8")


def setup(app):
    app.connect("source-read", fill_lists)
    app.connect("autodoc-process-docstring", as_written)
    app.connect("autodoc-process-signature", hide_factories)
    app.connect("build-finished", add_front_page)
