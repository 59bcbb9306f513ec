"""A projection's stocks and fleets as FLR objects: the inputs, with the results filled in."""

from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.validators import leaves
from flpy.core.arrays.quant import FLQuant
from flpy.core.catch import FLCatch
from flpy.core.fleet import FLFleet, FLFleets
from flpy.core.named import FLQuants
from flpy.core.stock import FLBiol, FLBiols, FLStock
from flpy.io.flbeia.frame import Frame, six_dimensions
from flpy.io.r.values import RObject
from flpy.kernels.draws import Draws
from flpy.procedure.estimate import Estimate
from flpy.procedure.procedure import Procedure
from flpy.recruitment.curves.table import CURVES
from flpy.simulation.common.inputs import StudyError
from flpy.simulation.model.fleets import FleetModel
from flpy.simulation.model.stocks import StockModel
from flpy.simulation.model.study import Study
from flpy.simulation.plan.plan import pack
from flpy.simulation.population.production import Production
from flpy.simulation.population.recruitment import Recruitment


def biols(frame: Frame, results: xr.Dataset) -> FLBiols:
    found = {}
    for name, model in frame.study.stocks.items():
        biol, own = model.biol, results.sel(stock=name)
        unset = {"fec": 1.0, "spwn": 0.0}
        if biol.shape[0] == 1:
            unset |= {"m": 0.0, "wt": 1.0, "mat": 1.0}
        slots: dict[str, Any] = {
            key: frame.spread(quant, biol, unset.get(key, np.nan))
            for key, quant in biol.slots.items()
        }
        slots |= {key: frame.fill(slots[key], own[f"stock_{key}"]) for key in ("n", "wt")}
        found[name] = attrs.evolve(biol, name=name, **slots)
    return FLBiols(found)


def fleets(frame: Frame, results: xr.Dataset) -> FLFleets:
    found = FLFleets({name: _fleet(name, frame, results) for name in frame.study.fleets})
    found.r_extras = {"package": "FLBEIA"}
    return found


def _fleet(name: str, frame: Frame, results: xr.Dataset) -> FLFleet:
    model, metiers = frame.study.fleets[name], {}
    for key, metier in model.fleet.metiers.items():
        own = results.sel(metier=f"{name}/{key}")
        catches = {
            stock: _catch(stock, catch, frame, own.sel(stock=stock), model.prices.get(key, {}))
            for stock, catch in metier.catches.items()
        }
        slots: dict[str, Any] = {key: frame.spread(quant) for key, quant in metier.slots.items()}
        if any(map(callable, leaves(model.effort_rule))):  # Such a model may move the shares.
            effort = results["effort"].sel(fleet=name, drop=True)
            share = six_dimensions(own["metier_effort"] / effort.where(effort > 0))
            given = slots["effshare"].values[:, frame.projected]
            slots["effshare"] = frame.fill_array(
                slots["effshare"], np.where(np.isnan(share), given, share)
            )
        metiers[key] = attrs.evolve(metier, name=key, catches=catches, **slots)
    slots = {key: frame.spread(quant) for key, quant in model.fleet.slots.items()}
    for key in ("effort", "capacity") if model.capital else ("effort",):
        slots[key] = frame.fill(slots[key], results[key].sel(fleet=name))
    return attrs.evolve(model.fleet, name=name, metiers=metiers, **slots)


