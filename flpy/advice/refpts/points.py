"""A stock's reference points, as the advice rules take them."""

from typing import Self

import attrs
import numpy as np

from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import FBAR, check_order
from flpy.core.arrays.quant import FLQuant
from flpy.core.arrays.units import conversion
from flpy.equations.compiled import Values

#: The points that are mortalities. The others are weights.
RATES = ("fmsy", "flower", "fupper", "fpa", "flim")


def _point(value: Values) -> float | tuple[float, ...] | FLQuant | None:
    if value is None or (isinstance(value, FLQuant) and value.units):
        return value  # An FLQuant is read once the units of all the points are known.
    try:
        numbers = np.asarray(value, dtype=float).ravel().tolist()
    except (TypeError, ValueError):
        raise FlpyError(f"a reference point must be a number, not {value!r}") from None
    return numbers[0] if len(numbers) == 1 else tuple(numbers)


@attrs.frozen(kw_only=True)
class ReferencePoints:
    """A stock's reference points, as the catch options and the advice rules take them.

    Each is a number, one number for each iteration, or None where the stock has no such point.

    Parameters
    ----------
    fmsy, flower, fupper : array_like, optional
        The Fbar of maximum sustainable yield, and the ends of its range [1/year].
    fpa, flim : array_like, optional
        The precautionary and the limit Fbar [1/year].
    blim, bpa, btrigger : array_like, optional
        The limit and the precautionary SSB, and the SSB below which the advice lowers F.
    msy, biomass_msy, biomass_unfished : array_like, optional
        The yield at Fmsy, and the biomass of all ages at Fmsy and without fishing.
    units : str, optional
        The unit of the biomasses and the yield, such as "t". By default it is that of any point
        given as an FLQuant, and otherwise that of the stock's SSB.

    Examples
    --------
    >>> import flpy
    >>> flpy.ReferencePoints(fmsy=0.3, blim=90_000, btrigger=126_000)
    ReferencePoints(fmsy=0.3, blim=90000, btrigger=126000)
    """

    fmsy: Values = attrs.field(default=None, converter=_point)
    flower: Values = attrs.field(default=None, converter=_point)
    fupper: Values = attrs.field(default=None, converter=_point)
    fpa: Values = attrs.field(default=None, converter=_point)
    flim: Values = attrs.field(default=None, converter=_point)
    blim: Values = attrs.field(default=None, converter=_point)
    bpa: Values = attrs.field(default=None, converter=_point)
    btrigger: Values = attrs.field(default=None, converter=_point)
    msy: Values = attrs.field(default=None, converter=_point)
    biomass_msy: Values = attrs.field(default=None, converter=_point)
    biomass_unfished: Values = attrs.field(default=None, converter=_point)
    units: str = ""

    def __attrs_post_init__(self) -> None:
        for name, value in self.given().items():
            if isinstance(value, FLQuant):
                if name not in RATES and value.units != "NA":
                    object.__setattr__(self, "units", self.units or value.units)
                scale = 1 if name in RATES else conversion(value.units, self.units, name)
                object.__setattr__(self, name, _point(value.values * scale))
        given = self.given()
        for name, value in given.items():
            values = np.ravel(value)
            for bad in values[~((values >= 0) & (values < np.inf))]:
                raise FlpyError(f"{name} must be a number, zero or more, not {bad}")
        if len(counts := {np.size(value) for value in given.values()} - {1}) > 1:
            raise FlpyError(f"reference points differ in their iterations: {sorted(counts)}")
        for order in (("flower", "fmsy", "fupper"), ("blim", "btrigger"), ("blim", "bpa")):
            check_order(**{name: given.get(name) for name in order})
        for name in RATES:
            if name in given:
                # Where yield is flat in F, the range of MSY rightly ends at a high one.
                kind = attrs.evolve(FBAR, usual=(0, FBAR.most)) if name == "fupper" else FBAR
                kind.check(name, np.median(given[name]))

    def given(self) -> dict[str, Values]:
        """List the points that are set.

        Returns
        -------
        dict
            Their values, by name.

        Examples
        --------
        >>> import flpy
        >>> flpy.ReferencePoints(fmsy=0.3).given()
        {'fmsy': 0.3}
        """
        every = {field.name: getattr(self, field.name) for field in attrs.fields(ReferencePoints)}
        return {name: x for name, x in every.items() if x is not None and name != "units"}

    def to_units(self, units: str) -> Self:
        """Convert the biomasses and the yield. Points whose unit is not stated stay as they are.

        Parameters
        ----------
        units : str
            The new unit, such as "t".

        Returns
        -------
        ReferencePoints
            The points in that unit.

        Examples
        --------
        >>> import flpy
        >>> flpy.ReferencePoints(blim=90, units="kt").to_units("t").blim
        90000.0
        """
        if (scale := conversion(self.units, units, "the reference points")) == 1:
            return self
        weights = {k: np.multiply(x, scale) for k, x in self.given().items() if k not in RATES}
        return attrs.evolve(self, units=units, **weights)

    def require(self, *names: str, purpose: str) -> None:
        """Raise an error unless all these points are set.

        Parameters
        ----------
        *names : str
            The points that are needed.
        purpose : str
            What needs them, for the message.

        Examples
        --------
        >>> import flpy
        >>> flpy.ReferencePoints(fmsy=0.3).require("fmsy", purpose="my rule")
        """
        if missing := [name for name in names if getattr(self, name) is None]:
            raise FlpyError(f"{purpose} needs the reference points {', '.join(missing)}")

    def __repr__(self) -> str:
        shown = (
            f"{name}={value:g}" if np.ndim(value) == 0 else f"{name}=<{len(value)} iterations>"
            for name, value in self.given().items()
        )
        return f"ReferencePoints({', '.join(shown)}{f', units={self.units!r}' * bool(self.units)})"
