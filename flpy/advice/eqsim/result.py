"""What EqSim gives: reference points, and the scans that they are read from."""

from collections.abc import Mapping

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.advice.eqsim.long_run import OUTPUTS
from flpy.advice.eqsim.profiles import (
    BATCHES,
    PERCENTILES,
    Profile,
    as_in_msy,
    f_at_risk,
    read_points,
)
from flpy.advice.refpts.points import ReferencePoints
from flpy.advice.units import biomass_units
from flpy.checks.errors import FlpyError, unknown
from flpy.core.plotting import Plottable
from flpy.core.stock import FLStock
from flpy.kernels.draws import GENERATOR
from flpy.recruitment.mixture import SRMixture
from flpy.text import amount, columns


@attrs.frozen(kw_only=True, eq=False, repr=False)
class EqSim(Plottable):
    """Stochastic reference points, as `eqsim` and `ices_points` give them.

    Parameters
    ----------
    table : pandas.DataFrame
        Each point's F (`harvest`), the median yield, rec, ssb, biomass and catch there, the Monte
        Carlo standard error of the F (`mc_error`), and a `note` if it is capped or missing.
    scans : xarray.Dataset
        By scan and fbar: those medians, `mean_yield`, `ssb_percentiles`, and the `risk` of SSB
        below Blim.
    points : ReferencePoints
        The points with ICES's caps applied, ready for `catch_options` or an advice rule.
    sr : SRMixture
        The recruitment curves.
    iters, seed : int
        The number of iterations, and the seed of their random numbers.
    generator : str, optional
        What drew those numbers.
    choices : pandas.DataFrame, optional
        From `ices_points`: the `value` of every point, and the `basis` on which it was set.

    Examples
    --------
    >>> import flpy
    >>> stock = flpy.example_stocks()["hake"]
    >>> result = flpy.eqsim(stock, flpy.FLSR.from_stock(stock, "segreg").fit(), iters=20)
    >>> list(result.table.index)
    ['fmsy', 'flower', 'fupper']
    """

    table: pd.DataFrame
    scans: xr.Dataset
    points: ReferencePoints
    sr: SRMixture
    iters: int
    seed: int
    generator: str = GENERATOR
    choices: pd.DataFrame | None = None

    def scan_table(self, scan: str = "constant_f") -> pd.DataFrame:
        """Read one scan's own points off it, with no caps, as ICES's msy package tabulates a run.

        Yield is smoothed as there, over a fifth of the scan. `table` smooths over 8 values of F,
        which on a fine scan follows a sharp fall in yield more closely.

        Parameters
        ----------
        scan : {"constant_f", "advice_rule", "no_error"}, optional
            The scan: with advice error, with Btrigger too, or with neither.

        Returns
        -------
        pandas.DataFrame
            The F (`harvest`) and the median catch, landings and SSB at a risk of 5%, 10% and 50%
            (f05, f10, f50), and at MSY and the ends of its range, by median and by mean yield.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> sr = flpy.FLSR.from_stock(stock, "segreg").fit()
        >>> list(flpy.eqsim(stock, sr, blim=60_000, iters=20).scan_table().index[:4])
        ['f05', 'f10', 'f50', 'median_fmsy']
        """
        if scan not in (held := self.scans["scan"].values.tolist()):
            raise FlpyError(unknown("scan", scan, held))
        own, fscan = self.scans.sel(scan=scan), self.scans["fbar"].values
        found = {f"f{x:02}": f_at_risk(fscan, own["risk"].values, x / 100).f for x in (5, 10, 50)}
        for average, name in (
            ("median", own.attrs.get("basis", "landings")),
            ("mean", "mean_yield"),
        ):
            points = as_in_msy(fscan, own[name].values) if name in own else {}
            for point in ("fmsy", "flower", "fupper"):
                found[f"{average}_{point}"] = points[point].f if points else np.nan
        table = pd.DataFrame({"harvest": found}).rename_axis("refpt")
        at = {x: np.interp(table["harvest"], fscan, own[x]) for x in ("catch", "landings", "ssb")}
        return table.assign(**at)

    def __repr__(self) -> str:
        amounts = list(self.table.columns[1:6])
        rows = [["refpt", "harvest", "mc_error", *amounts]]
        capped = (self.table["note"] != "")[["fmsy", "fupper"]].any()
        shown = self.table if capped else self.table[~self.table.index.str.endswith("_uncapped")]
        for name, row in shown.iterrows():
            f = ("-" if np.isnan(row[x]) else f"{row[x]:.4f}" for x in ("harvest", "mc_error"))
            rows.append([str(name), *f, *(amount(row[x]) for x in amounts)])
        notes = [f"{name}: {note}." for name, note in self.table["note"].items() if note]
        title = f"EqSim, {self.iters} iterations, seed {self.seed}. {self.sr!r}"
        if self.choices is not None:
            values = [
                [str(x), f"{y:.3f}" if str(x)[0] == "f" else amount(y)]
                for x, y in self.choices["value"].items()
            ]
            lines = zip(columns(values).splitlines(), self.choices["basis"], strict=True)
            notes += ["", *(f"{line}  {basis}" for line, basis in lines)]
        return "\n".join([title, "", columns(rows), "", *notes]).rstrip()


def points_table(profiles: Mapping[str, Profile], highest_ssb: float) -> pd.DataFrame:
    whole, *batches = (read_points(profiles, batch, highest_ssb) for batch in range(BATCHES + 1))
    rows = {}
    for name, point in whole.items():
        medians = profiles[point.scan].at(point.f)
        spread = pd.Series([batch[name].f for batch in batches]).std()
        rows[name] = {
            "harvest": point.f,
            "yield": medians[profiles[point.scan].basis],
            **{output: medians[output] for output in ("rec", "ssb", "biomass", "catch")},
            "mc_error": spread / np.sqrt(BATCHES) + 0 * point.f,
            "note": point.note,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("refpt")


def scans_dataset(profiles: Mapping[str, Profile], stock: FLStock) -> xr.Dataset:
    every = list(profiles.values())
    curves = {name: [profile.medians[name] for profile in every] for name in OUTPUTS}
    curves["risk"] = [profile.risk[0] for profile in every]
    for name in ("mean_yield", "ssb_percentiles"):
        curves[name] = [getattr(profile, name) for profile in every]
    dims = ("scan", "fbar", "percentile")
    units = dict.fromkeys((*OUTPUTS, "mean_yield", "ssb_percentiles"), biomass_units(stock))
    units |= {"rec": stock.stock_n.units, "risk": ""}
    return xr.Dataset(
        {
            key: (dims[: np.ndim(x)], np.array(x), {"units": units[key]})
            for key, x in curves.items()
        },
        {"scan": list(profiles), "fbar": every[0].fscan, "percentile": list(PERCENTILES)},
        {"basis": every[0].basis},
    )
