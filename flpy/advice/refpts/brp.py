"""FLBRP: a stock at equilibrium, and its reference points."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.advice.refpts.equilibrium import LEVELS, Equilibrium, find_points
from flpy.advice.refpts.points import ReferencePoints
from flpy.advice.units import biomass_units, check_scale, in_units, price_factor
from flpy.checks.errors import FlpyError, unknown
from flpy.checks.plausibility import AMOUNT, FBAR, PERCENTAGE
from flpy.core import annual
from flpy.core.annual import Window, labelled, plain, quant_field, ratio, year_mean
from flpy.core.arrays.labels import UNDIVIDED
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.plotting import Plottable
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array, Values
from flpy.recruitment.curves.beverton_holt import BEVHOLT
from flpy.recruitment.curves.table import Model
from flpy.recruitment.mixture import SRMixture
from flpy.recruitment.replacement import Replacement
from flpy.recruitment.sr import FLSR
from flpy.text import amount, columns

#: The columns of `refpts`, as in FLR. Yield is landings.
QUANTS = ("harvest", "yield", "rec", "ssb", "biomass", "revenue", "cost", "profit")


@attrs.frozen(kw_only=True, repr=False)
class FLBRP(Plottable):
    """A stock at equilibrium: mean biology and selectivity, with a recruitment curve.

    Build one with `from_stock`. The slots are those of FLR's class.

    Parameters
    ----------
    landings_sel, discards_sel : FLQuant
        The F at age that is landed and discarded, over Fbar.
    stock_wt, landings_wt, discards_wt : FLQuant
        Weights at age [kg, say].
    m, mat, harvest_spwn, m_spwn : FLQuant
        Natural mortality [1/year], maturity, and the shares of F and M before spawning.
    bycatch_harvest, bycatch_wt : FLQuant, optional
        F by other fleets [1/year], which does not change with Fbar, and their catch weights.
    availability : FLQuant, optional
        Kept for R. It must be 1.
    price, vcost, fcost : FLQuant, optional
        Revenue is landings times `price` at age, and cost is `fcost` + `vcost` Fbar.
    fbar : FLQuant, optional
        The Fbars of `equilibrium` and `per_recruit`, along the year dimension.
    fbar_obs, landings_obs, discards_obs, profit_obs : FLQuant, optional
        The fishery's past, for plots.
    rec_obs, ssb_obs, stock_obs : FLQuant, optional
        The stock's past. The curve is for the units of these recruits and this SSB.
    model : str or Curve, optional
        The recruitment curve, as in `FLSR`.
    params : FLPar, optional
        Its parameters. By default everything is per recruit.
    plusgroup : int, optional
        The oldest age, if it gathers all older fish.
    fbar_range : tuple of int, optional
        The first and last age of Fbar.
    refpts : FLPar, optional
        The reference points, as [refpt, quant, iter].
    notes : tuple of str, optional
        Why any reference point is missing, or should be doubted.
    name, desc : str, optional
        A name and a description.
    r_extras : mapping, optional
        What an object read from R holds besides, kept for writing it back.

    Examples
    --------
    >>> import flpy
    >>> brp = flpy.FLBRP.from_stock(flpy.example_stocks()["hake"])
    >>> round(float(brp.table().loc["f0.1", "harvest"]), 2)
    0.28
    """

    landings_sel: FLQuant = quant_field()
    discards_sel: FLQuant = quant_field()
    stock_wt: FLQuant = quant_field()
    landings_wt: FLQuant = quant_field()
    discards_wt: FLQuant = quant_field()
    m: FLQuant = quant_field()
    mat: FLQuant = quant_field()
    harvest_spwn: FLQuant = quant_field()
    m_spwn: FLQuant = quant_field()
    bycatch_harvest: FLQuant | None = quant_field()
    bycatch_wt: FLQuant | None = quant_field()
    availability: FLQuant | None = quant_field()
    price: FLQuant | None = quant_field()
    vcost: FLQuant | None = quant_field()
    fcost: FLQuant | None = quant_field()
    fbar: FLQuant | None = quant_field()
    fbar_obs: FLQuant | None = quant_field()
    landings_obs: FLQuant | None = quant_field()
    discards_obs: FLQuant | None = quant_field()
    rec_obs: FLQuant | None = quant_field()
    ssb_obs: FLQuant | None = quant_field()
    stock_obs: FLQuant | None = quant_field()
    profit_obs: FLQuant | None = quant_field()
    model: Model = "geomean"
    params: FLPar = attrs.field(factory=lambda: FLPar(a=1))
    plusgroup: int | None = None
    fbar_range: tuple[int, int] | None = None
    refpts: FLPar | None = None
    notes: tuple[str, ...] = ()
    name: str = ""
    desc: str = ""
    r_extras: Mapping[str, Any] = attrs.field(factory=dict, eq=False)

    def __attrs_post_init__(self) -> None:
        for field in attrs.fields(FLBRP):
            value = getattr(self, field.name)
            if field.type == "FLQuant" and not isinstance(value, FLQuant):
                raise FlpyError(f"FLBRP: {field.name} must be an FLQuant, not {value!r}")
            if field.type == "FLQuant" and value.shape[0] != self.landings_sel.shape[0]:
                raise FlpyError(f"FLBRP: {field.name} and landings_sel differ in their ages")

    @classmethod
    def from_stock(
        cls,
        stock: FLStock,
        sr: FLSR | None = None,
        *,
        bio_years: Window = 3,
        sel_years: Window = 3,
        spr: float | Iterable[float] = 30,
        price: Values = None,
        vcost: Values = None,
        fcost: Values = None,
    ) -> FLBRP:
        """Average a stock's recent years, and find its reference points.

        Parameters
        ----------
        stock : FLStock
            An assessed annual stock.
        sr : FLSR, optional
            A fitted curve. Without one, everything is per recruit.
        bio_years, sel_years : int or iterable of int, optional
            The years that biology and selectivity are averaged over: a count of last years, or
            the years themselves.
        spr : float or iterable of float, optional
            Percentages of unfished SSB per recruit [per cent], a point for each.
        price : array_like or FLQuant, optional
            The price of landings [money / the unit of SSB]: a number, or one for each age.
        vcost, fcost : float, optional
            The cost of each unit of Fbar, and the fixed cost [money]. With `price` they give mey.

        Returns
        -------
        FLBRP
            The stock at equilibrium, with its points.

        References
        ----------
        Sissenwine and Shepherd (1987), Can. J. Fish. Aquat. Sci. 44, 913-918.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> brp = flpy.FLBRP.from_stock(stock, flpy.FLSR.from_stock(stock, "segreg").fit())
        >>> round(brp.points.fmsy, 2)
        0.49
        """
        annual.check_stock(stock)
        if not isinstance(sr, FLSR | None):
            raise FlpyError(f"sr must be a fitted FLSR, not {type(sr).__name__}")
        if (price is None) != (vcost is None) or (price is None and fcost is not None):
            raise FlpyError("mey needs both price and vcost")
        stock = stock.to_units()
        slots: dict[str, Any] = _means(stock, bio_years, sel_years)
        stock = stock.mask_impossible()  # The other years are only its past.
        if price is not None:
            money = {"price": price, "vcost": vcost, "fcost": 0 if fcost is None else fcost}
            slots |= {name: _money(name, value, stock) for name, value in money.items()}
        if sr is not None:
            own = sr._curves()
            curves = own._in_units(stock.stock_n.units, biomass_units(stock))
            slots |= {"model": sr.model, "params": sr.params if curves is own else curves.params}
            Replacement(sr._curve, curves._values())  # Refuses a curve that has no equilibrium.
        return cls(
            **slots,
            fbar=FLQuant(np.linspace(0, 4, 101), units="f"),
            fbar_obs=stock.fbar(),
            landings_obs=stock.landings,
            discards_obs=stock.discards,
            rec_obs=stock.rec(),
            ssb_obs=stock.ssb(),
            stock_obs=stock.tsb(),
            plusgroup=stock.plusgroup,
            fbar_range=stock.fbar_range,
            name=stock.name,
        ).brp(spr=spr)

    def brp(
        self,
        *,
        spr: float | Iterable[float] = 30,
        share: float = 0.95,
        ssb: Mapping[str, float] | None = None,
        at: Mapping[str, tuple[str, Values]] | None = None,
    ) -> FLBRP:
        """Find the reference points afresh.

        Parameters
        ----------
        spr : float or iterable of float, optional
            Percentages of unfished SSB per recruit [per cent], a point for each.
        share : float, optional
            The share of MSY that flower and fupper give.
        ssb : mapping, optional
            Further points by their SSB, as in ``{"blim": 2e5}``.
        at : mapping, optional
            Further points by any quantity, as in ``{"status quo": ("harvest", 0.4)}``: the lowest
            Fbar at which "harvest", "yield", "rec", "ssb", "biomass" or "spr" (SSB per recruit)
            has that value.

        Returns
        -------
        FLBRP
            A copy with its `refpts`. A point that does not exist is NaN, and `notes` says why.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> brp = flpy.FLBRP.from_stock(stock, flpy.FLSR.from_stock(stock, "segreg").fit())
        >>> table = brp.brp(at={"less": ("yield", 30_000)}).table()
        >>> round(float(table.loc["less", "harvest"]), 3)
        0.076
        """
        percentages = np.atleast_1d(list(spr) if isinstance(spr, Iterable) else spr).tolist()
        if not all(0 < x < 100 for x in percentages) or not 0 < share < 1:
            raise FlpyError(f"spr must be between 0 and 100 and share below 1, not {spr}, {share}")
        PERCENTAGE.check("spr", percentages)
        stock, levels = self._arrays(), {}
        for name, (quant, value) in (
            {k: ("ssb", x) for k, x in (ssb or {}).items()} | dict(at or {})
        ).items():
            if quant not in LEVELS:
                raise FlpyError(unknown(f"quantity for {name}", quant, LEVELS))
            (FBAR if quant == "harvest" else AMOUNT).check(name, value)
            like = {"rec": self.rec_obs, "harvest": None, "spr": None}.get(quant, self.ssb_obs)
            levels[name] = (
                quant,
                np.ravel(in_units(value, like.units if like is not None else "", name)),
            )
            if quant == "ssb" and like is not None and self.model != "geomean":
                check_scale(name, levels[name][1], like)
        found, notes = find_points(stock, percentages, share, levels)
        state = stock.at(np.array(list(found.values())))
        values = np.stack([state[quant] for quant in QUANTS], axis=1)
        at_msy = state["ssb"][list(found).index("msy")]
        if self.model != "geomean" and (caveat := annual.extrapolation(at_msy, self.ssb_obs)):
            notes.append(f"{caveat}.")
        if self.plusgroup is None:
            notes.append(f"There is no plus group, so fish die after age {self.m.ages[-1]}.")
        coords = {"refpt": list(found), "quant": list(QUANTS)}
        refpts = FLPar(xr.DataArray(values, coords, (*coords, "iter")))
        return attrs.evolve(self, refpts=refpts, notes=tuple(notes))

    def equilibrium(self, fbar: Values = None) -> xr.Dataset:
        """Give the stock's equilibrium at each Fbar.

        Parameters
        ----------
        fbar : array_like, optional
            The Fbars [1/year]; by default, from 0 to 4.

        Returns
        -------
        xarray.Dataset
            Yield (landings), discards, recruits, SSB, biomass and money, by fbar and iter.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> brp = flpy.FLBRP.from_stock(stock, flpy.FLSR.from_stock(stock, "segreg").fit())
        >>> round(brp.equilibrium(0.2)["yield"].item(), -3)
        52000.0
        """
        return self._curves(fbar, per_recruit=False)

    def per_recruit(self, fbar: Values = None) -> xr.Dataset:
        """Give the equilibrium for one recruit.

        Parameters
        ----------
        fbar : array_like, optional
            The Fbars [1/year]; by default, from 0 to 4.

        Returns
        -------
        xarray.Dataset
            Yield (landings), discards, SSB, biomass and revenue per recruit, by fbar and iter.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> brp = flpy.FLBRP.from_stock(stock, flpy.FLSR.from_stock(stock, "segreg").fit())
        >>> round(brp.per_recruit(0)["ssb"].item(), 1)
        1.8
        """
        return self._curves(fbar, per_recruit=True).drop_vars(["rec", "cost", "profit"])

    def at_age(self, fbar: Values = None) -> xr.Dataset:
        """Give the numbers at age at equilibrium.

        Parameters
        ----------
        fbar : array_like, optional
            The Fbars [1/year]; by default, from 0 to 4.

        Returns
        -------
        xarray.Dataset
            stock_n, landings_n, discards_n and harvest, by age, fbar and iter.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> brp = flpy.FLBRP.from_stock(stock, flpy.FLSR.from_stock(stock, "segreg").fit())
        >>> dict(brp.at_age([0, 0.2]).sizes)
        {'age': 11, 'fbar': 2, 'iter': 1}
        """
        fbar, stock = self._fbars(fbar), self._arrays()
        every = fbar[:, None] + np.zeros(stock.iters)
        rec, (n, f, caught) = stock.at(every)["rec"], stock.numbers(every)
        found = {"stock_n": n * rec, "harvest": f + 0 * n}
        found |= {
            f"{x}_n": caught * getattr(stock, f"{x}_sel") * rec for x in ("landings", "discards")
        }
        coords = {"age": self.m.ages, "fbar": fbar, "iter": np.arange(stock.iters) + 1}
        return xr.Dataset({name: (tuple(coords), x) for name, x in found.items()}, coords)

    @property
    def spr0(self) -> Array:
        """Unfished SSB per recruit, by iteration."""
        return self.per_recruit(0)["ssb"].to_numpy()[0]

    @property
    def points(self) -> ReferencePoints:
        """Fmsy and its range, for an advice rule. One that any iteration lacks is left out."""
        found = self._found().data.sel(quant="harvest")
        if "flower" not in found["refpt"]:
            found = self.brp()._found().data.sel(quant="harvest")
        rows = {"fmsy": "msy", "flower": "flower", "fupper": "fupper"}
        values: dict[str, Values] = {
            name: found.sel(refpt=row).to_numpy() for name, row in rows.items()
        }
        return ReferencePoints(**{name: f for name, f in values.items() if not np.isnan(f).any()})

    def table(self) -> pd.DataFrame:
        """List the reference points.

        Returns
        -------
        pandas.DataFrame
            A row for each point: medians, and missing if any iteration lacks the point.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> brp = flpy.FLBRP.from_stock(stock, flpy.FLSR.from_stock(stock, "segreg").fit())
        >>> list(brp.table().columns)
        ['harvest', 'yield', 'rec', 'ssb', 'biomass']
        """
        found = self._found()
        rows, quants = list(found.labels.values())[:2]
        table = pd.DataFrame(np.median(found.values, axis=2), list(rows), list(quants))
        unused = [name for name in QUANTS[5:] if name in table and table[name].isna().all()]
        return table.drop(columns=unused).rename_axis("refpt")

    def __repr__(self) -> str:
        title = f"FLBRP {self.name!r}" if self.name else "FLBRP"
        if self.refpts is None:
            return title
        if self.refpts.iters > 1:
            title += f" (medians of {self.refpts.iters} iterations)"
        table = self.table()
        rows = [["refpt", *table.columns]]
        for name, (f, *amounts) in zip(table.index, table.to_numpy(), strict=True):
            rows.append([name, "-" if np.isnan(f) else f"{f:.4f}", *map(amount, amounts)])
        return "\n".join([title, columns(rows), *self.notes])

    def _recruitment(self) -> SRMixture:
        """The curve, which is for the units of the observed recruits and SSB."""
        curves = FLSR(model=self.model, params=self.params)._curves()
        if self.rec_obs is None or self.ssb_obs is None:
            return curves
        return attrs.evolve(curves, units=(self.rec_obs.units, self.ssb_obs.units))

    def _found(self) -> FLPar:
        return self.brp()._found() if self.refpts is None else self.refpts

    def _fbars(self, fbar: Values) -> Array:
        if fbar is None:
            fbar = (
                np.linspace(0, 4, 101) if self.fbar is None else plain(self.fbar, "fbar")[0, :, 0]
            )
        fbar = np.array(fbar, dtype=float, ndmin=1)
        if fbar.ndim > 1 or not (fbar >= 0).all():
            raise FlpyError(f"fbar must be a list of numbers, zero or more, not {fbar}")
        return fbar

    def _curves(self, fbar: Values, per_recruit: bool) -> xr.Dataset:
        fbar, stock = self._fbars(fbar), self._arrays()
        state = stock.at(fbar[:, None] + np.zeros(stock.iters), per_recruit)
        curves = {name: (("fbar", "iter"), x) for name, x in state.items() if name != "harvest"}
        return xr.Dataset(curves, {"fbar": fbar, "iter": np.arange(stock.iters) + 1})

    def _arrays(self) -> Equilibrium:
        def values(name: str, absent: float = np.nan) -> Array:
            quant = getattr(self, name)
            if quant is not None and quant.shape[1] > 1:
                raise FlpyError(f"FLBRP: {name} must have one year, not {quant.shape[1]}")
            unset = quant is None or np.isnan(quant.values).all()
            return (
                np.full((1, 1), absent)
                if unset and name not in needed
                else plain(quant, name)[:, 0]
            )

        needed = [field.name for field in attrs.fields(FLBRP) if field.type == "FLQuant"]
        arrays = {name: values(name) for name in needed}
        for part in ("landings", "discards"):
            arrays[f"{part}_wt"] = np.where(arrays[f"{part}_sel"] == 0, 0, arrays[f"{part}_wt"])
        arrays["bycatch_harvest"] = values("bycatch_harvest", 0)
        annual.require_values(arrays, self.m.ages)
        if (values("availability", 1) != 1).any():
            raise FlpyError("FLBRP: an availability other than 1 is not supported")
        if self.plusgroup is not None and not (arrays["m"] + arrays["bycatch_harvest"])[-1].all():
            raise FlpyError("m is zero in the plus group, so an unfished stock has no equilibrium")
        arrays |= {name: values(name) for name in ("price", "vcost", "fcost")}
        sr = FLSR(model=self.model, params=self.params)
        curve, params = sr._curve, sr._curves()._values()
        counts = {name: x.shape[-1] for name, x in arrays.items()} | {"params": sr.iters}
        seen = np.inf if self.ssb_obs is None else np.fmax.reduce(self.ssb_obs.values, axis=None)
        return Equilibrium(
            **{name: x[:, None] for name, x in arrays.items()},
            plusgroup=self.plusgroup is not None,
            replacement=Replacement(curve, params),
            straight=params["b"] > 1000 * seen if curve is BEVHOLT else np.False_,
            iters=annual.common_iters(counts),
        )


def _means(stock: FLStock, bio_years: Window, sel_years: Window) -> dict[str, FLQuant]:
    """FLBRP's means: of F over Fbar year by year, and of the share landed year by year."""
    bio = annual.window(stock, bio_years, "bio_years")
    fishery = annual.window(stock, sel_years, "sel_years")
    annual.check_years(stock, [*bio, *fishery])
    means = annual.mean_biology(stock, bio)
    f = plain(stock.harvest, "harvest")[:, fishery]
    sel = year_mean(ratio(f, f[annual.fbar_ages(stock)].mean(axis=0)))
    annual.require_values({"harvest": sel}, stock.ages)
    share = np.where(sel == 0, 1, year_mean(annual.share_landed(stock, fishery)))
    annual.refuse(
        np.isnan(share), "landings_n and discards_n give no split of the catch", stock.ages
    )
    means |= {"landings_sel": sel * share, "discards_sel": sel * (1 - share)}
    units = {name: quant.units for name, quant in stock.slots.items()}
    return {
        name: labelled(values[:, None], stock.m, units.get(name, ""), UNDIVIDED[1])
        for name, values in means.items()
    }


def _money(name: str, value: Values, stock: FLStock) -> FLQuant:
    ages = len(stock.ages) if name == "price" else 1
    if isinstance(value, FLQuant):
        scale = price_factor(value, stock) if name == "price" else 1
        values, units = plain(value, name) * scale, value.units * (scale == 1)
    else:
        values, units = np.array(value, dtype=float, ndmin=1)[:, None, None], ""
    if values.ndim > 3 or values.shape[:2] not in ((1, 1), (ages, 1)) or not (values >= 0).all():
        each = f", or one for each of {ages} ages" if ages > 1 else ""
        raise FlpyError(f"{name} must be one number, zero or more{each}")
    return labelled(values + np.zeros((ages, 1, 1)), stock.m, units, UNDIVIDED[1])
