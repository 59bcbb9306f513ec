"""SPiCT's parameters, what follows from them, and their priors.

Source: Pedersen and Berg (2017), Fish and Fisheries 18: 226-243. Names are those of the R package.
Everything here takes complex numbers too, which is how it is differentiated.
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from flpy.checks.errors import FlpyError, PlausibilityWarning, unknown, warn
from flpy.checks.validators import check_number
from flpy.equations.compiled import Values

_BY_INDEX = ("q", "sdi", "alpha")
_FIXABLE = ("m", "K", "q", "n", "sdb", "sdf", "sdi", "sdc")
#: Priors on a state, which name its time.
TIMED = ("logB", "logF", "logBBmsy", "logFFmsy")
_PRIORS = (*(f"log{x}" for x in (*_FIXABLE, "alpha", "beta", "r", "bkfrac")), "BmsyB0", *TIMED)


class Prior(NamedTuple):
    """A normal density. A prior on a state with no `time` is on the first."""

    mean: float
    sd: float
    time: float | None = None


_DEFAULTS = {"logn": Prior(math.log(2), 2), "logalpha": Prior(0, 2), "logbeta": Prior(0, 2)}
#: Where there is no prior, these very wide ones keep the search stable.
_STABILISERS = {name: Prior(prior.mean, 10) for name, prior in _DEFAULTS.items()} | {
    "logbkfrac": Prior(-0.2234, 10),
    "logF": Prior(-0.2234, 10),
}


def numbered(name: str, indices: int) -> list[str]:
    """The name for each index: q, or q1, q2 and so on. Other parameters have one name."""
    if indices == 1 or name.removeprefix("log") not in _BY_INDEX:
        return [name]
    return [f"{name}{number}" for number in range(1, indices + 1)]


def names(indices: int) -> list[str]:
    """The parameters in order. They are estimated as logs."""
    return [each for name in _FIXABLE for each in numbered(name, indices)]


def derived(theta: Values, indices: int, stochastic: bool) -> dict[str, Values]:
    """The logs of the parameters [..., parameter], and of all that follows from them alone."""
    logs = {f"log{name}": theta[..., i] for i, name in enumerate(names(indices))}
    for alpha, sdi in zip(numbered("logalpha", indices), numbered("logsdi", indices), strict=True):
        logs[alpha] = logs[sdi] - logs["logsdb"]
    log_n, log_m = logs["logn"], logs["logm"]
    p, variance = np.expm1(log_n), np.exp(2 * logs["logsdb"])
    log_bmsy = logs["logK"] - log_n / p
    log_r = log_m - log_bmsy + log_n
    fmsy = np.exp(log_m - log_bmsy)
    with np.errstate(invalid="ignore"):  # Great process noise leaves no stochastic points.
        noise = variance / (2 - fmsy) ** 2
        logs |= {
            "logbeta": logs["logsdc"] - logs["logsdf"],
            "logr": log_r,
            "logrc": log_r - log_n + math.log(2),
            "logrold": log_r - np.log(p**2) / 2,
            "BmsyB0": np.exp(-log_n / p),
            "logBmsyd": log_bmsy,
            "logFmsyd": log_m - log_bmsy,
            "logMSYd": log_m,
            "logBmsys": log_bmsy + np.log(1 - (1 + fmsy * (p - 1) / 2) * noise / fmsy),
            "logFmsys": np.log(fmsy - p * (1 - fmsy) * noise),
            "logMSYs": log_m + np.log(1 - (p + 1) / 2 * variance / (1 - (1 - fmsy) ** 2)),
        }
    kind = "s" if stochastic else "d"
    return logs | {point: logs[point + kind] for point in ("logBmsy", "logFmsy", "logMSY")}


def priors_in_use(given: Mapping[str, Any], indices: int) -> dict[str, Prior]:
    """SPiCT's default priors with the user's in their place, each under its full name."""
    chosen: dict[str, Prior | None] = _for_each_index(_DEFAULTS, indices)
    chosen |= _for_each_index({name: as_prior(name, x) for name, x in given.items()}, indices)
    in_use = {name: prior for name, prior in chosen.items() if prior}
    return _for_each_index(_STABILISERS, indices) | in_use


def fixed_logs(given: Mapping[str, float], indices: int) -> dict[str, float]:
    """The logs of the fixed parameters. Fox's model, n = 1, is the limit of those near it."""
    values = _for_each_index(given, indices).items()
    return {name: 1e-6 if (name, value) == ("n", 1) else math.log(value) for name, value in values}


def check_fixed(given: Mapping[str, float]) -> None:
    for name, value in given.items():
        _check_name("parameter to fix", name, _FIXABLE)
        check_number(f"fixed {name}", value, strict=True)


def check_priors(given: Mapping[str, Any]) -> None:
    for name, value in given.items():
        prior = as_prior(name, value)
        if prior and name in ("logn", "logr", "logbkfrac") and prior.mean >= 0.5 + (name == "logn"):
            warn(
                f"the prior {name} is centred on {np.exp(prior.mean):.3g}. Its mean is a log: "
                f"did you mean log({prior.mean:g})?",
                PlausibilityWarning,
            )


def as_prior(name: str, value: Any) -> Prior | None:
    """A prior as R writes it: mean, sd, perhaps a flag that is 0 for off, and a state's time."""
    _check_name("prior", name, _PRIORS)
    if value is None or value is False:
        return None
    size = 3 if name in TIMED else 2
    parts = list(value) if isinstance(value, Sequence | np.ndarray) else []
    if len(parts) == size + 1 and parts[2] in (0, 1) and not parts.pop(2):
        return None
    if len(parts) != size:
        wanted = "(mean, sd, year)" if name in TIMED else "(mean, sd)"
        raise FlpyError(f"the prior {name} must be {wanted}, or None for no prior, not {value!r}")
    for part, number in zip(Prior._fields, parts, strict=False):
        least = 0 if part == "sd" else -math.inf
        check_number(f"the {part} of the prior {name}", number, least=least, strict=True)
    return Prior(*parts)


def _stem(name: str) -> str:
    return re.sub(rf"^((?:log)?(?:{'|'.join(_BY_INDEX)}))\d+$", r"\1", str(name))


def _check_name(kind: str, name: str, known: Sequence[str]) -> None:
    if _stem(name) not in known:
        raise FlpyError(unknown(kind, name, known))


def _for_each_index(given: Mapping[str, Any], indices: int) -> dict[str, Any]:
    """Settings by full name. One for q stands for every index, unless q2 has its own."""
    found: dict[str, Any] = {}
    for name in sorted(given, key=lambda name: name != _stem(name)):
        full = numbered(_stem(name), indices)
        if name != _stem(name):
            number = int(name.removeprefix(_stem(name)))
            if not 1 <= number <= indices:
                raise FlpyError(f"{name} names index {number}, but they number 1 to {indices}")
            full = [full[number - 1]]
        found |= dict.fromkeys(full, given[name])
    return found
