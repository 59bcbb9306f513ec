"""FLBEIA's advice.ctrl, obs.ctrl and assess.ctrl as flpy's procedures."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError
from flpy.core.arrays.par import FLPar
from flpy.io.flbeia.controls import Section, changes_only, values_of
from flpy.procedure.forecast import Forecast
from flpy.procedure.procedure import Procedure
from flpy.procedure.rules.annual import AnnualTac, Limit
from flpy.procedure.rules.ices import IcesRule
from flpy.procedure.rules.multistock import MultiStockRule

_POINTS = {
    **{"Fmsy": "fmsy", "Flow": "flower", "Fupp": "fupper", "Fpa": "fpa", "Flim": "flim"},
    **{"Blim": "blim", "Bpa": "bpa", "Btrigger": "btrigger"},
}
_RULES = ("fixedAdvice", "IcesHCR", "MultiStockHCR", "annualTAC")
_FORECAST_KEYS = (
    *("nyears", "wts.nyears", "fbar.nyears", "f.rescale", "intermediate.year", "sr"),
    *("growth.years", "adv.year"),
)


def check_perfect(stock: str, observe: Section, assess: Section) -> None:
    """Of FLBEIA's observation and assessment models, flpy has those that see the truth."""
    own = observe.part(stock, required=True)
    own.part("stkObs", required=True).model("stkObs.model", ("perfectObs", "NoObsStock"))
    own.off("obs.curryr")
    none = ("NoObsIndex", "NoObservation")
    if isinstance(own.get("indObs"), Mapping):
        indices = own.part("indObs")
        for name, value in indices.items.items():
            if isinstance(value, Mapping):
                indices.part(name).model("indObs.model", none)
            else:
                indices.model(name, none)
    else:
        own.model("indObs", none, none[0])
    own = assess.part(stock, required=True)
    own.model("assess.model", ("NoAssessment",))
    own.allow("work_w_Iter", "harvest.units", "control")
    own.off("ass.curryr")


def management(stock: str, ctrl: Section, years: Sequence[int], seasons: int) -> dict[str, Any]:
    """The `StockModel` fields that advice.ctrl sets."""
    own = ctrl.part(stock, required=True)
    counts = own.by_year("AdvCatch", years, False)
    fields = {
        "tac_counts": changes_only(
            {y: "catch" if x == 1 else "landings" for y, x in counts.items()}
        )
    }
    if own.scalar("adv.season", seasons) != seasons:
        own.problem("flpy advises at the end of the year, and in no other season", "adv.season")
    try:
        fields["points"] = _points(own)
        fields["procedure"] = _procedure(stock, own, ctrl)
    except FlpyError as error:
        own.problem(str(error))
        own.allow(*own.items)
    return fields


def _points(own: Section) -> ReferencePoints:
    table = own.get("ref.pts")
    if table is None:
        return ReferencePoints()
    if not isinstance(table, xr.DataArray) or table.ndim != 2:
        raise FlpyError("ref.pts must be a matrix with a named row for each reference point")
    rows = dict(zip(table[table.dims[0]].values.tolist(), table.values.astype(float), strict=True))
    return ReferencePoints(
        **{
            name: row[0] if (row == row[0]).all() else row
            for key, name in _POINTS.items()
            if (row := rows.get(key)) is not None and not np.isnan(row).all()
        }
    )


def _procedure(stock: str, own: Section, ctrl: Section) -> Procedure | None:
    model = own.model("HCR.model", _RULES)
    if model == "fixedAdvice":
        own.allow(*_FORECAST_KEYS, "TACvar", "target", "fwd.ctrl")
        return None
    forecast = _forecast(own)
    rule: Any
    if model == "IcesHCR":
        change = values_of(own.get("TACvar"))
        if len(change) > 2 or not all(isinstance(x, int | float) for x in change):
            raise FlpyError(f"TACvar must be one or two numbers, not {change}")
        target = _POINTS[own.model("target", ("Fmsy", "Flow", "Fupp", "Fpa"), "Fmsy")]
        rule = IcesRule(tac_change=change[0] if len(change) == 1 else change or None, target=target)
        if forecast.intermediate == "last" and not own.scalar("f.rescale", True):
            forecast = attrs.evolve(forecast, intermediate="mean")
        forecast = attrs.evolve(forecast, skip_closures=True)
    elif model == "MultiStockHCR":
        rule = _multistock(stock, ctrl)
    else:
        rule, intermediate = _annual(own)
        forecast = attrs.evolve(forecast, intermediate=intermediate)
    given = [x for x in values_of(own.get("adv.year")) if x != "all" and not pd.isna(x)]
    if not all(str(x).removesuffix(".0").isdigit() for x in given):
        raise FlpyError(f"adv.year must be 'all' or years, not {given}")
    years: Any = [int(float(x)) for x in given] or None
    return Procedure(decide=rule, forecast=forecast, years=years)


