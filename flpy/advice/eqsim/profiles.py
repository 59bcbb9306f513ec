"""Reading reference points off EqSim's scans, and the ICES caps on them."""

from __future__ import annotations

from collections.abc import Mapping

import attrs
import numpy as np

from flpy.equations.compiled import Array

#: Yield is smoothed over this many values of F: msy's span of 0.2 on its usual scan of 40.
_NEIGHBOURS = 8
#: Iterations are split into this many batches to measure the Monte Carlo error.
BATCHES = 10
PERCENTILES = (2.5, 5, 25, 50, 75, 95, 97.5)
#: An SSB this many times the highest observed is set by the run's length, not by the stock.
_ENDLESS = 1000


@attrs.frozen
class Point:
    f: float
    #: The scan whose medians describe the point.
    scan: str = "constant_f"
    note: str = ""


@attrs.frozen
class Profile:
    """One scan. Row 0 of `yields` and `risk` is of all iterations; the rest are batches."""

    fscan: Array
    basis: str
    medians: dict[str, Array]
    yields: Array
    risk: Array
    mean_yield: Array
    #: As [F, each of `PERCENTILES`].
    ssb_percentiles: Array

    @classmethod
    def of(
        cls,
        runs: Mapping[str, Array],
        fscan: Array,
        blim: float | None,
        basis: str,
        trim: tuple[float, float],
    ) -> Profile:
        medians = {name: _medians(values) for name, values in runs.items()}
        yields = [medians[basis], *map(_medians, np.array_split(runs[basis], BATCHES, axis=1))]
        low = (runs["ssb"] < (blim or 0)).mean(axis=2) + (np.nan if blim is None else 0)
        risk = [part.mean(axis=1) for part in (low, *np.array_split(low, BATCHES, axis=1))]
        ssb = np.sort(runs["ssb"].reshape(len(fscan), -1))
        percentiles = ssb[:, (np.array(PERCENTILES) / 100 * ssb.shape[1]).astype(int)].astype(float)
        mean = _trimmed_mean(runs[basis].reshape(len(fscan), -1), *trim)
        return cls(fscan, basis, medians, np.array(yields), np.array(risk), mean, percentiles)

    def at(self, f: float) -> dict[str, float]:
        """The medians at an F."""
        return {name: np.interp(f, self.fscan, values) for name, values in self.medians.items()}

    def f_at_risk(self, level: float, batch: int, scan: str) -> Point:
        return attrs.evolve(f_at_risk(self.fscan, self.risk[batch], level), scan=scan)


def f_at_risk(fscan: Array, risk: Array, level: float) -> Point:
    """The lowest F at which the risk of SSB below Blim passes `level`."""
    if risk[0] > level:
        return Point(np.nan, note=f"the risk is {risk[0]:.0%} even at F = {fscan[0]:g}")
    if not (risk > level).any():
        return Point(np.nan, note=f"the risk stays below {level:.0%} up to F = {fscan[-1]:g}")
    first = int((risk > level).argmax())
    pair = slice(first - 1, first + 1)
    return Point(float(np.interp(level, risk[pair], fscan[pair])))


def msy_range(f: Array, smooth: Array) -> dict[str, Point]:
    """The F of the highest smoothed yield and those of 95% of it, if yield has a peak."""
    peak = int(smooth.argmax())
    if smooth[peak] <= max(smooth[0], smooth[-1]) * (1 + 1e-6):
        return {}
    sides = {"flower": slice(peak, None, -1), "fupper": slice(peak, None)}
    return {"fmsy": Point(f[peak])} | {
        x: _falls_to_95(f[at], smooth[at]) for x, at in sides.items()
    }


