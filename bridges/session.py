"""The embedded R: starting it, passing values, and running functions in it."""

import math
import os
import re
import threading
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from flpy.checks.errors import FlpyError, FlpyWarning, warn
from flpy.io.r.codec import tree
from flpy.io.r.codec.decode import decode
from flpy.io.r.codec.encode import encode, encoded_size
from flpy.io.r.reading import from_tree
from flpy.io.r.writing import to_tree


class RError(FlpyError):
    """An error in R, with R's message.

    Examples
    --------
    >>> import flpy.bridges
    >>> try:
    ...     flpy.bridges.evaluate('stop("no catch")')
    ... except flpy.bridges.RError as error:
    ...     print(error)
    error in R: no catch
    """


class RWarning(FlpyWarning):
    """A warning from R, with R's message.

    Examples
    --------
    >>> import flpy.bridges, warnings
    >>> with warnings.catch_warnings(action="ignore", category=flpy.bridges.RWarning):
    ...     flpy.bridges.evaluate('as.numeric("cod")')
    nan
    """


#: R has one thread.
_LOCK = threading.RLock()
_FUNCTION_NAME = re.compile(r"(?:([A-Za-z][\w.]*):::?)?([^\s(){}]+)")

# `run` gives every argument a variable, so that R neither evaluates a value nor prints one in a
# message. It hands conditions back as data, because rpy2 would only print them.
_HELPERS = """local({
  pack <- function(x) serialize(x, NULL, xdr = FALSE, version = 2)
  apply_to <- function(what, package, values, is_code) {
    if (is_code) return(eval(parse(text = what, keep.source = FALSE), values, globalenv()))
    if (is.character(what)) {
      what <- if (nzchar(package)) get(what, loadNamespace(package), mode = "function")
              else get(what, globalenv(), mode = "function")
    }
    variables <- sprintf(".arg%d", seq_along(values))
    contents <- structure(c(values, what), names = c(variables, ".fun"))
    arguments <- structure(lapply(variables, as.name), names = names(values))
    eval(as.call(c(as.name(".fun"), arguments)), list2env(contents, parent = globalenv()))
  }
  run <- function(what, package, is_code, stays, needs, labels, values) {
    names(values) <- labels
    found <- list(warnings = character())
    value <- NULL
    absent <- needs[!vapply(needs, function(name) nzchar(system.file(package = name)), NA)]
    note <- function(w) {
      found$warnings <<- c(found$warnings, conditionMessage(w))
      tryInvokeRestart("muffleWarning")
    }
    tryCatch({
      for (name in setdiff(needs, c(absent, .packages())))
        suppressWarnings(suppressMessages(library(name, character.only = TRUE)))
      value <- withCallingHandlers(apply_to(what[[1]], package, values, is_code), warning = note)
      if (!stays) found["value"] <- list(value)
    }, error = function(e) {
      found$error <<- conditionMessage(e)
      found$absent <<- union(absent, if (inherits(e, "packageNotFoundError")) e$package)
    })
    list(pack(found), if (stays) value)
  }
  list(run, function(boxed) pack(boxed[[1]]))
}, new.env(parent = baseenv()))"""


@cache
def interface() -> ModuleType:
    """rpy2's low-level interface, with R started."""
    libraries = os.environ.get("LD_LIBRARY_PATH")
    try:
        from rpy2 import rinterface

        rinterface.initr()
    except Exception as error:  # An rpy2 that does not suit R raises cffi's own errors.
        raise FlpyError(
            "the bridge needs R 4.2 or later on the PATH (on Debian and Ubuntu: apt install "
            "r-base-core r-base-dev), and then rpy2: pip install '.[r]' in flpy's checkout, or "
            f"'.[r-latest]' for R 4.6 and later. Starting R failed with: {error}"
        ) from error
    # rpy2 puts R's folders there, where a new worker process would find the wrong libpython.
    os.environ.pop("LD_LIBRARY_PATH", None)
    if libraries is not None:
        os.environ["LD_LIBRARY_PATH"] = libraries
    return rinterface


@cache
def _helpers() -> tuple[Any, ...]:
    return tuple(interface().evalr(_HELPERS))


def to_r(value: object) -> Any:
    """Send a value to R, where calls can then use it without a further copy.

    Parameters
    ----------
    value : object
        Anything that `flpy.write_r` can write. flpy's classes become FLR's.

    Returns
    -------
    rpy2 object
        The value inside R.

    Examples
    --------
    >>> import flpy.bridges
    >>> catches = flpy.bridges.to_r([120.0, 80.0])
    >>> flpy.bridges.call("sum", catches)
    200.0
    """
    return _send(value, set())


