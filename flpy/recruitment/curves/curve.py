"""What a stock-recruit curve is."""

import inspect
from collections.abc import Callable, Iterable, Mapping

import attrs
import numpy as np

from flpy.checks.errors import FlpyError, unknown
from flpy.equations.compiled import Array, Values
from flpy.recruitment.curves.formula import Formula

#: Covariates that flpy supplies itself, under FLBEIA's names: the year of recruitment, and the
#: recruits of the year and of the season before.
YEAR, LAST_YEAR, LAST_SEASON = SUPPLIED = ("year", "rec.prevY", "rec.prevS")
POSITIVE = (0.0, np.inf)

Start = Mapping[str, float] | Callable[[Array, Array], Mapping[str, float]]


def keyword(name: str) -> str:
    """One of R's names, as a Python function takes it."""
    return name.replace(".", "_")


def _names(names: str | Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _function(given: Callable[..., Values] | str) -> Callable[..., Values]:
    return Formula(given) if isinstance(given, str) else given


@attrs.frozen(eq=False, repr=False)
class Curve:
    """A stock-recruit curve of your own, which goes wherever the name of a built-in one does.

    Parameters
    ----------
    name : str
        What tables, plots and errors call the curve.
    function : callable or str
        Median recruits as ``function(ssb, **parameters, **covariates)``, written with NumPy so
        that it works on arrays, one value at a time. It may also be the text of an R formula, such
        as ``"a * ssb^b"``, which is parsed as arithmetic and never run.
    start : mapping or callable, optional
        Where a fit starts: a value for each parameter, or ``start(ssb, rec)`` that returns them.
    params : sequence of str, optional
        The names of the parameters. By default they are the function's other arguments.
    covariates : sequence of str, optional
        The arguments that are series and not parameters, read in the year of recruitment from the
        ``covar`` of the `FLSR`. Arguments named ``year`` and ``rec_prevY`` (last year's recruits)
        are covariates that flpy supplies.
    bounds : mapping, optional
        The lowest and highest value of any parameter, as in ``{"b": (0, 1)}``.
    formula : str, optional
        The right-hand side of the curve's formula in R. It is needed to write the curve to R.

    Examples
    --------
    >>> import flpy
    >>> def saturating(ssb, most, half):
    ...     return most * ssb**2 / (half**2 + ssb**2)
    >>> curve = flpy.Curve("saturating", saturating, start={"most": 1e5, "half": 1e4})
    >>> sr = flpy.FLSR(model=curve, params=flpy.FLPar(most=800, half=50))
    >>> sr.predict(50).tolist()
    [400.0]
    """

    name: str
    function: Callable[..., Values] = attrs.field(converter=_function)
    start: Start | None = attrs.field(default=None, kw_only=True)
    params: tuple[str, ...] = attrs.field(default=(), converter=_names, kw_only=True)
    covariates: tuple[str, ...] = attrs.field(default=(), converter=_names, kw_only=True)
    bounds: Mapping[str, tuple[float, float]] = attrs.field(factory=dict, kw_only=True)
    formula: str = attrs.field(default="", kw_only=True)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.name, str) or not callable(self.function):
            raise FlpyError("a Curve takes a name, and then a function or the text of a formula")
        if isinstance(self.function, Formula):
            object.__setattr__(self, "formula", self.formula or self.function.text)
            arguments = [name for name in self.function.names if name != "ssb"]
        else:
            taken = list(inspect.signature(self.function).parameters.values())[1:]
            asked = set(map(keyword, (*self.params, *self.covariates, *SUPPLIED)))
            named = (x for x in taken if x.kind not in (x.VAR_POSITIONAL, x.VAR_KEYWORD))
            asked |= set(self.start) if isinstance(self.start, Mapping) else set()
            arguments = [x.name for x in named if x.default is x.empty or x.name in asked]
        spelt = {keyword(name): name for name in (*self.params, *self.covariates, *SUPPLIED)}
        arguments = [spelt.get(keyword(name), name) for name in arguments]
        series = {*self.covariates, *SUPPLIED} - set(self.params)
        params = self.params or tuple(name for name in arguments if name not in series)
        object.__setattr__(self, "params", params)
        object.__setattr__(self, "covariates", tuple(x for x in arguments if x not in params))
        for name in {*self.bounds, *(self.start if isinstance(self.start, Mapping) else ())}:
            if name not in params:
                raise FlpyError(f"the {self.name} curve: {unknown('parameter', name, params)}")

    def __call__(self, ssb: Values, values: Mapping[str, Values]) -> Array:
        """Recruits, from a mapping that holds at least this curve's parameters and covariates."""
        own = {keyword(name): values[name] for name in (*self.params, *self.covariates)}
        with np.errstate(all="ignore"):
            rec = np.asarray(self.function(ssb, **own))
        shape = np.broadcast_shapes(np.shape(ssb), *map(np.shape, own.values()))
        # Only a curve that leaves SSB out may have the shape of its other arguments.
        fits = rec.shape == shape or (
            rec.shape == np.broadcast_shapes(*map(np.shape, own.values()))
            and np.array_equal(rec, self.function(2 * ssb, **own), equal_nan=True)
        )
        if rec.dtype.kind not in "fiu" or not fits:
            raise FlpyError(
                f"the {self.name} curve must return one number for each SSB, with shape {shape}; "
                f"it returned {rec.dtype} with shape {rec.shape}"
            )
        return rec + np.zeros(shape) if rec.shape != shape else rec

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"Curve {self.name!r} of ssb, {', '.join((*self.params, *self.covariates))}"
