"""FLBEIA's harvest control rules, by their names there."""

from collections.abc import Callable
from functools import partial
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.equations.compiled import Array
from flpy.io.flbeia.controls import Section, values_of
from flpy.io.flbeia.management.source import Source, as_setting, numbers
from flpy.procedure.forecast import Forecast
from flpy.procedure.rules.annual import AnnualTac, Limit
from flpy.procedure.rules.base import JointRule, Rule
from flpy.procedure.rules.ices import IcesRule
from flpy.procedure.rules.index import AnnexIvRule, LittleRule, PidRule, TwoOverThreeRule
from flpy.procedure.rules.multistock import MultiStockRule
from flpy.procedure.rules.plans import FPathRule, FroeseRule, HockeyStickRule, MultiAnnualRule
from flpy.recruitment.curves.table import CURVES
from flpy.text import listed, span

#: A rule, or None for fixed TACs, and its forecast if it makes one.
Built = tuple[Rule | JointRule | None, Forecast | None]

_POINTS = {
    **{"Fmsy": "fmsy", "Flow": "flower", "Fupp": "fupper", "Fpa": "fpa", "Flim": "flim"},
    **{"Blim": "blim", "Bpa": "bpa", "Btrigger": "btrigger"},
}
#: FLBEIA's own set-up functions write these for every rule.
FORECAST_KEYS = (
    *("nyears", "wts.nyears", "fbar.nyears", "f.rescale", "intermediate.year", "sr"),
    "growth.years",
)


def _rows(section: Section) -> dict[str, Array]:
    """Each row of ref.pts as [year, iter], with one year if they are not by year."""
    table = section.get("ref.pts")
    if table is None:
        return {}
    if isinstance(table, FLPar):
        return {name: numbers(table[name], name).reshape(1, -1) for name in table.names}
    if isinstance(table, FLQuant) and table.shape[2:5] == (1, 1, 1):
        table = table.data[:, :, 0, 0, 0]
    if not isinstance(table, xr.DataArray) or table.ndim not in (2, 3):
        raise FlpyError("ref.pts must be a matrix with a named row for each reference point")
    values = numbers(table, "ref.pts").reshape(len(table), -1, table.shape[-1])
    return dict(zip(table[table.dims[0]].values.tolist(), values, strict=True))


def reference_points(section: Section) -> ReferencePoints:
    """The points that hold in all years."""
    rows = _rows(section)
    return ReferencePoints(
        **{
            name: row[0, 0] if (row == row[0, 0]).all() else row[0]
            for key, name in _POINTS.items()
            if (row := rows.get(key)) is not None and (row == row[0]).any() and _steady(row)
        }
    )


def _steady(row: Array) -> bool:
    return np.array_equal(row, np.broadcast_to(row[:1], row.shape), equal_nan=True)


def _from_rows(
    source: Source, section: Section, optional: str = "", **names: str
) -> dict[str, Any]:
    """Our settings from the rows that FLBEIA names so. Those in `optional` may be left out."""
    rows = _rows(section)
    found = {
        ours: as_setting(rows[x], source.years) if x in rows else None for ours, x in names.items()
    }
    if missing := [
        names[x] for x in names if found[x] is None and names[x] not in optional.split()
    ]:
        raise FlpyError(f"ref.pts needs {listed(missing)}")
    return found


def _from_keys(source: Source, section: Section, **names: str) -> dict[str, Any]:
    """Our settings from entries that are one number, or one for each iteration."""
    given = {
        ours: numbers(x, key) for ours, key in names.items() if (x := section.get(key)) is not None
    }
    found = {ours: as_setting(x.reshape(1, -1), source.years) for ours, x in given.items()}
    return {ours: value for ours, value in found.items() if value is not None}


def _window(section: Section, key: str, prefix: str) -> dict[str, int]:
    """FLBEIA counts `y.rm` back from the current year, which has no data yet."""
    if (window := section.get(key)) is None:
        return {}
    try:
        skip, count = int(window["y.rm"]) - 1, int(window["num.years"])
    except (KeyError, IndexError, TypeError, ValueError):
        raise FlpyError(f"{key} must hold the numbers y.rm and num.years") from None
    return {f"{prefix}_skip": skip, f"{prefix}_years": count}