def _window(section: Section, key: str, prefix: str) -> dict[str, int]:
    """FLBEIA counts `y.rm` back from the current year, which has no data yet."""
    if (window := section.get(key)) is None:
        return {}
    try:
        skip, count = int(window["y.rm"]) - 1, int(window["num.years"])
    except (KeyError, IndexError, TypeError, ValueError):
        raise FlpyError(f"{key} must hold the numbers y.rm and num.years") from None
    return {f"{prefix}_skip": skip, f"{prefix}_years": count}


def _forecast(own: Section) -> Forecast:
    own.allow(*_FORECAST_KEYS)
    sr = own.part("sr")
    model, params = (
        sr.model("model", ("geomean", "segreg", "ricker", "bevholt"), "geomean"),
        sr.get("params"),
    )
    if params is not None:
        if not isinstance(params, FLPar) or np.ptp(params.values, axis=-1).any():
            raise FlpyError("sr$params must be an FLPar that is the same in all iterations")
        params = tuple(0.0 if (model, x) == ("geomean", "b") else params[x].flat[0] for x in "ab")
    return Forecast(
        wts_years=own.count("wts.nyears", 3),
        fbar_years=own.count("fbar.nyears", 3),
        intermediate="last" if own.scalar("intermediate.year", "Fsq") == "Fsq" else "tac",
        skip_closures=False,
        max_fbar=2.0,  # The default of FLash's fwd, which FLBEIA never changes.
        recruitment=model,
        rec_params=params,
        **_window(sr, "years", "rec"),
        **_window(own, "growth.years", "growth"),
    )


def _multistock(stock: str, ctrl: Section) -> MultiStockRule:
    members = [str(name) for name in values_of(ctrl.get("stocksInHCR"))]
    if stock not in members:
        raise FlpyError("it has MultiStockHCR, and is not among the stocksInHCR")
    if other := set(values_of(ctrl.get("stocksCategory"))) - {1}:
        ctrl.problem(f"flpy's multi-stock rule has no category {other.pop()}", "stocksCategory")
    return MultiStockRule(
        ctrl.model("approach", ("max", "mean", "min"), "max"),
        watches=[x for x in members if ctrl.part(x).items.get("HCR.model") != "MultiStockHCR"],
        token_closure=True,
    )


def _annual(own: Section) -> tuple[AnnualTac, str]:
    """The rule, and how it fishes the intermediate year, from a fwdControl."""
    table = getattr(own.get("fwd.ctrl"), "slots", {}).get("target")
    if not isinstance(table, pd.DataFrame):
        raise FlpyError("annualTAC needs a fwdControl in fwd.ctrl")
    intermediate, target = None, None
    limits: Any = []
    for row in table.to_dict("records"):
        quantity, base = {"f": "fbar", "catch": "catch"}.get(row["quantity"]), row["rel.year"]
        aims, relative = not pd.isna(row["val"]), not pd.isna(base)
        # This year's F is last year's, so a multiple of either is the same.
        known = not relative or base == 0 or (base, quantity, intermediate) == (-1, "fbar", "last")
        if (row["year"], row["val"], quantity, base) in ((0, 1, "fbar", -1), (0, 1, "catch", 0)):
            intermediate = "last" if quantity == "fbar" else "tac"
        elif row["year"] == 1 and quantity and known and aims and target is None:
            target = {quantity: row["val"], "relative": relative}
        elif row["year"] == 1 and quantity and known and not aims:
            high = None if pd.isna(row["max"]) else row["max"]
            limits.append(Limit(quantity, np.nan_to_num(row["min"]), high, relative=relative))
        else:
            raise FlpyError(
                f"flpy does not have fwd.ctrl's {row['quantity']} row for year {row['year']:g}. "
                "It has the last F or the TAC in year 0, and one F or catch target and any F or "
                "catch limits in year 1"
            )
    if intermediate is None or target is None:
        raise FlpyError("fwd.ctrl needs a target for year 0 and one for year 1")
    return AnnualTac(**target, limits=limits), intermediate
