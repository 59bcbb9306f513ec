"""Filling in a template and saving the page. Jinja escapes every text that goes in."""

import base64
import hashlib
import os
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path

import jinja2

from flpy.checks.errors import FlpyError
from flpy.io.atomic import is_signed, replacing, signed


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def html_path(path: str | os.PathLike[str]) -> Path:
    """Any other name could be that of the results themselves."""
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise FlpyError(f"a report must be an .html file, not {path}")
    return Path(path)


def write_page(path: Path, template: str, scripts: Sequence[str] = (), **content: object) -> Path:
    """Write one file that needs nothing else. The browser will run these `scripts` and no other."""
    folder = files(__package__) / "templates"
    script = "".join((folder / name).read_text(encoding="utf-8") for name in scripts)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = _templates().get_template(template).render(script=script, script_hash=digest, **content)
    with replacing(path, is_signed) as scratch:
        scratch.write_bytes(signed(page))
    return path