def _catch(stock: str, catch: FLCatch, frame: Frame, own: xr.Dataset, elastic: Any) -> FLCatch:
    biol = frame.study.stocks[stock].biol
    slots: dict[str, Any] = dict.fromkeys(("catch", "catch_n", "catch_wt", "catch_sel"))
    slots |= {key: frame.spread(catch.slots[key], biol, unset=1.0) for key in ("alpha", "beta")}
    slots |= {key: frame.spread(catch.slots[key], biol) for key in ("catch_q", "price")}
    slots["landings_sel"] = frame.spread(catch.landings_sel, biol)
    discarded = FLQuant.apply(np.subtract, 1, catch.landings_sel, units=catch.discards_sel.units)
    if frame.study.like_flbeia:  # The run read it, if it is there.
        given = catch.discards_sel
        discarded = FLQuant.apply(
            lambda x, rest: np.where(np.isnan(x), rest, x), given, discarded, units=given.units
        )
    slots["discards_sel"] = frame.spread(discarded, biol)
    if stock in elastic:
        slots["price"] = frame.fill(slots["price"], own["metier_price"])
    for kind in ("landings", "discards"):
        for key in (f"{kind}_n", f"{kind}_wt"):
            slots[key] = frame.fill(frame.spread(catch.slots[key], biol), own[f"metier_{key}"])
        n, wt = (slots[f"{kind}_{key}"].values[:, frame.projected] for key in ("n", "wt"))
        total = (n * wt).sum((0, 2), keepdims=True)
        slots[kind] = frame.fill_array(frame.spread(catch.slots[kind].sum("unit")), total)
    return attrs.evolve(catch, name=stock, **slots)


def as_past(study: Study, biols: FLBiols, fleets: FLFleets) -> Study:
    """With the projection as its past, the engine works out F and mean weights as in a run."""
    return Study(
        stocks={name: StockModel(biol=biol, growth=None) for name, biol in biols.items()},
        fleets={name: FleetModel(fleet=x, effort_rule="fixed") for name, x in fleets.items()},
        years=(study.years[1], study.years[1]),
        like_flbeia=study.like_flbeia,
        flbeia=study.flbeia,
    )


def stocks(study: Study, biols: FLBiols, fleets: FLFleets) -> dict[str, FLStock | None]:
    """Each stock as a perfect assessment sees it when the last advice is given.

    A stock without a rule may have gaps in its past, and is then None.
    """
    last, iters = study.years[1], next(iter(biols.values())).iters
    past = as_past(study, biols, fleets)
    watch = Procedure(decide=lambda estimate: estimate.fbar)
    try:
        seen = pack(past.with_stocks(procedure=watch)).past
    except StudyError:
        ruled = [name for name, model in study.stocks.items() if model.procedure]
        seen = pack(past.with_stocks(*ruled, procedure=watch)).past if ruled else {}
    return {
        name: Estimate(
            name=name,
            year=last - 1,
            age_range=(int(biol.ages[0]), int(biol.ages[-1])) if len(biol.ages) > 1 else (0, 0),
            past=seen[name],
            tac=np.full(iters, np.nan),
            points=ReferencePoints(),
            draws=Draws(0, range(iters)),
            units=(biol.n.units, biol.wt.units),
        ).to_stock()
        if seen.get(name)
        else None
        for name, biol in biols.items()
    }


def _by_step(quant: FLQuant) -> xr.DataArray:
    """A total as [year, season, iter]."""
    return quant.data.isel({quant.quant: 0, "unit": 0, "area": 0}, drop=True)


def _simulator(
    r_class: str, name: str, frame: Frame, params: dict[str, FLQuant], **slots: Any
) -> RObject:
    years = {"minyear": frame.years[0], "maxyear": frame.years[-1]}
    table = xr.concat([*map(_by_step, params.values())], pd.Index(list(params), name="params"))
    common = {
        "name": name,
        "desc": "",
        "range": pd.Series(dict.fromkeys(("min", "max", "plusgroup"), np.nan) | years),
        "covar": FLQuants(),
        "params": table,
    }
    return RObject(r_class, "FLBEIA", common | slots)


def _entering(biol: FLBiol, proportion: FLQuant) -> FLQuant:
    """Numbers at the first age, in the season and the unit in which they enter."""
    young = biol.n.values[:1]
    if young.shape[2] > 1:
        young = np.einsum("ayssri->aysri", young)[:, :, None]
    labels = (biol.n.labels[biol.n.quant][:1], *list(proportion.labels.values())[1:])
    return FLQuant.wrap(np.where(proportion.values == 0, 0, young), labels, "age", biol.n.units)


