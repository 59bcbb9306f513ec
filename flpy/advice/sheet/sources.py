"""The summary table and its description, from a stock or from a fit."""

from typing import Any

import numpy as np
import pandas as pd

from flpy.advice.sheet.fields import CATCHES, ESTIMATES, UNIT_CODES, with_bounds
from flpy.assessment.sam.fit import SamFit
from flpy.assessment.spict.fit import SpictFit
from flpy.assessment.xsa.model import XsaFit
from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.core.arrays import units as uom
from flpy.core.arrays.quant import FLQuant
from flpy.core.population import harvest_kind
from flpy.core.slots.converting import convert
from flpy.core.stock import FLStock
from flpy.text import span

#: A summary table by year, and what is known about it.
Summary = tuple[pd.DataFrame, dict[str, Any]]

SAM_FACTS = {"ModelType": "A", "ModelName": "SAM", "ConfidenceIntervalDefinition": "95%"}
_MODELS = {SamFit: SAM_FACTS, XsaFit: {"ModelType": "A", "ModelName": "XSA"}}
_CODES = {units: code for code, units in UNIT_CODES.items()}


def to_code(units: str, wanted: str) -> tuple[float, str]:
    """What brings values to the `wanted` unit, and ICES's code for it; none if they state none."""
    if not uom.is_convertible(units, wanted):
        return 1.0, ""
    return uom.factor(units, wanted), _CODES.get(wanted, wanted)


def of_fit(fit: Any) -> Summary:
    """The fit's own estimates and bounds, with the catches that it was given."""
    if isinstance(fit, SpictFit):
        return _of_spict(fit)
    own = fit.summary() if isinstance(fit, SamFit) else None
    table, info = of_stock(fit.stock, own)
    return table, info | _MODELS.get(type(fit), {})


def of_stock(stock: FLStock, estimates: pd.DataFrame | None = None) -> Summary:
    """Iterations give medians and 95% bounds. `estimates`, a fit's summary, replace the stock's."""
    if np.isnan(stock.stock_n.values).all():
        raise FlpyError(
            f"{stock.name or 'the stock'} has no numbers at age to summarise. Assess it first"
        )
    given = stock.simplify().mask_impossible()
    stock = given.to_units()
    per_fish, numbers = to_code(stock.stock_n.units, "1000")
    per_weight, weights = to_code(uom.biomass(stock.stock_n.units, stock.stock_wt.units), "t")
    info: dict[str, Any] = {"StockCode": stock.name, "RecruitmentAge": stock.ages[0]}
    info |= {"RecruitmentDescription": "Recruitment", "RecruitmentUnits": numbers}
    info |= {"StockSizeDescription": "SSB", "StockSizeUnits": weights}
    names = ["rec", "tsb", "ssb"]
    if stock.fbar_range is None:
        warn("the stock has no fbar_range, so the summary has no fishing pressure", DataWarning)
    else:
        names.append("fbar")
        is_f = harvest_kind(stock.harvest) == "f"
        info["FishingPressureDescription"] = "F" if is_f else "Harvest rate"
        info["Fage"] = "{}-{}".format(*stock.fbar_range)
    columns: dict[str, np.ndarray] = {}
    for name, quant in stock.metrics(*names).items():
        columns |= _bounded(quant, ESTIMATES[name])
    table = pd.DataFrame(columns, index=stock.years)
    if stock.iters > 1:
        info["ConfidenceIntervalDefinition"] = "95%"
    if estimates is not None:
        own = _wide(estimates, ESTIMATES)
        table = own.reindex(table.index).combine_first(table)
    for name, scale in (("rec", per_fish), ("tsb", per_weight), ("ssb", per_weight)):
        table[[x for x in with_bounds(ESTIMATES[name]) if x in table]] *= scale
    catches, info["CatchesLandingsUnits"] = _catches(stock)
    table = table.join(catches)
    caught = catches.notna().any(axis=1) | _any_by_year(stock.catch_n)
    last = table.index[caught][-1] if caught.any() else table.index[-1]
    # ICES gives no F for a last year that has a survey and no catch yet.
    table.loc[last + 1 :, [x for x in with_bounds("FishingPressure") if x in table]] = np.nan
    if len(gaps := table.index[caught & catches.isna().all(axis=1)]):
        warn(
            f"the catch of {span(gaps.tolist())} lacks numbers or weights at some ages, so its "
            "total is left empty. Give it as Catches",
            DataWarning,
        )
    return table, info | {"AssessmentYear": int(last) + 1}


