"""A fleet that shares out its effort so as to earn most: FLBEIA's MaxProfit."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, cast

import attrs
import numpy as np

from flpy.checks.errors import FlpyError, unknown
from flpy.checks.plausibility import AMOUNT, SHARE
from flpy.checks.validators import instance_of
from flpy.equations.compiled import Array
from flpy.equations.rows import total
from flpy.kernels.profit import Prospects, counted_at
from flpy.simulation.common.inputs import Inputs
from flpy.simulation.common.models import Packed
from flpy.simulation.common.settings import Frozen, setting
from flpy.simulation.effort.base import Chooser, EffortModel, Posting
from flpy.simulation.effort.money import require_money
from flpy.simulation.effort.profit.prospects import prospects
from flpy.simulation.effort.profit.search import best_effort
from flpy.simulation.effort.state import FleetState
from flpy.simulation.fishing.fishery import MixedFishery
from flpy.text import span

#: Under Baranov catch, fleets could answer each other's choices for ever. After so many rounds,
#: each keeps to its own.
_FREE_ROUNDS = 50


def _ranges(_: object, field: Any, ranges: Any) -> None:
    if not isinstance(ranges, Mapping):
        raise FlpyError(f"{field.name} must map métiers to (least, most), not be {ranges!r}")
    for metier, ends in ranges.items():
        name = f"{field.name} of {metier}"
        pair = isinstance(ends, tuple) and len(ends) == 2 and all(isinstance(x, Real) for x in ends)
        if not pair or not ends[0] <= ends[1]:
            raise FlpyError(f"{name} must be the least and then the most, not {ends!r}")
        kind = SHARE if field.name == "shares" else AMOUNT
        kind.check(name, ends if kind is SHARE else ends[0])


@attrs.frozen(kw_only=True)
class MaxProfit(EffortModel):
    """An effort rule: the fleet gives each métier the effort that earns it most.

    Its profit is (1 - crewshare) x landings x last year's prices, less the cost of its effort.
    Fish that it discards for want of quota earn nothing. It keeps within its capacity, and stays
    in port if no effort pays.

    Parameters
    ----------
    rule : str, optional
        The quotas that it may not exceed: those of all its limiting stocks ("min"), that of a named
        stock, or "none". A quota under the landing obligation always binds.
    shares : mapping, optional
        By métier, the least and the most of the fleet's effort that it gets [shares from 0 to 1].
    efforts : mapping, optional
        In place of `shares`, each métier's least and most effort [effort in a season].

    References
    ----------
    Garcia et al. (2017), FLBEIA, SoftwareX 6, 141-147.

    Examples
    --------
    >>> import flpy
    >>> study = flpy.example_study().until(2018)
    >>> greedy = study.with_fleets("trawlers", effort_rule=flpy.MaxProfit())
    >>> profit = [flpy.run(x).profit.sel(fleet="trawlers").item() for x in (study, greedy)]
    >>> profit[1] > profit[0]
    True
    """

    rule: str = attrs.field(default="min", validator=instance_of(str))
    shares: Mapping[str, tuple[float, float]] = setting(Frozen({}), _ranges)
    efforts: Mapping[str, tuple[float, float]] = setting(Frozen({}), _ranges)

    def __attrs_post_init__(self) -> None:
        if self.shares and self.efforts:
            raise FlpyError("MaxProfit takes bounds on shares or on efforts, and not on both")

    def _pack(self, posting: Posting, inputs: Inputs) -> Packed:
        fleet, place = posting.study.fleets[posting.name], posting.place
        metiers, rules = list(fleet.fleet.metiers), ("min", "none", *fleet.stocks)
        if self.rule not in rules:
            inputs.problem(place, unknown("rule of MaxProfit", self.rule, rules))
        for name in (*self.shares, *self.efforts):
            if name not in metiers:
                inputs.problem(place, unknown("métier", name, metiers))
        require_money(posting, inputs, "MaxProfit", "vcost", "crewshare")
        shares = np.array([self.shares.get(x, (0, 1)) for x in metiers], dtype=float).T
        efforts = np.array([self.efforts.get(x, (0, np.inf)) for x in metiers], dtype=float).T
        least, most = shares.sum(1)
        if least > 1 + 1e-9 or most < 1 - 1e-9:
            end = f"least shares add up to {least:g}" if least > 1 else f"most add up to {most:g}"
            text = f"no effort keeps to the bounds on its métiers' shares, whose {end},"
            inputs.flag(posting.years[:, None, None], place, text)
        shares /= [[max(least, 1)], [min(most, 1) or 1]]
        return {"shares": shares, "efforts": efforts}

    def _binding(self, fleet: FleetState) -> list[str]:
        obliged = fleet._fishery.fleets.obliged[fleet.step.y, :, fleet._f]
        named = fleet.limiting_stocks if self.rule == "min" else (self.rule,)
        return [x for x, s in fleet._positions.items() if x in named or obliged[s]]

    def __call__(self, fleet: FleetState) -> Array:
        """The effort that earns most.

        Parameters
        ----------
        fleet : FleetState
            The fleet, as the engine passes it to the model that it has been given.

        Returns
        -------
        ndarray
            The effort, by iteration and métier.
        """
        shares, efforts = fleet.inputs["shares"], fleet.inputs["efforts"]
        found = prospects(fleet, self._binding(fleet), shares, efforts)
        if efforts[0].any():
            _require_room(fleet, found)
        return best_effort(found, shares)

    @classmethod
    def _chooser(cls, models: Sequence[EffortModel], packed: Sequence[Packed]) -> Chooser:
        def choose(fishery: MixedFishery, fleets: Sequence[FleetState]) -> None:
            for model, fleet in zip(cast(Sequence[MaxProfit], models), fleets, strict=True):
                model._choose(fishery, fleet)

        return choose

    def _choose(self, fishery: MixedFishery, fleet: FleetState) -> None:
        f, last = fleet._f, fleet.memory.get("effort", fleet.shares)
        by_metier = self(fleet) if fishery.round < _FREE_ROUNDS else last
        if fishery.round > 0:  # The rounds end only once the search's last digits stop moving.
            same = np.abs(by_metier - last).max(1) <= 1e-8 * by_metier.max(1)
            by_metier = np.where(same[:, None], last, by_metier)
        fleet.memory["effort"], effort = by_metier, total(by_metier)
        shares = by_metier / np.maximum(effort, 1e-300)[:, None]
        fishery.set_shares(f, np.where(effort[:, None] > 0, shares, fleet.shares))
        # An effort at a limit is set on it exactly, so that the quota counts as the choke.
        limits = np.vstack([fishery.needed[:, f], fishery.capacity[f]])
        met = np.where(np.abs(limits - effort) <= 1e-7 * effort, limits, np.inf).min(0)
        effort = np.where(met < np.inf, met, effort)
        for stock in self._binding(fleet) if fishery.round >= _FREE_ROUNDS else ():
            effort = np.minimum(effort, limits[fleet._positions[stock]])
        fishery.effort[f] = effort


def _require_room(fleet: FleetState, p: Prospects) -> None:
    """Refuse least efforts that are beyond the capacity, or that take more than a quota."""
    limits = {"its capacity": (p.low.sum(1), p.capacity)}
    counted = counted_at(p, p.low)
    for s, stock in enumerate(fleet.stocks):
        coupled = p.other_z[0, p.first[s]] >= 0
        if p.binds[0, s] and not (coupled and fleet._fishery.round == 0):
            limits[f"its quota of {stock}"] = counted[:, s], p.quota[:, s]
    for name, (needed, limit) in limits.items():
        if (over := np.flatnonzero(needed > limit * (1 + 1e-10))).size:
            iterations = span([fleet.draws.iterations[i] + 1 for i in over.tolist()])
            season = f", season {fleet.season}" * (len(fleet._fishery.last_effort) > 1)
            raise FlpyError(
                f"fleet {fleet.name} has no feasible effort in {fleet.year}{season} (iteration "
                f"{iterations}): the least efforts of its métiers need {needed[over[0]]:.6g}, and "
                f"{name} is {limit[over[0]]:.6g}. Lower those efforts, or bound the shares instead"
            )
