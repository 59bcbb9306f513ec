"""Conversion without asking: inside a `with` block, and in Jupyter's `%%R -i -o`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.composite import Composite
from flpy.core.named import Named
from flpy.io.r import classes, reading
from flpy.io.r.values import RCode, RObject

from .session import from_r, interface, to_r


def converter(base: Any = None) -> Any:
    """An rpy2 converter for flpy's classes. It leaves all else to `base`, or the one in force."""
    r = interface()
    from rpy2.robjects import conversion, default_converter

    from flpy.advice.refpts.brp import FLBRP
    from flpy.recruitment.sr import FLSR

    if base is None:
        try:
            base = conversion.get_conversion()
        except NotImplementedError:  # A new thread has no converter in force.
            base = default_converter
    rules = conversion.Converter("flpy", template=base)
    for cls in (FLQuant, FLPar, Composite, Named, FLSR, FLBRP, RObject, RCode):
        rules.py2rpy.register(cls, to_r)
    for cls in (r.SexpS4, r.ListSexpVector, r.FloatSexpVector, r.IntSexpVector, r.BoolSexpVector):
        rules.rpy2py.register(cls, _flr_or(base.rpy2py.dispatch(cls)))
    return rules


def _flr_or(otherwise: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def convert(value: Any) -> Any:
        is_flr = value.rclass[0] in (*classes.CLASSES, *reading.ARRAYS, *reading.MODELS)
        return from_r(value) if is_flr else otherwise(value)

    return convert


@contextmanager
def converting() -> Iterator[None]:
    """Within the block, rpy2 takes flpy's objects as FLR's, and returns FLR's as flpy's."""
    rules = converter()
    from rpy2.robjects.conversion import localconverter

    with localconverter(rules):
        yield


def load_ipython_extension(shell: Any) -> None:
    """`%load_ext flpy.bridges` loads rpy2's `%%R`, and lets `-i` and `-o` carry flpy's objects."""
    interface()
    shell.extension_manager.load_extension("rpy2.ipython")
    magics = shell.magics_manager.registry["RMagics"]
    # rpy2 3.6 moved the converter into `options`.
    holder = getattr(magics, "options", magics)
    holder = holder if hasattr(holder, "converter") else magics
    holder.converter = converter(holder.converter)
