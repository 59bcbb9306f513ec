"""The manual's examples run, each page in an empty folder, and its lists are true."""

import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import flpy
from tests.io.r.real_r import need_r, run_r

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
BLOCK = re.compile(r"^(?:<!-- ([^\n]*) -->\s*)?```(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page, *languages):
    """The page's code in those languages, as pairs of the comment before it and the code."""
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(note, code) for note, kind, code in found if kind in languages and note != "not run"]


def code(page, *languages):
    return "\n".join(text for _, text in blocks(page, *languages))


def commands(page):
    lines = code(page, "sh", "console").replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True) for line in lines if line.startswith("flpy ")]


def run_python(folder, *arguments):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True)
    assert done.returncode == 0, f"{arguments[1:4]}\n{done.stderr.decode()}"


def run_page(page, folder):
    for note, text in blocks(page, "toml", "r"):
        if note.startswith("file: "):
            (folder / note.removeprefix("file: ")).write_text(text, encoding="utf-8")
    python = code(page, "python")
    if "import bridges" in python:
        pytest.importorskip("rpy2")
        need_r("FLCore")
    run_python(folder, "-c", python)
    for command in commands(page):
        run_python(folder, "-m", *command)
    if r := code(page, "r"):
        run_r(r, folder, *re.findall(r"library\((\w+)\)", r))


PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
FROM_R = DOCS / "how-to/from-r.md"
RUNNABLE = [page for page in PAGES if page != FROM_R and (code(page, "python") or commands(page))]


@pytest.fixture(autouse=True)
def no_windows(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")


@pytest.mark.slow
@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_examples_run(page, tmp_path):
    run_page(page, tmp_path)


@pytest.mark.slow
def test_the_working_groups_script_gives_the_same_in_r(tmp_path):
    run_page(FROM_R, tmp_path)
    ours, theirs = (pd.read_csv(tmp_path / f"options-{name}.csv") for name in ("flpy", "r"))
    pd.testing.assert_frame_equal(ours, theirs, rtol=1e-7)


def test_toml_blocks_parse():
    for page in PAGES:
        for _, text in blocks(page, "toml"):
            tomllib.loads(text)


def test_names_in_the_manual_exist():
    modules = (DOCS / "explanation/architecture.md", *DOCS.glob("reference/api/*.md"))
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES if page not in modules)
    named = set(re.findall(r"(?<![\w./-])flpy\.([A-Za-z]\w+)", text))
    assert named - set(flpy.__all__) <= {"bridges", "command"}  # The second is an option in R.


def test_every_class_with_a_plot_is_listed():
    listed = re.findall(r"\w+", (DOCS / "reference/figures.md").read_text(encoding="utf-8"))
    plotted = {name for name in flpy.__all__ if hasattr(getattr(flpy, name), "plot")}
    assert plotted <= set(listed)


def test_the_architecture_page_lists_the_layers_in_order():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    text = (DOCS / "explanation/architecture.md").read_text(encoding="utf-8")
    layers = settings["tool"]["importlinter"]["contracts"][0]["layers"]
    assert re.findall(r"^\| `flpy\.(\w+)` \|", text, re.MULTILINE) == layers
