"""The released API is pinned in api.txt, with a line for each name and each parameter.

At a release, pin what is new with: python tests/test_api.py > tests/api.txt
"""

import inspect
from pathlib import Path

import attrs
import click
import flpy.bridges
import pytest

import flpy
from flpy.cli import main


def parameters(name, function):
    """What a caller may lean on: the name, the position, and a plain default. Not the type."""
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{name}({'*' if each.kind is each.VAR_POSITIONAL else '**'})"
        elif each.name != "self":
            place = f"{name}({each.name})"
            if each.kind is not each.POSITIONAL_ONLY:
                yield place
            if each.kind is not each.KEYWORD_ONLY:
                yield f"{place} at {position}"
            if each.default is each.empty:
                yield f"{place} required"
            elif isinstance(each.default, int | float | str | tuple | None):
                yield f"{place} = {each.default!r}"


def members(name, cls):
    fields = attrs.fields_dict(cls) if attrs.has(cls) else {}
    own = (base for base in cls.__mro__ if base.__module__.startswith("flpy"))
    for member in sorted({*fields, *(member for base in own for member in vars(base))}):
        if not member.startswith("_") or member == "__call__":
            yield f"{name}.{member}"
            value = getattr(cls, member, None)
            if inspect.isfunction(value) or inspect.ismethod(value):
                yield from parameters(f"{name}.{member}", value)


def names(module, title):
    for name in sorted(module.__all__):
        value, full = getattr(module, name), f"{title}.{name}"
        yield full
        if inspect.isfunction(value.__init__ if inspect.isclass(value) else value):
            yield from parameters(full, value)
        if inspect.isclass(value):
            yield from members(full, value)


def options(command, path):
    yield path
    for parameter in command.params:
        yield from (f"{path} {flag}" for flag in parameter.opts + parameter.secondary_opts)
    if isinstance(command, click.Group):
        for name, each in sorted(command.commands.items()):
            yield from options(each, f"{path} {name}")


def api():
    return [
        *names(flpy, "flpy"),
        *names(flpy.indicators, "flpy.indicators"),
        *names(flpy.bridges, "flpy.bridges"),
        *options(main, "flpy"),
    ]


def breaks(pinned, now):
    """What a released program could trip on: anything gone, and parameters newly required."""
    gone = {line for line in set(pinned) - set(now) if not line.endswith(" required")}
    required = {line for line in set(now) - set(pinned) if line.endswith(" required")}
    return sorted(gone | {line for line in required if line.partition("(")[0] in pinned})


def test_the_released_api_still_works():
    pinned = Path(__file__).with_name("api.txt").read_text(encoding="utf-8").splitlines()
    assert breaks(pinned, api()) == []


@pytest.mark.parametrize(
    ("changed", "is_a_break"),
    [
        (lambda stock, years=3, *, plot=False: None, False),
        (lambda stock=None, years=3: None, False),
        (lambda stock: None, True),
        (lambda stock, span=3: None, True),
        (lambda stock, years=4: None, True),
        (lambda stock, *, years=3: None, True),
        (lambda stock, plot=False, years=3: None, True),
        (lambda stock, years=3, *, plot: None, True),
    ],
)
def test_the_pin_tells_a_break_from_an_addition(changed, is_a_break):
    pinned = ["f", *parameters("f", lambda stock, years=3: None)]
    assert bool(breaks(pinned, ["f", *parameters("f", changed)])) == is_a_break


if __name__ == "__main__":
    print("\n".join(api()))