def _spawners(biol: FLBiol, frame: Frame, proportion: FLQuant) -> FLQuant:
    """The SSB that gave the recruits. FLBEIA counts it before they replace the input's."""
    if frame.study.like_flbeia:
        given = frame.spread(frame.study.stocks[biol.name].biol.n, biol)
        n = biol.n.values[:, frame.projected].copy()
        for season, entering in enumerate(np.moveaxis(proportion.values[0, frame.projected], 2, 0)):
            young = n[0, :, season if n.shape[2] > 1 else 0, season]
            young[entering[:, 0] > 0] = 0
        n[0, :, :, 0] = np.nan_to_num(given.values[0, frame.projected, :, 0])
        biol = attrs.evolve(biol, n=frame.fill_array(biol.n, n))
    fecund = attrs.evolve(biol, mat=FLQuant.apply(np.multiply, biol.mat, biol.fec))
    return fecund.ssb(harvest_spwn=0)


def recruitment(biol: FLBiol, model: Recruitment, frame: Frame) -> RObject:
    """An FLSRsim. It has one curve, so iterations with another one get no parameters."""
    seasons = len(frame.seasons)
    first = FLQuant(np.eye(seasons)[0].reshape(1, 1, 1, -1, 1, 1))
    proportion = frame.spread(first if model.proportion is None else model.proportion)
    models = [model.models[i % len(model.models)] for i in frame.iterations]
    same = FLQuant(np.reshape([x == models[0] for x in models], (1, 1, 1, 1, 1, -1)))
    curve, values = model._curves()[models[0]], model._values()
    ssb = _spawners(biol, frame, proportion)
    if model.ssb is not None:
        ssb = frame.fill_array(frame.spread(model.ssb), ssb.values[:, frame.projected])
    lag = biol.ages[0] if model.lag is None else model.lag
    timelag = [np.broadcast_to(x, seasons).astype(float) for x in (lag, model.ssb_season)]
    return _simulator(
        "FLSRsim",
        biol.name,
        frame,
        {name: frame.spread(values[name]).where(same) for name in curve.params},
        covar=FLQuants({name: frame.spread(x) for name, x in model.covar.items()}),
        rec=_entering(biol, proportion),
        ssb=ssb,
        uncertainty=frame.spread(model.deviates),
        proportion=proportion,
        model=f"rec ~ {curve.formula}"
        if curve.formula and curve.name not in CURVES
        else curve.name,
        timelag=xr.DataArray(timelag, {"dim_0": ["year", "season"], "dim_1": list(frame.seasons)}),
    )


def production(biol: FLBiol, model: Production, frame: Frame, fleets: FLFleets) -> RObject:
    """An FLBDsim. `gB` is the growth that came about, which the last step has yet to show."""
    biomass = biol.n * biol.wt
    if model.biomass is not None:
        biomass = frame.fill_array(frame.spread(model.biomass), biomass.values[:, frame.projected])
    catch = np.zeros(biomass.shape)
    for fleet in fleets.values():
        for metier in fleet.metiers.values():
            if biol.name in metier.catches:
                catch += np.nan_to_num(metier.catches[biol.name].compute_catch().values)
    steps = biomass.values.reshape(-1, biomass.iters)
    growth = np.diff(steps, axis=0, append=np.nan).reshape(catch.shape) + catch
    growth[:, frame.projected.stop - 1, :, -1] = growth[:, frame.projected.stop :] = np.nan
    labels = tuple(biomass.labels.values())
    params = {"r": model.r, "K": model.k, "p": model.p}
    return _simulator(
        "FLBDsim",
        biol.name,
        frame,
        {name: frame.spread(value) for name, value in params.items()},
        biomass=biomass,
        gB=FLQuant.wrap(growth, labels, biomass.quant, biomass.units),
        catch=FLQuant.wrap(catch, labels, biomass.quant, biomass.units),
        uncertainty=frame.spread(model.deviates),
        model="PellaTom",
        alpha=_by_step(frame.spread(model.ceiling)),
    )
