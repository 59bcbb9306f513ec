"""The keys of a year's plan, each with the check that turns its TOML value into a setting."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from flpy.advice.eqsim.ices import BLIMS, BTRIGGERS
from flpy.advice.forecast.future import ASSUMED
from flpy.advice.refpts.points import RATES
from flpy.checks.errors import FlpyError, unknown
from flpy.checks.plausibility import (
    AMOUNT,
    CORRELATION,
    CV,
    FBAR,
    LOG_SD,
    SHARE,
    YEAR,
    Quantity,
)
from flpy.checks.problems import Problems
from flpy.checks.validators import check_number
from flpy.core.annual import KINDS, Window
from flpy.recruitment.curves.table import find_curve

#: Takes the key's full name and its value, and gives the setting or raises.
Check = Callable[[str, Any], Any]
Keys = Mapping[str, Check]


def checked(name: str, table: Any, keys: Keys) -> dict[str, Any]:
    """The settings of a table. All its faults are raised together."""
    if not isinstance(table, dict):
        raise FlpyError(f"{name} must be a table, [{name}], not {table!r}")
    found, problems = {}, Problems()
    for key, value in table.items():
        with problems.collect():
            if key not in keys:
                raise FlpyError(unknown(f"key of [{name}]" if name else "key", key, keys))
            found[key] = keys[key](f"{name}.{key}".lstrip("."), value)
    problems.refuse(name)
    return found


def of_type(kind: type, wanted: str) -> Check:
    def check(name: str, value: Any) -> Any:
        if type(value) is not kind:
            raise FlpyError(f"{name} must be {wanted}, not {value!r}")
        return value

    return check


text, flag = of_type(str, "text in quotes"), of_type(bool, "true or false")


def number(kind: Quantity | None = None, **limits: Any) -> Check:
    def check(name: str, value: Any) -> Any:
        if type(value) not in (int, float):
            raise FlpyError(f"{name} must be a number, not {value!r}")
        check_number(name, value, kind, **limits)
        return int(value) if limits.get("whole") else value

    return check


def several(each: Check) -> Check:
    """A list, or one value that stands for a list of one."""
    return lambda name, value: [each(name, x) for x in (value if type(value) is list else [value])]


def word(*choices: str, otherwise: Check | None = None) -> Check:
    def check(name: str, value: Any) -> Any:
        if otherwise and not isinstance(value, str):
            return otherwise(name, value)
        if value not in choices:
            raise FlpyError(unknown(name, value, choices))
        return value

    return check


def table(keys: Keys) -> Check:
    return lambda name, value: checked(name, value, keys)


year, amount, fbar = number(YEAR, whole=True), number(AMOUNT), number(FBAR)


def years(name: str, value: Any) -> list[int]:
    """A year, a list of years, or text such as "1990-1999, 2005"."""
    if isinstance(value, str):
        spans = [
            re.fullmatch(r"\s*(\d{4})\s*(?:[-:\u2013]\s*(\d{4})\s*)?", x) for x in value.split(",")
        ]
        ranges = [range(int(x[1]), int(x[2] or x[1]) + 1) if x else range(0) for x in spans]
        if not all(ranges):
            raise FlpyError(f'{name} must be years such as "2006-2015", not {value!r}')
        return sorted({year(name, x) for each in ranges for x in each})
    found = sorted(set(several(year)(name, value)))
    if not found:
        raise FlpyError(f"{name} lists no year")
    if len(found) == 2 and found[1] - found[0] > 1:
        first, last = found
        raise FlpyError(
            f'{name} could mean a span or two years: write "{first}-{last}" or "{first}, {last}"'
        )
    return found


def window(name: str, value: Any) -> Window:
    """Those, or a count of last years."""
    if type(value) is int and value < 1000:
        return int(number(least=1)(name, value))
    return years(name, value)


def _recruits(name: str, value: Any) -> Any:
    found = several(amount)(name, value)
    if len(found) not in (1, 3):
        raise FlpyError(f"{name} must be one number, or one for each of the forecast's three years")
    return found


def _assumed(slot: str) -> Check:
    """The name of a table by age and year, a number, or one for each age."""
    numbers = several(number(SHARE if slot == "landed" else KINDS.get(slot, AMOUNT)))
    return lambda name, value: value if isinstance(value, str) else numbers(name, value)


def _curve(name: str, value: Any) -> Any:
    find_curve(text(name, value))
    return value


_SEED, _ITERS = number(least=0, most=2**63 - 1, whole=True), number(least=1, whole=True)

GIVEN_POINTS: Keys = {
    "derive": flag,
    **dict.fromkeys(RATES, fbar),
    **dict.fromkeys(("blim", "bpa", "btrigger"), amount),
    "units": text,
}
_SCAN: Keys = {
    "bio_years": window,
    "sel_years": window,
    "bio_const": flag,
    "sel_const": flag,
    "fcv": number(CV),
    "fphi": number(CORRELATION),
    "ssbcv": number(CV),
    "rho": number(CORRELATION),
    "fscan": several(amount),
    "basis": word("landings", "catch"),
    "trim": several(number(SHARE)),
    "nyears": _ITERS,
    "seed": _SEED,
}
DERIVED_POINTS: Keys = {
    "derive": flag,
    "models": several(_curve),
    "blim": word(*BLIMS, otherwise=amount),
    "btrigger": word(*BTRIGGERS, otherwise=amount),
    "fpa": word("fp05", "flim"),
    "sigma_ssb": number(LOG_SD),
    "sigma_f": number(LOG_SD),
    "break_at_blim": flag,
    "rec_years": years,
    "iters": _ITERS,
    "no_error": table(_SCAN),
    **_SCAN,
}
FORECAST: Keys = {
    "year": year,
    "intermediate_f": fbar,
    "intermediate_catch": amount,
    "rec": _recruits,
    "rec_years": window,
    "bio_years": window,
    "sel_years": window,
    "assume": table({slot: _assumed(slot) for slot in ASSUMED}),
    "f": several(fbar),
    "tac": amount,
    "tac_change_percent": several(number(least=-100)),
    "previous_advice": amount,
    "max_f": number(least=0, strict=True),
    "zero_below_blim": flag,
}
SAM_FORECAST: Keys = {
    **FORECAST,
    "iters": _ITERS,
    "seed": _SEED,
    "deterministic": flag,
    "process_noise_f": flag,
}
SPICT_FORECAST: Keys = {
    "year": year,
    "intermediate_catch": amount,
    **dict.fromkeys(("fractile", "b_fractile", "f_fractile"), number(SHARE, strict=True)),
    **dict.fromkeys(("trigger", "limit"), number(least=0, most=2)),
    "catches": several(amount),
    "fs": several(fbar),
}
