"""What an FLQuant answers when it is taken for an object of xarray or pandas.

Their constructors and operators would keep its numbers and lose its labels, so that `age=1` then
meant the second age. They get a message that says what to call instead.
"""

from typing import NoReturn

import pandas as pd
import xarray as xr

from flpy.checks.errors import FlpyError


class _NotIterable(FlpyError, TypeError):
    """Also a TypeError, by which Python and numpy know that an object is no sequence."""


def refuse_iteration(_: object) -> NoReturn:
    """Python would otherwise try the labels 0, 1, 2... in turn."""
    raise _NotIterable(
        "an FLQuant is not a sequence. For pandas call q.to_pandas() or q.to_frame(), "
        "and for the bare numbers use q.values"
    )


def suggest_conversion(quant: object, name: str) -> NoReturn:
    """The error for an attribute that an FLQuant lacks."""
    # xarray and pandas ask for these of what they are given, and would ignore an AttributeError.
    if name in ("attrs", "ndim", "variable"):
        raise FlpyError(
            f"an FLQuant has no {name}, as xarray and pandas cannot read its labels: give them "
            "q.to_xarray() or q.to_pandas(). In arithmetic, put the FLQuant first, as in q * array"
        )
    message = f"an FLQuant has no attribute {name!r}"
    if not name.startswith("_"):
        for library, method in ((xr.DataArray, "to_xarray"), (pd.DataFrame, "to_pandas")):
            if hasattr(library, name):
                raise AttributeError(f"{message}: use q.{method}().{name}")
    raise AttributeError(message, name=name, obj=quant)
