"""Finding objects, and their arrays, inside whatever a file held."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from flpy.checks.errors import FlpyError, unknown
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.io.r.files import StoredArray
from flpy.io.r.values import RObject

Classes = type | tuple[type, ...]


def class_name(obj: Any) -> str:
    if isinstance(obj, RObject):
        return obj.r_class
    return "list" if isinstance(obj, dict | list) else type(obj).__name__


def parts(obj: Any) -> dict[str, Any]:
    """What an object holds, by name: slots as R spells them, and unnamed items from 1."""
    if isinstance(obj, RObject):
        return parts(obj.data) | dict(obj.slots)
    if isinstance(obj, Mapping):
        return {str(name): part for name, part in obj.items()}
    if isinstance(obj, list):
        return {str(number): part for number, part in enumerate(obj, start=1)}
    if attrs.has(type(obj)):
        names = (field.name for field in attrs.fields(type(obj)) if field.name != "r_extras")
        return {name.replace("_", "."): getattr(obj, name) for name in names}
    return {}


def outermost(obj: Any, wanted: Classes) -> Iterator[tuple[str, Any]]:
    """The path to each object of a wanted class that is not inside another, and the object."""
    stack: list[tuple[tuple[str, ...], Any]] = [((), obj)]
    while stack:
        path, found = stack.pop()
        if isinstance(found, wanted):
            yield "/".join(path), found
        else:
            stack += [((*path, name), part) for name, part in reversed(parts(found).items())]


def pick(
    contents: Any, path: str | None = None, wanted: Classes = object, *, source: str = "the file"
) -> Any:
    """Find one object in what a file held, by its path or by its class.

    Given both, it is the only one of that class under the path. If there are several, the
    error lists their paths.

    Parameters
    ----------
    contents : object
        What `read` gave, such as the dict of an R workspace.
    path : str, optional
        Variable, list and slot names joined by "/", such as "om/biols/COD".
    wanted : type or tuple of types, optional
        The class of the object, such as FLStock.
    source : str, optional
        The file's name, for messages.

    Returns
    -------
    object
        The object found.

    Examples
    --------
    >>> import flpy
    >>> workspace = {"note": "final run", "runs": {"base": flpy.example_stocks()["hake"]}}
    >>> flpy.pick(workspace, wanted=flpy.FLStock) is workspace["runs"]["base"]
    True
    """
    start = _follow(contents, path, source) if path else contents
    found = list(outermost(start, wanted))
    if len(found) == 1:
        return found[0][1]
    kinds = " or ".join(c.__name__ for c in (wanted if isinstance(wanted, tuple) else [wanted]))
    if not found:
        where = f"{path} in {source}" if path else source
        inside = ", ".join(dict.fromkeys(map(class_name, parts(start).values())))
        held = inside if isinstance(start, dict | list) else class_name(start)
        raise FlpyError(f"{where} holds no {kinds}, only {held or 'an empty list'}")
    choices = ", ".join(f"{path.rstrip('/')}/{name}" if path else name for name, _ in found)
    raise FlpyError(f"{source} holds several {kinds} objects. Choose one with --object: {choices}")


def _follow(obj: Any, path: str, source: str) -> Any:
    rest = path.strip("/")
    while rest:
        own = parts(obj)
        # R lists an FLFishery's catches, and a model's quants, directly under their holder.
        inner = (part for key, part in own.items() if key in ("metiers", "catches", "quants"))
        named = {name: item for part in inner for name, item in parts(part).items()} | own
        # A name may itself contain a slash, so the longest that fits is taken.
        fits = [name for name in named if f"{rest}/".startswith(f"{name}/")]
        first = rest.split("/")[0]
        name = max(fits, key=len, default=first.replace("_", "."))
        if name not in named:
            raise FlpyError(f"{source}: {unknown('object', first, own)}")
        obj, rest = named[name], rest[len(name) + 1 :]
    return obj


def arrays(obj: Any, path: tuple[str, ...] = ()) -> Iterator[StoredArray]:
    """Every FLQuant and FLPar in an object, with the path and class of its holder."""
    if isinstance(obj, FLQuant | FLPar):
        yield StoredArray("/".join(path), class_name(obj), "", obj)
    has_slots = not isinstance(obj, Mapping | list) or isinstance(obj, RObject)
    for name, part in parts(obj).items():
        if has_slots and isinstance(part, FLQuant | FLPar):
            yield StoredArray("/".join(path), class_name(obj), name, part)
        else:
            yield from arrays(part, (*path, name))
