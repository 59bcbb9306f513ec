"""Python's stand-ins for R values that have no counterpart of their own."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, Self

import attrs

from flpy.checks.errors import unknown
from flpy.core.named import UnknownNameError
from flpy.io.r.codec import language, tree
from flpy.io.r.codec.tree import Node


class RDict(dict[str, Any]):
    """A list with names. `origin` lets what has not changed be written back exactly."""

    origin: Node | None = None


class RList(list[Any]):
    """A list without names, which goes back to R as a list and never as a vector."""

    origin: Node | None = None


def keys_of(node: Node) -> list[str]:
    """A list's names, with the position (from 1) wherever a name is absent or repeated."""
    names = node.texts("names")
    if len(names) != len(node.value):
        names = [None] * len(node.value)
    count = Counter(names)
    keys = []
    for position, name in enumerate(names, 1):
        key = name if name and count[name] == 1 else str(position)
        while key != name and count[key] == 1:
            key += "_"
        keys.append(key)
    return keys


@attrs.frozen(repr=False, eq=False)
class RCode:
    """A formula, call, function or environment. It is never run, and goes back to R as it came.

    Parameters
    ----------
    node : Node
        The value as R stored it. `read_r` and `RCode.formula` fill this in.

    Examples
    --------
    >>> import flpy
    >>> flpy.write_r(flpy.RCode.formula("~ factor(age)"), "model.rds")
    >>> flpy.read_r("model.rds").text
    '~factor(age)'
    """

    node: Node

    @classmethod
    def formula(cls, text: str) -> Self:
        """Make an R formula, to save for R or to pass to an R function.

        Parameters
        ----------
        text : str
            The formula as you would type it in R.

        Returns
        -------
        RCode
            The parsed formula.

        Examples
        --------
        >>> import flpy
        >>> flpy.RCode.formula("rec~a*ssb/(b+ssb)")
        RCode(rec ~ a * ssb/(b + ssb))
        """
        return cls(language.formula(text))

    @property
    def text(self) -> str:
        """The code, as R would print it. A function shows only its arguments."""
        with tree.deep_recursion():
            return language.deparse(self.node)

    def __repr__(self) -> str:
        return f"RCode({self.text})"


@attrs.frozen(repr=False, eq=False)
class RObject:
    """An S4 object that flpy has no class for. `obj["name"]` gives a slot, or an item of `data`.

    Parameters
    ----------
    r_class : str
        The name of its class in R.
    package : str
        The R package that defines the class.
    slots : dict
        The slots, by R's own names, such as "stock.n".
    data : object, optional
        The list, array or function that the class extends, which is R's `.Data`.
    problem : str, optional
        Why an FLR object did not become one of flpy's.
    origin : Node, optional
        The object as R stored it, so that what is unchanged goes back exactly.

    Examples
    --------
    >>> import flpy
    >>> control = flpy.RObject("FLXSA.control", "FLXSA", {"shk.yrs": 5})
    >>> flpy.write_r(control, "control.rds")
    >>> flpy.read_r("control.rds")["shk.yrs"]
    5
    """

    r_class: str
    package: str
    slots: dict[str, Any] = attrs.field(factory=dict)
    data: Any = attrs.field(default=None, kw_only=True)
    problem: str | None = attrs.field(default=None, kw_only=True)
    origin: Node | None = attrs.field(default=None, kw_only=True)

    def __getitem__(self, name: str) -> Any:
        parts = {**(self.data if isinstance(self.data, Mapping) else {}), **self.slots}
        if name not in parts:
            raise UnknownNameError(unknown(f"{self.r_class} slot", name, parts))
        return parts[name]

    def __repr__(self) -> str:
        items = f"; items {', '.join(self.data)}" if isinstance(self.data, dict) else ""
        problem = f"\n  {self.problem}" if self.problem else ""
        return f"R {self.r_class} ({self.package}): slots {', '.join(self.slots)}{items}{problem}"
