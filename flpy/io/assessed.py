"""The assessment in a file of any format, for its Standard Graphs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from flpy.advice.sheet.fields import ESTIMATES
from flpy.advice.sheet.graphs import StandardGraphs
from flpy.advice.sheet.sources import SAM_FACTS, of_stock
from flpy.checks.errors import FlpyError
from flpy.core.arrays.headings import plain_name
from flpy.core.stock import FLStock
from flpy.io.formats import TABLE, find_format, read
from flpy.io.objects import pick
from flpy.io.r.files import read_r
from flpy.io.r.reading import MALFORMED
from flpy.io.sam.fits import find_fits, sam_stock
from flpy.io.tables.reading import read_table
from flpy.io.text import FilePath

_SAM_NAMES = {"rec": "logR", "tsb": "logtsb", "ssb": "logssb", "fbar": "logfbar"}


def read_assessed(path: FilePath, wanted: str | None = None, **options: Any) -> Any:
    """What `StandardGraphs.from_assessment` takes. The options are those of `read`."""
    form = find_format(path, options.get("encoding"))
    if form is TABLE:
        table = read_table(path, **options)
        if "slot" not in map(plain_name, table.columns):
            return table
    if form.name == "R file":
        fits = dict(find_fits(read_r(path)))
        if wanted in fits or (wanted is None and len(fits) == 1):
            return _of_sam(fits[wanted] if wanted in fits else fits.popitem()[1])
    contents = read(path, wanted, **options)
    if isinstance(contents, StandardGraphs | pd.DataFrame) or hasattr(contents, "summary"):
        return contents
    return pick(contents, None, FLStock, source=str(path))


def _of_sam(fit: Mapping[str, Any]) -> StandardGraphs:
    """A fit that R made, with the intervals that its FLStock cannot hold."""
    stock, parts = sam_stock(fit), []
    try:
        logs, errors = fit["sdrep"]["value"], np.asarray(fit["sdrep"]["sd"], dtype=float)
        for name in ESTIMATES:
            own = logs.index == _SAM_NAMES[name]
            bounds = np.exp(logs[own].to_numpy()[:, None] + np.outer(errors[own], [-2, 0, 2]))
            part = pd.DataFrame(bounds, columns=["low", "estimate", "high"])
            parts.append(part.assign(quantity=name, year=stock.years[: len(part)]))
    except MALFORMED as error:
        raise FlpyError(f"the SAM fit reports no standard errors ({error!r})") from error
    table, info = of_stock(stock, pd.concat(parts))
    return StandardGraphs(table, info | SAM_FACTS)