def read_points(
    profiles: Mapping[str, Profile], batch: int, highest_ssb: float
) -> dict[str, Point]:
    """Every reference point of one batch of iterations."""
    constant = profiles["constant_f"]
    f, smooth = smoothed(constant.fscan, constant.yields[batch])
    peak = int(smooth.argmax())
    points = msy_range(f, smooth)
    scanned = f"between F = {f[0]:g} and {f[-1]:g}"
    endless = constant.at(f[peak])["ssb"] > _ENDLESS * highest_ssb
    if endless:
        none = Point(np.nan, note="under most of the curves the stock grows without limit")
        points = dict.fromkeys(("fmsy", "flower", "fupper"), none)
    elif not points or not smooth[peak] > 1e-9 * constant.medians["biomass"].max():
        none = Point(np.nan, note=f"median {constant.basis} has no peak {scanned}")
        points = dict.fromkeys(("fmsy", "flower", "fupper"), none)
    if "no_error" not in profiles:
        note = points["fmsy"].note or "not capped by Fp05, which needs Blim"
        return points | {"fmsy": attrs.evolve(points["fmsy"], note=note)}
    rule = "advice_rule" if "advice_rule" in profiles else "constant_f"
    fp05 = profiles[rule].f_at_risk(0.05, batch, rule)
    capped = points
    if rule == "constant_f" and not fp05.note:
        fp05 = attrs.evolve(fp05, note="at constant F, as no Btrigger was given")
    if profiles[rule].risk[batch, 0] > 0.05:
        capped = dict.fromkeys(points, Point(np.nan, note=f"no F is precautionary: {fp05.note}"))
    elif not np.isnan(fp05.f) and not endless:
        capped = _capped(points, fp05.f, f, smooth)
    flim = profiles["no_error"].f_at_risk(0.5, batch, "no_error")
    if fp05.f > flim.f and not fp05.note:
        fp05 = attrs.evolve(fp05, note="above Flim, as the rule lowers F below Btrigger")
    return {
        **capped,
        "fp05": fp05,
        "fp05_no_trigger": constant.f_at_risk(0.05, batch, "constant_f"),
        "flim": flim,
        **{f"{name}_uncapped": point for name, point in points.items()},
    }


def as_in_msy(fscan: Array, yields: Array) -> dict[str, Point]:
    """`msy_range` with msy's smoother, which spans a fifth of the scan however fine that is."""
    return msy_range(*smoothed(fscan[1:], yields[1:], max(_NEIGHBOURS, (len(fscan) - 1) // 5)))


def _capped(points: dict[str, Point], fp05: float, f: Array, smooth: Array) -> dict[str, Point]:
    """Fmsy and Fupper go no higher than Fp05. Flower then gives 95% of the yield at Fp05."""
    cap, capped = Point(fp05, note="capped at Fp05"), dict(points)
    fmsy = points["fmsy"].f
    if np.isnan(fmsy) and smooth[-1] <= smooth[0]:
        return capped  # Yield does not rise at all, so its peak is not beyond the scan.
    if not points["fupper"].f <= fp05:
        capped["fupper"] = cap
    if not fmsy <= fp05:
        below: Array = np.r_[fp05, f[f < fp05][::-1]]
        capped |= {"fmsy": cap, "flower": _falls_to_95(below, np.interp(below, f, smooth))}
    return capped


def _falls_to_95(f: Array, yields: Array) -> Point:
    """Where yield first falls to 95% of that at the first F."""
    level = 0.95 * yields[0]
    if not (down := yields < level).any() or down[0]:
        return Point(np.nan, note=f"yield stays above 95% of MSY as far as F = {f[-1]:g}")
    pair = [down.argmax(), down.argmax() - 1]
    return Point(float(np.interp(level, yields[pair], f[pair])))


def smoothed(fscan: Array, yields: Array, neighbours: int = _NEIGHBOURS) -> tuple[Array, Array]:
    """A fine grid of F, and yield on it by local quadratic regression (Cleveland 1979)."""
    f = np.interp(np.linspace(0, 1, 1000), np.linspace(0, 1, len(fscan)), fscan)
    nearest = np.argpartition(np.abs(fscan - f[:, None]), neighbours - 1)[:, :neighbours]
    apart = fscan[nearest] - f[:, None]
    apart /= np.abs(apart).max(axis=1, keepdims=True)
    terms = np.stack([np.ones_like(apart), apart, apart * apart], axis=1)
    weighted = terms * (1 - np.abs(apart[:, None]) ** 3) ** 3
    fits = np.linalg.solve(
        weighted @ terms.transpose(0, 2, 1), weighted @ yields[nearest][..., None]
    )
    return f, fits[:, 0, 0]


def _trimmed_mean(runs: Array, low: float, high: float) -> Array:
    """The mean of each row between two of its quantiles."""
    if (low, high) != (0, 1):
        runs = np.sort(runs)[:, int(low * runs.shape[1]) : int(np.ceil(high * runs.shape[1]))]
    return runs.mean(axis=1, dtype=float)


def _medians(runs: Array) -> Array:
    """The median over iterations and years, for each F: the upper one, which is quicker to find."""
    middle = runs[0].size // 2
    return np.array([np.partition(one, middle, axis=None)[middle] for one in runs], dtype=float)
