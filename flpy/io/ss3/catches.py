"""The fleets' dead catch, landings and dead discards at age, added up."""

from typing import Any

import numpy as np
import pandas as pd

from flpy.io.ss3.grid import Cube, MorphGrid
from flpy.io.ss3.report import Report

_KINDS = ("catch", "landings", "discards")


def catch_slots(
    report: Report,
    grid: MorphGrid,
    dead: pd.DataFrame,
    series: pd.DataFrame,
    biology: pd.DataFrame,
    body_weights: dict[int, Cube],
) -> dict[str, Any]:
    """Numbers and weights of each kind of catch. An age that is not caught has the fleets' mean."""
    fates = report.table("DISCARD_AT_AGE", "Area")
    numbers, biomass = np.zeros((2, len(_KINDS), *grid.shape))
    for fleet in dead["fleet"].unique():
        caught, weight = grid.cube(dead[dead["fleet"] == fleet], 0), body_weights[fleet]
        dead_b, kept_b, dead_n, kept_n = (
            grid.total(series, f"{name}:_{fleet}")
            for name in ("dead(b)", "retain(b)", "dead(n)", "retain(n)")
        )
        whole = _scaled(caught * weight, dead_b)
        kept = caught * np.nan
        if fates is not None:
            kept = grid.cube(fates[(fates["fleet"] == fleet) & (fates["type"] == "ret")], 0)
        # Older reports do not split the catch at age, and none does in a forecast.
        is_split = np.isclose(kept.sum(axis=(0, 2), keepdims=True), kept_n, rtol=1e-3)
        kept = np.where(is_split, np.minimum(kept, caught), np.nan)
        landed = _scaled(kept * grid.last_year(biology, f"retwt:_{fleet}"), kept_b)
        thrown = _scaled((caught - kept) * weight, np.maximum(dead_b - kept_b, 0))
        all_kept = np.isclose(kept_n, dead_n, rtol=2e-5)
        kept, landed = np.where(all_kept, caught, kept), np.where(all_kept, whole, landed)
        thrown = np.where(all_kept, 0, thrown)
        whole = np.where(np.isnan(kept), whole, landed + thrown)
        numbers += [caught, kept, caught - kept]
        biomass += [whole, landed, thrown]
    usual = np.mean([body_weights[fleet] for fleet in dead["fleet"].unique()], axis=0)
    slots = {}
    for kind, n, b in zip(_KINDS, numbers, biomass, strict=True):
        with np.errstate(divide="ignore", invalid="ignore"):
            slots[f"{kind}_wt"] = grid.quant(np.where(n == 0, usual, b / n), "kg")
        slots[f"{kind}_n"] = grid.quant(n, "1000")
    catch, landed = biomass[:2].sum(axis=1, keepdims=True)
    reported = grid.total(series.assign(kept=series.filter(like="retain(b)").sum(axis=1)), "kept")
    landed = np.where(np.isnan(landed), _scaled(catch, reported), landed)
    totals = catch, landed, np.maximum(catch - landed, 0)
    return slots | {kind: grid.quant(x, "t") for kind, x in zip(_KINDS, totals, strict=True)}


def _scaled(biomass: Cube, total: Cube) -> Cube:
    """Biomass at age that adds up to the report's total.

    The report gives the weights of fish that are selected, and not of those kept or killed.
    """
    found = biomass.sum(axis=(0, 2), keepdims=True)
    return biomass * np.divide(total, found, out=np.ones_like(found), where=found > 0)
