"""The settings of a run as tables, from the text that its results keep."""

import json
import re
from collections.abc import Iterator

import pandas as pd
import xarray as xr

from flpy.report.labels import display_name
from flpy.report.page.document import Table
from flpy.text import listed

_LAST = {"seed": "Seed", "generator": "Random numbers", "flpy_version": "flpy version"}
_SHOWN_ELSEWHERE = ("title", "warnings", "files", "factors", "changes", "study", "notes", "history")


def settings_tables(results: xr.Dataset) -> list[Table]:
    """The run, the factors of an experiment, and the stocks and fleets."""
    about = {x: y for x, y in results.attrs.items() if x not in (*_LAST, *_SHOWN_ELSEWHERE)}
    if "uncertainty" in about:
        about["uncertainty"] = in_words(str(about["uncertainty"]).replace("Uncertainty(", "("))
    about["iterations"] = results.sizes["iter"]
    about |= {key: results.attrs[key] for key in _LAST if key in results.attrs}
    run = [(_LAST.get(key, display_name(key)), str(x)) for key, x in about.items() if str(x)]
    tables = [Table("settings", pd.DataFrame(run, columns=["Setting", "Value"]))]
    if levels := [*_levels(results)]:
        columns = ["Factor", "Level", "What it changes"]
        tables.append(Table("factors", pd.DataFrame(levels, columns=columns), "Factors"))
    if len(parts := _parts(results)):
        tables.append(Table("study", parts, "Stocks and fleets", folded=len(parts) > 25))
    return tables


def in_words(text: str) -> str:
    """Python's text of an object, without its quotes and the settings that are not set."""
    text = re.sub(r"\b\w+=(?:None|False|\(\)|\{\})(?:, |(?=\)))", "", text).replace(", )", ")")
    text = re.sub(r"\b(\w+)=", lambda found: f"{found[1].replace('_', ' ')}: ", text)
    text = re.sub(r"(?<=\w)\(", " (", re.sub(r"'([^']*)'", r"\1", text).replace("()", ""))
    return text[1:-1] if text[:1] + text[-1:] == "()" else text


def _levels(results: xr.Dataset) -> Iterator[tuple[str, str, str]]:
    for factor, levels in json.loads(results.attrs.get("changes", "{}")).items():
        for level, change in levels.items():
            if isinstance(change, dict):
                change = "; ".join(f"{key}={value}" for key, value in change.items())
            yield factor, level, in_words(str(change)) if change else "nothing"


def _parts(results: xr.Dataset) -> pd.DataFrame:
    """A row for each way in which a stock or fleet is set, with the scenarios that set it so."""
    names = [
        str(x) for dim in ("stock", "fleet") if dim in results.dims for x in results[dim].values
    ]
    found: dict[tuple[str, str], list[str]] = {}
    scenario, count = "", 0
    for line in str(results.attrs.get("study", "")).splitlines():
        if not line.startswith("  "):
            scenario, count = re.sub(r"^scenarios? |: Study\b.*", "", line), count + 1
        elif name := max((x for x in names if line.startswith(f"  {x}: ")), key=len, default=""):
            found.setdefault((name, in_words(line[len(name) + 4 :])), []).append(scenario)
    rows = [
        (*key, "all" if len(used) == count else listed(used, most=4))
        for key, used in sorted(found.items(), key=lambda row: names.index(row[0][0]))
    ]
    table = pd.DataFrame(rows, columns=["Stock or fleet", "Model", "Scenarios"])
    return table if count > 1 else table.drop(columns="Scenarios")
