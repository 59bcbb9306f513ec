"""The public API is pinned in api.txt. To add to it: python tests/test_api.py > tests/api.txt"""

import inspect
from pathlib import Path

import attrs
import click
import flpy.bridges

import flpy
from flpy.cli import main


def signature(function):
    """Names, kinds and plain defaults. Annotations may change, and so are left out."""

    def pinned(parameter):
        default = parameter.default
        plain = default is parameter.empty or isinstance(default, int | float | str | tuple | None)
        return parameter.replace(annotation=parameter.empty, default=default if plain else ...)

    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([pinned(each) for each in parameters])).replace("Ellipsis", "...")


def members(name, cls):
    fields = attrs.fields_dict(cls) if attrs.has(cls) else {}
    own = (base for base in cls.__mro__ if base.__module__.startswith("flpy"))
    for member in sorted({*fields, *(member for base in own for member in vars(base))}):
        if not member.startswith("_") or member == "__call__":
            value = getattr(cls, member, None)
            is_method = inspect.isfunction(value) or inspect.ismethod(value)
            yield f"{name}.{member}{signature(value) if is_method else ''}"


def names(module, title=None):
    for name in sorted(module.__all__):
        value, full = getattr(module, name), f"{title or module.__name__}.{name}"
        if inspect.isclass(value):
            yield full + (signature(value) if inspect.isfunction(value.__init__) else "")
            yield from members(full, value)
        else:
            yield full + (signature(value) if inspect.isfunction(value) else "")


def options(command, path):
    yield path
    for parameter in command.params:
        yield f"{path} {' '.join(parameter.opts + parameter.secondary_opts)}"
    if isinstance(command, click.Group):
        for name, each in sorted(command.commands.items()):
            yield from options(each, f"{path} {name}")


def api():
    indicators = names(flpy.indicators, "flpy.indicators")
    return [*names(flpy), *indicators, *names(flpy.bridges), *options(main, "flpy")]


def test_the_public_api_is_as_pinned():
    pinned = Path(__file__).with_name("api.txt").read_text(encoding="utf-8").splitlines()
    assert sorted(set(pinned) - set(api())) == [], "released names have changed"
    assert sorted(set(api()) - set(pinned)) == [], "new names are not pinned yet"


if __name__ == "__main__":
    print("\n".join(api()))
