"""An R function as the estimate or the decide step of a simulation."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy.checks.errors import FlpyError, unknown
from flpy.core.arrays.quant import FLQuant
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array
from flpy.io.text import FilePath, read_text
from flpy.procedure.estimate import Estimate
from flpy.procedure.history import AT_AGE
from flpy.procedure.rules.base import Advice, JointRule
from flpy.text import span

from .offered import OFFERED, iter_labels, part
from .session import call, keep_in_r

_DEFINE = """
home <- new.env(parent = globalenv())
run <- function(code) eval(parse(text = code, keep.source = FALSE), home)
run(script)
if (is.character(fun)) fun <- run(fun)
if (!is.function(fun)) stop("the step must be a function, not ", class(fun)[1])
fun
"""
#: For each argument, whether it lacks a default.
_ARGUMENTS = "function(fun) lapply(formals(args(fun)), function(x) identical(x, quote(expr = )))"
#: The session's own random numbers go on afterwards as if nothing had been drawn.
_SEEDED = """function(fun, seed, labels, ...) {
  before <- globalenv()$.Random.seed
  on.exit(if (is.null(before)) rm(".Random.seed", envir = globalenv())
          else assign(".Random.seed", before, globalenv()))
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
  passed <- lapply(sprintf("..%d", seq_along(labels)), as.name)
  eval(as.call(c(quote(fun), structure(passed, names = labels))))
}"""


@attrs.frozen(repr=False)
class _RStep:
    function: Any
    source: FilePath | None = attrs.field(default=None, kw_only=True)
    args: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True, hash=False)
    each_iter: bool = attrs.field(default=False, kw_only=True)
    #: The script's text, so that a worker needs no file and a resumed run sees an edit.
    _script: str = attrs.field(init=False)

    @_script.default
    def _read_script(self) -> str:
        return "" if self.source is None else read_text(self.source)

    def __attrs_post_init__(self) -> None:
        arguments = self._arguments
        for name in self.args:
            if name in OFFERED:
                raise FlpyError(f"args cannot hold {name!r}, which the simulation supplies")
            if name not in arguments and "..." not in arguments:
                raise FlpyError(unknown(f"argument of {self!r}", name, arguments))
        for name, needed in arguments.items():
            if needed and name not in (*OFFERED, *self.args, "..."):
                problem = unknown("argument", name, OFFERED)
                raise FlpyError(f"{self!r}: {problem} Give any other a default, or put it in args.")

    # Copies leave these behind, so each block and each process starts with a fresh function.
    @cached_property
    def _function(self) -> Any:
        return keep_in_r(_DEFINE, fun=self.function, script=self._script)

    @cached_property
    def _arguments(self) -> Mapping[str, bool]:
        return call(keep_in_r(_ARGUMENTS), self._function) or {}

    def _offered(self, known: Estimate) -> dict[str, Any]:
        return {name: OFFERED[name](known) for name in self._arguments if name in OFFERED}

    def _answers(
        self, known: Estimate, offered: dict[str, Any], read: Callable[[Any, int], Any]
    ) -> list[Any]:
        """Call R, and pass each result and its number of iterations through `read`."""
        seeds = known.draws.uniform(type(self).__name__, known.name, known.year) * (2**31 - 1)
        size, seeded, answers = 1 if self.each_iter else known.iters, keep_in_r(_SEEDED), []
        for first in range(0, known.iters, size):
            own = slice(first, first + size)
            values = {**part(offered, own), **self.args}
            labels = np.array(list(values), dtype=str)
            try:
                result = call(seeded, self._function, int(seeds[first]), labels, *values.values())
                answers.append(read(result, size))
            except FlpyError as error:
                error.args = (f"iteration {span(iter_labels(known)[own].tolist())}: {error}",)
                raise
        return answers

    def __repr__(self) -> str:
        code = " ".join(self.function.split()) if isinstance(self.function, str) else "function"
        return f"{type(self).__name__}({code if len(code) <= 40 else code[:37] + '...'})"


class RRule(_RStep):
    """A decide step in R. The names of the function's arguments say what it is given.

    It returns one Fbar for each iteration, or a list of `fbar`, `tac` or both, and any `notes`.

    Parameters
    ----------
    function : str or rpy2 function
        R code for the function, or its name.
    source : str or path, optional
        An R script to run first, such as the one that defines the function.
    args : dict, optional
        Further arguments of the function, by name.
    each_iter : bool
        Whether to call the function once for each iteration, and not once for all.

    Examples
    --------
    >>> import flpy.bridges
    >>> rule = flpy.bridges.RRule("function(ssb) rep(0.2, length(ssb))")
    >>> study = flpy.example_study().until(2019).with_procedure("hake", decide=rule)
    >>> float(flpy.run(study, 1)["advice_fbar"].sel(stock="hake").max())
    0.2
    """

    def __call__(self, estimate: Estimate) -> Advice:
        return _joined(self._answers(estimate, self._offered(estimate), _advice))


class RJointRule(_RStep, JointRule):
    """A decide step in R that sees several stocks at once: all that are given this rule.

    It takes the arguments of an `RRule`, each as a list by stock, as in `ssb$hake`. `year` and
    `iters` stay as they are, and `name` holds the stocks' names. It returns a list by stock of what
    an `RRule` returns.

    Parameters
    ----------
    function : str or rpy2 function
        R code for the function, or its name.
    source : str or path, optional
        An R script to run first, such as the one that defines the function.
    args : dict, optional
        Further arguments of the function, by name.
    each_iter : bool
        Whether to call the function once for each iteration, and not once for all.

    Examples
    --------
    >>> import flpy.bridges
    >>> rule = flpy.bridges.RJointRule("function(fbar) lapply(fbar, function(f) fbar$hake)")
    >>> results = flpy.run(flpy.example_study().until(2019).with_rule(rule), 1)
    >>> len(set(results["advice_fbar"].sel(year=2019, iter=1).values))
    1
    """

    def __call__(self, estimates: Mapping[str, Estimate]) -> dict[str, Advice]:
        each = {stock: self._offered(known) for stock, known in estimates.items()}
        first, known = next(iter(estimates.items()))
        offered = {
            name: value if name in ("year", "iters") else {x: own[name] for x, own in each.items()}
            for name, value in each[first].items()
        }
        if "name" in offered:
            offered["name"] = np.array(list(estimates), dtype=str)
        answers = self._answers(known, offered, partial(_by_stock, list(estimates)))
        return {stock: _joined([answer[stock] for answer in answers]) for stock in estimates}


def _by_stock(stocks: list[str], result: Any, iters: int) -> dict[str, dict[str, Array]]:
    if not isinstance(result, dict | pd.Series | pd.DataFrame) or set(result.keys()) != set(stocks):
        raise FlpyError(f"must return a list with the names {', '.join(stocks)}")
    return {stock: _advice(result[stock], iters) for stock in stocks}


def _joined(answers: list[dict[str, Array]]) -> Advice:
    """The advice of all iterations, from that of each call."""
    if len(kinds := {tuple(sorted(answer)) for answer in answers}) > 1:
        found = " and ".join(f"({', '.join(kind)})" for kind in sorted(kinds))
        raise FlpyError(f"must return the same items in every iteration, not {found}")
    joined = {name: np.concatenate([each[name] for each in answers]) for name in answers[0]}
    fbar, tac = joined.pop("fbar", None), joined.pop("tac", None)
    notes = {name.removeprefix("notes$"): values for name, values in joined.items()}
    return Advice(fbar=fbar, tac=tac, notes=notes)


def _advice(result: Any, iters: int) -> dict[str, Array]:
    # c(tac = 500) is a list in all but type, where points["fmsy"] is an F that kept its name.
    if isinstance(result, pd.Series) and result.index.str.lower().isin(["fbar", "tac"]).any():
        result = result.to_dict()
    items = dict(result) if isinstance(result, dict | pd.DataFrame) else {"fbar": result}
    for name in items.keys() - {"fbar", "tac", "notes"}:
        raise FlpyError(unknown("item of advice", name, ("fbar", "tac", "notes")))
    if not isinstance(notes := items.pop("notes", {}), dict):
        raise FlpyError("notes must be a list with names")
    items |= {f"notes${name}": values for name, values in notes.items()}
    return {name: _one_each(name, values, iters) for name, values in items.items()}


def _one_each(name: str, values: Any, iters: int) -> Array:
    numbers = _numbers(name, values)
    if numbers.size != iters or numbers.shape[-1] != iters:
        hint = ". For a function that takes one iteration, set each_iter=True"
        raise FlpyError(
            f"must return one {name} for each iteration: expected {iters}, got shape "
            f"{numbers.shape}{hint if numbers.size == 1 else ''}"
        )
    return numbers.ravel()


def _numbers(name: str, values: Any) -> Array:
    if not isinstance(values, FLQuant | Mapping | list):
        values = np.atleast_1d(values)
        if values.dtype.kind in "fib":
            return values.astype(float)
    if isinstance(values, FLQuant):
        return values.values
    raise FlpyError(f"{name} must be numbers, not {str(values)[:60]}")


class RAssessment(_RStep):
    """An estimate step in R. The names of the function's arguments say what it is given.

    It returns an FLStock, or a list of the slots that it has estimated, such as `stock.n` and
    `harvest`, each an FLQuant or an array [age, year, iter].

    Parameters
    ----------
    function : str or rpy2 function
        R code for the function, or its name.
    source : str or path, optional
        An R script to run first, such as the one that defines the function.
    args : dict, optional
        Further arguments of the function, by name.
    each_iter : bool
        Whether to call the function once for each iteration, and not once for all.

    Examples
    --------
    >>> import flpy.bridges
    >>> biased = flpy.bridges.RAssessment("function(arrays) list(stock.n = 1.2 * arrays$stock.n)")
    >>> study = flpy.example_study().until(2019).with_procedure("hake", estimate=biased)
    >>> flpy.run(study, 1).sizes["iter"]
    1
    """

    def __call__(self, estimate: Estimate) -> FLStock:
        stock = estimate.to_stock()
        answers = self._answers(
            estimate, self._offered(estimate), lambda result, iters: _slots(result, iters, stock)
        )
        slots: dict[str, Any] = {}
        for name in {name for answer in answers for name in answer}:
            old = stock.slots[name]
            values = old.values.copy()
            for block, answer in zip(np.split(values, len(answers), -1), answers, strict=True):
                block[:] = answer.get(name, block)
            slots[name] = FLQuant.wrap(values, tuple(old.labels.values()), old.quant, old.units)
        return attrs.evolve(stock, **slots)


def _slots(result: Any, iters: int, given: FLStock) -> dict[str, Array]:
    """The slots that the simulation goes on with, in six dimensions."""
    if isinstance(result, FLStock):
        result = {name: result.slots[name] for name in AT_AGE}
    if not isinstance(result, Mapping) or not result:
        found = getattr(result, "problem", None) or type(result).__name__
        raise FlpyError(f"must return an FLStock, or a list of its slots by name, not: {found}")
    slots = {}
    for r_name, values in result.items():
        name = r_name.replace("_", ".")
        if name.replace(".", "_") in AT_AGE:
            slots[name.replace(".", "_")] = _slot(name, values, iters, given)
        elif name not in ("catch.n", "catch.wt"):  # They follow from landings and discards.
            raise FlpyError(unknown("slot", name, (x.replace("_", ".") for x in AT_AGE)))
    if not slots:
        raise FlpyError("to change the catch, return landings.n and discards.n, or their weights")
    return slots


def _slot(name: str, values: Any, iters: int, given: FLStock) -> Array:
    numbers, (ages, years) = _numbers(name, values), given.shape[:2]
    shapes = [(ages, years, iters), (ages, years, 1, 1, 1, iters)]
    if iters == 1 or name not in ("stock.n", "harvest"):
        shapes += [(ages, years), (ages, years, 1), (ages, years, 1, 1, 1, 1)]
    if numbers.shape not in shapes:
        raise FlpyError(
            f"{name} must have {ages} ages, {years} years and {iters} iterations, "
            f"not the shape {numbers.shape}"
        )
    labels = values.labels if isinstance(values, FLQuant) else getattr(values, "indexes", {})
    for dim in ("age", "year") if ages > 1 else ("year",):
        if (own := tuple(labels.get(dim, given.labels[dim]))) != given.labels[dim]:
            raise FlpyError(f"{name} must have {dim}s {span(given.labels[dim])}, not {span(own)}")
    kind = given.harvest.units
    if name == "harvest" and isinstance(values, FLQuant) and values.units != kind:
        raise FlpyError(f"the units of harvest must be {kind!r}, not {values.units!r}")
    return numbers.reshape(ages, years, 1, 1, 1, -1)
