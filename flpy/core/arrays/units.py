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
_MULTIPLES = {"hundred": 1e2, "thousand": 1e3, "million": 1e6, "billion": 1e9}
_MULTIPLES |= dict.fromkeys(("number", "num", "no", "n", "individual", "ind", "fish"), 1.0)
_MULTIPLES |= dict.fromkeys(("prop", "proportion"), 1.0)
_KILOGRAMS = {
    **dict.fromkeys(("g", "gr", "gram", "gramme"), 1e-3),
    **dict.fromkeys(("lb", "pound"), 0.45359237),
    **dict.fromkeys(("kg", "kilo", "kilogram", "kilogramme"), 1.0),
    **dict.fromkeys(("t", "tonne", "ton"), 1e3),
    **dict.fromkeys(("kt", "ktonne", "kilotonne", "kiloton"), 1e6),
}
_NUMBER = re.compile(r"[1-9]\d{0,20}(\.\d+)?(e[+-]?\d\d?)?|0\.0{0,20}[1-9]\d*")
_POWER = re.compile(r"(.+)\^(-?\d(\.\d+)?)")
#: Other ways to write the same, each with the form that `_parse` reads.
_SPELLINGS = (
    # The heading "Numbers*10**-3" of VPA tables says what was done to them: they are in thousands.
    (r"(?i)^(numbers?)\s*\*\s*10(?:\*\*|\^)-(\d)$", r"10^\2"),
    (r"\*\*", "^"),
    ("\N{SUPERSCRIPT THREE}", "^3"),
    ("\N{SUPERSCRIPT SIX}", "^6"),
    (
        r"(?i)[()\[\]\N{MULTIPLICATION SIGN}]|\b(in|of|metric)\b|\bx(?=[\s\d])|(?<=[a-z])\.(?!\w)",
        " ",
    ),
    (r"(?<=\d)[,' ](?=000(?!\d))", ""),
    (r"(?<![\w.])['\N{RIGHT SINGLE QUOTATION MARK}]?000", "1000"),
    (r"(?<=000)'?s\b", ""),
    (r"(?<=000)(?=[a-zA-Z]{1,6}\b)", " "),
    (r"\b(mt|MT)\b", "t"),  # Metric tons. The megatonne is Mt.
    (r"\bMt\b", "1e6 t"),
    (r"(?i)\sper\s", "/"),
    (r"(?i)\beur(os?)?\b|\N{EURO SIGN}", "EUR"),
)


@lru_cache(maxsize=1024)
def _parse(units: str) -> Parsed | None:
    for spelling, plain in _SPELLINGS:
        units = re.sub(spelling, plain, units)
    scale, symbols = 1.0, dict[str, float]()
    for place, part in enumerate(units.split("/")):
        for token in part.replace("*", " ").split():
            raised = _POWER.fullmatch(token)
            word, power = (raised[1], float(raised[2])) if raised else (token, 1.0)
            power *= -1 if place else 1
            singular = word.lower().removesuffix("s")
            if word in (UNKNOWN, "NC", "+"):  # R's arithmetic writes "t + kg".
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
    if {left, right} == {"f", "hr"}:
        raise FlpyError("the units differ: 'f' is a fishing mortality, and 'hr' a harvest rate")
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
    ratio = first[0] / second[0]
    return 1.0 if math.isclose(ratio, 1) else ratio


def is_stated(units: str) -> bool:
    """Whether the units say anything, which "" and "NA" do not."""
    return bool(units.strip()) and _parse(units) is not None


def is_weight(units: str) -> bool:
    """Whether the units are those of a weight, such as "kg" or "1000 t"."""
    return (parsed := _parse(units)) is not None and parsed[1] == {"kg": 1}


def biomass(numbers: str, weights: str) -> str:
    """The units of numbers x weights, or "" unless both are stated and give a weight."""
    both = product(numbers, weights)
    return both if is_stated(numbers) and is_stated(weights) and is_weight(both) else ""


def is_convertible(source: str, target: str) -> bool:
    """Whether both are stated, and measure the same thing."""
    first, second = _parse(source), _parse(target)
    return bool(source and target and first and second and first[1] == second[1])


def conversion(source: str, target: str, what: str = "the values") -> float:
    """What brings `what` from `source` to `target` units, where two quantities meet.

    It is 1 if either is not stated. It refuses units that are stated and cannot be converted.
    """
    if source == target or not (is_stated(source) and is_stated(target)):
        return 1.0
    if not is_convertible(source, target):
        raise FlpyError(
            f"{what} cannot be converted from the units {source!r} to {target!r}. If one of "
            "them is mislabelled, correct it with with_units()"
        )
    return factor(source, target)
