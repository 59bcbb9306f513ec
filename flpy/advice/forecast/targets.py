"""What a projection aims at."""

from collections.abc import Iterable

import attrs
import numpy as np

from flpy.advice.units import in_units
from flpy.checks.errors import FlpyError, unknown
from flpy.checks.plausibility import FBAR, doubt
from flpy.core.annual import among, plain
from flpy.core.arrays.labels import positions
from flpy.core.arrays.quant import FLQuant
from flpy.equations.compiled import Array, Values

YIELDS = ("catch", "landings", "discards")
QUANTS = (
    "fbar",
    *YIELDS,
    "ssb",
    "ssb_end",
    "ssb_next",
    "biomass_end",
    "biomass_next",
    "effort",
    "revenue",
)


def _years(years: int | Iterable[int]) -> int | tuple[int, ...]:
    listed = list(years) if isinstance(years, Iterable) else [years]
    if not listed or not all(isinstance(year, int | np.integer) for year in listed):
        raise FlpyError(f"a target needs a year, or several, not {years!r}")
    return tuple(map(int, listed)) if isinstance(years, Iterable) else int(years)


@attrs.frozen(eq=False)
class Target:
    """What `fwd` aims at: a value for a quantity in some years, limits to it, or both.

    Parameters
    ----------
    quant : str
        "fbar", "catch", "landings", "discards", "effort", "revenue", or a biomass: "ssb" (at
        spawning in the year), "ssb_end" and "biomass_end" (the year's survivors), "ssb_next" (at
        spawning in the next year) or "biomass_next" (at the start of the next year).
    year : int or iterable of int
        The year or years of fishing.
    value, min, max : array_like or FLQuant, optional
        Each is a number or an FLQuant; for one year, also one number for each iteration; for
        several, one for each year, or an array [year, iter]. An FLQuant's units are converted. A
        bare yield is in the unit of the stock's total of it, and a biomass in that of its SSB.
    relative_to : int or "previous", optional
        An earlier year, whose quantity the value and the limits multiply.

    Examples
    --------
    >>> import flpy
    >>> flpy.Target("catch", [2019, 2020], min=0.85, max=1.15, relative_to="previous").years
    (2019, 2020)
    """

    quant: str
    year: int | tuple[int, ...] = attrs.field(converter=_years)
    value: Values = None
    min: Values = attrs.field(default=None, kw_only=True)
    max: Values = attrs.field(default=None, kw_only=True)
    relative_to: int | str | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.quant not in QUANTS:
            raise FlpyError(unknown("target", self.quant, QUANTS))
        if not (levels := self._levels()):
            raise FlpyError(f"the {self.quant} target needs a value, a min or a max")
        if len(counts := {level.shape[1] for level in levels.values()} - {1}) > 1:
            raise FlpyError(f"the {self.quant} target's iterations differ: {sorted(counts)}")
        limits = self._levels(getattr(self.min, "units", ""))
        if np.any(limits.get("min", 0) > limits.get("max", np.inf)):
            raise FlpyError(f"the {self.quant} target's min is above its max")
        if self.quant == "fbar" and self.relative_to is None:
            for name in levels.keys() - {"max"}:
                FBAR.check(f"the fbar target's {name}", np.median(levels[name], axis=1).max())
        base = self.relative_to
        if base is not None and (most := max(map(np.max, levels.values()))) > 20:
            doubt(
                f"the {self.quant} target is {most:g} times an earlier year's. If it is in per "
                "cent, divide it by 100"
            )
        earlier = isinstance(base, int | np.integer) and base < min(self.years)
        if base not in (None, "previous") and not earlier:
            raise FlpyError(
                f"relative_to must be 'previous' or a year before {min(self.years)}, not {base!r}"
            )

    @property
    def years(self) -> tuple[int, ...]:
        """The target's years, even if it has only one."""
        return self.year if isinstance(self.year, tuple) else (self.year,)

    def _levels(self, units: str = "") -> dict[str, Array]:
        """Those of value, min and max that are given, as [year, iter]; in `units`, if absolute."""
        found = {}
        for name in ("value", "min", "max"):
            if (given := getattr(self, name)) is not None:
                if not isinstance(self.year, tuple) and np.ndim(given) == 1:
                    given = np.asarray(given)[None]
                title = f"the {self.quant} target's {name}"
                given = in_units(given, units, title) if self.relative_to is None else given
                found[name] = by_year(given, self.years, title)
        return found


def by_year(given: Values, years: tuple[int, ...], name: str) -> Array:
    """A number, one for each year, an array [year, iter] or an FLQuant, as [year, iter]."""
    if isinstance(given, FLQuant):
        if given.shape[0] > 1:
            raise FlpyError(f"{name} must have one age, not {given.shape[0]}")
        values = plain(given, name)[0]
        if (held := given.labels["year"]) != (1,):
            values = values[positions(f"year in {name}", held, years)]
    else:
        try:
            values = np.array(given, dtype=float, ndmin=1)
        except (TypeError, ValueError):
            raise FlpyError(f"{name} must be numbers, not {given!r}") from None
        values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2 or len(values) not in (1, len(years)) or not values.size:
        raise FlpyError(f"{name} has shape {np.shape(given)}, for {len(years)} years")
    values = np.broadcast_to(values, (len(years), values.shape[1]))
    if (bad := ~((values >= 0) & (values < np.inf))).any():
        row = bad.any(axis=1).argmax()
        raise FlpyError(f"{name} is missing, negative or infinite in {years[row]}{among(bad[row])}")
    return values
