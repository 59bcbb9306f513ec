"""Units that follow the arithmetic, so that thousands x kg = t.

Units are free text. Multiples and weights are understood, other words are carried along as
symbols, "" is a pure number or unstated, and "NA" is unknown and stays so.
"""

import math
import re
from functools import lru_cache

from flpy.checks.errors import FlpyError

UNKNOWN = "NA"

#: A multiplier, and the power of each symbol. Weights are in kg.
Parsed = tuple[float, dict[str, float]]

_RATES = ("f", "m", "z", "hr")
_MULTIPLES = {"number": 1.0, "hundred": 1e2, "thousand": 1e3, "million": 1e6, "billion": 1e9}
_KILOGRAMS = {
    "g": 1e-3,
    "gram": 1e-3,
    "kg": 1.0,
    "kilogram": 1.0,
    "t": 1e3,
    "tonne": 1e3,
    "kt": 1e6,
}
_NUMBER = re.compile(r"[1-9]\d{0,20}(\.\d+)?(e[+-]?\d\d?)?|0\.0{0,20}[1-9]\d*")
_POWER = re.compile(r"(.+)\^(-?\d(\.\d+)?)")


def _parse(units: str) -> Parsed | None:
    scale, symbols = 1.0, dict[str, float]()
    for place, part in enumerate(units.split("/")):
        for token in part.replace("*", " ").split():
            raised = _POWER.fullmatch(token)
            word, power = (raised[1], float(raised[2])) if raised else (token, 1.0)
            power *= -1 if place else 1
            singular = word.lower().removesuffix("s")
            if word in (UNKNOWN, "NC"):
                return None
            if singular in _KILOGRAMS:
                scale *= _KILOGRAMS[singular] ** power
                symbols["kg"] = symbols.get("kg", 0) + power
            elif singular in _MULTIPLES or _NUMBER.fullmatch(singular):
                scale *= (_MULTIPLES.get(singular) or float(singular)) ** power
            else:
                symbols[word] = symbols.get(word, 0) + power
    return scale, {word: power for word, power in symbols.items() if power}


def _format(scale: float, symbols: dict[str, float]) -> str:
    weight = "kg"
    if power := symbols.get("kg", 0):
        size = round(math.log10(scale) / power, 6)
        weight = "g" if size == -3 else "t" if size >= 3 else "kg"
        scale /= _KILOGRAMS[weight] ** power
    above, below = list[str](), list[str]()
    for word, power in symbols.items():
        shown = (weight if word == "kg" else word) + (f"^{abs(power):g}" * (abs(power) != 1))
        if power:
            (above if power > 0 else below).append(shown)
    multiple = re.sub(r"e\+?(-?)0?", r"e\1", f"{scale:g}")
    if multiple != "1" or (below and not above):
        above.insert(0, multiple)
    return " ".join(above) + (f"/{' '.join(below)}" if below else "")


@lru_cache(maxsize=1024)
def product(left: str, right: str, power: float = 1) -> str:
    """The units of left x right^power."""
    if not right or (not left and power == 1):
        return left or right
    if left in _RATES and right in _RATES:
        return ""
    first, second = (_parse("" if units in _RATES else units) for units in (left, right))
    if first is None or second is None or not 0 < abs(power) < 10:
        return UNKNOWN
    if right in _RATES:
        return left
    symbols = {
        word: first[1].get(word, 0) + power * second[1].get(word, 0)
        for word in first[1] | second[1]
    }
    return _format(first[0] * second[0] ** power, symbols)


@lru_cache(maxsize=1024)
def common(left: str, right: str) -> str:
    """The units of a sum. Raise if the two are known to differ, as t and kg do."""
    if left == right or not left or not right:
        return left or right
    if {left, right} == {"f", "m"}:
        return "z"
    first, second = _parse(left), _parse(right)
    if first is None or second is None:
        return UNKNOWN
    if first[1] == second[1] and math.isclose(first[0], second[0]):
        return left
    if first[1] == second[1] or {*first[1], *second[1]} <= {"kg"}:
        raise FlpyError(
            f"the units differ: {left!r} and {right!r}. "
            "Convert one with to_units(), or relabel it with with_units()"
        )
    return UNKNOWN


def factor(source: str, target: str) -> float:
    """What turns a value in `source` units into `target` units."""
    first, second = _parse(source), _parse(target)
    if not source or first is None or second is None or first[1] != second[1]:
        raise FlpyError(f"cannot convert from {source!r} to {target!r}")
    return first[0] / second[0]
