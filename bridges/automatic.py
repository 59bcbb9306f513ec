"""Conversion without asking: inside a `with` block, and in Jupyter's `%%R -i -o`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.composite import Composite
from flpy.core.named import Named
from flpy.io.r import classes, reading
from flpy.io.r.values import RCode, RObject

from .session import from_r, interface, to_r

if TYPE_CHECKING:
    from IPython.core.interactiveshell import InteractiveShell
    from rpy2.robjects.conversion import Converter

_CLASSES = (*classes.CLASSES, *reading.ARRAYS, *reading.MODELS)


def converter(base: "Converter | None" = None) -> "Converter":
    """Make an rpy2 converter for flpy's classes.

    Parameters
    ----------
    base : rpy2.robjects.conversion.Converter, optional
        The converter for all other values. The default is the one in force.

    Returns
    -------
    rpy2.robjects.conversion.Converter
        Rules that turn flpy's objects into FLR's, and back.

    Examples
    --------
    >>> import flpy.bridges
    >>> rules = flpy.bridges.converter()
    >>> list(rules.py2rpy(flpy.FLQuant(1)).rclass)
    ['FLQuant']
    """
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


def _extends_flr(value: Any) -> bool:
    """Whether R knows an S4 object's class as a subclass of one that flpy has."""
    r = interface()
    return bool(
        r.baseenv["isS4"](value)[0] and r.baseenv["inherits"](value, r.StrSexpVector(_CLASSES))[0]
    )


def _flr_or(otherwise: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def convert(value: Any) -> Any:
        if value.rclass[0] in _CLASSES:
            return from_r(value)
        if _extends_flr(value) and not isinstance(found := from_r(value), RObject):
            return found
        return otherwise(value)

    return convert


@contextmanager
def converting() -> Iterator[None]:
    """Within the block, rpy2 takes flpy's objects as FLR's, and returns FLR's as flpy's.

    Returns
    -------
    context manager
        For use in a `with` statement.

    Examples
    --------
    >>> import flpy.bridges
    >>> with flpy.bridges.converting():
    ...     from rpy2 import robjects
    ...     float(robjects.r["identity"](flpy.FLQuant(5)))
    5.0
    """
    rules = converter()
    from rpy2.robjects.conversion import localconverter

    with localconverter(rules):
        yield


def load_ipython_extension(shell: "InteractiveShell") -> None:
    """`%load_ext flpy.bridges` loads rpy2's `%%R`, and lets `-i` and `-o` carry flpy's objects.

    Parameters
    ----------
    shell : IPython.InteractiveShell
        The running shell, which IPython passes itself.

    Examples
    --------
    >>> import flpy.bridges
    >>> from IPython import InteractiveShell
    >>> shell = InteractiveShell()
    >>> shell.run_line_magic("load_ext", "flpy.bridges")
    >>> "R" in shell.magics_manager.magics["cell"]
    True
    """
    interface()
    shell.extension_manager.load_extension("rpy2.ipython")
    magics = shell.magics_manager.registry["RMagics"]
    # rpy2 3.6 moved the converter into `options`.
    holder = getattr(magics, "options", magics)
    holder = holder if hasattr(holder, "converter") else magics
    holder.converter = converter(holder.converter)