def _by_year(quant: FLQuant) -> np.ndarray:
    """A total as [year, iter]."""
    return quant.values[0, :, 0, 0, 0]


def _any_by_year(quant: FLQuant) -> np.ndarray:
    return np.isfinite(quant.values).sum(axis=(0, 2, 3, 4, 5)) > 0


def _bounded(quant: FLQuant, name: str) -> dict[str, np.ndarray]:
    values = _by_year(quant)
    if values.shape[1] == 1:
        return {name: values[:, 0]}
    quantiles = np.quantile(values, [0.025, 0.5, 0.975], axis=1)
    return dict(zip(with_bounds(name), quantiles, strict=True))


def _catches(stock: FLStock) -> tuple[pd.DataFrame, str]:
    """The stock's totals, or its sums of products where it has none, and the code of their unit."""
    columns, codes = {}, []
    for column, slot in zip(CATCHES, ("catch", "landings", "discards"), strict=True):
        total, numbers, weights = (getattr(stock, slot + end) for end in ("", "_n", "_wt"))
        products = np.where(numbers.values == 0, 0, numbers.values * weights.values)
        summed = np.median(products.sum(axis=0)[:, 0, 0, 0], axis=1)
        factor, code = to_code(uom.biomass(numbers.units, weights.units), "t")
        summed *= factor
        if uom.is_weight(total.units):
            total, code = convert(total, "t"), "t"
        elif code:
            total = total * factor
        stored = np.median(_by_year(total), axis=1)
        columns[column] = np.where(np.isnan(stored), summed, stored)
        codes.append(code)
    table = pd.DataFrame(columns, index=stock.years)
    table["Catches"] = table["Catches"].fillna(table["Landings"] + table["Discards"])
    # Zero discards in a year with no catch yet are only a slot's filling.
    return table.mask(table[["Catches", "Landings"]].isna().all(axis=1), axis=0), max(codes)


def _wide(summary: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    """A fit's summary with a column for each estimate and bound."""
    columns: dict[str, pd.Series] = {}
    for quantity, name in names.items():
        rows = summary[summary["quantity"] == quantity].astype({"year": int}).set_index("year")
        columns |= zip(
            with_bounds(name), (rows["low"], rows["estimate"], rows["high"]), strict=True
        )
    return pd.DataFrame(columns)


def _of_spict(fit: SpictFit) -> Summary:
    """ICES shows SPiCT's biomass and F as ratios to their levels at MSY."""
    table = _wide(fit.summary(), {"b_bmsy": "StockSize", "f_fmsy": "FishingPressure"})
    factor, code = to_code(fit.units, "t")
    caught = fit.stock.catch
    table["Catches"] = pd.Series(factor * _by_year(caught)[:, 0], index=caught.years)
    return table, {
        **{"StockCode": fit.name, "AssessmentYear": int(caught.years[-1]) + 1},
        **{"ModelType": "B", "ModelName": "SPiCT", "ConfidenceIntervalDefinition": "95%"},
        **{"StockSizeDescription": "Biomass relative to Bmsy", "CatchesLandingsUnits": code},
        **{"FishingPressureDescription": "F/Fmsy", "FishingPressureUnits": "ratio"},
        **{"FMSY": 1, "MSYBtrigger": 0.5, "Blim": 0.3},
    }
