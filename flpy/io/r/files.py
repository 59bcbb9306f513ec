"""Reading and writing .RData, .rda and .rds files."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from flpy.checks.errors import FlpyError
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.named import Named
from flpy.core.slots.checking import warn_of_impossible
from flpy.io.r import reading
from flpy.io.r.codec import tree
from flpy.io.r.codec.container import read_tree, write_tree
from flpy.io.r.codec.source import MAX_SIZE
from flpy.io.r.codec.tree import Node
from flpy.io.r.values import keys_of
from flpy.io.r.writing import to_tree


def read_r(path: str | os.PathLike[str], *, max_size: float = MAX_SIZE) -> Any:
    """Read a file that R saved, without R. Nothing in it is ever run.

    Parameters
    ----------
    path : str or path
        An .rds, .RData or .rda file. Its content tells which, whatever it is called.
    max_size : float
        The most that the file may unpack to [bytes].

    Returns
    -------
    object
        The one object of an .rds file, or else a dict of the variables. FLR's objects, and those
        of classes that extend them, become flpy's. Other S4 objects become an `RObject`, and
        plain values become what Python would use.

    Examples
    --------
    >>> import flpy
    >>> flpy.write_r({"hake": flpy.example_stocks()["hake"], "year": 2019}, "work.RData")
    >>> work = flpy.read_r("work.RData")
    >>> type(work["hake"]).__name__, work["year"]
    ('FLStock', 2019)
    """
    content = reading.from_tree(_as_one(read_tree(path, max_size)), str(path))
    warn_of_impossible(content)
    return content


def _as_one(content: Node | dict[str, Node]) -> Node:
    return tree.named_list(content) if isinstance(content, dict) else content


def write_r(obj: object, path: str | os.PathLike[str]) -> None:
    """Write an .rds file for R's `readRDS`, or an .RData or .rda file for `load`.

    Parameters
    ----------
    obj : object
        One of flpy's objects, a DataFrame, an array or a plain value, or dicts and lists of
        these. In an .RData or .rda file, a dict's items become R's variables, and any other
        object is named after the file.
    path : str or path
        The file to write. One that is there is replaced only when the new one is complete.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.example_stocks()["hake"]
    >>> flpy.write_r(hake, "hake.rds")
    >>> flpy.read_r("hake.rds") == hake
    True
    """
    suffix = Path(path).suffix.lower() or Path(path).name.lower()
    if suffix not in (".rds", ".rdata", ".rda"):
        raise FlpyError(f"cannot write {path}: an R file's name ends in .rds, .RData or .rda")
    if suffix != ".rds" and (isinstance(obj, Named) or not isinstance(obj, Mapping)):
        obj = {Path(path).stem: obj}
    try:
        node = to_tree(obj)
    except FlpyError as error:
        raise FlpyError(f"cannot write {path}: {error}") from error
    names = [str(name) for name in obj] if suffix != ".rds" and isinstance(obj, Mapping) else []
    write_tree(node if suffix == ".rds" else dict(zip(names, node.value, strict=True)), path)


class StoredArray(NamedTuple):
    """An array, the path and R class of its holder, and its slot: "" if it stands alone."""

    path: str
    r_class: str
    slot: str
    array: FLQuant | FLPar


def stored_arrays(path: str | os.PathLike[str]) -> list[StoredArray]:
    """Every FLQuant and FLPar in an R file, exactly as stored, whatever class holds it."""
    return arrays_of(read_tree(path), str(path))


def arrays_of(content: Node | dict[str, Node], source: str) -> list[StoredArray]:
    with tree.deep_recursion():
        found = [
            StoredArray("/".join(path), r_class, slot, reading.from_tree(node, source))
            for path, r_class, slot, node in _walk(_as_one(content), ())
        ]
    return [each for each in found if isinstance(each.array, FLQuant | FLPar)]


def _walk(node: Node, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], str, str, Node]]:
    r_class = node.r_class or ""
    if r_class in reading.ARRAYS:
        yield path, r_class, "", node
        return
    if node.kind == tree.LIST:
        for key, item in zip(keys_of(node), node.value, strict=True):
            yield from _walk(item, (*path, key))
    # A class definition holds its prototype, which is not data.
    if node.kind in (tree.S4, tree.LIST) and node.package not in (None, "methods"):
        for name, slot in node.attributes.items():
            if slot.r_class not in reading.ARRAYS:
                yield from _walk(slot, (*path, name))
            elif r_class != "predictModel":  # It is listed as the FLQuants that it extends.
                yield path, r_class, name, slot
