"""A fleet that picks among the efforts that would take each quota: FLBEIA's SMFB."""

from collections.abc import Sequence
from typing import cast

import attrs
import numpy as np
from numpy.typing import NDArray

from flpy.checks.errors import unknown
from flpy.equations.compiled import Array, kernel
from flpy.kernels.catch import Flags
from flpy.simulation.common.inputs import Inputs
from flpy.simulation.common.models import Packed
from flpy.simulation.effort.base import Chooser, EffortModel, Posting
from flpy.simulation.effort.state import FleetState
from flpy.simulation.fishing.fishery import MixedFishery

RULES = ("min", "max", "mean", "prev")
#: The rules as this file's kernel knows them. That of stock s is _FIRST_STOCK + s.
_MIN, _MAX, _MEAN, _PREV, _FIRST_STOCK = range(5)
#: Under "prev", another stock may be the nearest in each round, for ever. After so many rounds, a
#: fleet keeps to the stock that it follows.
_FREE_ROUNDS = 50


@attrs.frozen
class QuotaLimited(EffortModel):
    #: One of `RULES`, or the name of a stock.
    rule: str = "min"

    def _shares(self, fleet: FleetState) -> Array | None:
        """The shares of effort, as [iter, métier], if they are not the input's. For subclasses."""
        return None

    def _pack(self, posting: Posting, inputs: Inputs) -> Packed:
        rule, limiting, names = self.rule, posting.limiting_stocks, (*RULES, *posting.study.stocks)
        if rule not in names:
            inputs.problem(posting.place, unknown("effort rule", rule, ("fixed", *names)))
            rule = "min"
        elif not limiting:
            inputs.problem(posting.place, "no stock limits it, so its effort rule must be 'fixed'")
        elif len(limiting) == 1:
            rule = "min"
        elif rule not in (*RULES, *limiting):
            inputs.caveats.append(
                f"{rule} does not limit fleet {posting.name}, which follows the effort rule 'prev' "
                "instead"
            )
            rule = "prev"
        if rule == "prev" and posting.years[inputs.first]:
            text = "the effort rule 'prev' needs last year's effort, which is missing"
            missing = ~(posting.fleets.effort[..., posting.f] >= 0)
            inputs.flag(missing, posting.place._replace(source="fleets"), text, inputs.before)
        return {"f": posting.f, "rule": names.index(rule)}

    @classmethod
    def _chooser(cls, models: Sequence[EffortModel], packed: Sequence[Packed]) -> Chooser:
        rows, rules = (np.array([each[key] for each in packed]) for key in ("f", "rule"))

        def choose(fishery: MixedFishery, fleets: Sequence[FleetState]) -> None:
            if cls._shares is not QuotaLimited._shares:
                for model, fleet in zip(models, fleets, strict=True):
                    if (shares := cast(QuotaLimited, model)._shares(fleet)) is not None:
                        fishery.set_shares(fleet._f, shares)
            memory, last = fleets[0].memory, fishery.last_effort[fishery.step.s]
            if fishery.round == 0:
                memory["followed"] = np.zeros(last.shape, dtype=np.int64)
            looks_at, free = fishery.fleets.limiting, fishery.round < _FREE_ROUNDS
            _pick(
                fishery.needed,
                rows,
                rules,
                looks_at,
                last,
                free,
                memory["followed"],
                fishery.effort,
            )

        return choose


@kernel
def _pick(
    needed: Array,
    rows: NDArray[np.int64],
    rules: NDArray[np.int64],
    limiting: Flags,
    last: Array,
    free: bool,
    followed: NDArray[np.int64],
    effort: Array,
) -> None:
    """For the fleets in `rows`, pick among the efforts `needed` [stock, fleet, iter].

    A fleet on "prev" notes the stock that it `followed`, and keeps to that unless it is `free`.
    """
    for member in range(len(rows)):
        f, rule = rows[member], rules[member]
        for i in range(effort.shape[1]):
            least, most, summed, count, gap, nearest = np.inf, 0.0, 0.0, 0, np.inf, 0
            for s in range(len(needed)):
                if limiting[s, f]:
                    full = needed[s, f, i]
                    least, most = min(least, full), max(most, full)
                    summed, count = summed + full, count + 1
                    away = abs(full - last[f, i])
                    nearest, gap = s if away < gap else nearest, min(away, gap)
            if rule == _MIN:
                effort[f, i] = least
            elif rule == _MAX:
                effort[f, i] = most
            elif rule == _MEAN:
                effort[f, i] = summed / count
            elif rule == _PREV:
                followed[f, i] = nearest if free else followed[f, i]
                effort[f, i] = needed[followed[f, i], f, i]
            else:
                effort[f, i] = needed[rule - _FIRST_STOCK, f, i]