def _forecast(section: Section, **changes: Any) -> Forecast:
    sr = section.part("sr")
    model, params = (
        sr.model("model", dict.fromkeys(("geomean", *CURVES)), "geomean"),
        sr.get("params"),
    )
    if params is not None:
        if not isinstance(params, FLPar) or np.ptp(params.values, axis=-1).any():
            raise FlpyError("sr$params must be an FLPar that is the same in all iterations")
        params = tuple(params[name].flat[0] for name in CURVES[model].params)
    forecast = Forecast(
        wts_years=section.count("wts.nyears", 3),
        fbar_years=section.count("fbar.nyears", 3),
        intermediate="last" if section.scalar("intermediate.year", "Fsq") == "Fsq" else "tac",
        skip_closures=False,
        max_fbar=2.0,  # The default of FLash's fwd, which FLBEIA never changes.
        recruitment=model,
        rec_params=params,
        **_window(sr, "years", "rec"),
        **_window(section, "growth.years", "growth"),
    )
    return attrs.evolve(forecast, **changes)


def _fixed(source: Source, section: Section) -> Built:
    section.allow("TACvar", "target", "fwd.ctrl")
    return None, None


def _ices(source: Source, section: Section) -> Built:
    change = values_of(section.get("TACvar"))
    if len(change) > 2 or not all(isinstance(x, int | float) for x in change):
        raise FlpyError(f"TACvar must be one or two numbers, not {change}")
    if len(change) == 1:
        change = [-min(change[0], 1), change[0]]
    target = _POINTS[section.model("target", ("Fmsy", "Flow", "Fupp", "Fpa"), "Fmsy")]
    rule = IcesRule(
        tac_change=(max(change[0], -1), change[1]) if change else None,
        target=target,
        fmsy_below_btrigger=target != "fmsy",
    )
    forecast = _forecast(section, skip_closures=True)
    if forecast.intermediate == "last" and not section.scalar("f.rescale", True):
        forecast = attrs.evolve(forecast, intermediate="mean")
    return rule, forecast


def _multistock(source: Source, section: Section) -> Built:
    ctrl = source.lists["advice.ctrl"]
    members = [str(name) for name in values_of(ctrl.get("stocksInHCR"))]
    if source.stock not in members:
        raise FlpyError("it has MultiStockHCR, and is not among the stocksInHCR")
    if other := set(values_of(ctrl.get("stocksCategory"))) - {1}:
        ctrl.problem(f"flpy's multi-stock rule has no category {other.pop()}", "stocksCategory")
    rule = MultiStockRule(
        ctrl.model("approach", ("max", "mean", "min"), "max"),
        watches=[x for x in members if ctrl.part(x).items.get("HCR.model") != "MultiStockHCR"],
        token_closure=True,
    )
    return rule, _forecast(section)


def _annual(source: Source, section: Section) -> Built:
    """From a fwdControl, which also says how the intermediate year is fished."""
    table = getattr(section.get("fwd.ctrl"), "slots", {}).get("target")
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
    return AnnualTac(**target, limits=limits), _forecast(section, intermediate=intermediate)


def _froese(source: Source, section: Section) -> Built:
    names = {"limit": "alpha_0", "trigger": "alpha_1", "share": "beta"}
    return FroeseRule(**_from_rows(source, section, msy="MSY", bmsy="Bmsy", **names)), None


def _f_path(source: Source, section: Section) -> Built:
    if (path := _rows(section).get("Ftarget")) is None:
        raise FlpyError("ref.pts needs Ftarget")
    first, last = source.projected
    blank = (year for year, row in zip(source.years, path, strict=False) if np.isnan(row).any())
    if closed := [year for year in blank if first < year <= last]:
        warn(
            f"{section.path}: Ftarget is NA in {span(closed)}, so the TAC is 0, as in FLBEIA",
            DataWarning,
        )
    return FPathRule(fbar=as_setting(np.nan_to_num(path), source.years) or 0.0), _forecast(section)


def _mackerel(source: Source, section: Section) -> Built:
    return HockeyStickRule(), _forecast(section, wts_years=3, fbar_years=3)


