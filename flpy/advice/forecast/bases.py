"""The rows of a catch-options table: what each aims at."""

from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from flpy.advice.forecast.population import StockProjection
from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import FBAR, doubt
from flpy.core.annual import among
from flpy.equations.compiled import Array, Values
from flpy.equations.control import hockey_stick, spawns_late
from flpy.equations.search import crossing


@attrs.frozen
class Basis:
    """One option: a quantity of a `Target`, and its value in the advice year."""

    name: str
    quant: str
    goal: Values
    note: str = ""


@attrs.frozen
class MsyApproach:
    """ICES's advice rule, applied to a stock that has been projected to the advice year."""

    projection: StockProjection
    year: int
    btrigger: Values
    blim: Values
    zero_below_blim: bool

    def basis(self, name: str, fmsy: Values) -> Basis:
        projection, year, notes = self.projection, self.year, []
        fbar = self._reduced(fmsy)
        quant, judged = ("ssb", year) if self._spawns_late() else ("ssb_next", year + 1)
        short = projection.outcome(quant, year, fbar) < self.blim
        if short.any() and not self.zero_below_blim:
            fbar = np.where(short, projection.solve(quant, year, self.blim, fbar), fbar)
            if (cut := short & (fbar > 0)).any():
                notes.append(f"F is lowered so that SSB in {judged} reaches Blim{among(cut)}")
            if (none := short & (fbar == 0)).any():
                notes.append(
                    f"no F brings SSB in {judged} up to Blim{among(none)}, so no catch is advised"
                )
        projection.outcome("ssb_next", year, fbar)
        for when in (year, year + 1):
            if (low := projection.measure("ssb", when) < self.blim * (1 - 1e-9)).any():
                effect = ", so the rule allows no catch" * (self.zero_below_blim and when == year)
                notes.append(f"SSB in {when} is below Blim{among(low)}{effect}")
        return Basis(name, "fbar", fbar, "; ".join(notes))

    def _reduced(self, fmsy: Values) -> Array:
        """The F for the SSB of the advice year, which that F may itself lower."""

        def advised(fbar: Values) -> Array:
            ssb = self.projection.outcome("ssb", self.year, fbar)
            return hockey_stick(ssb, fmsy, self.btrigger, self.blim * self.zero_below_blim)

        most = advised(0.0)
        if not self.projection.fished_before_spawning(self.year):
            return most
        agreed = crossing(lambda fbar: advised(fbar) - fbar, 0 * most, most)
        return np.where(advised(most) >= most, most, agreed)

    def _spawns_late(self) -> bool:
        """Whether the advice year's own spawning comes after most of its fishing."""
        y = self.year - self.projection.origin
        shares = self.projection.slots["harvest_spwn"][self.projection.fbar_ages, y]
        return bool(spawns_late(shares.ravel()))


def by_points(
    projection: StockProjection,
    year: int,
    points: ReferencePoints,
    fsq: Array,
    zero_below_blim: bool,
) -> Iterator[Basis]:
    """The options that the reference points allow."""
    given = {name: np.asarray(value) for name, value in points.given().items()}
    limits = given.get("btrigger", 0.0), given.get("blim", 0.0)
    rule = MsyApproach(projection, year, *limits, zero_below_blim)
    if "fmsy" in given:
        yield (advised := rule.basis("MSY approach", given["fmsy"]))
        if (advised.goal < given["fmsy"]).any():
            yield Basis("F = Fmsy", "fbar", given["fmsy"])
    for name in [x for x in given if x in ("flower", "fupper")]:
        yield Basis(f"F = {name.capitalize()}", "fbar", given[name])
        reduced = rule.basis(f"MSY approach with {name.capitalize()}", given[name])
        if (reduced.goal < given[name]).any():
            yield reduced
    yield Basis("F = 0", "fbar", 0.0)
    yield Basis("F = Fsq", "fbar", fsq)
    ssb = "ssb" if projection.fished_before_spawning(year) else "ssb_next"
    for name in [x for x in ("fpa", "flim", "blim", "bpa", "btrigger") if x in given]:
        lead, quant = ("F", "fbar") if name[0] == "f" else ("SSB", ssb)
        yield Basis(f"{lead} = {name.capitalize()}", quant, given[name])


def as_asked(
    f: float | Iterable[float], tac: float | None, changes: float | Iterable[float]
) -> Iterator[Basis]:
    """The options that the user lists: changes in the TAC [per cent], and Fbars."""
    fbars, percents = (list(x) if isinstance(x, Iterable) else [x] for x in (f, changes))
    if percents and tac is None:
        raise FlpyError("a change in the TAC needs the current TAC")
    if tac is not None:
        for percent in (0, *percents):
            if not -100 <= percent < np.inf:
                raise FlpyError(f"a TAC cannot change by {percent}%")
            if 0 < abs(percent) < 1:
                doubt(f"tac_change_percent is {percent:g}%. If it is a share, multiply it by 100")
            basis = f"TAC {percent:+g}%" if percent else "TAC unchanged"
            yield Basis(basis, "catch", tac * (1 + percent / 100))
    for fbar in fbars:
        if not 0 <= fbar < np.inf:
            raise FlpyError(f"an F must be zero or more, not {fbar}")
        FBAR.check("f", fbar)
        yield Basis(f"F = {fbar:.12g}", "fbar", fbar)
