"""How an object shows itself in a notebook. Every text is escaped."""

import html
from collections.abc import Mapping

import pandas as pd

from flpy.text import amount


def view(
    title: str,
    facts: Mapping[str, object] | None = None,
    tables: Mapping[str, pd.DataFrame] | None = None,
) -> str:
    """HTML for `_repr_html_`: a title, a line of facts, and tables, of which the first is open."""
    parts = [f"<strong>{html.escape(title)}</strong>"]
    if facts:
        parts.append(html.escape("; ".join(f"{name} {value}" for name, value in facts.items())))
    folds = [
        f"<details{' open' * (i == 0)}><summary>{html.escape(caption)}</summary>"
        f"{table.to_html(max_rows=24, max_cols=16, float_format=amount, na_rep='', border=0)}"
        "</details>"
        for i, (caption, table) in enumerate((tables or {}).items())
    ]
    return f"<div><p>{'<br>'.join(parts)}</p>{''.join(folds)}</div>"