def _send(value: object, packages: set[str]) -> Any:
    """Send a value, and add the packages that define its classes to `packages`."""
    with _LOCK:
        r = interface()
        if isinstance(value, r.Sexp):
            return value
        node = to_tree(value)
        packages.update(_packages(node))
        raw = r.baseenv["raw"](float(encoded_size(node)))
        free = _bytes_of(raw)

        def write(part: Any) -> None:
            nonlocal free
            free[: len(part)] = part
            free = free[len(part) :]

        encode(node, write, portable=False)
        return r.baseenv["unserialize"](raw)


def _bytes_of(raw: Any) -> memoryview:
    """A raw vector's own memory, and not a copy."""
    return np.asarray(raw).data


def _packages(node: tree.Node) -> set[str]:
    if node.package:
        return {node.package} - {".GlobalEnv"}
    return set().union(*map(_packages, node.value)) if node.kind == tree.LIST else set()


def from_r(value: Any) -> Any:
    """Bring a value from R.

    Parameters
    ----------
    value : rpy2 object
        A value inside R.

    Returns
    -------
    object
        The value as `flpy.read_r` would give it. FLR's classes become flpy's.

    Examples
    --------
    >>> import flpy.bridges
    >>> flpy.bridges.from_r(flpy.bridges.to_r({"fmsy": 0.25}))
    {'fmsy': 0.25}
    """
    with _LOCK:
        return _receive(_helpers()[1](_boxed([value])))


def _boxed(values: list[Any]) -> Any:
    """An R list. R would run a call or a symbol that was passed bare."""
    return interface().ListSexpVector(values)


def _receive(raw: Any) -> Any:
    return from_tree(decode(_bytes_of(raw), max_size=math.inf), "R's result")


def call(function: object, /, *args: object, **kwargs: object) -> Any:
    """Call an R function on Python's values, as in `call("FLCore::ssb", stock)`.

    Parameters
    ----------
    function : str, RCode or rpy2 function
        The function's name, with or without its package, or a function that `evaluate` returned.
    *args : object
        The arguments. They reach R as values, never as code.
    **kwargs : object
        The named arguments, in R's spelling, as in `**{"na.rm": True}`.

    Returns
    -------
    object
        The result, as `flpy.read_r` would give it.

    Examples
    --------
    >>> import flpy.bridges
    >>> flpy.bridges.call("mean", [1, None, 4], **{"na.rm": True})
    2.5
    """
    package = ""
    if isinstance(function, str):
        if not (name := _FUNCTION_NAME.fullmatch(function)):
            raise FlpyError(f"{function!r} is not a function's name. To run code, use evaluate()")
        package, function = name[1] or "", name[2]
    return _run(function, package, False, [*(("", arg) for arg in args), *kwargs.items()])


def evaluate(code: str, /, **variables: object) -> Any:
    """Run R code, as in `evaluate("ssb(x) / 2", x=stock)`.

    What the code assigns with `<-` lasts for this call only; `<<-` and `source()` last.

    Parameters
    ----------
    code : str
        One or more R expressions.
    **variables : object
        The values that the code can see, by name.

    Returns
    -------
    object
        The value of the last expression, as `flpy.read_r` would give it.

    Examples
    --------
    >>> import flpy.bridges
    >>> flpy.bridges.evaluate("fmsy * min(1, ssb / 100)", fmsy=0.5, ssb=50)
    0.25
    """
    return _run(code, "", True, list(variables.items()))


def keep_in_r(code: str, /, **variables: object) -> Any:
    """As `evaluate`, but the value stays in R, so that a function keeps its environment."""
    return _run(code, "", True, list(variables.items()), stays=True)


def _run(
    what: Any, package: str, is_code: bool, arguments: list[tuple[str, Any]], stays: bool = False
) -> Any:
    with _LOCK:
        texts, needs = interface().StrSexpVector, set[str]()
        values = [_send(value, needs) for _, value in arguments]
        labels = texts([label for label, _ in arguments])
        settings = (package, is_code, stays, texts(sorted(needs)), labels)
        packed, kept = _helpers()[0](_boxed([to_r(what)]), *settings, _boxed(values))
        found = _receive(packed)
    for message in _texts(found["warnings"]):
        warn(message, RWarning)
    if "error" not in found:
        return kept if stays else found["value"]
    advice = [
        f"\nThe R package {name} is missing. {_how(name)}" for name in _texts(found["absent"])
    ]
    raise RError(f"error in R: {found['error']}{''.join(advice)}")


def _texts(value: Any) -> list[str]:
    return [value] if isinstance(value, str) else list(value)


def _how(package: str) -> str:
    flr = ', repos = c("https://flr.r-universe.dev", getOption("repos"))'
    return f'In R: install.packages("{package}"{flr if package.startswith("FL") else ""})'
