"""The swap between stocks: catch beyond one quota is counted against another."""

from collections.abc import Iterable, Mapping

import attrs
import numpy as np

from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import SHARE
from flpy.checks.validators import at_least, plausible
from flpy.equations.compiled import Array
from flpy.equations.rows import row_mean
from flpy.kernels.catch import ENDLESS, Flags, counted_catch
from flpy.simulation.common.inputs import Inputs
from flpy.simulation.common.models import Packed
from flpy.simulation.common.settings import setting
from flpy.simulation.effort.base import Exemption, Posting
from flpy.simulation.effort.exemptions.shares import Share, by_year_and_stock, check_stocks, exempt
from flpy.simulation.effort.state import FleetState
from flpy.simulation.fishing.fishery import MixedFishery

#: Beyond this share of its limit, a stock is short of quota.
_SHORT = 0.98


def _groups(groups: Iterable[Iterable[str]]) -> tuple[tuple[str, ...], ...]:
    if isinstance(groups, str | Mapping) or any(isinstance(x, str) for x in groups):
        raise FlpyError(f'groups must be lists of stocks, as in [["cod", "ling"]], not {groups!r}')
    found = tuple(map(tuple, groups))
    if len(set(names := sum(found, ()))) < len(names):
        raise FlpyError(f"a stock can be in one group only: {found}")
    return found


@attrs.frozen
class QuotaSwap(Exemption):
    """An exemption: a stock that is short of quota takes some from another of its group.

    A stock is short if the fleet would use over 98% of its quota. It takes from the one stock that
    lets the fleet fish longest, and never more than that stock leaves unused. It takes nothing if
    the efforts that the fleets have chosen already fish it above its Fmsy.

    Parameters
    ----------
    groups : sequence of sequences of str
        The groups of stocks that may swap.
    share : float or mapping, optional
        The most that is taken, as a share of the giving stock's quota from 0 to 1. It may be given
        by stock, by year or by both.

    References
    ----------
    Regulation (EU) 1380/2013, Article 15(8), as FLBEIA models it.

    Examples
    --------
    >>> import flpy
    >>> study = flpy.example_study().until(2018)
    >>> eased = study.with_fleets(exemptions=[flpy.QuotaSwap([list(study.stocks)])])
    >>> bool((flpy.run(eased).effort >= flpy.run(study).effort).all())
    True
    """

    groups: tuple[tuple[str, ...], ...] = attrs.field(converter=_groups)
    share: Share = setting(0.09, [at_least(0), plausible(SHARE)])

    def _pack(self, posting: Posting, inputs: Inputs) -> Packed:
        check_stocks(sum(self.groups, ()), posting, inputs)
        group = {stock: i for i, stocks in enumerate(self.groups) for stock in stocks}
        labels = np.array([group.get(x, np.nan) for x in posting.study.stocks])
        return {
            "share": by_year_and_stock(self.share, posting, inputs),
            "together": labels[:, None] == labels,
        }

    def _trade(self, fishery: MixedFishery, fleet: FleetState) -> bool:
        if not exempt(fleet):
            return False
        f, y = fleet._f, fleet.step.y
        own = np.flatnonzero(fishery.fleets.limiting[:, f] | fishery.fleets.obliged[y, :, f])
        accounts = [fishery.quotas[s] for s in own]
        limit, quota = (np.array([getattr(x, a)[f] for x in accounts]) for a in ("aim", "quota"))

        def counted(effort: Array) -> Array:
            efforts = np.tile(effort, (len(fishery.effort), 1))
            return np.array([counted_catch(fishery.harvests[s].gear, efforts, f) for s in own])

        used = counted(fishery.effort[f])
        # FLBEIA overlooks a stock that stops the fleet with no quota at all.
        short = (used > _SHORT * limit) | ((limit == 0) & (not fishery.study.like_flbeia))
        unused = np.clip(1 - used / np.maximum(limit, 1e-300), 0, 1)
        offer = quota * np.minimum(fleet.inputs["share"][y, own, None], unused) * ~short
        takes = short & ~np.array([_overfished(fishery, s) for s in own.tolist()])
        may = fleet.inputs["together"][np.ix_(own, own)][..., None] & takes[:, None]
        # The most effort that the swaps can cover, by bisection on the log scale.
        low = np.full(fleet.iters, 1 / ENDLESS)
        high = np.clip(fishery.capacity[f], low, ENDLESS)
        for _ in range(60):
            middle = np.sqrt(low * high)
            covered, _ = _swaps(counted(middle) - limit, offer, may)
            low, high = np.where(covered, middle, low), np.where(covered, high, middle)
        _, changes = _swaps(counted(low) - limit, offer, may)
        for account, change in zip(accounts, changes, strict=True):
            account.extend(f, change)
        return True


def _swaps(over: Array, offer: Array, may: Flags) -> tuple[Flags, Array]:
    """Whether swaps cover the catch that is `over` each limit, and how they change the limits.

    Arrays are [stock, iter], and `may` is [taker, giver, iter]. The largest need is met first.
    """
    changes, each = np.zeros_like(over), np.arange(over.shape[1])
    covered = np.ones(len(each), dtype=bool)
    for taker in np.argsort(-over, axis=0, kind="stable"):
        need = np.maximum(over[taker, each], 0)
        spare = np.maximum(np.minimum(offer, changes - over), 0) * may[taker, :, each].T
        giver = spare.argmax(0)
        covered &= need <= spare[giver, each]
        given = np.minimum(need, spare[giver, each])
        changes[taker, each] += given
        changes[giver, each] -= given
    return covered, changes


def _overfished(fishery: MixedFishery, s: int) -> Flags:
    """Whether the chosen efforts, kept up for a year, give an Fbar above Fmsy."""
    harvest, step = fishery.harvests[s], fishery.step
    stock, fmsy = harvest.stock, harvest.stock.model.points.fmsy
    if fmsy is None:
        return np.zeros(step.iters, dtype=bool)
    taken = harvest.take(fishery.effort, fishery.quotas[s].allowed, False).by_class
    caught, exposed = (stock.by_age(x.T) for x in (taken[0] + taken[1], harvest.gear.exposed))
    rate = caught / np.maximum(exposed, 1e-300)
    if stock.ages > 1 and not stock.catch_model.coupled:
        rate = -np.log1p(-np.minimum(rate, 1 - 1e-12))
    fbar = row_mean(rate[:, stock.fbar_ages]) * len(fishery.last_effort)
    return fbar > step.rows(np.ravel(fmsy)) * (1 + 1e-9)
