"""The SS-CUSUM paper's published numbers and orderings, beside flpy's."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import optimize

from flpy.advice.limited.chart import ChartState
from flpy.advice.limited.cusum import Cusum
from flpy.papers.catalogue import paper_table
from flpy.papers.comparison import Comparison
from flpy.papers.cusum_design import REPLICATES, YEARS, cusum_experiment, life_history, parameters
from flpy.simulation.results import indicators

_COLUMNS = ["source", "quantity", "published", "computed", "tolerance"]
#: A difference of so many standard errors is a clear one.
_CLEAR = 2
_NOTES = (
    "The one cell of Table A1 that differs is a misprint: year 6 counts an upper signal, although "
    "its sum is 0.",
    "The paper's equations do not give its equilibria, which they miss by 1.5% to 52%. Their "
    "tolerance is the printed precision.",
    "B10 is the share of years with biomass under a tenth of the unfished. It is far below the "
    "published 0.008. The share of replicates that ever fall so low, b10_ever, is about 0.008, "
    "which may be chance. The tolerance is 3 standard errors of 1000 replicates, plus rounding.",
    "RAB is mean biomass over that at MSY, and RAC mean catch over MSY. The paper shows them in "
    "figures only. A signal rate is the share of the 20 managed years with that signal.",
    f"An ordering is clear at {_CLEAR} standard errors, with the runs taken as independent. Many "
    "need --iters 10000 to show. Even then, large mesh is the safest gear and not the riskiest, "
    "w = 3 lowers the risk, LH3 and not LH1 has the lowest RAC, and observation error (cv_r, "
    "n_sample) moves RAB and RAC by about 1% or less.",
)


def cusum_measures(results: xr.Dataset) -> pd.DataFrame:
    """The paper's performance measures and their standard errors, a row for each run."""
    set_in = YEARS[0] + 1, YEARS[1] + 1
    found = {
        "rab": indicators.relative_biomass(results, YEARS),
        "rac": indicators.relative_catch(results, YEARS),
        "b10": indicators.depletion_risk(results, YEARS),
        "b10_ever": indicators.depletion_risk(results, YEARS, ever=True),
        **{
            f"{x}_signal_rate": indicators.signal_rate(results, set_in, side=x)
            for x in ("lower", "upper")
        },
    }
    columns = {
        name + ending: each[part].isel(stock=0).to_numpy()
        for name, each in found.items()
        for ending, part in (("", "value"), ("_error", "mc_error"))
    }
    return pd.DataFrame(columns, index=pd.Index(results["scenario"].to_numpy(), name="run"))


def equilibria(name: str) -> dict[str, float]:
    """A life history's reference points, and its status quo at the initial F against them."""
    brp = life_history(name).to_brp().brp()
    points = brp.table()
    fmsy, msy, bmsy = (float(points[x]["msy"]) for x in ("harvest", "yield", "biomass"))
    unfished = float(points["biomass"]["virgin"])

    def at(f: float, quantity: str) -> float:
        return brp.equilibrium(f)[quantity].item()

    f_int = parameters(name)["f_int"]
    return {
        "f_msy": fmsy,
        "f_at_half_msy": optimize.brentq(lambda f: at(f, "yield") - msy / 2, 0, fmsy),
        "b_over_buf_at_f_int": at(f_int, "biomass") / unfished,
        "b_over_bmsy_at_f_int": at(f_int, "biomass") / bmsy,
        "yield_over_msy_at_f_int": at(f_int, "yield") / msy,
        "tenth_buf_over_bmsy": 0.1 * unfished / bmsy,
        **{f"b_over_buf_at_f_{f}": at(f, "biomass") / unfished for f in (0.227, 0.327)},
    }


def _equilibrium_rows() -> list[tuple[object, ...]]:
    published = paper_table("cusum_reference_points")
    computed = {name: equilibria(name) for name in published["life_history"].unique()}
    return [
        (name, quantity, value, round(computed[name][quantity], 4), 0.5 * 10.0**-decimals)
        for name, quantity, value, decimals in published.itertuples(index=False)
    ]


def _table_a1_rows() -> list[tuple[object, ...]]:
    table, rule = paper_table("cusum_table_a1").set_index("year"), Cusum()
    states = [ChartState()]
    for z in table[["z_r", "z_wp"]].to_numpy():
        states.append(rule._accumulate(states[-1], z))
    cells = [
        [x.z.sum(), x.upper.theta, x.upper.run, x.lower.theta, x.lower.run] for x in states[1:]
    ]
    same = np.abs(table[["z", "theta_up", "h_up", "theta_lo", "h_lo"]].to_numpy() - cells) < 1e-9
    return [
        ("Table A1", "cells that follow from its Z values", same.size, same.sum(), 0),
        ("Table A1", "shift after year 20", -1.14, round(float(states[20].lower.shift), 9), 0.005),
    ]


def _base_rows(results: xr.Dataset, measures: pd.DataFrame) -> list[tuple[object, ...]]:
    base = measures.to_dict("index")["base"]
    error = np.nan_to_num(base["b10_error"]) * np.sqrt(results.sizes["iter"] / REPLICATES)
    median_f = float(results["fbar"].sel(scenario="base", year=slice(*YEARS)).median())
    return [
        ("base case", "median F", 0.05, round(median_f, 4), 0.005),
        ("base case", "b10", 0.008, base["b10"], round(3 * error + 0.0005, 4)),
    ]


def _orderings(measures: pd.DataFrame) -> pd.DataFrame:
    rows, runs = [], measures.to_dict("index")
    for measure, higher, lower in paper_table("cusum_orderings").itertuples(index=False):
        one, other = runs[higher], runs[lower]
        error = np.hypot(one[f"{measure}_error"], other[f"{measure}_error"])
        z = (one[measure] - other[measure]) / error
        verdict = "holds" if z > _CLEAR else "REVERSED" if z < -_CLEAR else "NO CLEAR EFFECT"
        values = round(one[measure], 5), round(other[measure], 5), round(z, 1)
        rows.append((measure, higher, lower, *values, verdict))
    names = ["measure", "published_higher", "published_lower", "higher", "lower", "z", "verdict"]
    return pd.DataFrame(rows, columns=names)


def reproduce_cusum(results: xr.Dataset | None = None) -> Comparison:
    """The paper beside the results of `cusum_experiment()`, which is run if none are given."""
    results = cusum_experiment().run() if results is None else results
    measures = cusum_measures(results)
    rows = [*_table_a1_rows(), *_equilibrium_rows(), *_base_rows(results, measures)]
    values = [name for name in measures if not str(name).endswith("_error")]
    return Comparison(
        paper="cusum",
        rows=pd.DataFrame(rows, columns=_COLUMNS),
        notes=[f"Each run has {results.sizes['iter']} replicates.", *_NOTES],
        extras={
            "runs": measures[values].round(4).reset_index(),
            "orderings": _orderings(measures),
            "measures": measures.reset_index(),
        },
        printed=("runs", "orderings"),
    )
