"""The XML file that ICES's Standard Graphs database takes."""

import math
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

from flpy import __version__
from flpy.advice.sheet import fields
from flpy.advice.sheet.graphs import StandardGraphs
from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.io.atomic import replacing
from flpy.io.text import FilePath, decode, find_encoding, read_bytes
from flpy.text import listed

#: In bytes. Two centuries of every series take less than a tenth of this.
_LARGEST = 5_000_000
_HEAD = (
    "<?xml version='1.0' encoding='utf-8' standalone='no'?>",
    "<?xml-stylesheet type='text/xsl' href='StandrdGraphsStyle.xsl'?>",  # ICES's spelling.
    "<Assessment xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' "
    "xsi:noNamespaceSchemaLocation='ICES_Standard_Graphs.xsd'>",
)
_USUAL_SERIES = (
    *(each for name in fields.ESTIMATES.values() for each in fields.with_bounds(name)),
    *fields.CATCHES,
)


def read_standard_graphs(path: FilePath, encoding: str | None = None) -> StandardGraphs:
    """The assessment in a file. An element that the format does not have is left out, and named."""
    root, unknown = _parse(path, encoding), list[str]()
    try:
        years = [each for each in root if _name(each) == "Fish_Data"]
        info = _texts([each for each in root if _name(each) != "Fish_Data"], fields.INFO, unknown)
        rows = [_row(_texts(list(each), ("Year", *fields.SERIES), unknown)) for each in years]
        if not any(rows):
            raise FlpyError("it has no <Fish_Data> with values")
        graphs = StandardGraphs(pd.DataFrame(filter(None, rows)), info)
    except FlpyError as error:
        raise FlpyError(f"cannot read {path}: {error}") from error
    if unknown:
        names = listed(f"<{name}>" for name in dict.fromkeys(unknown))
        warn(f"{path}: the Standard Graphs have no {names}, so it is left out", DataWarning)
    return graphs


def _parse(path: FilePath, encoding: str | None) -> ElementTree.Element:
    data = read_bytes(path, _LARGEST + 1)
    if len(data) > _LARGEST:
        raise FlpyError(f"{path} is over {_LARGEST // 10**6} MB: no Standard Graphs file is so big")
    # R on Windows declares UTF-8 whatever it writes, so only another declaration is believed.
    declared = re.match(rb"<\?xml[^>]*encoding=.((?:iso-8859|windows)-\d+)", data, re.IGNORECASE)
    if declared and find_encoding(data) != "utf-8":
        encoding = encoding or declared[1].decode()
    text = decode(data, path, encoding).lstrip()
    # Entities, which can name other files or grow without end, can only be declared there.
    if "<!DOCTYPE" in text:
        raise FlpyError(f"{path} has a DOCTYPE, which a Standard Graphs file never has")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise FlpyError(
            f"{path} is not sound XML: {error}. It may be cut short, or have a bare & or <"
        ) from None
    if _name(root) != "Assessment":
        raise FlpyError(
            f"{path} is not a Standard Graphs file: it holds <{_name(root)}>, not <Assessment>"
        )
    return root


def _name(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2][:60]


def _texts(
    elements: list[ElementTree.Element], names: tuple[str, ...], unknown: list[str]
) -> dict[str, str]:
    """The text of each element that has any, by ICES's name. Other names go into `unknown`."""
    found: dict[str, str] = {}
    for element in elements:
        name, text = fields.field(_name(element)), (element.text or "").strip()
        if fields.is_blank(text) and not len(element):
            continue
        if name is None or name not in names:
            unknown.append(_name(element))
        elif len(element):
            raise FlpyError(f"<{name}> holds other elements, and should hold only text")
        elif found.setdefault(name, text) != text:
            raise FlpyError(f"<{name}> is both {found[name][:40]!r} and {text[:40]!r}")
    return found


def _row(texts: dict[str, str]) -> dict[str, float]:
    if texts and "Year" not in texts:
        raise FlpyError("a <Fish_Data> has no <Year>")
    row = {}
    for name, text in texts.items():
        try:
            row[name] = float(text)
        except ValueError:
            raise FlpyError(
                f"<{name}> of {texts['Year'][:9]} is {text[:40]!r}, which is not a number with a "
                "decimal point"
            ) from None
    return row


def write_standard_graphs(obj: Any, path: FilePath) -> None:
    """Write anything that `StandardGraphs.from_assessment` takes, and say what ICES will miss."""
    graphs = obj if isinstance(obj, StandardGraphs) else StandardGraphs.from_assessment(obj)
    info = {"NameSystemProducedFile": f"flpy {__version__}", **graphs.info}
    facts = [name for name in fields.INFO if name in info or name in fields.REQUIRED]
    series = [name for name in fields.SERIES if name in graphs.table or name in _USUAL_SERIES]
    lines = [*_HEAD, *(_element(name, info.get(name, "")) for name in facts)]
    for row in graphs.table.reindex(columns=series).itertuples():
        lines += ["<Fish_Data>", *map(_element, ["Year", *series], row), "</Fish_Data>"]
    with replacing(path) as scratch:
        Path(scratch).write_bytes("\n".join([*lines, "</Assessment>", ""]).encode())
    measured = [name for name in graphs.table if not fields.is_relative(str(name), info)]
    needed = [*fields.REQUIRED, *(x for x, own in fields.UNITS.items() if {*own} & {*measured})]
    if missing := [name for name in needed if name not in info]:
        warn(
            f"{path} lacks {listed(missing, most=12)}, which ICES asks for. Give each to "
            "StandardGraphs.from_assessment, to flpy convert with --set NAME=VALUE, or to flpy "
            "year under [sheet]",
            DataWarning,
        )


def _element(name: str, value: fields.Fact) -> str:
    if isinstance(value, float):
        # A decimal in XML has no exponent.
        value = "" if math.isnan(value) else np.format_float_positional(value, trim="-")
    return f"<{name}>{escape(str(value))}</{name}>"