def _multi_annual(source: Source, section: Section, min_f: float = 0.0, **more: str) -> Built:
    names = {"ftarget": "Ftarget", "bpa": "Bpa", "min_tac": "Clo", "max_tac": "Cup"} | more
    if section.get("N") is None:
        raise FlpyError("it needs N, the years in which to rebuild the stock")
    rule = MultiAnnualRule(
        recovery_years=section.count("N", 1),
        min_f=min_f,
        **_from_rows(source, section, "Clo Cup", **names),
    )
    section.allow("Clo", "Cup")  # FLBEIA's set-up writes them here too, and reads those in ref.pts.
    return rule, _forecast(section, intermediate="mean", fsq_years=3)


def _index(source: Source, section: Section) -> str:
    """The index that a rule follows, which FLBEIA takes by name or by position."""
    names, given = list(source.indices), section.scalar("index")
    if given in range(1, len(names) + 1):
        return names[int(given) - 1]
    if given not in names:
        raise FlpyError(
            f"index is {given!r}, and indices${source.stock} has {listed(names) or 'none'}"
        )
    return given


def _annex_iv(source: Source, section: Section) -> Built:
    if (kind := section.scalar("type")) not in (2, 4):
        raise FlpyError(f"type must be 2 or 4, not {kind!r}")
    steps = _from_rows(source, section, threshold="alpha", step="beta")
    return AnnexIvRule(index=_index(source, section), linear=kind == 4, **steps), None


def _category3(source: Source, section: Section, **more: Any) -> Built:
    settings = _from_keys(source, section, max_fall="unccap.low", max_rise="unccap.upp") | more
    if (windows := section.get("refnyrs")) is not None:
        try:
            settings |= {"recent_years": int(windows["now"]), "earlier_years": int(windows["past"])}
        except (KeyError, IndexError, TypeError, ValueError):
            raise FlpyError("refnyrs must hold the numbers now and past") from None
    section.allow("cref.value")
    if years := years_of(section, "cref.year"):
        settings |= _from_keys(source, section, reference_catch="cref.value") | {
            "reference_year": years[0]
        }
    if (buffer := section.part("prec.buffer")).items:
        settings |= _from_keys(source, buffer, buffer="value")
        always = "all" in values_of(buffer.get("year"))
        settings["buffer_years"] = None if always else years_of(buffer, "year")
    lag = 0 if section.scalar("inyr.idx", False) else 1
    return TwoOverThreeRule(index=_index(source, section), lag=lag, **settings), None


def _category3_safeguard(source: Source, section: Section) -> Built:
    limits = _from_keys(source, section, trigger="Itrigger", min_rate="hrmin", max_rate="hrmax")
    limits = {"trigger": 1.0} | limits
    return _category3(source, section, **limits | {"trigger": limits["trigger"] or None})


def _little(source: Source, section: Section) -> Built:
    names = {"index_limit": "Ilim", "index_target": "Itarg", "max_catch": "Cmax"}
    settings = _from_rows(source, section, "Cmax", catch_target="Ctarg", **names)
    return LittleRule(index=_index(source, section), **settings), None


def _pid(source: Source, section: Section, **more: str) -> Built:
    names = {"kp": "Kp", "ki": "Ki", "kd": "Kd", "tau": "tau", "max_change": "alpha"} | more
    return PidRule(
        index=_index(source, section), **_from_rows(source, section, "alpha", **names)
    ), None


def years_of(section: Section, key: str) -> list[int]:
    """Years that may be written as text. "all" and NA give none."""
    given = [x for x in values_of(section.get(key)) if x != "all" and not pd.isna(x)]
    if not all(str(x).removesuffix(".0").isdigit() for x in given):
        raise FlpyError(f"{key} must be 'all' or years, not {given}")
    return [int(float(x)) for x in given]


RULES: dict[str, Callable[[Source, Section], Built]] = {
    "fixedAdvice": _fixed,
    "IcesHCR": _ices,
    "MultiStockHCR": _multistock,
    "annualTAC": _annual,
    "FroeseHCR": _froese,
    "F2CatchHCR": _f_path,
    "neaMAC_ltmp": _mackerel,
    "MAPHCR": _multi_annual,
    "CFPMSYHCR": partial(_multi_annual, min_f=0.2, target_year="Yrtg"),
    "annexIVHCR": _annex_iv,
    "IcesCat3HCR": _category3,
    "IcesCat3HCR_bsafe_hrcap": _category3_safeguard,
    "little2011HCR": _little,
    "pidHCR": _pid,
    "pidHCRItarg": partial(_pid, target="Itarg"),
}
